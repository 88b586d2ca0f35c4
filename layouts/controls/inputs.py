"""Labelled inputs. assets/controls/controls.mjs reads `data-path` to know what each one edits.

They are the browser's own range, text and select inputs. Unlike `dcc.Slider` these take a label,
and leave a typed number for the scenario to judge instead of dropping it in silence.
"""

import math
from collections.abc import Mapping
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from layouts.controls.dials import Dial
from layouts.figures import style


def data(**attributes: object) -> dict[str, Any]:
    return {f"data-{name}": value for name, value in attributes.items()}


def aria(**attributes: object) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in attributes.items()}


def _key(kind: str, path: str) -> str:
    return f"{kind}:{path.replace('.', ':')}"  # Dash allows no dot in an id


def _field(path: str, kind: str, text: str, children: list[Component], **options: Any) -> html.Div:
    return html.Div(
        [
            *children,
            html.Span(text, id=_key("help", path), className="help"),
            html.Span(id=_key("problem", path), className="problem", role="alert"),
        ],
        className=f"field {kind}",
        **data(path=path),
        **options,
    )


def _label(path: str, label: str, symbol: str, detail: str = "") -> html.Label:
    words: list[str | Component] = [label]
    if symbol:
        words += [" ", html.I(symbol)]
    return html.Label(words + [html.Small(detail)] * bool(detail), htmlFor=_key("box", path))


def _box(path: str, value: float | str | None, placeholder: str = "") -> dcc.Input:
    """A number is sent as one, and assets/controls/numbers.mjs writes it."""
    return dcc.Input(
        id=_key("box", path),
        type="text",
        value="" if value is None else value,
        placeholder=placeholder or None,
        autoComplete="off",
        spellCheck=False,
    )


def slider(dial: Dial, blank: str = "", rest: float = math.inf) -> html.Div:
    """`blank` says what an empty box means, where it may be empty. The thumb is then at `rest`."""
    low, high = dial.min, dial.max
    position = min(dial.value if math.isfinite(dial.value) else rest, high)
    if dial.scale.startswith("log"):
        low, high = math.floor(math.log10(low)), math.ceil(math.log10(high))
        low -= dial.step * (dial.scale == "log-or-zero")
        position = math.log10(dial.value) if dial.value > 0 else low
    blank = "no cap" if dial.scale == "linear-or-none" else blank
    track = dcc.Input(
        id=_key("slider", dial.path),
        type="range",
        min=low,
        max=high,
        step=dial.step,
        value=position,
    )
    name = html.Span(f"{dial.label} {dial.symbol}".strip(), className="unseen")
    return _field(
        dial.path,
        "dial optional" if blank else "dial",
        dial.help,
        [
            _label(dial.path, dial.label, dial.symbol, dial.detail),
            html.Label([name, track], className="track"),
            html.Div(_box(dial.path, dial.value if math.isfinite(dial.value) else None, blank)),
        ],
        style={} if dial.regime is None else {"--thumb": style.regime_colour(dial.regime)},
        **data(scale=dial.scale),
    )


def box(
    path: str, label: str, symbol: str, text: str, value: float | str | None, blank: str = ""
) -> html.Div:
    """A number or a formula. `blank` says what an empty box means, where it may be empty."""
    kind = "formula" if isinstance(value, str) else "number optional" if blank else "number"
    placeholder = blank or (text if value == "" else "")
    parts = [_label(path, label, symbol), _box(path, value, placeholder)]
    return _field(path, kind, text, parts + [html.Span(className="read-as")] * (kind == "formula"))


def words(path: str, label: str, text: str, value: str, example: str) -> html.Div:
    """A box for the user's own words, such as a name or a unit."""
    return _field(path, "words", text, [_label(path, label, ""), _box(path, value, example)])


def _choices(options: Mapping[str, str | Mapping[str, str]]) -> list[Component]:
    return [
        html.Option(entry, value=key)
        if isinstance(entry, str)
        else html.Optgroup(_choices(entry), label=key)
        for key, entry in options.items()
    ]


def select(
    path: str, label: str, symbol: str, text: str, options: Mapping[str, str | Mapping[str, str]]
) -> html.Div:
    """A menu. The script shows the current choice, and the option "custom" when none fits."""
    custom = html.Option("Custom", value="custom", disabled=True, hidden=True)
    menu = html.Select([*_choices(options), custom], id=_key("box", path))
    return _field(path, "menu", text, [_label(path, label, symbol), menu])


def menu_switch(menu: str, label: str, text: str, is_on: bool, key: str, path: str) -> html.Div:
    """A switch that makes this choice from a menu. `path` is what a lesson points at it by."""
    marks = aria(checked=str(is_on).lower()) | data(menu=menu)
    return _field(
        path, "switch", text, [button(label, "choose", value=key, role="switch", **marks)]
    )


def button(label: str, action: str, **options: Any) -> html.Button:
    """A button that runs the script's action of that name."""
    return html.Button(
        label, type="button", disable_n_clicks=True, **data(action=action), **options
    )


def switch(key: str, label: str, text: str) -> html.Button:
    """Turns a key of the view on and off."""
    return button(label, "toggle", value=key, role="switch", title=text)
