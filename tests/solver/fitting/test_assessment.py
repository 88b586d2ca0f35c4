import json
from dataclasses import astuple

import numpy as np
import pytest

from solver import ScenarioError, cli, fit, load, reference_points
from solver.fitting.examples import EXAMPLES, example_path
from tests.synthetic import Truth, example_text, synthetic_series

TRUTH = Truth()
TABLE, STOCK = synthetic_series(TRUTH, 40, seed=0, indices=2)


@pytest.fixture(scope="module")
def found():
    return fit(TABLE)


@pytest.mark.parametrize("growth", ["schaefer", "fox"])
def test_nearly_exact_data_give_the_true_parameters(growth):
    truth = Truth(growth=growth, sigma=0.01, index_error=0.01)
    table, stock = synthetic_series(truth, 40, seed=2)
    found = fit(table, growth)
    values = {name: estimate.value for name, estimate in found.estimates.items()}
    assert found.reliable
    assert values["msy"] == pytest.approx(truth.b_msy * truth.f_msy, rel=0.03)
    assert (values["r"], values["K"]) == pytest.approx((truth.r, truth.K), rel=0.1)
    assert values["b_ratio"] == pytest.approx(stock[-1] / truth.b_msy, rel=0.03)
    assert values["f_ratio"] == pytest.approx(
        table["catch"][-1] / stock[-1] / truth.f_msy, rel=0.05
    )
    points = reference_points(found.scenario)
    assert (points.msy, points.b_msy) == pytest.approx((values["msy"], values["b_msy"]), rel=1e-4)


def test_intervals_hold_the_truth(found):
    for name in ("r", "K", "sigma", "b_msy", "f_msy"):
        assert found.estimates[name].low < getattr(TRUTH, name) < found.estimates[name].high
    assert ((found.biomass_low < STOCK) & (found.biomass_high > STOCK)).mean() > 0.9
    assert [len(peel) for peel in found.retrospective] == [39, 38, 37, 36, 35]
    assert np.std(found.residuals["index 1"]) == pytest.approx(TRUTH.index_error, rel=0.35)


def test_tonnes_and_kilograms_give_the_same_fit(found):
    other = fit(TABLE | {"catch": 1000 * TABLE["catch"], "index 1": TABLE["index 1"] / 7})
    for name, estimate in found.estimates.items():
        factor = 1000 if name in ("K", "msy", "b_msy", "present") else 1
        assert astuple(other.estimates[name]) == pytest.approx(factor * np.array(astuple(estimate)))


def test_a_narrow_prior_is_obeyed():
    estimate = fit(TABLE, priors={"r": (0.2, 0.01)}).estimates["r"]
    assert astuple(estimate) == pytest.approx((0.2, 0.196, 0.204), rel=0.01)


def test_a_one_way_trip_is_unreliable_and_says_why():
    found = fit("synthetic-one-way")
    assert not found.reliable
    assert "one-way trip" in found.warnings[0]


def test_two_regimes_are_kept_only_if_the_data_show_them():
    plain = fit(TABLE, regimes=2)
    assert plain.regimes == plain.scenario.regimes == 1
    assert "cannot tell" in " ".join(plain.warnings)
    factors = np.resize(np.repeat([1.5, 0.5], 10), 80)
    truth = Truth(sigma=0.02, index_error=0.03, peak_fishing=1.2, last_fishing=0.9)
    real = fit(synthetic_series(truth, 80, 0, growth_factors=factors)[0], regimes=2)
    assert real.scenario.parameters["r"] == pytest.approx((0.6, 0.2), rel=0.25)
    assert real.outlook["regime"] == 2


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ({name: TABLE[name] for name in ("year", "catch")}, {}, "no abundance index"),
        ({name: column[:9] for name, column in TABLE.items()}, {}, "too short"),
        (TABLE | {"catch": 0 * STOCK}, {}, "Every catch is 0"),
        (TABLE, {"growth": "shaefer"}, "schaefer"),
        (TABLE, {"priors": {"r": (-1, 1)}}, "above 0"),
        (TABLE, {"columns": {"cach": "catch"}}, "Did you mean 'catch'"),
        (3, {}, "must be a path"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_the_cause(table, options, cause):
    with pytest.raises(ScenarioError, match=cause):
        fit(table, **options)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_are_what_their_first_line_says(name):
    assert example_path(name).read_text() == example_text(name)


def test_the_command_prints_an_unreliable_fit_and_keeps_names_as_text(tmp_path, capsys):
    data, model, table = (tmp_path / name for name in ("data.csv", "model.json", "table.csv"))
    data.write_text(example_text("synthetic-one-way").replace("CPUE", "=cpue()"))
    assert cli.main(["fit", str(data), "--json", "--save", str(model), "--table", str(table)]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["reliable"] is False
    assert load(model).parameters["K"] == pytest.approx(printed["estimates"]["K"]["value"], 1e-5)
    assert ",'=cpue() observed," in table.read_text()
