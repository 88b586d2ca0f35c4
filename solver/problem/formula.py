"""Formulas: text to a tree, and a tree to arrays.

The text never reaches Python's own parser. So it cannot run, a parameter may be called `lambda`,
and every error knows its position.

    sum     = product {("+" | "-") product}
    product = signed {("*" | "/") signed}
    signed  = ("+" | "-") signed | atom ["^" signed]
    atom    = number | name | name "(" sum {"," sum} ")" | "(" sum ")"
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from solver.problem import limits
from solver.problem.errors import suggest


class Call(NamedTuple):
    """An operator or function applied to its arguments."""

    operation: str
    arguments: tuple["Tree", ...]


Tree: TypeAlias = float | str | Call

FUNCTIONS: dict[str, np.ufunc] = {
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "exp": np.exp,
    "log": np.log,
    "ln": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sign": np.sign,
    "floor": np.floor,
    "min": np.minimum,
    "max": np.maximum,
}
_OPERATIONS: dict[str, np.ufunc] = FUNCTIONS | {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negate": np.negative,
}

# What word processors and PDFs put in place of plain signs. One character each, so positions hold.
_PLAIN_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒－", "-")
    | dict.fromkeys("×·⋅∗", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("\u200b\u200c\u200d\u2060\ufeff", " ")
)
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_NAME = rf"[^\W\d{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*"
_TOKEN = re.compile(
    rf"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>{_NAME})"
    rf"|(?P<raised>⁻?[{_SUPERSCRIPTS}]+)|(?P<sign>\*\*|\S)"
)


class FormulaError(ValueError):
    """Text that is not a formula."""


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def plain_signs(text: str) -> str:
    """Replace typographic minus, times and division signs with the keyboard's."""
    return text.translate(_PLAIN_SIGNS)


def canonical_name(name: str) -> str:
    """One spelling for names that look the same, such as the micro sign and Greek mu."""
    name = unicodedata.normalize("NFKC", name.strip())
    return "pi" if name == "π" else name


def is_name(text: str) -> bool:
    return re.fullmatch(_NAME, text) is not None


def call(operation: str, *arguments: Tree) -> Call:
    return Call(operation, arguments)


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(plain_signs(text)):
        kind, word, position = str(match.lastgroup), match.group(), match.start() + 1
        if kind == "raised":
            yield _Token("sign", "^", position)
            yield _Token("number", plain_signs(unicodedata.normalize("NFKC", word)), position)
        else:
            yield _Token(kind, "^" if word == "**" else word, position)
    yield _Token("end", "", len(text) + 1)


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = list(_tokens(text))[::-1]
        self.nesting = 0

    def accept(self, *signs: str) -> str | None:
        return self.tokens.pop().text if self.tokens[-1].text in signs else None

    def chain(self, operand: Callable[[], Tree], *signs: str) -> Tree:
        tree = operand()
        while sign := self.accept(*signs):
            tree = call(sign, tree, operand())
        return tree

    def sum(self) -> Tree:
        return self.chain(self.product, "+", "-")

    def product(self) -> Tree:
        return self.chain(self.signed, "*", "/")

    def signed(self) -> Tree:
        self.nesting += 1
        _check_depth(self.nesting)
        if sign := self.accept("+", "-"):
            tree = self.signed() if sign == "+" else call("negate", self.signed())
        else:
            tree = self.atom()
            if self.accept("^"):
                tree = call("^", tree, self.signed())
        self.nesting -= 1
        return tree

    def atom(self) -> Tree:
        token = self.tokens.pop()
        if token.kind == "number":
            if not math.isfinite(number := float(token.text)):
                raise FormulaError(f"The number at character {token.position} is too large.")
            return number
        if token.kind == "name":
            if self.tokens[-1].text == "(":
                return self.function(token)
            name = canonical_name(token.text)
            return math.pi if name == "pi" else name
        if token.text == "(":
            tree = self.sum()
            self.close(token)
            return tree
        if token.kind == "end":
            raise FormulaError("The formula ends where a number or a name should follow.")
        raise FormulaError(
            f"Expected a number or a name at character {token.position}, not {token.text!r}."
        )

    def function(self, token: _Token) -> Tree:
        name = token.text
        if name not in FUNCTIONS:
            raise FormulaError(
                f"'{name}' at character {token.position} is not a function. "
                f"{suggest(name, FUNCTIONS)} To multiply, write {name}*(…)."
            )
        bracket = self.tokens.pop()
        arguments = [self.sum()]
        while self.accept(","):
            arguments.append(self.sum())
        self.close(bracket)
        unary = FUNCTIONS[name].nin == 1
        if unary != (len(arguments) == 1):
            wanted = "one argument" if unary else "two or more arguments"
            raise FormulaError(
                f"{name} at character {token.position} takes {wanted}, not {len(arguments)}."
            )
        tree = call(name, *arguments[:2])
        for argument in arguments[2:]:
            tree = call(name, tree, argument)
        return tree

    def close(self, bracket: _Token) -> None:
        if self.tokens[-1].kind == "end":
            raise FormulaError(f"The bracket at character {bracket.position} is never closed.")
        if not self.accept(")"):
            raise self.unexpected()

    def unexpected(self) -> FormulaError:
        token = self.tokens[-1]
        place = f"{token.text!r} at character {token.position}"
        if token.kind != "sign" or token.text == "(":
            return FormulaError(f"An operator such as * is missing before {place}.")
        hint = " Write decimals with a point." if token.text == "," else ""
        return FormulaError(f"Unexpected {place}.{hint}")


def _check_depth(depth: int) -> None:
    if depth > limits.FORMULA_DEPTH:
        raise FormulaError(f"The formula is more than {limits.FORMULA_DEPTH} operations deep.")


def _check_tree_depth(tree: Tree, depth: int = 1) -> None:
    _check_depth(depth)
    if isinstance(tree, Call):
        for argument in tree.arguments:
            _check_tree_depth(argument, depth + 1)


@lru_cache(maxsize=512)
def parse(text: str) -> Tree:
    """The tree of a formula. Whether its names are declared is the scenario's business."""
    if len(text) > limits.FORMULA_LENGTH:
        raise FormulaError(f"The formula is longer than {limits.FORMULA_LENGTH:,} characters.")
    if not text.strip():
        raise FormulaError("The formula is empty. Write 0 for none.")
    parser = _Parser(text)
    tree = parser.sum()
    if parser.tokens[-1].kind != "end":
        raise parser.unexpected()
    _check_tree_depth(tree)
    return tree


@lru_cache(maxsize=4096)
def names(tree: Tree) -> frozenset[str]:
    """The variables and parameters that a tree reads."""
    if isinstance(tree, Call):
        return frozenset().union(*map(names, tree.arguments))
    return frozenset([tree] if isinstance(tree, str) else [])


def jumps_in(tree: Tree, name: str) -> bool:
    """Whether the formula takes the sign or floor of something that varies with this name."""
    if not isinstance(tree, Call):
        return False
    if tree.operation in ("sign", "floor"):
        return name in names(tree)
    return any(jumps_in(argument, name) for argument in tree.arguments)


def substitute(tree: Tree, replacements: Mapping[str, Tree]) -> Tree:
    if isinstance(tree, Call):
        return call(tree.operation, *(substitute(part, replacements) for part in tree.arguments))
    return replacements.get(tree, tree) if isinstance(tree, str) else tree


def evaluate(tree: Tree, values: Mapping[str, Any]) -> np.ndarray:
    """Evaluate with broadcasting. Where the formula is undefined the result is nan or infinite."""
    with np.errstate(all="ignore"):
        return np.asarray(_evaluate(tree, values), dtype=np.float64)


def _evaluate(tree: Tree, values: Mapping[str, Any]) -> Any:
    if isinstance(tree, Call):
        return _OPERATIONS[tree.operation](*[_evaluate(part, values) for part in tree.arguments])
    return values[tree] if isinstance(tree, str) else tree
