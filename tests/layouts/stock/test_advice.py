import math
import re
import subprocess
import sys

import pytest

import harvestlab
from layouts import links
from layouts.stock.assessment import advice_view
from layouts.stock.form import from_form
from layouts.tabs import TABS
from layouts.tabs.tab import Job
from layouts.view import View
from solver import ScenarioError, advise, fit, load, simulate
from solver.analysis.first_catch import first_catch
from solver.analysis.plausible import Case, Plausible
from solver.analysis.start import Outlook
from solver.display.advice import chance, headline
from solver.service.cache import SolutionCache

FORM = {"unit": "t", "growth_rate": "0.5", "capacity": "1000", "variability": "5%", "price": ""}


@pytest.fixture(scope="module")
def herring():
    return fit("synthetic-herring")


def advised(scenario, keys):
    drawing = TABS["advice"].work(scenario, View(**keys), Job(SolutionCache(), lambda *_: None))
    return str(drawing["results"])


def tile(text, name):
    return re.search(rf"Dt\('{name}[^']*'\), Dd\('([^']*)'\)", text)[1]


@pytest.mark.parametrize("keys", [{}, {"max_risk": 0.2, "every": 2, "survey_error": 0.4}])
def test_the_tab_of_a_link_gives_the_librarys_advice(herring, keys):
    scenario, view = links.decode(
        links.encode(herring.scenario, View(**advice_view(herring), **keys))
    )
    text, right = advised(scenario, dict(view)), advise(herring, **keys)
    assert headline(right) in text and right.in_words in text
    assert tile(text, "Risk of being below 0.3 B_MSY") == chance(right.risk)


def test_every_tab_has_one_limit(herring):
    scenario, keys = from_form(FORM)
    limit = View(**keys).start(scenario).limit
    right = advise(scenario, x0=500, limit=limit)
    assert tile(advised(scenario, keys), f"Risk of being below {limit:g} t") == chance(right.risk)
    start = View(**advice_view(herring)).start(herring.scenario)
    assert start.limit == pytest.approx(0.3 * herring.scenario.parameters["K"] / 2, rel=0.005)


def test_a_typed_rule_is_an_effort_and_has_its_own_risk(herring):
    keys = advice_view(herring) | {"follow": "0.5", "your_catch": 0}
    text = advised(herring.scenario, keys)
    (row,) = [each for each in advise(herring, rules="0.5*x").closed_loop if "Your" in each.name]
    assert tile(text, "Risk of your rule") == chance(row.yearly_risk) and row.yearly_risk > 0.5
    assert tile(text, "Risk of fishing on from a catch of 0") == chance(
        advise(herring).closed_loop[0].yearly_risk
    )


def test_the_report_can_be_the_first_thing_imported():
    subprocess.run([sys.executable, "-c", "from layouts.stock import assessment"], check=True)


def test_an_assumed_stock_is_said_to_be():
    assert "not given, so 500 t is assumed" in advised(*from_form(FORM))
    assert "assumed" not in advised(*from_form(FORM | {"present": "800"}))


@pytest.mark.parametrize("changes", [{}, {"parameters": {"K": 900}}, {"end": {"time": 5}}])
def test_an_old_links_doubts_stay_whatever_is_changed(changes):
    scenario, keys = from_form(FORM)
    case = Case.of(scenario, 500)
    keys["fitted"] = Plausible(
        growth=scenario.growth, year=2025, last_catch=9, doubts=("Why.",), cautions=("Mind.",),
        best=case, cases=(case,),
    )  # fmt: skip
    text = advised(scenario.replace(**changes), keys)
    assert "The fit is unreliable" in text and "Why." in text and "Mind." in text
    assert ("cannot be tested on a model with an end" in text) == ("end" in changes)


def test_a_safety_limit_is_the_advices_limit():
    scenario, keys = from_form(FORM | {"present": "800", "variability": "15%"})
    text = advised(scenario.replace(safety={"limit": 425}), keys)
    assert float(tile(text, "Risk of being below 425 t").removesuffix("%")) <= 5


def test_the_best_policy_never_restocks_where_the_model_forbids_it():
    model = {"growth": "0.5*x*(1-x/50000)", "noise": "0.45*x", "price": "1", "cost": "0"}
    scenario = load(model | {"control": {"kind": "effort"}, "discount": 0.05})
    assert first_catch(harvestlab.solve(scenario), Outlook(x0=22_300).start(scenario))[0] == 0


def test_each_part_of_the_advice_can_be_plotted(herring):
    found = advise(herring)
    points = {trace.name: trace for trace in harvestlab.plot(found, "risk").data}
    star = points["The advice"]
    assert (star.x[0], star.y[0]) == pytest.approx((found.risk, found.outcome.mean_catch))
    median = harvestlab.plot(found.outcome, "catch").data[-1]
    assert (median.x[0], median.y[0]) == pytest.approx((2025, found.catch))
    assert harvestlab.plot(found.closed_loop, "variability") and harvestlab.plot(found.recovery)


def test_a_unit_after_a_number_is_named_as_the_fault():
    with pytest.raises(ScenarioError, match="no unit"):
        from_form(FORM | {"present": "300,000 t"})


def test_a_catch_taken_at_each_survey_is_shown_as_a_yearly_one():
    scenario, _ = from_form(FORM | {"variability": "0", "discount": "0.1"})
    found = simulate(scenario, x0=450, every=1, paths=2, span=5)
    grown = 1000 / (1 + 1.5 * math.exp(-0.5)) - 400  # in a year, from the barrier at 400
    assert found.mean_harvest[found.times > 1.2] == pytest.approx(grown, rel=0.01)
