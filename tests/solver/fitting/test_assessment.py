import json
from dataclasses import astuple

import numpy as np
import pytest

from solver import ScenarioError, cli, fit, load, reference_points
from solver.accuracy.answers import unwatched
from solver.fitting import posterior
from solver.fitting.checks import reasons_to_doubt
from solver.fitting.examples import EXAMPLES, example_path
from solver.fitting.importance import Sample
from solver.fitting.model import MSY, Model
from solver.fitting.observations import observations_of
from solver.fitting.priors import Form, priors_from
from solver.fitting.reading.series import read_series
from tests.synthetic import Truth, example_text, synthetic_series, varied_series

TRUTH = Truth()
TABLE, STOCK = synthetic_series(TRUTH, 40, seed=0, indices=2)
MANY = {"year": np.arange(1950, 2020), "catch": np.resize(TABLE["catch"], 70)} | {
    f"index {k}": np.random.default_rng(k).uniform(1, 2, 70) for k in range(100)
}


@pytest.fixture(scope="module")
def found():
    return fit(TABLE)


@pytest.mark.parametrize(("growth", "shape"), [("schaefer", 2), ("fox", 1), ("pella", 3)])
def test_nearly_exact_data_give_every_true_figure(growth, shape):
    truth = Truth(growth=growth, shape=shape, r=0.2 * shape, sigma=0.005, index_error=0.005)
    table, stock = synthetic_series(truth, 45, seed=2)
    # It ends while the stock is rebuilding fast, so that one year cannot pass for the next.
    table, stock, present = {name: table[name][:35] for name in table}, stock[:35], stock[35]
    found = fit(table, growth)
    values = {name: estimate.value for name, estimate in found.estimates.items()}
    assert found.reliable
    assert values["msy"] == pytest.approx(truth.b_msy * truth.f_msy, rel=0.03)
    assert (values["r"], values["K"]) == pytest.approx((truth.r, truth.K), rel=0.1)
    assert values.get("n", shape) == pytest.approx(shape, rel=0.1)
    assert found.biomass == pytest.approx(stock, rel=0.1)
    assert found.b_ratio == pytest.approx(stock / truth.b_msy, rel=0.04)
    assert found.f_ratio == pytest.approx(table["catch"] / stock / truth.f_msy, rel=0.05)
    last = found.b_ratio[-1], found.f_ratio[-1]
    assert (values["b_ratio"], values["f_ratio"]) == pytest.approx(last)
    assert present / stock[-1] > 1.04
    for given in (values["present"], found.outlook["x0"], found.plausible.best.x0):
        assert given / found.biomass[-1] == pytest.approx(present / stock[-1], rel=0.01)
    held_rate = 2 * table["catch"][-1] / (stock[-1] + present)
    assert found.plausible.last_f / values["f_msy"] == pytest.approx(held_rate / 0.2, rel=0.05)
    assert found.catchability["index 1"].value == pytest.approx(10 / truth.K, rel=0.1)
    assert found.fitted_indices["index 1"] == pytest.approx(table["index 1"], rel=0.02)
    assert abs(found.mohns_rho) < 0.02
    points = reference_points(found.scenario)
    assert (points.msy, points.b_msy) == pytest.approx((values["msy"], values["b_msy"]), rel=1e-4)


def test_intervals_hold_the_truth(found):
    for name in ("r", "K", "sigma", "b_msy", "f_msy"):
        assert found.estimates[name].low < getattr(TRUTH, name) < found.estimates[name].high
    assert ((found.biomass_low < STOCK) & (found.biomass_high > STOCK)).mean() > 0.9
    assert [len(peel) for peel in found.retrospective] == [39, 38, 37, 36, 35]
    assert np.std(found.residuals["index 1"]) == pytest.approx(TRUTH.index_error, rel=0.35)


def test_the_advice_gets_the_same_uncertainty_as_the_intervals(found):
    draws, handed = found.plausible.sample(), found.plausible
    for name, key in (("K", "K"), ("present", "x0"), ("sigma", "sigma"), ("r", "r")):
        estimate = found.estimates[name]
        assert (draws[key] < estimate.low).mean() == pytest.approx(0.025, abs=0.02)
        assert (draws[key] > estimate.high).mean() == pytest.approx(0.025, abs=0.02)
    assert handed.survey_error == pytest.approx(TRUTH.index_error / 2**0.5, rel=0.25)
    assert (
        found.estimates["sigma"].value < handed.present_error < 2 * found.estimates["sigma"].value
    )


def test_mohns_rho_is_positive_when_shorter_fits_were_too_hopeful():
    fading = np.append(np.ones(34), 0.75 ** np.arange(1, 7))
    found = fit(TABLE | {name: TABLE[name] * fading for name in ("index 1", "index 2")})
    gaps = [peel[-1] / found.b_ratio[len(peel) - 1] - 1 for peel in found.retrospective]
    assert found.mohns_rho == pytest.approx(np.mean(gaps))
    assert found.mohns_rho > 0.05


def test_a_catch_several_times_the_stock_is_a_reason_to_doubt():
    model = Model(observations_of(read_series(TABLE)), Form(), priors_from({}))
    theta = posterior.modes(model, unwatched)[0].theta
    drawn = Sample(theta[:, None], np.ones(1), np.zeros(1), worth=1e4)
    for smaller, is_doubted in ((1, False), (100, True)):
        shrunk = theta - np.log(smaller) * np.eye(len(theta))[MSY]
        doubts = " ".join(reasons_to_doubt(model, shrunk, drawn, (1, 2)))
        assert ("the catch is several times the fitted stock" in doubts) == is_doubted


def test_a_survey_too_small_for_the_catches_makes_the_fit_unreliable():
    found = fit(TABLE, priors={"q.index 1": (0.01, 0.01)})
    assert not found.reliable
    assert "'index 1' cannot be fitted with its prior on q" in " ".join(found.plausible.doubts)


def test_many_indices_give_the_intervals_that_sampling_each_of_them_would(monkeypatch):
    table, _ = synthetic_series(Truth(index_error=0.3), 25, seed=3, indices=5)
    whole = fit(table).estimates
    monkeypatch.setattr(posterior, "_MOST_SAMPLED", 1)
    for name, estimate in fit(table).estimates.items():
        assert estimate.value == pytest.approx(whole[name].value, rel=0.05)
        assert astuple(estimate) == pytest.approx(astuple(whole[name]), rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("fishery", ["effort", "quota"])
def test_estimates_are_unbiased_and_intervals_are_neither_short_nor_long(fishery):
    """`python -m benchmarks fitting` has enough series to tell 93% from 97%."""
    covered, ratios = [], []
    for seed in range(60):
        truth, table, figures = varied_series(seed, fishery)
        estimates = fit(table, truth.growth).estimates
        covered += [estimates[name].low < figures[name] < estimates[name].high for name in figures]
        ratios.append(estimates["K"].value / truth.K)
    assert 0.9 < np.mean(covered) < 0.99
    assert np.median(ratios) == pytest.approx(1, abs=0.1)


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
        (TABLE, {"priors": {"n": (2, 1)}}, 'fitted with "pella" growth'),
        (TABLE, {"columns": {"cach": "catch"}}, "Did you mean 'catch'"),
        (MANY, {}, "too long to fit"),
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
