import numpy as np
import pytest

from solver import ScenarioError
from solver.analysis.plausible import Case, Plausible
from solver.catalogue.own_stock import stock_scenario
from solver.problem.fields import read
from solver.problem.sections import Units

STOCK = stock_scenario(
    "", Units(), rates=[0.6, 0.2], stays=[10, 4], capacity=900, sigma=0.1, growth="pella", shape=3
)
BEST = Case.of(STOCK, 500)
FIELDS = {"growth": STOCK.growth, "year": 2025, "last_catch": 9, "best": BEST, "cases": [BEST] * 3}


def test_a_case_carries_the_curves_shape():
    other = BEST.model_copy(update={"n": 1.5}).applied_to(STOCK)
    assert (BEST.n, other.parameters["n"]) == (3, 1.5)
    assert Plausible(**FIELDS).describes(STOCK)
    assert not Plausible(**FIELDS).describes(other)


def test_a_link_with_no_draws_is_sampled_by_its_cases():
    columns = {"K": [900] * 3, "sigma": [0.1] * 3, "x0": [500] * 3, "n": [3] * 3}
    draws = columns | {"r": [[0.6] * 3, [0.2] * 3], "leaving": [[0.1] * 3, [0.25] * 3]}
    old, new = Plausible(**FIELDS).sample(), Plausible(**FIELDS, draws=draws).sample()
    assert old["leaving"].tolist() == [[0.1, 0.25]] * 3
    np.testing.assert_equal(old, new)
    for damage in ({"K": [900]}, {"leaving": []}, {"n": []}):
        with pytest.raises(ScenarioError):
            read(Plausible, FIELDS | {"draws": draws | damage})
