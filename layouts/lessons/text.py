"""A lesson's Markdown as elements for assets/display/render.mjs. No HTML is ever made or parsed.

Only the tags and attributes listed here come out, so a text can run nothing and load nothing.
"""

import html
import re
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import Element

from solver.problem.errors import ScenarioError
from solver.problem.numbers import readable

if TYPE_CHECKING:
    from markdown_it import MarkdownIt
    from markdown_it.tree import SyntaxTreeNode

Node = dict[str, Any] | str

LONGEST = 10_000
_LONGEST_FORMULA = 1000
_MATHML = "http://www.w3.org/1998/Math/MathML"
_TAGS = {"p", "em", "strong", "ul", "ol", "li", "blockquote"}
_MATH_TAGS = {
    *("math", "mrow", "mi", "mn", "mo", "mtext", "mspace", "mfrac", "msqrt", "mroot", "mstyle"),
    *("msub", "msup", "msubsup", "munder", "mover", "munderover", "mtable", "mtr", "mtd"),
}
_MATH_ATTRIBUTES = {"display", "mathvariant", "stretchy", "accent", "linethickness", "displaystyle"}
_LINK = re.compile(r"(?i)https?://|mailto:|#")
_MACRO = re.compile(r"\\(?:(?:re)?new[a-z]+|[gex]?def|let|Declare[A-Za-z]+)(?![a-z])")
PLACEHOLDER = re.compile(r"\{\{(\w+)\}\}")


@cache
def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt
    from mdit_py_plugins.dollarmath import dollarmath_plugin

    parser = MarkdownIt("commonmark", {"html": False}).disable(
        ["image", "heading", "lheading", "hr"]
    )
    # So that "from $5 to $8" is money.
    return parser.use(dollarmath_plugin, allow_space=False, allow_digits=False, double_inline=True)


def with_values(text: str, parameters: Mapping[str, float | tuple[float, ...]]) -> str:
    """{{K}} stands for the value of K."""

    def value(found: re.Match[str]) -> str:
        if (given := parameters.get(found[1])) is None:
            return found[0]
        values = given if isinstance(given, tuple) else (given,)
        return " and ".join(readable(each, 6) for each in values)

    return PLACEHOLDER.sub(value, text)


def elements(text: str, is_strict: bool = False) -> list[Node]:
    """A formula that cannot be read stays as it was typed, or is refused if `is_strict`."""
    from markdown_it.tree import SyntaxTreeNode

    if len(text) > LONGEST:
        if is_strict:
            raise ScenarioError({"": f"A text may have {LONGEST:,} characters."})
        return [text]

    def made(node: SyntaxTreeNode) -> list[Node]:
        if node.type.startswith("math"):
            return [_formula(node.content, node.type != "math_inline", is_strict)]
        if node.type in ("code_inline", "code_block", "fence"):
            return [_element("code", [node.content])]
        if node.type.endswith("break"):
            return [" " if node.type == "softbreak" else _element("br", None)]
        children = [each for child in node.children for each in made(child)]
        if node.type == "link":
            return _link(node, children)
        if node.type != "root" and node.tag in _TAGS:
            return [_element(node.tag, children)]
        return [node.content] if node.type == "text" else children

    return made(SyntaxTreeNode(_parser().parse(text)))


def _element(tag: str, children: list[Node] | None, **properties: str) -> dict[str, Any]:
    return {"type": tag, "props": {"children": children, **properties}}


def _link(node: "SyntaxTreeNode", children: list[Node]) -> list[Node]:
    if not _LINK.match(address := str(node.attrs.get("href", ""))):
        return children
    return [_element("a", children, href=address, target="_blank", rel="noopener noreferrer")]


def _formula(latex: str, is_block: bool, is_strict: bool) -> Node:
    from latex2mathml.converter import convert_to_element

    try:
        if len(latex) > _LONGEST_FORMULA or _MACRO.search(latex):
            raise ValueError(latex)
        tree = convert_to_element(latex.strip(), display="block" if is_block else "inline")
        if any("\\" in (part.text or "")[:1] for part in tree.iter()):  # an unknown command
            raise ValueError(latex)
        return _mathml(tree)
    except Exception:  # latex2mathml's have no common base
        if is_strict:
            raise ScenarioError(
                {"": f"The formula ${latex.strip()[:60]}$ cannot be read."}
            ) from None
        return _element("code", [latex])


def _mathml(part: Element) -> Node:
    children: list[Node] = [html.unescape(part.text)] if part.text else []
    kept = {name: value for name, value in part.items() if name in _MATH_ATTRIBUTES}
    tag = part.tag if part.tag in _MATH_TAGS else "mrow"
    return _element(tag, [*children, *map(_mathml, part)], **kept) | {"xmlns": _MATHML}
