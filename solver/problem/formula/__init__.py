"""Formulas: text to a tree, a tree to arrays, and a tree back to text.

The text never reaches Python's own parser. So it cannot run, a parameter may be called `lambda`,
and every error knows its position.
"""

from solver.problem.formula.parser import parse, with_value
from solver.problem.formula.symbols import canonical_name, is_name, meanings, plain_signs
from solver.problem.formula.tree import (
    COMPARISONS,
    FUNCTIONS,
    OPERATIONS,
    Call,
    FormulaError,
    Tree,
    call,
    evaluate,
    jumps_in,
    names,
    substitute,
)
from solver.problem.formula.writing import written

__all__ = [
    "COMPARISONS",
    "FUNCTIONS",
    "OPERATIONS",
    "Call",
    "FormulaError",
    "Tree",
    "call",
    "canonical_name",
    "evaluate",
    "is_name",
    "jumps_in",
    "meanings",
    "names",
    "parse",
    "plain_signs",
    "substitute",
    "with_value",
    "written",
]
