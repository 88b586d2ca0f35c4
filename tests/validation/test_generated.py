"""A quick slice of `python -m validation`."""

from functools import cache

import pytest

from validation.generator import case
from validation.reference import reference
from validation.verdicts import FLAGGED, RIGHT, UNJUDGED, verdicts

remembered = cache(reference)


def is_quick(model):
    return not (model.season or model.market or model.end or model.every)


@pytest.mark.parametrize("on_grid", [False, True], ids=["automatic", "own"])
@pytest.mark.parametrize("number", [n for n in range(2, 22) if is_quick(case(n).model)])
def test_no_silent_miss(number, on_grid):
    found = list(verdicts(case(number), number, on_grid, remembered, ("solve", "evaluate")))
    allowed = {RIGHT, UNJUDGED, FLAGGED} if on_grid else {RIGHT, UNJUDGED}
    assert [each for each in found if each.outcome not in allowed] == []
    assert any(each.outcome != UNJUDGED for each in found)
