import math
import re

import pytest

from callbacks.requests import subject
from layouts.stock.form import from_form
from layouts.tabs import TABS
from layouts.tabs.tab import Job
from layouts.view import View
from solver import ScenarioError, compare_rules, simulate
from solver.analysis.plausible import Case, Plausible
from solver.service.cache import SolutionCache

FORM = {"unit": "t", "growth_rate": "0.5", "capacity": "1000", "variability": "5%", "price": ""}


def advised(scenario, keys):
    drawing = TABS["advice"].work(scenario, View(**keys), Job(SolutionCache(), lambda *_: None))
    return str(drawing["results"]), drawing["figures"]


@pytest.mark.parametrize(
    ("typed", "phrases"),
    [
        (
            {"present": "800"},
            ["60% above", r"Take about 47\d t", r"Wait below 45\d t", "yields 12[34] t per year"],
        ),
        (
            {"present": "100"},
            ["80% below", "Take nothing", "that leaves 155 t", "already fallen to the risk limit"],
        ),
        ({"growth_rate": "0.04"}, ["not sustainable", "set a safety limit"]),
    ],
)
def test_the_advice_for_a_calm_stock_is_the_textbooks(typed, phrases):
    text, _ = advised(*from_form(FORM | typed))
    assert [phrase for phrase in phrases if not re.search(phrase, text)] == []


def test_a_fits_doubts_stay_after_a_change_to_the_model_but_its_band_does_not():
    scenario, keys = from_form(FORM)
    case = Case.of(scenario, 500)
    keys["fitted"] = Plausible(
        growth=scenario.growth, year=2025, last_catch=9, doubts=("Why.",), best=case, cases=(case,)
    )
    for model, figures in ((scenario, 3), (scenario.replace(parameters={"K": 900}), 0)):
        text, drawn = advised(model, keys)
        assert "The fit is unreliable" in text and "Why." in text
        assert len(drawn) == figures


HERRING = {"unit": "t", "growth_rate": "0.45", "capacity": "850,000", "variability": "20%"}
HERRING |= {"price": "400", "cost": "100", "present": "300,000"}


def test_a_very_fast_rule_is_called_an_escapement_and_a_doubt_is_given_once():
    scenario, keys = from_form(HERRING)
    words, _ = advised(scenario, keys)
    assert re.search(r"nearest is to leave 5\d\d,000 t, and take all above that", words)
    (warning,) = compare_rules(scenario, x0=keys["x0"]).warnings
    assert warning.startswith("Constant quota") and "earns roughly" in words


def test_a_safety_limit_becomes_the_limit_that_is_reported_on():
    scenario, keys = from_form(HERRING)
    action = {"menu": "objective", "key": "safe"}
    safe, view = subject({"scenario": scenario.to_dict(), "view": keys, "action": action})
    safe = safe.replace(safety={"limit": 425_000})
    words, _ = advised(safe, view.model_dump(exclude_defaults=True))
    assert "above your safety limit of 425,000 t for at least 95%" in words
    assert "already fallen to the risk limit, 425,000 t" in words
    assert "but is below the safety limit" in words


def test_a_unit_after_a_number_is_named_as_the_fault():
    with pytest.raises(ScenarioError, match="no unit"):
        from_form(HERRING | {"present": "300,000 t"})


def test_a_catch_taken_at_each_survey_is_shown_as_a_yearly_one():
    scenario, _ = from_form(FORM | {"variability": "0", "discount": "0.1"})
    found = simulate(scenario, x0=450, every=1, paths=2, span=5)
    grown = 1000 / (1 + 1.5 * math.exp(-0.5)) - 400  # in a year, from the barrier at 400
    assert found.mean_harvest[found.times > 1.2] == pytest.approx(grown, rel=0.01)
