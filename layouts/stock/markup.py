"""A tab's results as a page that needs no script. ElementTree escapes every text."""

import base64
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import Element

from dash.development.base_component import Component

from layouts.figures.style import Figure
from layouts.paper.reading import title

_HALF_PAGE, _PAGE = 92, 150  # millimetres
_SCREEN_ONLY = ("Button", "Select", "Input")


def element(tag: str, *children: Element | str, **attributes: str) -> Element:
    made = Element(tag, {name.rstrip("_"): value for name, value in attributes.items()})
    for child in children:
        if isinstance(child, Element):
            made.append(child)
        elif len(made):
            made[-1].tail = (made[-1].tail or "") + child
        else:
            made.text = (made.text or "") + child
    return made


def typeset(child: Element | str) -> Iterator[Element | str]:
    """With the subscripts of B_MSY and F_MSY, as on the page."""
    if not isinstance(child, str):
        yield child
        return
    name = ""
    for k, part in enumerate(re.split(r"((?<=\b[BF])_MSY)", child)):
        if k % 2:
            yield element("sub", element("span", "_", class_="underscore"), "MSY", title=name)
        else:
            name = f"{part[-1:]}_MSY"
            yield part


def mathematics(part: list[Any]) -> Element:
    """MathML, from the lists of layouts.controls.equations."""
    tag, *children = part
    made = (each if isinstance(each, str) else mathematics(each) for each in children)
    return element(tag, *made, **({"stretchy": "false"} if tag == "mo" else {}))


def picture(figure: Figure, is_alone: bool = False) -> Element:
    """As an image, in which nothing of a user's text can act."""
    from layouts.paper.sheet import sketch

    content = sketch(figure, _PAGE if is_alone else _HALF_PAGE)
    source = f"data:image/svg+xml;base64,{base64.b64encode(content).decode()}"
    return element("img", src=source, alt=title(figure["layout"]))


def on_paper(
    part: Any, figures: Mapping[str, Figure], tick: Callable[[], None], is_alone: bool = False
) -> list[Element | str]:
    """Components, or their JSON, with no controls, graphs as pictures and headings a level down."""
    if isinstance(part, list | tuple):
        return [made for each in part for made in on_paper(each, figures, tick, len(part) == 1)]
    part = part.to_plotly_json() if isinstance(part, Component) else part
    if not isinstance(part, dict):
        return [] if part is None else [str(part)]
    properties = part["props"]
    kind, classes = part["type"], properties.get("className") or ""
    if kind in _SCREEN_ONLY or {"screen-only", "on-screen"}.intersection(classes.split()):
        return []
    if properties.get("id") in figures:
        tick()
        return [picture(figures[properties["id"]], is_alone)]
    tag = {"H2": "h3", "Details": "div", "Summary": "h3"}.get(kind, kind.lower())
    children = on_paper(properties.get("children"), figures, tick)
    if "remark" not in classes.split():  # a warning reads the same wherever it is given
        children = [made for child in children for made in typeset(child)]
    return [element(tag, *children, **({"class_": classes} if classes else {}))]
