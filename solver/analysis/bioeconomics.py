"""The textbook's economics of a stock without noise: what each level earns if it is held there.

To hold the stock at x, the harvest equals the growth G(x), and the profit is S(x). With π the
profit as a function of the stock and the harvest h, and δ the discount rate (Clark, 1976):

    open access      S = tax·G, below the level at which S − tax·G is highest
    MEY              S is highest
    the golden rule  S′ = δ·∂π/∂h

Regimes and seasons are averaged. In a model in steps, x is what the harvest leaves.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from solver.method.space.stock import over_time
from solver.problem.model import Model, along
from solver.problem.regimes import long_run_shares

_SEASONS = 12
_LEVELS = np.concatenate([np.geomspace(1e-7, 1e-3, 80, endpoint=False), np.linspace(1e-3, 1, 800)])
_STEP = 1e-5  # of a difference, as a share of the quantity
_RUSH = 50  # times the stock's fastest growth: an effort with no cap, when fishing pays


class Bioeconomics:
    """`top` is the highest stock to consider: the unharvested level, if there is one."""

    def __init__(self, model: Model, top: float) -> None:
        self.model, self.scenario, self.top = model, model.scenario, top
        self.x = top * _LEVELS[:-1]
        self.shares = long_run_shares(model.switching_at(top / 2))

    @np.errstate(all="ignore")
    def _mean(self, field: str, **point: np.ndarray) -> np.ndarray:
        times, count = self.model.seasons(_SEASONS), len(point["x"])
        at = {name: along("x", values) for name, values in point.items()}
        values = self.model.evaluate(self.model.trees[field], at | {"t": times})
        mean = over_time(values[:, :, 0, :, 0]) + np.zeros((count, self.model.regimes))
        return np.asarray(mean @ self.shares)

    def growth(self, x: np.ndarray) -> np.ndarray:
        return self._mean("growth", x=x)

    def effort(self, x: np.ndarray) -> np.ndarray:
        """The sustainable harvest, as a share of the stock that it is taken from."""
        growth = self.growth(x)
        return np.asarray(growth / self.model.before_harvest(x, lambda: growth))

    def level_of(self, stock: float, harvest: float) -> float:
        """The level on the diagram of a stock that is counted before its harvest."""
        return float(stock - self.model.before_harvest(0.0, lambda: harvest))

    def _harvested(self, x: np.ndarray, harvest: np.ndarray) -> dict[str, np.ndarray]:
        """The stock that the harvest is taken from, and the control that takes it."""
        x = self.model.before_harvest(x, lambda: self.growth(x))
        return {"x": x, "u": harvest / x if self.scenario.control.kind == "effort" else harvest}

    def money(self, field: str, x: np.ndarray, harvest: np.ndarray | None = None) -> np.ndarray:
        """The revenue, cost or reward of a harvest, by default the sustainable one."""
        return self._mean(
            field, **self._harvested(x, self.growth(x) if harvest is None else harvest)
        )

    def _rent(self, x: np.ndarray, tax: float = 0.0) -> np.ndarray:
        return self.money("reward", x) - tax * self.growth(x)

    def _margin(self, x: np.ndarray, scale: float = 1.0) -> np.ndarray:
        """What one more unit earns, at a multiple of the sustainable harvest."""
        harvest = scale * self.growth(x)
        more, less = (self.money("reward", x, harvest * (1 + d)) for d in (_STEP, -_STEP))
        return np.asarray((more - less) / (2 * _STEP * harvest))

    @cached_property
    def _reachable(self) -> np.ndarray:
        """The levels that a harvest within its cap can bring the stock down to, and hold."""
        x, cap = self.x, self.scenario.control.max

        def slack(x: np.ndarray) -> np.ndarray:
            return np.asarray(
                (math.inf if cap is None else cap) - self._harvested(x, self.growth(x))["u"]
            )

        if len(beyond := np.flatnonzero(slack(x) < 0)):
            k = beyond[-1]
            if k + 2 >= len(x):
                return x[:0]
            x = np.append(_root(slack, x[k], x[k + 1]), x[k + 2 :])
        return x[self.growth(x) > 0]

    @property
    def _is_capped(self) -> bool:
        x = self._reachable
        return bool(len(x)) and x[0] not in self.x

    def open_access(self, tax: float = 0.0) -> float | None:
        """None if no harvest pays, or if it pays down to the last fish or up to the cap."""
        x = self._reachable
        rent = np.nan_to_num(self._rent(x, tax), nan=-np.inf)
        if not len(x) or rent.max() <= 1e-9 * np.abs(self.money("revenue", x)).max():
            return None
        if not len(losing := np.flatnonzero(rent[: rent.argmax()] <= 0)):
            return None
        return _root(lambda x: self._rent(x, tax), x[losing[-1]], x[losing[-1] + 1])

    def pays(self, tax: float = 0.0) -> bool:
        return bool((self._rent(self._reachable, tax) > 0).any())

    @cached_property
    def mey(self) -> float | None:
        return self._settled(0.0)

    @cached_property
    def golden_rule(self) -> float | None:
        """None too where a large harvest is cheaper by the unit, so that pulses beat any level."""
        if (
            self.model.is_harvested_in_lumps
            or (level := self._settled(self.model.interest)) is None
        ):
            return None
        x = np.array([level])
        here, further = self._margin(x).item(), self._margin(x, 1.1).item()
        return level if further - here <= 1e-6 * abs(here) else None

    @np.errstate(all="ignore")
    def _settled(self, rate: float) -> float | None:
        """The level that most raises S − rate·∫∂π/∂h, which is the value of moving there."""

        def slope(x: np.ndarray) -> np.ndarray:
            gain = self._rent(x * (1 + _STEP)) - self._rent(x * (1 - _STEP))
            return np.asarray(gain / (2 * _STEP * x) - (rate and rate * self._margin(x)))

        if not self.pays():
            return None
        x = self._reachable
        slopes = np.nan_to_num(slope(x))
        worth = np.append(0, np.cumsum(np.diff(x) * (slopes[1:] + slopes[:-1]) / 2))
        peaks = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
        best = max(peaks, key=lambda k: worth[k], default=None)
        if self._is_capped and slopes[0] <= 0 and (best is None or worth[best] < 0):
            return float(x[0])
        if best is None:
            return None
        # Below the lowest level that grows, the rest of the stock can still be taken.
        floor = 0.0 if self._is_capped else rate * x[0] * self._margin(x[:1]).item()
        if rate and not self._is_capped and slopes[0] <= 0 and worth[best] < 0:
            return None
        if rate and x[0] > self.x[0] and worth[best] < floor and self._pays_to_the_last():
            return None
        return _root(slope, x[best], x[best + 1])

    def _pays_to_the_last(self) -> bool:
        last = self.x[:1]
        return bool(self.money("reward", last, 1e-3 * last).item() > 0)

    @cached_property
    def tax(self) -> float | None:
        """None where no tax on the harvest leads open access to the golden rule."""
        if (level := self.golden_rule) is None:
            return None
        x = np.array([level])
        tax = float((self._rent(x) / self.growth(x)).item())
        settled = self.open_access(tax)
        return tax if settled and math.isclose(settled, level, rel_tol=1e-4) else None

    def open_access_rule(self, tax: float = 0.0) -> str | None:
        """Entry until profit is gone, as a formula: none where the first boat would lose, and
        rising in a line to the control of the equilibrium, or at once if costs do not rise."""
        if (level := self.open_access(tax)) is None:
            return None
        if not self.model.responds_at_once:
            return None
        x, control = np.array([level]), self.scenario.control
        held = self._harvested(x, self.growth(x))["u"].item()
        fastest = _RUSH * float((self.growth(self.x) / self.x).max())
        most = fastest * (1 if control.kind == "effort" else level)
        most = most if control.max is None else control.max

        def first_boat(x: np.ndarray) -> np.ndarray:
            harvest = 1e-6 * fastest * x
            return self.money("reward", x, harvest) - tax * harvest

        below = self.x[self.x < level * (1 - 1e-3)]
        if not len(losing := np.flatnonzero(first_boat(below) <= 0)):
            return f"{held:.6g}"
        if losing[-1] + 1 == len(below):
            return (
                f"{most:.3g}*(x > {level:.6g})"
                if control.max is None
                else f"{most:.15g}*(x > {level:.6g})"
            )
        foot = _root(first_boat, below[losing[-1]], below[losing[-1] + 1])
        return f"{held / (level - foot):.6g}*max(0, x - {foot:.6g})"


def _root(function: Callable[[np.ndarray], np.ndarray], low: float, high: float) -> float:
    """Where the sign changes between two levels. Each round adds a digit and a half."""
    for _ in range(5):
        x = np.linspace(low, high, 33)
        is_positive = function(x) > 0
        k = max(1, int((is_positive != is_positive[0]).argmax()))
        low, high = x[k - 1], x[k]
    return float(f"{(low + high) / 2:.9g}")
