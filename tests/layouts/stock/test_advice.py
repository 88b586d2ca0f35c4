import re

import pytest

from layouts.stock.form import from_form
from layouts.tabs import TABS
from layouts.tabs.tab import Job
from layouts.view import View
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
        ({"present": "100"}, ["80% below", "Take nothing", "that leaves 155 t", "is 100%"]),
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
