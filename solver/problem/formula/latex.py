"""The part of LaTeX that formulas may use."""

import re

from solver.problem.formula.functions import function_called
from solver.problem.formula.symbols import GREEK

SIGNS = {
    **dict.fromkeys(["cdot", "times", "ast"], "*"),
    "div": "/",
    **dict.fromkeys(["frac", "dfrac", "tfrac"], "\\frac"),
    "sqrt": "√",
    **dict.fromkeys(["vert", "lvert", "rvert"], "|"),
    "lfloor": "⌊",
    "rfloor": "⌋",
    "lt": "<",
    "gt": ">",
    **dict.fromkeys(["le", "leq", "leqslant"], "<="),
    **dict.fromkeys(["ge", "geq", "geqslant"], ">="),
    **dict.fromkeys(["ne", "neq"], "!="),
    "land": "and",
    "lor": "or",
}
_LAYOUT = r"left|right|[bB]igg?[lr]?|q?quad|displaystyle"
_FONT = r"mathrm|mathit|text|textrm|operatorname"

# In a JSON or Python string with single backslashes, \frac has become a form feed and "rac".
# A line break is left alone: before u it is far more often a line break than \nu.
_SWALLOWED = dict(zip("\a\b\f\r\t\v", "abfrtv", strict=True))
_BACKSLASH = r"\\+"
_SUBSCRIPT = (
    rf"\{{\s*(?:{_BACKSLASH}(?:{_FONT})\{{(?P<worded>\w+)\}}|\\*(?P<braced>\w+))\s*\}}"
    rf"|{_BACKSLASH}(?P<lettered>[A-Za-z]+)"
)
SUBSCRIPT = re.compile(_SUBSCRIPT)
SPACING = re.compile(rf"\$|{_BACKSLASH}[ ,;:!()\[\]]")
COMMAND = re.compile(rf"(?:{_BACKSLASH}|(?P<swallowed>[{''.join(_SWALLOWED)}]))(?P<name>[A-Za-z]+)")
ARGUMENT = re.compile(r"\s*(?:\{\s*\\*(?P<braced>\w+)\s*\}|\\*(?P<bare>[A-Za-z]+))")


def command_name(match: re.Match[str]) -> str:
    return _SWALLOWED.get(match["swallowed"], "") + match["name"]


def is_layout(command: str) -> bool:
    return re.fullmatch(_LAYOUT, command) is not None


def accent(command: str) -> str | None:
    """What a command such as \\bar or \\mathrm adds to the name that it wraps."""
    if re.fullmatch(_FONT, command):
        return ""
    return {"bar": "\u0304", "overline": "\u0304", "hat": "\u0302"}.get(command)


def word_for(command: str) -> str | None:
    """The plain name of a Greek letter or a function."""
    name = command.removeprefix("var")
    return name if name in GREEK or function_called(command) else None


def is_known(command: str) -> bool:
    return bool(
        command in SIGNS or is_layout(command) or accent(command) is not None or word_for(command)
    )
