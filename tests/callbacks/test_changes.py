"""A change to the model carries the rest of the question with it, and loses nothing."""

import numpy as np
import pytest

from callbacks.requests import state_of
from layouts import question
from layouts.tabs import TABS
from layouts.view import View
from solver import evaluate, load
from solver.analysis.plausible import Case, Plausible
from solver.catalogue.own_stock import OwnStock
from solver.catalogue.presets import OPENING, presets

ALBACORE, STOCK = presets()["albacore"].automatic(), presets()[OPENING]
OWN_WAVE = STOCK.replace(period=1, growth="x*(r + sin(2*pi*t)/9 - x/K)")


class Page:
    """Sends actions as the browser does."""

    def __init__(self, scenario=STOCK, **view):
        self.scenario, self.view, self.earlier = scenario, View(**view), []

    def act(self, **action):
        shown, before = self.view.model_dump(mode="json"), self.scenario.to_dict()
        request = {"scenario": before, "view": shown, "action": action, "earlier": self.earlier}
        self.scenario, self.view, notices = state_of(request)
        self.earlier, self.notice = [*self.earlier, before], " ".join(notices)
        return self

    def choose(self, menu, key):
        return self.act(menu=menu, key=key)

    def set(self, **changes):
        self.scenario = self.scenario.replace(**changes)
        return self

    @property
    def start(self):
        return self.view.start(self.scenario)


@pytest.mark.parametrize("rule", ["0.15*x", "min(20, 0.3*x)"])
def test_a_rule_takes_as_much_after_the_control_changes_kind(rule):
    page = Page(ALBACORE.replace(cost="0"), follow=rule).choose("control", "effort")
    before, after = evaluate(ALBACORE, rule), evaluate(page.scenario, page.view.follow)
    assert after.long_run.mean_population == pytest.approx(before.long_run.mean_population, 0.01)
    assert "rewritten" in page.notice
    assert page.choose("control", "rate").view.follow == rule


def test_the_safety_limit_and_the_risk_limit_are_one():
    page = Page(ALBACORE, limit=110).choose("objective", "safe")
    assert page.scenario.safety.limit == page.start.limit == 110
    assert page.set(safety={"limit": 90}).start.limit == 90
    assert page.choose("objective", "discounted").start.limit == 90
    assert page.act(changes={"safety": {"limit": 70, "share": 0.1}}).start.limit == 70


def test_what_the_form_left_blank_follows_the_capacity():
    page = Page().act(stock={"growth_rate": "0.4", "capacity": "1000"})
    assert page.view.x0 is None
    assert page.set(parameters={"K": 50_000}).start[:4:3] == (25_000, 10_000)
    page = Page().act(stock={"growth_rate": "0.4", "capacity": "1000", "present": "300"})
    assert page.set(parameters={"K": 2000}).start[:4:3] == (300, 400)


def test_a_point_of_a_sweep_opens_from_the_sweep_s_start():
    page = Page(ALBACORE, tab="sweep")
    start = page.start
    assert page.act(values={"K": 120}).start[:5] == start[:5]


@pytest.mark.parametrize(
    ("scenario", "menu", "away", "back"),
    [
        (STOCK, "cost", "none", "power"),
        (STOCK, "growth", "gompertz", "schaefer"),
        (OWN_WAVE, "setting", "steady", "seasonal"),
        (presets()["concession"], "objective", "discounted", "until"),
        (presets()["seasons-and-price"], "setting", "seasonal", "seasonal-market"),
    ],
)  # fmt: skip
def test_a_menu_changed_and_changed_back_loses_nothing(scenario, menu, away, back):
    page = Page(scenario).choose(menu, away).set(parameters={"sigma": 0.11}).choose(menu, back)
    assert page.scenario == scenario.replace(parameters={"sigma": 0.11})


def test_pins_are_not_doubled_and_do_not_follow_into_other_units():
    page = Page().act(pin=True).act(pin=True)
    assert page.view.pins == (STOCK,)
    assert page.act(example="albacore").view.pins == ()
    assert "Pins" in page.notice
    page = Page(load("fig02-quadratic-cost")).act(pin=True).act(example="fig11-gompertz")
    assert len(page.view.pins) == 1


def fit(name, capacity, last_catch):
    scenario = OwnStock(name=name, growth_rate=0.4, capacity=capacity).scenario()
    case = Case.of(scenario, capacity / 2)
    fitted = Plausible(
        growth=scenario.growth, year=2020, last_catch=last_catch, best=case, cases=(case,)
    )
    return {"scenario": scenario.to_dict(), "view": {"fitted": fitted.model_dump(mode="json")}}


def test_a_refit_keeps_the_economics_and_another_stock_says_that_it_does_not():
    page = Page().act(**fit("Hake", 1000, 50))
    page.set(parameters={"c": 7}, price="400", cost="c*u", safety={"limit": 300})
    mine = page.scenario
    assert page.act(**fit("Hake", 1500, 50)).scenario == mine.replace(
        parameters={"K": 1500}, sliders=page.scenario.to_dict().get("sliders", {})
    )
    assert "kept" in page.notice
    assert page.act(**fit("Cod", 900, 70)).scenario.safety is None
    assert "Undo" in page.notice


def test_the_line_states_the_question_and_a_tab_says_what_it_ignores():
    view = View(x0=4, limit=2, horizon=10, follow="0.3*x; 1", every=1, survey_error=0.3)
    assert question.line(STOCK.replace(discount=0.2), view) == (
        "A fish stock with good and bad years (an example, changed): your rule u = 0.3*x, judged "
        "by discounted profit, followed from a survey every year with an error of 30%, from 4 kt "
        "in “Good years”. Risk means falling to 2 kt within 10 years."
    )
    assert len(question.caveats(STOCK, view, TABS["sweep"].ignores)) == 2
    view = View(follow="0.3*x")
    assert question.caveats(STOCK, view, TABS["futures"].ignores) == []
    seasons = Page().choose("setting", "seasonal")
    assert question.caveats(seasons.scenario, view) == []
    assert "nothing varies" in question.caveats(seasons.set(growth="r*x").scenario, view)[0]


def test_a_sweep_s_range_is_not_handed_to_another_parameter():
    page = Page(presets()["concession"], first="end.time", first_from=5, first_to=60, points=3)
    page.choose("objective", "average")
    axes = TABS["sweep"].code(page.scenario, page.view).arguments["axes"]
    np.testing.assert_allclose(axes["r"], [0.3, 0.6, 0.9])
