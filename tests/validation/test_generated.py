"""A quick slice of `python -m validation`."""

from functools import cache

import numpy as np
import pytest
from pytest import approx

from solver import load, solve
from validation.generator import case
from validation.reference import reference
from validation.verdicts import FLAGGED, RIGHT, UNJUDGED, verdicts

remembered = cache(reference)
CALLS = ("solve", "evaluate")


def is_quick(model):
    return not (model.season or model.market or model.end or model.every)


@pytest.mark.parametrize("on_grid", [False, True], ids=["automatic", "own"])
@pytest.mark.parametrize("number", [n for n in range(2, 22) if is_quick(case(n).model)])
def test_no_silent_miss(number, on_grid):
    found = list(verdicts(case(number), number, on_grid, remembered, CALLS))
    allowed = {RIGHT, UNJUDGED, FLAGGED} if on_grid else {RIGHT, UNJUDGED}
    assert [each for each in found if each.outcome not in allowed] == []
    assert any(each.outcome != UNJUDGED for each in found)


@pytest.mark.parametrize("name", ["fig07-seasonal-growth", "fig08-seasonal-cost"])
def test_thresholds_over_a_season_are_right_on_cells_a_tenth_as_wide_as_they_are(name):
    own, free = solve(load(name)), solve(load(name).automatic().replace(tolerance=1e-4))
    for given, right in zip(own.threshold, free.threshold, strict=True):
        assert given == approx(np.interp(own.t, free.t, right, period=1), rel=0.01)
    assert not own.warnings


def test_a_threshold_that_is_off_by_less_than_half_a_cell_is_flagged():
    (warning,) = solve(load(case(266).scenario(True))).warnings
    assert "threshold is off" in warning


FOUND = {
    "a slight deviation on a coarse grid": (335, True),
    "a shadow price at a low stock on a coarse grid": (373, True),
    "a threshold far above a stock that predators keep low": (348, False),
    "a shadow price of 0": (361, False),
    "a barrier that rounding scatters": (368, False),
    "a fixed cost": (420, False),
    "a band that only the grid has": (67, True),
    "a shadow price at a low stock, with a price": (431, True),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FOUND)
def test_a_hard_kind_is_right_or_flagged(name):
    number, on_grid = FOUND[name]
    found = {each.outcome for each in verdicts(case(number), number, on_grid, remembered, CALLS)}
    assert RIGHT in found
    assert found <= {RIGHT, UNJUDGED, *[FLAGGED] * on_grid}
