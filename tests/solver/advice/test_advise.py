import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from solver import ScenarioError, advise, closed_loop, compare_rules, evaluate, fit, load
from solver.cli import main

STOCK = {"growth": "0.5*x*(1 - x/1000)", "noise": "0.15*x", "price": "1", "cost": "0"}
STOCK |= {"discount": 0.05}


def altered(found, **fields):
    return replace(found, plausible=found.plausible.model_copy(update=fields))


def named(rows):
    return {row.name: row for row in rows}


def test_the_advice_is_its_rule_at_the_estimate_and_has_that_rules_risk(herring):
    found = advise(herring)
    best = herring.plausible.best
    again = closed_loop(herring, [found.rule])[-1]
    assert (found.basis, found.year) == ("model", 2025)
    assert again.futures()[1][0] == pytest.approx(found.catch, rel=1e-5)
    assert again.yearly_risk == found.risk <= 0.05
    assert 0.3 < found.catch / (best.r[0] / 2 * best.x0) <= 1
    assert closed_loop(herring, [found.rule], paths=8000, seed=1)[-1].yearly_risk < 0.065


def test_no_rule_within_the_risk_and_f_msy_earns_more():
    mine = [f"{share}*Fmsy*x" for share in (0.5, 0.7, 0.9)] + ["MSY/2", "x/3*(x > 400)"]
    values = []
    for max_risk in (0.002, 0.05, 1):
        found = advise(load(STOCK), max_risk, rules=mine, x0=500, survey_error=0.3)
        rows = named(found.closed_loop)
        safe = [row for k in "123" if (row := rows[f"Your rule {k}"]).yearly_risk <= max_risk]
        assert found.outcome.value >= max(row.value for row in safe) and found.risk <= max_risk
        assert [note[:11] for note in found.notes] == ["Your rule 4", "Your rule 5"]
        assert found.options[0].f_ratio <= 1.001
        values.append(found.outcome.value)
    assert values[0] < values[1] <= values[2] < rows["Your rule 5"].value


def test_a_catch_far_under_that_of_ices_is_given_its_reason():
    found = advise(load(STOCK | {"noise": "0.45*x"}), x0=450)
    usual = named(found.closed_loop)["ICES"]
    assert f"would take {found.options[-1].catch:.3g}," in found.reason
    assert f"its risk is {100 * usual.yearly_risk:.2g}%" in found.reason
    assert "ICES" not in advise(load(STOCK), x0=450).reason


def test_costs_hold_the_rule_under_f_msy():
    costly = load(STOCK | {"noise": "0", "cost": "600*u", "control": {"kind": "effort"}})
    found = advise(costly.replace(discount=0), x0=800, years=300, paths=2)
    assert found.catch == pytest.approx(0.1 * 800, rel=0.03)  # at the maximum economic yield
    assert "would earn less" in found.reason


def test_a_low_stock_is_judged_from_when_no_catch_would_meet_the_risk():
    found = advise(load(STOCK), x0=60)
    left_alone = named(found.closed_loop)["No catch"].risks
    assert found.risk_from == 1 + np.argmax(left_alone <= 0.05) > 1
    assert found.risk <= 0.05 < found.outcome.yearly_risk
    assert found.catch < 0.25 * 60 / 2 and found.outcome.mean_catch > 80
    assert found.warnings == ()


def test_if_no_rule_meets_the_risk_the_least_risky_is_advised_with_a_warning():
    found = advise(load(STOCK | {"noise": "0.8*x"}), x0=500)
    assert found.risk == min(row.yearly_risk for row in found.closed_loop) > 0.05
    assert found.catch == 0 and "No rule meets a risk of 5%" in found.warnings[0]
    assert advise(load(STOCK), limit=1e6).catch == 0  # where all are equally risky


@pytest.mark.parametrize(
    ("x0", "last", "low", "high", "is_warned"),
    [(800, 50, 55, 55, False), (400, 150, 135, 135, True), (200, 150, 0, 50, False)],
)
def test_the_change_is_limited_but_not_a_cut_of_a_low_stock(x0, last, low, high, is_warned):
    found = advise(load(STOCK), 0.3, 0.1, x0=x0, last_catch=last)
    assert low - 1e-6 <= found.catch <= high + 1e-6
    assert any("holds this catch above F_MSY" in each for each in found.warnings) == is_warned
    catches = found.outcome.futures()[1]
    assert (catches[1:] <= 1.1001 * catches[:-1])[catches[:-1] > 0].all()


def test_the_options_are_rates_held_for_the_year(herring):
    fitted, found = herring.plausible, advise(herring)
    (r,), capacity, options = fitted.best.r, fitted.best.K, named(found.options)

    def year(rate):
        def change(t, y):
            return [r * y[0] * (1 - y[0] / capacity) - rate * y[0], rate * y[0]]

        return solve_ivp(change, (0, 1), [fitted.best.x0, 0], rtol=1e-9).y[:, -1]

    for option in found.options:
        stock, catch = year(option.f_ratio * r / 2)
        assert (option.catch, option.b_ratio) == pytest.approx((catch, 2 * stock / capacity), 1e-3)
        assert option.change == pytest.approx(option.catch / fitted.last_catch - 1)
    assert options["F_MSY"].f_ratio == 1 and options["Last catch"].change == 0
    assert options["Last F + 25%"].f_ratio == pytest.approx(1.25 * fitted.last_f / (r / 2))
    assert 0.7 < options["ICES"].catch / options["F_MSY"].catch < 0.97


def test_the_chances_a_year_on_are_those_of_the_lognormal():
    slow = load(STOCK | {"growth": "1e-4*x*(1 - x/1000)", "noise": "0.3*x"})
    found = advise(slow, x0=500, limit=400, years=2, paths=20_000)

    def below(level):
        return (1 + math.erf((math.log(level / 500) + 0.045) / 0.3 / 2**0.5)) / 2

    assert named(found.options)["No catch"].below_limit == pytest.approx(below(400), abs=0.012)
    assert found.recovery.chances[0, 0] == pytest.approx(1 - below(500), abs=0.012)


@pytest.mark.parametrize(("x0", "hockey", "ices"), [(140, 0.56, 0), (200, 0.8, 0.5), (300, 1, 1)])
def test_the_ramps_of_the_options(x0, hockey, ices):
    options = named(advise(load(STOCK | {"noise": "0"}), x0=x0, paths=2).options)
    found = options["Hockey stick"].f_ratio, options["ICES"].f_ratio
    assert found == pytest.approx((hockey, ices), abs=1e-3)


def test_an_interim_catch_moves_the_stock_and_the_year(herring):
    small, large = (advise(herring, interim_catch=catch) for catch in (0, 200_000))
    assert small.estimate - large.estimate == pytest.approx(200_000, rel=0.1)
    assert small.catch > large.catch and large.year == 2026
    assert named(large.options)["Last catch"].catch == 200_000
    starts = [np.median(each.outcome.futures()[0][0]) for each in (small, large)]
    assert starts[0] - starts[1] == pytest.approx(2e5 / herring.estimates["b_msy"].value, rel=0.25)


def test_a_catch_above_any_ever_taken_is_warned_of(herring):
    for doubts in ((), ("Why.",)):
        found = advise(altered(herring, largest_catch=9, doubts=doubts))
        assert any("above any ever" in each for each in found.warnings)
    assert not any("above any ever" in each for each in advise(herring).warnings)


@pytest.mark.parametrize(
    ("index", "lowest", "catches", "right"),
    [
        ((1, 1, 1, 1.1, 1.1), 0.5, (100,) * 3, 110),
        ((1, 1, 1, 3, 3), 0.5, (100,) * 3, 120),
        ((2, 2, 2, 1, 1), 0.5, (100,) * 3, 70),
        ((2, 2, 2, 1, 1), 1.0, (100,) * 3, 50 / 1.4),
        ((1, 1, 1, 1, 1), 0.5, (10, 10, 100), 40),
        ((1, 1, 1, 3, 1.3), 1.0, (100,) * 3, 100),
    ],
)
def test_an_unreliable_fit_is_advised_from_its_index(herring, index, lowest, catches, right):
    data = {"recent_index": index, "lowest_index": lowest, "recent_catch": catches}
    found = advise(altered(herring, doubts=("Why.",), remedies=("How.",), last_catch=100, **data))
    assert (found.basis, found.catch) == ("index", pytest.approx(right))
    assert found.outcome.futures()[1][0] == pytest.approx(right, rel=1e-5)
    assert "unreliable. Why." in found.warnings[0] and "How." in " ".join(found.warnings)


def test_a_leap_from_the_last_catch_is_warned_of():
    catch = advise(load(STOCK), x0=600).catch
    (warning,) = advise(load(STOCK), x0=600, last_catch=catch / 3).warnings
    assert "3 times the last" in warning
    assert not advise(load(STOCK), x0=600, last_catch=catch / 1.5).warnings


@pytest.mark.parametrize(("index", "right"), [((1, 1, 1, 2, 2), 100), ((5, 5, 5, 4, 4), 80)])
def test_an_old_index_can_lower_the_catch_but_not_raise_it(herring, index, right):
    data = {"recent_index": index, "lowest_index": 0.5, "index_year": herring.plausible.year - 7}
    found = advise(altered(herring, doubts=("Why.",), last_catch=100, recent_catch=(100,), **data))
    assert found.catch == pytest.approx(right)
    assert ("too old" in found.reason) == (right == 100)


def test_a_fall_across_a_gap_is_spread_over_its_years():
    years = np.arange(1990, 2020)
    index = np.where((years < 2010) | (years == 2019), 0.95 ** (years - 1990), np.nan)
    found = fit({"year": years, "catch": 100 + 7 * (years % 4), "index": index})
    recent = np.array(found.plausible.recent_index)
    assert recent[1:] / recent[:-1] == pytest.approx(0.95, abs=1e-3)


@pytest.mark.parametrize("growth", ["fox", "pella"])
def test_a_fit_with_another_curve_or_its_own_economics_is_advised(growth):
    found = fit("synthetic-herring", growth)
    plain = advise(found)
    dear = advise(found, scenario=found.scenario.replace(parameters={"c": 0.6}))
    assert 0 <= dear.catch < plain.catch and max(dear.risk, plain.risk) <= 0.05
    assert dear.warnings == found.warnings


@pytest.mark.parametrize("name", ["max_risk", "max_change", "interim_catch", "x0_error"])
def test_a_bad_aim_is_refused_by_name(herring, name):
    with pytest.raises(ScenarioError, match=name):
        advise(herring, **{name: 0.1 if name == "x0_error" else -5})


def test_the_commands_give_the_librarys_advice_and_keep_the_present_stock(
    herring, tmp_path, capsys
):
    saved, right = str(tmp_path / "model.json"), advise(herring)
    assert main(["advise", "synthetic-herring", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["catch"], printed["rule"]) == (right.catch, right.rule)
    assert printed["options"][0]["catch"] == right.catch and printed["closed_loop"][0]["name"]
    assert main(["fit", "synthetic-herring", "--save", saved]) == 0
    assert f"Catch at most {float(f'{right.catch:.3g}'):,.0f} tonnes" in capsys.readouterr().out
    assert evaluate(load(saved), "0.2").start.x0 == herring.outlook["x0"]
    assert main(["advise", saved, "--rule", "800"]) == 0
    assert "control is an effort" in capsys.readouterr().out


def test_the_command_echoes_a_prior_and_passes_on_the_fits_doubts(capsys):
    assert main(["advise", "synthetic-one-way", "--prior", "sigma=0.02..0.5"]) == 0
    printed = capsys.readouterr().out
    assert "median of 0.1 " in printed and "Warning: The fit is unreliable" in printed


def test_the_simple_rules_beside_the_advice_are_what_their_names_say():
    fished = load(STOCK | {"control": {"kind": "effort"}})
    stick = named(compare_rules(fished, x0=700))["Hockey stick"].evaluation
    assert (
        stick.policy.max() < 0.6 and np.ptp(stick.x[np.diff(stick.policy[0], prepend=0) > 0]) > 150
    )
    quota = named(compare_rules(fished.replace(control={"max": 0.25}), x0=700))["Constant quota"]
    assert float(quota.formula.removesuffix("/x")) <= 125 and quota.share < 0.95
