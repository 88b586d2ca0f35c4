"""Problems whose answers are known, and the error estimate on them."""

import numpy as np
import pytest
from scipy import integrate, optimize, special

from solver import estimate_error, load, solve
from solver.method.policy.thresholds import harvest_threshold
from tests.support import REFERENCE, article, sample


def threshold(scenario):
    solution = solve(scenario)
    return harvest_threshold(solution.x, solution.policy[0])


@pytest.mark.parametrize("discount", [0.02, 0.5, 1.5])
def test_clarks_golden_rule(discount):
    """Without noise the stock is steered to where growth' = discount, and held there."""
    scenario = article("fig01-baseline", noise="0", discount=discount, grid={"cells": 4000})
    best, solution = (2.5 - discount) / 4, solve(scenario)
    assert threshold(scenario) == pytest.approx(best, abs=1e-3)
    sustained = best * (2.5 - 2 * best) / discount
    assert np.interp(best, solution.x, solution.value[0]) == pytest.approx(sustained, rel=1e-5)


PULL, NOISE, RATES, DISCOUNT = np.array([1.0, 0.5]), np.array([0.2, 0.3]), [0.4, 0.7], 0.3


def linear_quadratic(cells=200, **changes):
    """dX = (pull·(1 − X) − u) dt + noise·X dW, with reward u − u²/2 − (X − 2)²."""
    problem = {
        "parameters": {"pull": PULL.tolist(), "s": NOISE.tolist()},
        "switching": [[0, RATES[0]], [RATES[1], 0]],
        "growth": "pull*(1 - x)",
        "noise": "s*x",
        "price": "1",
        "cost": "u^2/2 + (x - 2)^2 - 5",
        "control": {"min": -6, "max": 12, "step": 0.0005},
        "discount": DISCOUNT,
        "grid": {"max": 6, "cells": cells},
    }
    return load(problem).replace(**changes)


def riccati(x):
    """V = a·x² + b·x + c in each regime, with u = 1 − V'."""
    generator = np.array([[-RATES[0], RATES[0]], [RATES[1], -RATES[1]]])

    def equations(unknowns):
        a, b, _ = coefficients = unknowns.reshape(3, 2)
        own = [
            2 * a**2 - 2 * PULL * a + NOISE**2 * a - 1,
            2 * a * (b - 1) + PULL * (2 * a - b) + 4,
            (1 - b) ** 2 / 2 + PULL * b + 1,
        ]
        return (own + coefficients @ generator.T - DISCOUNT * coefficients).ravel()

    a, b, c = optimize.root(equations, [-0.5, -0.5, 1, 1, 0, 0], tol=1e-13).x.reshape(3, 2, 1)
    return a * x**2 + b * x + c, 1 - 2 * a * x - b


def true_error(scenario, exact=lambda x: riccati(x)[0]):
    solution = solve(scenario)
    inside = (solution.x > 0.0499 * solution.x[-1]) & (solution.x < 0.7501 * solution.x[-1])
    best = exact(solution.x[inside])
    size = np.maximum(np.abs(best), 0.05 * np.abs(best).max())
    return (np.abs(solution.value[..., inside] - best) / size).max()


def test_a_linear_quadratic_problem_with_regimes():
    solution = solve(linear_quadratic(3000))
    inside = (solution.x > 0.3) & (solution.x < 4)
    value, policy = riccati(solution.x[inside])
    np.testing.assert_allclose(solution.value[:, inside], value, rtol=2e-5)
    np.testing.assert_allclose(solution.policy[:, inside], policy, atol=2e-3)


def test_the_threshold_tends_to_that_of_alvarez_and_shepp():
    """With no cap, harvest starts where the increasing solution ψ of (L − δ)ψ = 0 inflects."""
    mu, kappa, variance, discount = 2.5, 2.0, 1.0, 0.3
    power = max(np.roots([variance / 2, mu - variance / 2, -discount]))
    a, b, z = power, 2 * power + 2 * mu / variance, 2 * kappa / variance

    def curvature(x):  # ψ'' has the sign of δψ − growth·ψ', where ψ = x^power·M(a, b, z·x)
        m, slope = special.hyp1f1(a, b, z * x), z * a / b * special.hyp1f1(a + 1, b + 1, z * x)
        return discount * m - (mu - kappa * x) * (power * m + x * slope)

    best = optimize.brentq(curvature, 0.1, 2)
    scenario = article("fig01-baseline", discount=discount, grid={"max": 2, "cells": 8000})
    gaps = [
        abs(threshold(scenario.replace(control={"min": 0, "max": cap, "step": cap})) - best)
        for cap in (5, 50, 500)
    ]
    assert gaps[0] > 5 * gaps[1] > 25 * gaps[2]
    assert gaps[2] < 1e-3


@pytest.mark.parametrize(("scheme", "order"), [("upwind", 1), ("central", 2)])
def test_the_order_in_the_population_step(scheme, order):
    cells = np.array([400, 800, 1600, 3200])
    values = [
        solve(article(scheme=scheme, grid={"cells": n}, control={"step": 1e-4})).value[0, n // 4]
        for n in cells.tolist()
    ]
    slope = np.polyfit(np.log(cells[1:]), np.log(np.abs(np.diff(values))), 1)[0]
    assert -slope == pytest.approx(order, abs=0.15)


def seasonal_income(steps, scheme):
    """With no growth and no control, V(t) is the discounted integral of the reward."""
    changes = {"control": {"min": 0, "max": 0}, "grid": {"cells": 2, "time_steps": steps}}
    return article(
        growth="0",
        noise="0",
        cost="-exp(sin(2*pi*t))",
        period=1,
        discount=1,
        scheme=scheme,
        **changes,
    )


def exact_income(steps):
    def at(t):
        return integrate.quad(lambda s: np.exp(np.sin(2 * np.pi * (t + s)) - s), 0, 1)[0]

    return np.array([[at(k / steps) / (1 - np.exp(-1))] for k in range(steps)])


@pytest.mark.parametrize(("scheme", "order"), [("upwind", 1), ("central", 2)])
def test_the_order_in_the_time_step(scheme, order):
    steps = [48, 96, 192]
    errors = [
        np.abs(solve(seasonal_income(n, scheme)).value - exact_income(n)).max() for n in steps
    ]
    assert -np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize(
    "changes",
    [
        {"scheme": "upwind"},
        {"scheme": "upwind", "cells": 30},
        {"cells": 40},
        {"cells": 2000, "control": {"step": 0.5}},
        {"cells": 1000, "grid": {"max": 1.8}},
    ],
)
def test_the_estimate_brackets_the_true_error(changes):
    scenario = linear_quadratic(**changes)
    assert 0.5 < estimate_error(scenario).total / true_error(scenario) < 4


@pytest.mark.parametrize("scheme", ["upwind", "central"])
def test_the_estimate_brackets_the_error_of_the_time_step(scheme):
    scenario = seasonal_income(24, scheme)
    assert (
        0.5 < estimate_error(scenario).grid / true_error(scenario, lambda x: exact_income(24)) < 4
    )


@pytest.mark.parametrize("name", [name for name in REFERENCE if name[:5] not in ("fig03", "text-")])
def test_the_estimate_brackets_the_articles_own_errors(name):
    scenario, reference = article(name, scheme="upwind"), REFERENCE[name]
    error = np.abs(sample(solve(scenario), "value", reference) / reference["limit"]["value"] - 1)
    assert 0.5 < estimate_error(scenario).grid / error.max() < 4
