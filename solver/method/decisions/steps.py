"""A model in steps: harvest, `next`, shock, catastrophes, change of regime.

All that follows the harvest depends only on what was left, so it is one matrix for each regime.
"""

import itertools
import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from solver.kernels import takes
from solver.method.decisions import controls
from solver.method.decisions.formulas import (
    IS_RUIN,
    evaluated,
    on_nodes,
    regime_chances,
    rewards,
    uses_time,
)
from solver.method.decisions.nodes import Stencils, lognormals
from solver.method.decisions.stage import Choice, Course, Falling, Transition
from solver.method.improvement.polynomials import quadratic_weights
from solver.problem.errors import ScenarioError
from solver.problem.model import Model

_SCAN, _SCAN_REACH = 24, 6.5  # shares of the stock tried at level 0, evenly in their log-odds
_ZOOM, _ZOOMS = np.linspace(0.0, 1.0, 15), 2
_ERROR_POINTS, _FARTHEST = 16, 4.5  # at level 0, and the standard deviations that they cover
_RARE = 1e-9  # a run of catastrophes in one step that is less likely is left out
_MOST_RUNS = 2000


class _Outcomes(NamedTuple):
    """By [regime, point, error in the harvest]."""

    reward: np.ndarray
    left: np.ndarray
    chances: np.ndarray

    def mean(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(
            values[..., 0]
            if len(self.chances) == self.chances.size == 1
            else (values * self.chances).sum(axis=-1)
        )


class Steps:
    def __init__(self, model: Model, x: np.ndarray, level: float, t: float = 0.0) -> None:
        scenario = model.scenario
        self.model, self.x, self.level, self.t = model, x, level, t
        self.limit = scenario.safety.limit if scenario.safety else 0.0
        self.is_effort = scenario.control.kind == "effort"
        count = round(_ERROR_POINTS * 2 ** (level / 2))
        self.gauss = np.polynomial.legendre.leggauss(count) if scenario.harvest_error else None
        self.switches = regime_chances(model, 1.0)
        means, shocks = (on_nodes(model, field, x, t) for field in ("next", "shock"))
        if scenario.extinction == "absorbing":
            means[:, 0] = 0.0
        self.growing = np.zeros((model.regimes, len(x), len(x)))
        for chance, survival in _runs(model, x, t):
            self.growing += lognormals(x, means * survival, shocks, chance)
        self.growing /= self.growing.sum(axis=2, keepdims=True)

    def at(self, t: float) -> "Steps":
        if t == self.t or not uses_time(self.model):
            return self
        return Steps(self.model, self.x, self.level, t)

    def _reach(self, x: np.ndarray) -> np.ndarray:
        return (np.ones_like(x) if self.is_effort else x) * math.exp(
            2 * self.model.scenario.harvest_error
        )

    def carried_out(self, x: np.ndarray, u: np.ndarray) -> np.ndarray:
        surely = math.exp(2 * _FARTHEST * self.model.scenario.harvest_error)
        return np.asarray(np.minimum(u, (1.0 if self.is_effort else x) * surely))

    def _taken(self, x: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The control as it is carried out, and what it leaves."""
        taken = np.minimum(u, 1.0 if self.is_effort else x)
        if self.model.scenario.extinction == "absorbing":
            taken = taken * (x > 0)
        return taken, x * (1 - taken) if self.is_effort else x - taken

    def watched(self, x: np.ndarray, u: np.ndarray) -> np.ndarray:
        return self._taken(x, u)[1]

    def _errors(self, x: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The controls that may come of u, and their chances, along a new last axis.

        The errors that take all there is are one case, as the outcome breaks off at them.
        """
        if self.gauss is None:
            return u[..., None], np.ones(1)
        from scipy.special import ndtr  # here, as its import would delay the first page

        spread, (points, weights) = self.model.scenario.harvest_error, self.gauss
        whole = (
            np.where(u > 0, (1.0 if self.is_effort else x) / np.maximum(u, 1e-300), np.inf) + 0 * x
        )
        edge = (np.log(np.maximum(whole, 1e-300)) / spread + spread / 2)[..., None]
        top = np.clip(edge, 1 - _FARTHEST, _FARTHEST + spread)
        z = top - (top + _FARTHEST) * (1 - points) / 2
        chances = weights * np.exp(-(z**2) / 2)
        chances *= ndtr(edge) / chances.sum(axis=-1, keepdims=True)
        asked = u[..., None] * np.exp(spread * z - spread**2 / 2)
        everything = np.where(u > 0, np.inf, u)[..., None] + 0 * top
        return np.concatenate([asked, everything], -1), np.concatenate([chances, ndtr(-edge)], -1)

    def _outcomes(self, x: np.ndarray, u: np.ndarray) -> _Outcomes:
        asked, chances = self._errors(x, u)
        taken, left = self._taken(x[..., None], asked)
        regime = np.arange(self.model.regimes).reshape(-1, *(1,) * (asked.ndim - 1))
        return _Outcomes(
            rewards(self.model, regime, x[..., None], taken, self.t) + 0 * left, left, chances
        )

    def _is_idle(self, x: np.ndarray) -> np.ndarray:
        """Where there is nothing to take, and nothing can be put back."""
        scenario = self.model.scenario
        return np.asarray(
            x <= (-1 if scenario.control.min < 0 and scenario.extinction != "absorbing" else 0)
        )

    def _weights(self, x: np.ndarray) -> np.ndarray | None:
        """Those that `takes.best` needs, if it can solve this. Any other profit is scanned."""
        model, control = self.model, self.model.scenario.control
        trees = quadratic_weights(model.trees["reward"])
        if trees is None or self.gauss or control.is_stepped or control.min == control.max:
            return None
        weights, regime = np.zeros((5, model.regimes, len(x))), np.arange(model.regimes)[:, None]
        for row, tree in zip(weights, trees[: 5 if control.min < 0 else 3], strict=False):
            row[:] = (
                tree if isinstance(tree, float) else evaluated(model, tree, regime, x=x, t=self.t)
            )
        weights[:, :, self._is_idle(x)] = 0.0
        return weights[1:] if np.isfinite(weights).all() else None

    def choice(self, value: np.ndarray, penalty: float) -> Choice:
        control, regimes = self.model.scenario.control, self.model.regimes
        ahead = (self.growing @ (self.switches @ value)[..., None])[..., 0]
        ahead *= math.exp(-self.model.scenario.discount)
        shares = _shares(round(_SCAN * 2 ** (max(self.level, 0) / 2)))
        cubics = np.empty((*ahead.shape, takes.CUBIC))
        takes.fit_cubics(self.x, ahead, cubics)

        def choose(x: np.ndarray) -> np.ndarray:
            if (weights := self._weights(x)) is not None:
                best, sides = np.empty((regimes, len(x))), np.array(controls.sides(control), float)
                options = sides, shares, self.is_effort, float(penalty), float(self.limit)
                takes.best(self.x, ahead, cubics, np.array(x, float), weights, *options, best)
                best[:, self._is_idle(x)] = 0.0
                return best

            def worth(u: np.ndarray) -> np.ndarray:
                """Of controls [regime, population, try]."""
                u = u if u.ndim == 3 else u + np.zeros((regimes, len(x), 1))
                found = self._outcomes(x.repeat(u.shape[-1]), u.reshape(regimes, -1))
                reward, left, _ = found
                later = Stencils.of(self.x, left.reshape(regimes, -1)).pull(ahead)
                total = reward + later.reshape(left.shape)
                if penalty:
                    total -= penalty * (left < self.limit)
                return found.mean(total).reshape(u.shape)

            if (few := controls.few_controls(control)) is not None:
                return controls.best_of(few, worth(few))[0]
            found = [np.zeros((regimes, len(x), 1))]
            for side in controls.sides(control):
                most = (
                    np.clip(self._reach(x), side.least, side.most)
                    if side.sign > 0
                    else side.most + 0 * x
                )
                tries = side.sign * (side.least + (most - side.least)[:, None] * shares)
                found.append(_zoomed(worth, tries))
                if penalty:
                    spare = (x - takes.CLEAR * self.limit) / (
                        np.maximum(x, 1e-300) if self.is_effort else 1
                    )
                    found.append(
                        found[0] + side.sign * np.clip(side.sign * spare, side.least, most)[:, None]
                    )
            tries = controls.snapped(control, np.concatenate(found, axis=-1))
            return controls.best_of(tries, worth(tries))[0]

        return choose

    def _landed(self, left: np.ndarray) -> np.ndarray:
        """From what is left, [regime, row, node], to [regime, row, next regime, node]."""
        grown = np.asarray(left @ self.growing)[:, :, None]
        return grown if len(self.switches) == 1 else grown * self.switches[:, None, :, None]

    def _chances(self, left: np.ndarray, weights: np.ndarray) -> np.ndarray:
        regimes, nodes = left.shape[:2]
        shared = Stencils.of(self.x, left).push(weights + np.zeros(left.shape))
        return self._landed(shared.reshape(regimes, nodes, nodes)).reshape(regimes * nodes, -1)

    def transition(self, u: np.ndarray) -> Transition:
        found = self._outcomes(self.x, u)
        below = found.mean(1.0 * (found.left < self.limit))
        return Transition(self._chances(found.left, found.chances), found.mean(found.reward), below)

    def forward(self, u: np.ndarray, mass: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        regimes, (count, rows, nodes) = self.model.regimes, mass.shape
        found = self._outcomes(self.x, u[None, :, None])
        shares = mass[..., None] * (found.chances[0, :, None] if self.gauss else 1.0)
        left = Stencils.of(self.x, found.left.reshape(count, -1)).push(shares)
        earned = (mass @ found.mean(found.reward)[..., None])[..., 0] + np.zeros((regimes, 1, 1))
        landed = self._landed(left.reshape(1, -1, nodes))
        return landed.reshape(regimes, count, rows, regimes, nodes), earned

    def course(self, u: np.ndarray, limit: float) -> Course:
        found = self._outcomes(self.x, u)
        removal = self.x[:, None] - found.left
        mean, squared, below = map(found.mean, (removal, removal**2, 1.0 * (found.left < limit)))
        presence = np.tile(np.eye(len(self.x)), (len(u), 1))
        return Course(mean, squared, found.mean(found.reward), below, presence)

    def falling(self, u: np.ndarray, limit: float, share: float) -> Falling:
        found = self._outcomes(self.x, u)
        has_fallen = found.left <= limit
        chances = self._chances(found.left, found.chances * ~has_fallen)
        return Falling(self.x, found.mean(1.0 * has_fallen), chances)


@cache
def _shares(count: int) -> np.ndarray:
    shares = 1 / (1 + np.exp(np.linspace(_SCAN_REACH, -_SCAN_REACH, count)))
    return np.concatenate([[controls.BARELY], shares, [1.0]])


def _zoomed(worth: Callable[[np.ndarray], np.ndarray], tries: np.ndarray) -> np.ndarray:
    """The best after closer tries about it, and the top of a parabola, which may be better."""
    for count in range(_ZOOMS + 1):
        heights = worth(tries)
        best = heights.argmax(axis=-1)
        below, above = np.maximum(best - 1, 0), np.minimum(best + 1, tries.shape[-1] - 1)
        low, high = controls.picked(tries, below), controls.picked(tries, above)
        if count < _ZOOMS:
            tries = low[..., None] * (1 - _ZOOM) + high[..., None] * _ZOOM
    rise, fall = (
        controls.picked(heights, best) - controls.picked(heights, k) for k in (below, above)
    )
    is_smooth = (above - below == 2) & (rise + fall > 0) & (rise + fall < IS_RUIN)
    move = np.divide(rise - fall, rise + fall, out=np.zeros(best.shape), where=is_smooth)
    centre = controls.picked(tries, best)
    return np.stack([centre, centre + move * (high - low) / 4], axis=-1)


def _runs(
    model: Model, x: np.ndarray, t: float
) -> list[tuple[np.ndarray | float, np.ndarray | float]]:
    """The Poisson chance of each count of catastrophes in a step, and what survives it."""
    runs: list[tuple[np.ndarray | float, np.ndarray | float]] = [(1.0, 1.0)]
    for fields in model.hazards:
        rate, survival = (on_nodes(model, field, x, t) for field in fields)
        rate = np.minimum(rate, 500.0)
        chance, counts = np.exp(-rate), []
        for count in itertools.count():
            if chance.max() > _RARE:
                counts.append((chance, survival**count))
            elif count > rate.max():
                break
            chance = chance * rate / (count + 1)
        runs = [(p * q, a * b) for p, a in runs for q, b in counts if np.max(p * q) > _RARE]
        if len(runs) > _MOST_RUNS:
            cause = "With next, these are too many in one step. Give lower rates, or fewer entries."
            raise ScenarioError({"catastrophes": cause})
    return runs
