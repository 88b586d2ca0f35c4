"""The shape of what a surveyed manager knows, beyond its mean and spread.

A quota takes more, in proportion, from a stock that is smaller than was thought, so the doubt has
a long tail towards small stocks. One skewness of the logarithm serves for a whole model.
"""

import numpy as np

from solver.method.decisions.nodes import Span, lognormals
from solver.method.decisions.solving import stage_of
from solver.method.policy.rules import allowed
from solver.method.space.stock import stock_of
from solver.problem.model import Model

_FUTURES, _SETTLING, _WATCHED = 40, 7, 5  # and the decisions in each
_SLIGHT, _GREATEST = 0.25, 1.1  # a smaller skewness is taken as none, and a larger as this
_DEPTH = 0.05  # of the least population that is checked: the trial's lowest node
_POWERS = np.array([-1, 0, 1, 2])


@np.errstate(all="ignore")
def usual_skew(model: Model) -> float:
    """The median under a filter that keeps the whole distribution, at about F_MSY."""
    x, random = Span.of(model, [0.0]).nodes(0.0, (), _DEPTH), np.random.default_rng(0)
    stage = stage_of(model, x, -1)
    scenario, stock, futures = model.scenario, stock_of(model), np.arange(_FUTURES)
    share, error = stock.rate / 2, scenario.survey_error
    share /= 1 + share * (scenario.interval or 1.0) * (0.3 if scenario.next is None else 1.0)
    known = lognormals(x, np.full(_FUTURES, 0.6 * stock.size), np.array(min(error, 0.3) / 2))
    regime, logs, skews = futures % model.regimes, np.log(x[1:]), []
    for _ in range(_SETTLING + _WATCHED):
        means = known @ x
        u = allowed(scenario, share * means ** (scenario.control.kind == "rate"), means)
        ended = np.maximum(stage.forward(u, known[:, None])[0][regime, futures, 0, :, 1:], 1e-300)
        chances = ended.reshape(_FUTURES, -1).cumsum(axis=1)
        drawn = (chances < random.random((_FUTURES, 1)) * chances[:, -1:]).sum(axis=1)
        regime, node = np.divmod(drawn, len(logs))
        misses = (logs[node, None] - logs) / error + random.standard_normal((_FUTURES, 1))
        known[:, 0], known[:, 1:] = 0.0, ended[futures, regime] * np.exp(-(misses**2) / 2)
        known /= known.sum(axis=1, keepdims=True)
        lower, upper = np.diff(np.log(known[:, 1:] @ x[1:, None] ** _POWERS), 2).T
        skews.append((upper - lower) / np.maximum(lower, 1e-6) ** 1.5)
    skew = float(np.median(np.nan_to_num(skews[_SETTLING:])))
    return 0.0 if abs(skew) < _SLIGHT else min(max(skew, -_GREATEST), _GREATEST)
