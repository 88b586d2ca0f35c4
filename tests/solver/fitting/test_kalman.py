"""The filter, against one that carries the whole law of the stock on a grid."""

import numpy as np
import pytest
from scipy.stats import norm, t

from solver.fitting import model as entries
from solver.fitting.model import Model
from solver.fitting.observations import observations_of
from solver.fitting.priors import Form, priors_from
from solver.fitting.reading.series import Series
from tests.synthetic import Truth, synthetic_series

YEARS, STEPS, Q, ERROR = 16, 8, 10, 0.15
Z = np.linspace(-2.5, 1, 351)


def model_at(truth, series):
    """The model, and the point that is the truth, for a catch that is known."""
    seen = observations_of(series)
    model = Model(seen, Form(growth=truth.growth), priors_from({}, truth.growth))
    theta = np.zeros(len(model.bounds))
    msy, shape = truth.b_msy * truth.f_msy / seen.unit, truth.r / truth.f_msy
    theta[: entries.FOLLOW] = np.log([truth.f_msy, msy, truth.sigma, 1, shape])
    theta[entries.DRIFT : entries.GAP] = np.log([0.2, 0.1, 1e-4])
    theta[model.levels], theta[model.errors] = np.log(Q) - seen.indices[0].centre, np.log(ERROR)
    return model, theta


def on_a_grid(truth, series, index):
    """Minus the log-likelihood, and the mean and deviation of log(X/K) given all the data."""
    growth = truth.r * np.array([truth.growth_rate(x) for x in np.exp(Z)]) - truth.sigma**2 / 2
    evidence = np.ones((YEARS * STEPS + 1, len(Z)))
    for year, share, value, stated, is_zero in zip(*index[1:], strict=True):
        law = norm(Z + np.log(Q), np.hypot(ERROR, stated))
        evidence[round((year + share) * STEPS)] = (law.cdf if is_zero else law.pdf)(np.log(value))
    moves = []
    for catch in series.catch / truth.K:
        drift = growth - catch * np.exp(-Z)
        moved = Z + np.interp(Z + drift / STEPS / 2, Z, drift) / STEPS
        moves += [norm.pdf(Z[:, None], moved, truth.sigma / STEPS**0.5) * (Z[1] - Z[0])] * STEPS
    forward, backward = [evidence[0] * (np.abs(Z) < 1e-9)], [np.ones(len(Z))]
    for step in range(len(moves)):
        forward.append(evidence[step + 1] * (moves[step] @ forward[-1]))
        backward.append((evidence[-1 - step] * backward[-1]) @ moves[-1 - step])
    laws = (np.array(forward) * backward[::-1])[::STEPS] / forward[-1].sum()
    means = laws @ Z
    return -np.log(forward[-1].sum()), means, np.sqrt(np.abs(laws @ Z**2 - means**2))


@pytest.mark.parametrize(("growth", "shape"), [("schaefer", 2), ("fox", 1), ("pella", 3.5)])
def test_the_likelihood_and_the_paths_agree_with_a_grid(growth, shape):
    truth = Truth(growth=growth, shape=shape, r=0.2 * shape, peak_fishing=1.3)
    table, _ = synthetic_series(truth, YEARS, seed=1)
    timing, errors = np.resize([0, 0.75, 0.25], YEARS), np.resize([0.02, 0.3], YEARS)
    series = Series(
        "", table["year"], table["catch"], {"a": table["index 1"]},
        errors={"a": errors}, timing={"a": timing},
    )  # fmt: skip
    model, theta = model_at(truth, series)
    is_zero = np.arange(YEARS) == 12
    model.data = model.data._replace(is_telling=np.zeros(YEARS + 1, bool), is_ceiling=is_zero)
    cost, means, deviations = on_a_grid(
        truth, series, model.seen.indices[0]._replace(is_zero=is_zero)
    )

    constant = (YEARS - 1) / 2 * np.log(2 * np.pi)
    assert model.data_cost(theta[:, None])[0] + constant == pytest.approx(cost, abs=0.2)
    assert model.path(theta) == pytest.approx(means, abs=0.025)
    paths = model.random_paths(np.tile(theta[:, None], 1024), np.arange(1024))
    assert paths.mean(axis=1) == pytest.approx(means, abs=0.025)
    assert paths.std(axis=1)[1:] == pytest.approx(deviations[1:], rel=0.1)


@pytest.mark.parametrize("follow", [-10, 0, 10])
def test_the_chances_of_every_possible_last_catch_add_up_to_one(follow):
    """A catch lowers the stock that it follows. Without that Jacobian, the sum is 0.85."""
    truth = Truth(r=0.7, last_fishing=1.0)
    table, _ = synthetic_series(truth, YEARS, seed=1)
    series = Series("", table["year"], table["catch"], {"a": table["index 1"]})
    model, theta = model_at(truth, series)
    theta[[entries.FOLLOW, entries.CATCH_ERROR]] = follow, np.log(0.05)
    data, logs, costs = model.data, np.linspace(-3, 0.9, 200), []
    for change in logs:
        model.data = data._replace(log_catch=data.log_catch + change * np.eye(YEARS + 1)[-1])
        costs.append(model.data_cost(theta[:, None])[0])
    model.data = data._replace(is_telling=np.append(data.is_telling[:-1], False))
    density = t(4).pdf(0) * np.exp(model.data_cost(theta[:, None])[0] - costs)
    assert np.trapezoid(density, logs) == pytest.approx(1, abs=0.03)
