import warnings

import pytest

from solver import ScenarioError, load
from solver.catalogue.presets import presets
from solver.problem.mistakes import likely_mistakes
from solver.problem.variation import axis_headers, checked_axes, sweepable, with_values
from tests.support import ROOT, article

INPUT = ROOT / "tests" / "data" / "input"


@pytest.mark.parametrize(
    ("name", "advice"), [("sigm", "'sigma'"), ("σ", "'sigma'"), ("discount", "own key")]
)
def test_setting_a_parameter_that_nothing_uses_is_noted(name, advice):
    with pytest.warns(UserWarning, match=f"No formula uses the parameter '{name}'.*{advice}"):
        noted = article(parameters={name: 0.1})
    with warnings.catch_warnings(action="error"):
        noted.replace(parameters={"kappa": 3, "K": 2}, growth="x(mu - kappa x/K)")


def test_a_parameter_given_as_a_key_is_named():
    with pytest.raises(ScenarioError, match="This is a parameter"):
        article(sigma=0.1)


def test_a_matrix_by_columns_or_of_probabilities_is_named():
    by_columns = load(INPUT / "generator-by-columns.json")
    assert "columns sum to 0" in likely_mistakes(by_columns)[0]
    assert not likely_mistakes(by_columns.replace(switching=[[-0.1, 0.1], [0.5, -0.5]]))
    assert "probabilities" in likely_mistakes(article(switching=[[0.9, 0.1], [0.2, 0.8]]))[0]


def test_no_example_has_a_likely_mistake():
    assert [name for name, each in presets().items() if likely_mistakes(each)] == []


def test_a_parameter_does_not_hide_the_key_of_its_name():
    scenario = load(INPUT / "parameter-named-discount.json")
    swept = with_values(scenario, {"discount": 0.1})
    assert swept.discount == 0.1
    assert "has no effect" in likely_mistakes(swept)[0]
    used = scenario.replace(price="1 - discount")
    assert {"discount", "scenario.discount"} <= sweepable(used).keys()
    assert with_values(used, {"scenario.discount": 0.1}).discount == 0.1
    assert axis_headers(checked_axes(used, {"μ.1": [1]})) == ["mu.1"]
    assert axis_headers(["value"]) == ["parameters.value"]
