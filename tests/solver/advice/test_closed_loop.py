import math
from dataclasses import replace

import numpy as np
import pytest

from solver import ScenarioError, closed_loop, fit, load
from solver.advice import loop
from solver.advice.program import Program, Runner
from solver.advice.tracing import State
from solver.advice.tracing import evaluate as traced
from solver.problem import formula
from tests.solver.advice.separate import agree, simulated

LOGISTIC = {"growth": "r*x*(1 - x/1000)", "noise": "0.2*x", "parameters": {"r": 0.5}}
LOGISTIC |= {"price": "1", "cost": "0", "discount": 0.05}
RICKER = {"next": "x*exp(0.8*(1 - x/100))", "shock": 0.3, "price": "1", "cost": "0"}
RICKER |= {"discount_factor": 0.95}


def logistic(x, regime):
    return 0.5 * x * (1 - x / 1000)


def own(subject, rule, **keywords):
    return closed_loop(subject, [rule], **{"paths": 4000} | keywords)[-1]


@pytest.mark.parametrize("growth", ["schaefer", pytest.param("pella", marks=pytest.mark.slow)])
def test_a_fits_futures_agree_with_a_separate_simulation(herring, growth):
    def curve(x, r, capacity, n):
        return r / (n - 1) * (x - x**n / capacity ** (n - 1))

    subject = herring if growth == "schaefer" else fit("synthetic-herring", growth)
    fitted = subject.plausible
    best, drawn = fitted.best, fitted.sample()
    r, capacity, sigma, x0 = (np.resize(drawn[k], 4000) for k in ("r", "K", "sigma", "x0"))
    n, own_n = (np.resize(drawn["n"], 4000), best.n) if best.n else (2, 2)
    found = simulated(
        lambda x, regime: curve(x, r, capacity, n),
        lambda x, count, last: best.r[0] / own_n * x,
        x0, 0.3 * capacity * n ** (1 / (1 - n)), sigma=sigma,
        believed=lambda x, _: curve(x, best.r[0], best.K, own_n),
        believed_sigma=best.sigma, estimate=best.x0, spread=fitted.present_error,
        survey_error=fitted.survey_error,
    )  # fmt: skip
    assert found["yearly_risk"] > 0.05
    agree(own(subject, "Fmsy*x"), found)


def test_the_index_rules_futures_agree_with_a_separate_simulation(herring):
    data = {"recent_index": (1.2, 1, 1, 0.9, 1.1), "lowest_index": 0.7, "recent_catch": (1e5,) * 3}
    fitted = herring.plausible.model_copy(update=data | {"doubts": ("Why.",), "last_catch": 1e5})
    r, capacity, sigma, x0 = (
        np.resize(fitted.sample()[k], 4000) for k in ("r", "K", "sigma", "x0")
    )
    index = list(fitted.recent_index)

    def rule(x, count, last):
        trend = (index[-1] + index[-2]) / 2 / (sum(index[-5:-2]) / 3)
        guarded = np.minimum(trend * index[-1] / 0.98, 1)
        factor = np.where(index[-1] < 0.98, guarded, np.maximum(trend, 0.7))
        index.append(np.maximum(count, 1e-3) / x0)
        return last * np.minimum(factor, 1.2)

    found = simulated(
        lambda x, _: r * x * (1 - x / capacity), rule, x0, 0.15 * capacity, sigma=sigma,
        believed=lambda x, _: 0 * x, believed_sigma=0.1, estimate=1, last=1e5, years=12,
        survey_error=fitted.survey_error,
    )  # fmt: skip
    rows = closed_loop(replace(herring, plausible=fitted), years=12, paths=4000)
    agree(next(row for row in rows if row.name == "Index rule"), found)


@pytest.mark.parametrize(
    ("keys", "text", "rule", "both", "separate"),
    [
        ({}, "Fmsy*count", lambda x, count, last: count / 4, {"survey_error": 0.5}, {}),
        ({}, "last/2 + x/8", lambda x, count, last: last / 2 + x / 8, {"survey_error": 0.3}, {}),
        ({}, "if(x > Bmsy, MSY, 0)", lambda x, count, last: 125 * (x > 500), {"every": 2}, {}),
        (
            {"control": {"kind": "effort"}, "cost": "100*u"}
            | {"catastrophes": {"rate": 0.2, "survival": 0.5}},
            "0.2", lambda *_: 0.2, {},
            {"is_effort": True, "hazard": (0.2, 0.5), "cost": lambda x, u: 100 * u},
        ),
        (
            {"decisions": {"every": 1, "harvest_error": 0.3}}
            | {"switching": [[0, 0.2], [0.4, 0]], "parameters": {"r": [0.6, 0.1]}},
            "0.2*x", lambda x, *_: 0.2 * x, {},
            {
                "growth": lambda x, regime: np.take([0.6, 0.1], regime) * x * (1 - x / 1000),
                "leaving": (0.2, 0.4), "harvest_error": 0.3,
            },
        ),
    ],
)  # fmt: skip
def test_a_scenarios_futures_agree_with_a_separate_simulation(keys, text, rule, both, separate):
    row = own(load(LOGISTIC | keys), text, x0=600, limit=200, years=15, **both)
    separate = {"growth": logistic, "rule": rule, "x0": 600, "limit": 200} | separate
    agree(row, simulated(**separate, sigma=0.2, years=15, **both))


def test_in_steps_the_harvest_comes_first_and_the_risk_is_of_what_is_left():
    random, x, left, catches = np.random.default_rng(1), np.full(20_000, 70.0), [], []
    for _ in range(30):
        catches.append(np.minimum(0.3 * x * random.lognormal(-0.125, 0.5, len(x)), x))
        left.append(x := x - catches[-1])
        x = x * np.exp(0.8 * (1 - x / 100)) * random.lognormal(-0.045, 0.3, len(x))
    found = {
        "mean_catch": np.mean(catches),
        "value": 0.95 ** np.arange(30) @ np.mean(catches, axis=1),
        "variability": np.abs(np.diff(catches, axis=0)).mean() / np.mean(catches),
        "closed_years": np.mean(np.equal(catches, 0)),
        "yearly_risk": np.mean(np.less(left, 20), axis=1).max(),
    }
    agree(own(load(RICKER), "0.3*count", x0=70, survey_error=0.5, limit=20), found)


def test_under_a_poor_survey_the_optimum_earns_the_best_known():
    scenario = load(RICKER | {"shock": 0.1, "decisions": {"survey_error": 0.5}})
    rows = closed_loop(scenario, ["max(x - 45, 0)", "0.3*count"], years=150, paths=3000, x0=70)
    *others, best, _, raw = rows
    assert best.value == pytest.approx(460, rel=0.015)  # as evaluate finds, far more slowly
    assert best.share > 0.995 and raw.value == pytest.approx(403, rel=0.02)
    assert best.value > max(row.value for row in others)


@pytest.mark.parametrize("every", [0.25, 1, 3])
@pytest.mark.parametrize(("kind", "rule"), [("rate", "MSY"), ("effort", "Fmsy")])
def test_without_chance_b_msy_yields_msy_for_ever(kind, rule, every):
    scenario = load(LOGISTIC | {"noise": "0", "control": {"kind": kind}})
    row = own(scenario, rule, x0=500, every=every, paths=2)
    assert row.mean_catch == pytest.approx(125, rel=1e-4)
    assert row.value == pytest.approx(125 * -math.expm1(-1.5) / 0.05, rel=1e-4)
    assert (row.yearly_risk, row.closed_years, row.variability) == pytest.approx((0,) * 3, abs=1e-4)


def test_a_quota_stops_when_the_stock_is_gone_even_where_its_growth_is_undefined():
    row = own(load(LOGISTIC | {"growth": "r*x*log(1000/x)"}), "1e6", x0=500, paths=50)
    assert 450 < 30 * row.mean_catch < 550
    assert (row.closed_years, row.yearly_risk) == pytest.approx((29 / 30, 1))


def test_numbers_beyond_single_precision_give_the_same_answer():
    def row(size):
        growth = f"r*x*(1 - x^4/{size}^4)"
        return own(
            load(LOGISTIC | {"growth": growth}), "0.2*x", x0=size, survey_error=0.2, paths=99
        )

    assert row(1e12).value == pytest.approx(1e12 * row(1.0).value, rel=1e-4)


@pytest.mark.parametrize(
    "text",
    ["exp(-a*x) + log(x)", "x^a - x^3/x^-2", "if(x >= a, sqrt(x), -abs(a - x))",
     "max(x, a)*x*a - 1", "tanh(x) + floor(x) + sign(a - x)",
     "(x != a) + (x < 2) + min(a, log10(x))"],
)  # fmt: skip
def test_a_program_gives_what_its_formula_does(text):
    x, a, tree = np.geomspace(1e-3, 30, 256), np.linspace(0.1, 2, 256), formula.parse(text)
    program = Program()
    program.add("only", {}, [traced(tree, {"x": State("x", x), "a": a})])
    runner, right = Runner(program, 256, [("only", 0, 0)], 1), formula.evaluate(tree, locals())
    assert runner.run(runner.linked(program), runner.room()).ravel() == pytest.approx(
        right, rel=3e-6, abs=1e-6
    )
    assert runner.run_in_numpy(program).ravel() == pytest.approx(right, rel=1e-12)


def test_the_seed_sets_the_futures_and_the_batches_do_not(herring, monkeypatch):
    first, other = (own(herring, "0.2*x", paths=700, seed=seed) for seed in (0, 1))
    monkeypatch.setattr(loop, "_BATCH", 1)
    loop.forget()
    again = own(herring, "0.2*x", paths=700)
    assert (again.value, again.yearly_risk) == (first.value, first.yearly_risk)
    assert 0 < abs(other.value - first.value) < 5 * first.value_error


def test_the_standard_errors_are_the_scatter_between_seeds():
    scenario = load(LOGISTIC)
    rows = [own(scenario, "0.2*count", survey_error=0.3, paths=200, seed=k) for k in range(40)]
    for name in ("mean_catch", "value", "variability", "share"):
        scatter = np.std([getattr(row, name) for row in rows])
        assert scatter == pytest.approx(getattr(rows[0], f"{name}_error"), rel=0.4), name


def test_a_declared_parameter_wins_over_the_rules_own_names():
    rows = closed_loop(load(LOGISTIC | {"parameters": {"r": 0.5, "Fmsy": 9, "last": 7}}), "last")
    assert rows[-1].mean_catch == pytest.approx(7)
    assert "0.25*x" in [row.formula for row in rows]


@pytest.mark.parametrize(
    ("keys", "keywords", "field"),
    [
        ({"period": 1}, {}, "period"),
        ({"end": {"time": 5}}, {}, "end"),
        ({"growth": "r*x"}, {}, "growth"),
        ({}, {"rules": ["sqrt(700 - x)"]}, "rule"),
        ({}, {"rules": ["u + 1"]}, "rule"),
        ({}, {"every": 0}, "every"),
        ({}, {"every": 1e-6}, "every"),
        ({}, {"survey_error": -1}, "survey_error"),
        ({}, {"paths": 10**9}, "paths"),
        ({}, {"regime": 2}, "regime"),
        ({}, {"interim_catch": 1e4}, "interim_catch"),
        ({}, {"surveyerror": 1}, "surveyerror"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(keys, keywords, field):
    with pytest.raises(ScenarioError) as refusal:
        closed_loop(load(LOGISTIC | keys), **keywords)
    assert list(refusal.value.problems) == [field]
