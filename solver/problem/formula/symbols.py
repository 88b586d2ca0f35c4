"""What a name stands for. A declared name always stands for itself."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from solver.problem.formula.functions import function_called

VARIABLES = ("x", "u", "t", "phi")

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
_SMALL = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
GREEK = _SMALL | {name.title(): letter.upper() for name, letter in _SMALL.items()}
_SPELT_OUT = str.maketrans({letter: name for name, letter in GREEK.items()})

# How the page prints the parameters of its menus' formulas, where that is not their own letter.
PAGE_SYMBOLS = {
    "capacity": "K",
    "crowding": "κ",
    "mortality": "m",
    "base_price": "p",
    "price_cap": "p̄",
    "k1": "κ₁",
    "k2": "κ₂",
    "elasticity": "ε",
    "cost_scale": "c",
    "effort_cost": "c",
    "cost_power": "γ",
    "growth_amplitude": "a₁",
    "price_amplitude": "a₂",
    "cost_amplitude": "a₃",
    "growth_phase": "θ₁",
    "price_phase": "θ₂",
    "cost_phase": "θ₃",
    "pull": "ρ",
    "ceiling": "m₀",
    "volatility": "σ₀",
}

# What word processors and PDFs put in place of plain signs. One character each, so positions hold.
_PLAIN_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒－", "-")
    | dict.fromkeys("×·⋅∗∙•", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("\u200b\u200c\u200d\u2060\u2061\u2062\ufeff", " ")
    | dict(zip("＋（），＜＞∣％", "+(),<>|%", strict=True))
)
RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME = rf"[^\W\d{RAISED_DIGITS}](?:[^\W{RAISED_DIGITS}]|[\u0302-\u0305])*"  # hats and bars too
_LONGEST_PRODUCT = 24  # characters of a name that is tried as several


def plain_signs(text: str) -> str:
    """Replace typographic minus, times and division signs with the keyboard's."""
    return text.translate(_PLAIN_SIGNS)


def canonical_name(name: str) -> str:
    """One spelling for names that look the same, such as the micro sign and Greek mu."""
    name = unicodedata.normalize("NFKC", name.strip())
    return "pi" if name == "π" else name


@lru_cache(maxsize=256)
def is_name(text: str) -> bool:
    return re.fullmatch(NAME, text) is not None


def spelt_out(name: str) -> str:
    return canonical_name(name).translate(_SPELT_OUT)


def _folded(name: str) -> str:
    """The same for μ₁, mu1 and mu_1."""
    return spelt_out(name).replace("_", "").replace("\u0305", "\u0304")


@lru_cache(maxsize=64)
def _other_spellings(declared: frozenset[str]) -> dict[str, list[str]]:
    """The declared names by their folded form, or else by that of their symbol on the page."""
    own: dict[str, list[str]] = {}
    printed: dict[str, list[str]] = {}
    for name in sorted(declared):
        own.setdefault(_folded(name), []).append(name)
        if name in PAGE_SYMBOLS:
            printed.setdefault(_folded(PAGE_SYMBOLS[name]), []).append(name)
    return printed | own


def meanings(word: str, declared: frozenset[str]) -> list[str]:
    """The parameters, variables or constants ("pi", "e") that a word may stand for."""
    name = canonical_name(word)
    if name in declared or name in (*VARIABLES, "pi", "e"):
        return [name]
    if parameters := _other_spellings(declared).get(_folded(name)):
        return parameters
    if variable := re.fullmatch(r"([xXuU]|[pP]hi)(?:_t)?|(P[iI])", spelt_out(name)):
        return [(variable[1] or variable[2]).lower()]
    return []


def factorings(name: str, declared: frozenset[str], before_power: bool) -> list[list[str]]:
    """The ways to cut an unknown name into known ones, such as rx into r and x.

    A final e counts only before a power, as in xe^(-x): otherwise mue is a slip for mu.
    """

    def cuts(rest: str) -> Iterator[list[str]]:
        if (meanings(rest, declared) and (rest != "e" or before_power)) or function_called(rest):
            yield [rest]
        for size in range(len(rest) - 1, 0, -1):
            head, tail = rest[:size], rest[size:]
            is_known = (meanings(head, declared) and head != "e") or function_called(head)
            if is_known and "_" not in (head[-1], tail[0]) and (found := first_cut(tail)):
                yield [head, *found]

    @lru_cache
    def first_cut(rest: str) -> list[str] | None:
        return next(cuts(rest), None)

    if len(name) > _LONGEST_PRODUCT or name in GREEK or name == "cost":  # not cos(t)
        return []
    return list(cuts(name))


def is_letter(name: str) -> bool:
    """Whether this is one letter, Latin or Greek, perhaps with a number after it."""
    stem = spelt_out(name).rstrip("0123456789").removesuffix("_")
    return len(stem) == 1 or stem in GREEK
