"""The built-in simple rules that suit each kind of control, with blanks for their numbers."""

from typing import NamedTuple

import numpy as np

from solver.method.dynamics import poles
from solver.method.policy.controlled import Controlled
from solver.method.policy.rules import allowed
from solver.method.space.origin import usual_price
from solver.method.space.stock import stock_of
from solver.problem.model import Model

Numbers = tuple[float, ...]

_LEAST_RAMP, _LOW = 0.2, 0.05  # of the stock's size


class _Blank(NamedTuple):
    """A number to tune: its typical size, and its bounds."""

    size: float
    low: float = 0.0
    high: float = np.inf


class Family(NamedTuple):
    text: str
    blanks: tuple[_Blank, ...]

    def bounded(self, multiples: np.ndarray) -> np.ndarray:
        size, low, high = np.array(self.blanks).T
        return np.asarray(np.clip(multiples, low / size, np.minimum(high / size, 50.0)))

    def numbers(self, multiples: np.ndarray) -> list[Numbers]:
        """For each row, rounded as they are shown."""
        rows = (multiples * [blank.size for blank in self.blanks] + 0.0).tolist()
        return [tuple([float(f"{number:.4g}") for number in row]) for row in rows]

    def member(self, numbers: tuple[float, ...]) -> str:
        text = self.text.format(*(f"{number:.15g}" for number in numbers))
        return text.partition(" - 0*")[0]  # a threshold rule that never stocks


def families(best: Controlled) -> dict[str, Family]:
    """Each sized to the stock, and to the controls that the optimum uses."""
    control, x = best.scenario.control, best.mesh.x
    stock, is_effort = stock_of(best.model), control.kind == "effort"
    top = float(min(x[-1], 1.5 * stock.largest) if best.mesh.is_graded else x[-1])
    usual = (x <= top) & (x >= 1e-3 * top * best.mesh.is_graded)
    x, growth, used = x[usual], best.growth[:, usual], best.controls[:, usual]
    natural = stock.pace * (1.0 if is_effort else stock.size)
    least = control.step if control.step and control.is_stepped else 0.01 * natural
    fastest = float(used.max() if control.is_stepped else min(used.max(), 4 * natural))
    cap = np.inf if control.max is None else max(control.max, 0.0)
    harvest = _Blank(max(fastest, least), high=cap)
    stocking = _Blank(max(-float(used.min()), least), high=max(-control.min, 0.0))
    surplus = max(float(growth.max()), 0.0) or harvest.size * (top if is_effort else 1.0)
    per_head = max(float((growth[:, 1:] / x[1:, None]).max()), surplus / top)
    # Left free, the hockey stick would become a step, and a quota under a cap a constant effort.
    place, width = _Blank(top, high=top), _Blank(top, low=_LEAST_RAMP * min(stock.size, top))
    plateau = _Blank(min(harvest.size, natural), high=min(cap, max(natural, least)))
    quota = _Blank(2 * surplus, high=surplus if is_effort and cap < np.inf else np.inf)
    if control.fixed_cost:  # a rule then gives the lump
        share, lump = "/x" * is_effort, _Blank(top, low=top * 1e-3)
        return {
            "Constant lump": Family("(x > {0})*{1}" + share, (place, lump)),
            "Clear cut": Family("(x > {0})*x" + share, (place,)),
            "Constant escapement": Family("(x > {0} + {1})*(x - {0})" + share, (place, lump)),
        }
    found = {
        "Constant quota": Family(("{}/x" if is_effort else "{}") + _stop(best.model), (quota,)),
        "Constant effort": Family("{}" if is_effort else "{}*x", (_Blank(per_head),)),
        "Threshold": Family(
            "{1}*max(0, sign(x - {0})) - {2}*max(0, sign({0} - x))", (place, harvest, stocking)
        ),
        "Hockey stick": Family("{2}*min(1, max(0, (x - {0})/{1}))", (place, width, plateau)),
    }
    if interval := best.scenario.interval:  # at every instant, the threshold rule is this one
        surplus_taken = "{1}*max(0, 1 - {0}/x)" if is_effort else "{1}*max(0, x - {0})"
        whole = _Blank(2 / interval, high=1.0 if best.scenario.next else np.inf)
        found["Escapement"] = Family(surplus_taken, (place, whole))
    return found


@np.errstate(all="ignore")
def _stop(model: Model) -> str:
    """A quota stops at a low population where taking the last few would cost without limit."""
    stock, control = stock_of(model), model.scenario.control
    point = poles.near_the_pole(model, usual_price(model), control.max is None)
    if point is None:
        return ""
    quota = 0.1 * stock.rate * stock.size / point["x"] ** (control.kind == "effort")
    loss = poles.endless(model, point, allowed(model.scenario, quota, point["x"]), -1.0)
    return f"*(x > {_LOW * stock.smallest:.2g})" * loss.on_the_way
