"""Whatever is done, in whatever order, the page answers one question and loses nothing."""

import os

import pytest

from solver.catalogue.presets import OPENING
from tests.browser.walk import Walk

# A menu with no choices listed has them all tried.
MENUS = {
    "growth": ["schaefer", "fox"],
    "cost": ["none", "quadratic", "power"],
    "control": [],
    "regimes": ["1", "2", "3"],
}
TABS = ["explore", "futures", "long-run"]
SEED = int(os.environ.get("WALK_SEED", "0"))
STEPS = int(os.environ.get("WALK_STEPS", "10"))


def test_a_short_walk(lab):
    walk = Walk(lab, SEED, [OPENING, "albacore"], MENUS, TABS)
    walk.take(steps=4, reloads_every=4)
    assert len(walk.checked) > 1


@pytest.mark.slow
def test_a_long_walk(lab):
    examples = [OPENING, "albacore", "fig02-quadratic-cost", "kept-safe", "concession"]
    menus = MENUS | {"objective": [], "price": ["constant", "linear"], "catastrophes": []}
    walk = Walk(lab, SEED + 1, examples, menus, [*TABS, "rules"], has_seasons=True)
    walk.take(STEPS, reloads_every=5)
    assert len(walk.checked) > 2


@pytest.mark.slow
def test_a_long_walk_among_ways_of_deciding(lab):
    examples = ["escapement", "noisy-survey", "yearly-quota", "catastrophes"]
    menus = {"decisions": [], "catastrophes": [], "control": []}
    menus["growth"] = ["schaefer", "ricker", "beverton-holt"]
    walk = Walk(lab, SEED + 2, examples, menus, TABS)
    walk.take(STEPS, reloads_every=5)
    assert len(walk.checked) > 2
