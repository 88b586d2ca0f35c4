"""Rules that lose without bound as the population nears 0, as a quota does under a cost of u/x.

Any chance of that makes the value −∞. One below `_NEGLIGIBLE` is ignored, since the value would
hardly feel it even if the loss were counted down to less than one animal.
"""

import numpy as np

from solver.kernels.objective import CONTROL, REWARD
from solver.method.dynamics import poles
from solver.method.dynamics.chain import Chain
from solver.method.dynamics.extinction import slow_rate
from solver.method.dynamics.lumps import left_by
from solver.method.horizons.totals import total
from solver.method.policy.rules import Rule, allowed
from solver.method.space.stock import stock_of

_NEGLIGIBLE = 1e-6  # a discounted chance
_LAST_FEW = 1e-3  # of the stock's size


@np.errstate(all="ignore")
def endless_loss(chain: Chain, rule: Rule) -> poles.Endless:
    model, scenario = chain.model, chain.model.scenario
    point = poles.near_the_pole(model, chain.mesh.point.get("phi"), scenario.control.max is None)
    if point is None or scenario.is_average:
        return poles.Endless()
    if chain.lumps is not None:  # only a lump that takes all passes the last few
        x = chain.mesh.point["x"][:, 1:]
        takes_all = not left_by(model, rule({**chain.mesh.point, "x": x}), x).all()
        controls = poles.trial_controls(model)
        if scenario.control.kind == "effort":  # the same removal from ever fewer
            controls = controls * stock_of(model).size / point["x"]
        last_few = poles.endless(model, point, controls, -1.0)
        return poles.Endless(on_the_way=takes_all and last_few.on_the_way)
    controls = np.nan_to_num(allowed(scenario, rule(point), point["x"]), posinf=0.0)
    return poles.endless(model, point, controls, -1.0)


def ruined(chain: Chain, moves: np.ndarray, loss: poles.Endless) -> np.ndarray:
    """The states that are worth −∞, as [layer, node, environment].

    The rewards of the last few are taken out of the `moves`, so that the mesh's depth is no matter.
    """
    x, drift = chain.mesh.x, chain.growth - chain.scale * moves[:, CONTROL]
    is_few = (x <= max(_LAST_FEW * stock_of(chain.model).smallest, x[1]))[:, None]
    is_lost = np.zeros(drift.shape, bool)
    if loss.on_average and chain.variance.any():
        is_lost[:, 1:] = True
    else:
        falls = (drift < chain.variance / (2 * np.maximum(x, x[1]))[:, None]) | (x == 0)[:, None]
        is_gone = is_few & np.logical_and.accumulate(falls.any(axis=(0, 2)))[:, None]
        counted = moves.copy()
        counted[:, REWARD] = slow_rate(chain.model) * is_gone
        value, gain = total(chain, counted, beside=np.ones(chain.mesh.shape))
        least = 0.0 if loss.on_average else _NEGLIGIBLE
        is_lost[:, 1:] = (value + (gain and gain / chain.discount) > least)[:, 1:]
        is_few = is_gone
    moves[:, REWARD, 1:] *= ~is_few[1:]
    return is_lost
