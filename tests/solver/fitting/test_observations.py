"""What the fit makes of odd values. The files in cases/ are made up, so their truth is known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from solver import ScenarioError, fit
from solver.accuracy.answers import unwatched
from solver.fitting.assessment import fit_series
from solver.fitting.observations import observations_of
from solver.fitting.outliers import far_out
from solver.fitting.priors import Form, priors_from
from solver.fitting.reading.series import Count, Series
from tests.synthetic import Truth, synthetic_series

CASES = Path(__file__).parent / "cases"
TABLE, STOCK = synthetic_series(Truth(sigma=0.05, index_error=0.08), 30, seed=4)
CATCH, INDEX = TABLE["catch"], TABLE["index 1"]
SERIES = Series("Made up", TABLE["year"], CATCH, {"a": INDEX})


def fitted(**changes):
    return fit_series(replace(SERIES, **changes), Form(), priors_from({}), unwatched)


def times(values, factor, *places):
    changed = values.copy()
    changed[list(places)] *= factor
    return changed


def present(found):
    return found.estimates["present"].value


@pytest.fixture(scope="module")
def plain():
    return fitted()


@pytest.mark.parametrize("factor", [10, 0.1, 1000])
@pytest.mark.parametrize("places", [(0,), (1,), (14,), (28,), (29,), (8, 9), (8, 10), (3, 20)])
def test_slipped_decimals_are_found_wherever_they_are(factor, places):
    assert tuple(each.place for each in far_out(times(INDEX, factor, *places), 4, 4)) == places


def test_ordinary_series_have_nothing_out_of_line():
    for seed in range(40):
        table, _ = synthetic_series(Truth(sigma=0.2, index_error=0.3), 25, seed)
        seen = observations_of(Series("", table["year"], table["catch"], {"a": table["index 1"]}))
        assert seen.warnings + seen.doubts == ()


def test_a_slip_in_the_last_index_is_named_and_reaches_neither_the_fit_nor_the_advice(plain):
    found = fitted(indices={"a": times(INDEX, 100, 29)})
    assert "in 2024, far out of line" in found.warnings[0]
    assert present(found) == pytest.approx(present(plain), rel=0.15)
    assert found.plausible.index_year == 2023
    assert np.isnan(found.residuals["a"][-1])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"indices": {"a": times(INDEX, 0.1, 29)}}, "a slip or a collapse"),
        ({"indices": {"a": times(INDEX, 1000, *range(18, 30))}}, "in 2013, and stays there"),
        ({"catch": times(CATCH, 10, 29)}, "in 2024, far out of line"),
    ],
)
def test_what_the_data_cannot_settle_is_a_doubt(changes, words):
    (doubt,) = observations_of(replace(SERIES, **changes)).doubts
    assert words in doubt


def test_a_catch_five_times_too_large_is_named_and_set_aside():
    found = fit(CASES / "catch-spike.csv")
    right = fit((CASES / "catch-spike.csv").read_text().replace("7430", "1486"))
    assert "7430 in 2004, far out of line" in found.warnings[0]
    assert present(found) == pytest.approx(present(right), rel=0.1)
    assert found.plausible.largest_catch == 1952


def test_a_huge_catch_that_the_index_bears_out_is_kept():
    catch, stock = np.full(30, 40.0), [900.0]
    catch[15] = 500
    for taken in catch[:-1]:
        stock.append(stock[-1] * (1.4 - 0.4 * stock[-1] / 1000) - taken)
    found = fitted(catch=catch, indices={"a": stock * INDEX / STOCK})
    assert "bears it out" in " ".join(found.warnings)
    assert found.estimates["K"].value == pytest.approx(1000, rel=0.25)


def test_zeros_at_a_collapse_are_evidence():
    year, catch, count = np.loadtxt(CASES / "true-zeros.csv", delimiter=",", skiprows=1).T
    indices = {"a": np.where(count > 0, count, np.nan)}
    found = fitted(years=year.astype(int), catch=catch, indices=indices, zeros={"a": count == 0})
    assert found.estimates["present"].low < 6 < found.estimates["present"].high < 200
    assert "taken as a collapse" in " ".join(found.warnings)
    assert found.plausible.recent_index[-1] == found.plausible.lowest_index


def test_a_zero_among_ordinary_values_is_a_gap():
    gap = {"indices": {"a": times(INDEX, np.nan, 5)}, "zeros": {"a": np.arange(30) == 5}}
    seen = observations_of(replace(SERIES, **gap))
    assert 5 not in seen.indices[0].year
    assert "taken as missing" in seen.warnings[0]


def test_values_with_large_errors_count_for_little(plain):
    halved = {"a": times(INDEX, 0.5, 27, 28, 29)}
    errors = {"a": times(np.full(30, 0.06), 20, 27, 28, 29)}
    assert fitted(indices=halved).b_ratio[-1] < 0.75 * plain.b_ratio[-1]
    assert fitted(indices=halved, errors=errors).b_ratio == pytest.approx(plain.b_ratio, rel=0.15)


def test_an_index_late_in_the_year_is_fitted_at_its_own_time():
    truth = Truth(sigma=0.005, index_error=0.005)
    table, stock = synthetic_series(truth, 31, seed=2)
    autumn = stock[:-1] ** 0.25 * stock[1:] ** 0.75 * (table["index 1"] / stock)[:-1]
    found = fitted(
        catch=table["catch"][:-1], indices={"a": autumn}, timing={"a": np.full(30, 0.75)}
    )
    assert found.b_ratio == pytest.approx(stock[:-1] / truth.b_msy, rel=0.025)
    assert np.abs(found.residuals["a"]).max() < 0.02


@pytest.mark.parametrize("time", [2025, 2025.6])
def test_a_survey_after_the_last_catch_moves_the_present_stock(plain, time):
    found = fitted(later={"a": (Count(time, 0.6 * INDEX[-1]),)})
    assert (
        present(found) / found.estimates["K"].value
        < 0.9 * present(plain) / plain.estimates["K"].value
    )
    assert (found.plausible.year, found.plausible.index_year) == (2025, 2025)
    assert len(found.biomass) == 30


def test_a_stock_that_was_depleted_before_its_survey_began():
    found = fit(CASES / "depleted.csv", priors={"start": (0.95, 0.1)})
    assert found.estimates["b_ratio"].low < 0.53 < found.estimates["b_ratio"].value < 0.8
    assert "came before the first index" in " ".join(found.warnings)


def test_a_survey_of_the_whole_stock_sets_its_size():
    assert "give q a prior" in " ".join(fit(CASES / "absolute.csv").warnings)
    found = fit(CASES / "absolute.csv", priors={"q": 1})
    assert present(found) == pytest.approx(6201, rel=0.1)
    assert [q.value for q in found.catchability.values()] == pytest.approx([1], rel=0.01)


def test_a_prior_on_q_goes_to_the_index_that_it_names():
    table, _ = synthetic_series(Truth(), 25, seed=0, indices=2)
    found = fit(table, priors={"q": {"Index 2": (0.001, 0.01)}})
    assert found.catchability["index 2"].value == pytest.approx(0.001, rel=0.03)
    assert found.catchability["index 1"].value == pytest.approx(0.0001, rel=0.15)
    for priors, cause in (({"q": 1}, "Say which index"), ({"q.index 3": 1}, "no index 'index 3'")):
        with pytest.raises(ScenarioError, match=cause):
            fit(table, priors=priors)


def test_one_tonne_more_moves_no_limit():
    text = (CASES / "weak-series.csv").read_text()
    first, second = (fit(each).estimates for each in (text, text.replace(",984,", ",985,")))
    for name, estimate in first.items():
        assert vars(second[name]) == pytest.approx(vars(estimate), rel=0.06)
