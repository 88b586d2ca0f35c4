"""Reading a formula within the limits, or offering the readings of one that is ambiguous."""

import re
from functools import lru_cache

from solver.problem import limits
from solver.problem.formula.grammar import TOO_DEEP, Grammar
from solver.problem.formula.tree import Call, FormulaError, Tree, names, substitute
from solver.problem.formula.writing import written

_MOST_READINGS, _MOST_TRIES = 4, 16
_EQUATION = re.compile(r"[^=(]*(?:\([^=()]*\)[^=(]*)*(?<![<>!~])=(?![=<>])(.*\S.*)", re.DOTALL)


@lru_cache(maxsize=512)
def parse(text: str, declared: frozenset[str] = frozenset()) -> Tree:
    """The tree of a formula, given the parameters' names. Unknown names are left in it."""
    if len(text) > limits.FORMULA_LENGTH:
        raise FormulaError(f"The formula is longer than {limits.FORMULA_LENGTH:,} characters.")
    if not text.strip():
        raise FormulaError("The formula is empty. Write 0 for none.")
    try:
        return _tree(text, declared)
    except FormulaError as error:
        raise FormulaError(error.cause, _settled(error.readings, declared), error.unknown) from None


def with_value(text: str, declared: frozenset[str], variable: str, value: float) -> str:
    """The formula with a number in place of a variable, however that was spelt."""
    tree = parse(text, declared)
    if variable not in names(tree):
        return text
    return written(substitute(tree, {variable: float(value)}), declared)


def _tree(text: str, declared: frozenset[str]) -> Tree:
    if equation := _EQUATION.fullmatch(text):
        if text.partition("=")[0].strip() in ("x", "t", "phi"):
            raise FormulaError("To compare, write ==.", [text.replace("=", "==", 1)])
        raise FormulaError("Leave out the left-hand side.", [equation[1]])
    try:
        tree = Grammar(text, declared).whole()
    except RecursionError:
        raise FormulaError(TOO_DEEP) from None
    # Chained comparisons and mod use an argument twice, so a short text can make a vast tree.
    level, size = [tree], 0
    for _ in range(limits.FORMULA_DEPTH):
        if (size := size + len(level)) > 4 * limits.FORMULA_LENGTH:
            raise FormulaError("The formula has too many operations.")
        level = [part for each in level if isinstance(each, Call) for part in each.arguments]
        if not level:
            return tree
    raise FormulaError(TOO_DEEP)


def _settled(readings: tuple[str, ...], declared: frozenset[str]) -> list[str]:
    """The readings in plain notation, with whatever else is ambiguous in them settled too."""
    waiting, settled = list(readings), list[str]()
    for _ in range(_MOST_TRIES):
        if not waiting or len(settled) == _MOST_READINGS:
            break
        try:
            plain = written(_tree(waiting.pop(0), declared), declared)
        except FormulaError as error:
            waiting += error.readings
        else:
            settled += [] if plain in settled else [plain]
    return settled or [reading.strip() for reading in readings[:_MOST_READINGS]]
