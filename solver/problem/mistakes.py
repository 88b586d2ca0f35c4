"""Likely mistakes in a scenario that is valid as it stands."""

import re
from collections.abc import Iterator

import numpy as np

from solver.problem import wording
from solver.problem.keys import formulas, used_parameters
from solver.problem.regimes import possible
from solver.problem.scenario import Scenario

# The keys that hold one number, which a parameter of the same name may be taken for.
_NUMBER_KEYS = ("discount", "period", "tolerance")


def likely_mistakes(scenario: Scenario) -> tuple[str, ...]:
    """Warnings for every result of this scenario."""
    return (*_switching_mistakes(scenario), *_shadowed_keys(scenario), *_lost_nu(scenario))


def _switching_mistakes(scenario: Scenario) -> Iterator[str]:
    """The diagonal is not used, but it shows what its writer had in mind."""
    matrix = np.array(possible(scenario.switching, np.nan))
    if len(matrix) < 2 or not matrix.diagonal().any():
        return

    def sums_to(total: float, axis: int) -> bool:
        slack = 0.005 * np.abs(matrix).sum(axis=axis)  # for rates that were rounded
        return bool((np.abs(matrix.sum(axis=axis) - total) <= slack).all())

    if sums_to(0, axis=0) and not sums_to(0, axis=1):
        yield wording.BY_COLUMNS("switching")
    elif (matrix >= 0).all() and (sums_to(1, axis=0) or sums_to(1, axis=1)):
        lines = "rows" if sums_to(1, axis=1) else "columns"
        yield wording.PROBABILITIES("switching", lines=lines)


def _shadowed_keys(scenario: Scenario) -> Iterator[str]:
    for key in _NUMBER_KEYS:
        if key not in scenario.parameters:
            continue
        given, actual = scenario.parameters[key], getattr(scenario, key)
        is_used = key in used_parameters(scenario)
        if not is_used and np.any(np.array(given) != actual):
            state = "is not set" if actual is None else f"is {actual:g}"
            yield wording.SHADOWED(key, state=state)


def _lost_nu(scenario: Scenario) -> Iterator[str]:
    """In JSON and Python, LaTeX's \\nu with one backslash is a line break and then the control."""
    if scenario.parameters.keys() & {"nu", "ν"}:
        for field, text in formulas(scenario).items():
            if re.search(r"\nu\b", text):
                yield wording.LOST_NU(field)
