"""Keys that stand in for others: `next` for `growth`, `transitions` for `switching`, and so on.

A scenario holds what its writer gave, and fills in the keys that were stood in for, so that the
rest of the solver can always read `discount` and `switching`. Those are never written out again.
"""

import math
from collections.abc import Iterator
from typing import Any

from solver.problem import foreign
from solver.problem.errors import ScenarioError
from solver.problem.fields import number

STANDS_IN_FOR = {
    "next": ("growth", "noise"),
    "transitions": ("switching",),
    "discount_factor": ("discount",),
}
_ROUNDED = 0.011  # how far from 1 a row of chances may sum, as 0.33 + 0.33 + 0.33 does
_ONE_REGIME = [[0.0]]


def completed(data: dict[str, Any]) -> dict[str, Any]:
    """The data with the keys that others stand in for. Keys that contradict are refused."""
    if problems := dict(_contradictions(data)):
        raise ScenarioError(problems)
    if "discount_factor" in data:
        data["discount"] = _discount(data["discount_factor"])
    if "next" in data:
        rows = data["transitions"] = _chances(data.get("transitions", [[1.0]]))
        data |= {"growth": "", "noise": "", "switching": _leaving(rows)}
        data.setdefault("shock", "0")
    return data


def _contradictions(data: dict[str, Any]) -> Iterator[tuple[str, str]]:
    def has(key: str) -> bool:
        return not foreign.is_absent(data.get(key))

    if has("discount") and has("discount_factor"):
        yield "discount_factor", "Give discount or discount_factor, not both: each sets the other."
    if not has("next"):
        for key, other in (("shock", "noise"), ("transitions", "switching")):
            if has(key):
                yield key, f"This is for a model in steps, with next. With growth, use {other}."
        return
    if has("growth"):
        yield "next", "Give next or growth, not both: next is for steps, and growth is continuous."
    if has("noise"):
        yield "noise", "A model in steps, which has next, takes shock in place of noise."
    if data["switching"] != _ONE_REGIME:
        yield "switching", "A model in steps, which has next, takes transitions, not switching."


def _discount(factor: object) -> float:
    try:
        beta = number(factor)
    except ValueError:
        return 0.0  # the key's own validation says what is wrong
    return 0.0 - math.log(beta) if 0 < beta <= 1 else 0.0


def _chances(given: object) -> list[list[float]]:
    only = foreign.single(given)
    rows = [[only]] if isinstance(only, int | float | str) else foreign.matrix(given)
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise ScenarioError({"transitions": "Give a row of chances for each regime."})
    found = []
    for source, row in enumerate(rows):
        field = f"transitions.{source}"
        if len(row) != len(rows):
            cause = f"The matrix must be square, so this row needs {len(rows)} chances"
            raise ScenarioError({field: f"{cause}, not {len(row)}."})
        found.append([_chance(each, f"{field}.{target}") for target, each in enumerate(row)])
        if abs((total := sum(found[-1])) - 1) > _ROUNDED:
            cause = "The chances of going from this regime to each must sum to 1"
            raise ScenarioError({field: f"{cause}, not {total:g}."})
    return found


def _chance(given: object, field: str) -> float:
    try:
        if not 0 <= (chance := number(given)) <= 1:
            raise ValueError(f"A chance is from 0 to 1, not {chance:g}.")
    except ValueError as error:
        raise ScenarioError({field: str(error)}) from None
    return chance


def _leaving(chances: list[list[float]]) -> list[list[float]]:
    """Taken as rates, the chances of leaving give each regime its true share of the long run."""
    return [
        [each / sum(row) * (source != target) for target, each in enumerate(row)]
        for source, row in enumerate(chances)
    ]
