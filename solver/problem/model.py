"""A scenario's formulas as trees, and their values on a grid.

Values broadcast over the axes (t, x, phi, regime, u), with length 1 where they do not vary.
"""

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.problem import formula
from solver.problem.consistency import out_of_range
from solver.problem.errors import ScenarioError
from solver.problem.formula import Tree, call
from solver.problem.keys import HIGHEST, formulas
from solver.problem.keys import trees as read_trees
from solver.problem.regimes import Matrix, long_run_shares, possible, regimes_of, switching_rates
from solver.problem.scenario import Scenario
from solver.problem.sections import Grid
from solver.problem.separation import separate, total

AXES = ("t", "x", "phi", "regime", "u")
_SHAPES = {axis: tuple(-1 if name == axis else 1 for name in AXES) for axis in AXES}
_TIMES = (np.arange(24) + 0.5) / 24
Point = Mapping[str, Any]


@dataclass(frozen=True)
class Model:
    """What the solver solves: a scenario as it stands, or with its regimes averaged."""

    scenario: Scenario
    trees: Mapping[str, Tree]  # by field, and "reward"
    parameters: Point
    switching: np.ndarray  # the rates that are constant. The others are `tipping`
    tipping: tuple[str, ...] = ()  # the fields of those that vary with the population or the time
    memo: dict[str, Any] = dataclasses.field(default_factory=dict)  # what has been worked out of it

    @classmethod
    def of(cls, scenario: Scenario) -> "Model":
        """A model in steps gets the growth and noise that make as much change in one step, from
        which its size, pace and reference points are read. Decisions at intervals take no grid."""
        trees = read_trees(scenario)
        if scenario.next is not None:
            trees["growth"] = call("-", trees["next"], "x")
            trees["noise"] = call("*", trees["shock"], "x")
        if scenario.interval and scenario.grid != Grid():
            scenario = scenario.model_copy(update={"grid": Grid()})
        removal: Tree = call("*", "u", "x") if scenario.control.kind == "effort" else "u"
        trees["revenue"] = call("*", trees["price"], removal)
        trees["reward"] = call("-", trees["revenue"], trees["cost"])
        parameters = {name: _by_regime(value) for name, value in scenario.parameters.items()}
        rates = [field for field in trees if field.startswith("switching")]
        if not rates:
            return cls(scenario, trees, parameters, switching_rates(possible(scenario.switching)))
        tipping = tuple(field for field in rates if formula.names(trees[field]) & {"x", "t"})
        constant = switching_rates(possible(scenario.switching, 0.0))
        model = cls(scenario, trees, parameters, constant, tipping)
        for field in set(rates) - set(tipping):
            constant[regimes_of(field)] = model._rate_of(field, {}).item()
        return model

    @property
    def regimes(self) -> int:
        return len(self.switching)

    @property
    def growth_key(self) -> str:
        """The scenario's key that states the growth."""
        return "growth" if self.scenario.next is None else "next"

    @property
    def interest(self) -> float:
        """What money earns in a unit of time, as the growth is counted."""
        discount = self.scenario.discount
        return discount if self.scenario.next is None else math.expm1(discount)

    @property
    def is_harvested_in_lumps(self) -> bool:
        """Whether no harvest can go on steadily."""
        return bool(self.scenario.control.fixed_cost)

    @property
    def responds_at_once(self) -> bool:
        """Whether a rule is a rate that follows the stock from instant to instant."""
        return not (self.scenario.interval or self.is_harvested_in_lumps)

    def before_harvest(self, x: Any, growth: Callable[[], Any]) -> Any:
        """The stock that a harvest is taken from, where it leaves x and that grows so much."""
        return x if self.scenario.next is None else x + growth()

    def seasons(self, count: int) -> np.ndarray:
        """Times that are spread over the period, along their axis. Without one, just 0."""
        period = self.scenario.period
        return along("t", period * (np.arange(count) + 0.5) / count if period else np.zeros(1))

    @property
    def hazards(self) -> list[tuple[str, str]]:
        """The fields of each catastrophe's rate and survival."""
        if not self.scenario.catastrophes:
            return []
        rates = (field for field in self.trees if field.endswith(".rate"))
        return [(rate, rate.replace(".rate", ".survival")) for rate in rates]

    @property
    def motion(self) -> list[str]:
        """The fields of the formulas that move the population."""
        hazards = (field for hazard in self.hazards for field in hazard)
        return ["growth", "noise", *hazards, *self.tipping]

    def tipping_rates(self, point: Point) -> np.ndarray:
        """The rates of `tipping`, with the regime that each leads to along the last axis."""
        rates = {regimes_of(field): self._rate_of(field, point) for field in self.tipping}
        layers = max(map(len, rates.values()), default=1)
        found = np.zeros((layers, np.size(point["x"]), 1, self.regimes, self.regimes))
        for place, rate in rates.items():
            found[:, :, :, *(place or ())] = rate[..., 0, 0]
        return found

    def _rate_of(self, field: str, point: Point) -> np.ndarray:
        """Parameters take the values of the regime that is left."""
        source, _ = regimes_of(field) or (0, 0)
        own = {name: each.flat[source] for name, each in self.parameters.items() if np.ndim(each)}
        rate = self.evaluate(self.trees[field], {**point, **own})
        self.require_finite(field, rate, point)
        return rate

    def switching_at(self, x: float) -> Matrix:
        """All the rates at one population, and on average over time."""
        rates, scenario = self.switching, self.scenario
        if self.tipping:
            point = {"x": along("x", np.array([x])), "t": along("t", scenario.time_span * _TIMES)}
            rates = rates + self.tipping_rates(point).mean(axis=(0, 1, 2))
        return tuple(map(tuple, rates.tolist()))

    @property
    def is_separable(self) -> bool:
        """Whether the best control can be found without trying them all."""
        return separate(self.trees["reward"]) is not None

    def averaged(self, size: float = 1.0) -> "Model":
        """The one-regime limit of fast switching, which is the article's baseline.

        Drifts, rewards and *variances* are averaged by the regimes' long-run shares. Averaging the
        parameters instead would be right only for formulas that are linear in them. With a
        tipping point, the shares are those at a population of this `size`.
        """
        shares = long_run_shares(self.switching_at(size))
        varying = {name: value for name, value in self.parameters.items() if np.ndim(value)}
        regimes = [
            (float(share), {name: float(value.flat[regime]) for name, value in varying.items()})
            for regime, share in enumerate(shares)
        ]

        shared = {name: value for name, value in self.parameters.items() if name not in varying}
        trees = {
            key: tree for key, tree in self._mean_trees(regimes).items() if not regimes_of(key)
        }
        return Model(self.scenario, trees, shared, np.zeros((1, 1)))

    def restated(self, **changes: Any) -> "Model":
        """The same formulas, with other values for keys that they do not depend on."""
        scenario = self.scenario.model_copy(update=changes)
        return Model(scenario, self.trees, self.parameters, self.switching, self.tipping)

    def without_seasons(self) -> "Model":
        """The steady model whose formulas are averaged over the period."""
        if (period := self.scenario.period) is None:
            return self
        count = min(self.scenario.grid.time_steps or 24, 24)
        trees = self._mean_trees([(1 / count, {"t": period * k / count}) for k in range(count)])
        steady = self.scenario.model_copy(update={"period": None})
        return Model(steady, trees, self.parameters, self.switching, self.tipping)

    def _mean_trees(self, cases: list[tuple[float, dict[str, float]]]) -> dict[str, Tree]:
        """Each formula averaged over cases, each of them a weight and values for some names."""

        def mean(tree: Tree) -> Tree:
            return total([call("*", share, formula.substitute(tree, at)) for share, at in cases])

        def average(field: str, tree: Tree) -> Tree:
            is_of_its_time = field == "end.value" and "t" in cases[0][1]
            if is_of_its_time or not formula.names(tree) & cases[0][1].keys():
                return tree
            return call("sqrt", mean(call("^", tree, 2.0))) if "noise" in field else mean(tree)

        trees = {field: average(field, tree) for field, tree in self.trees.items()}
        for rate, survival in self.hazards:  # a survival has no mean: each case is its own hazard
            if trees[survival] is not self.trees[survival]:
                del trees[rate], trees[survival]
                for case, (share, at) in enumerate(cases):
                    entry = f"{rate.removesuffix('.rate')}.{case}"
                    own, kept = (formula.substitute(self.trees[k], at) for k in (rate, survival))
                    trees |= {f"{entry}.rate": call("*", share, own), f"{entry}.survival": kept}
        return trees

    def evaluate(self, tree: Tree, point: Point) -> np.ndarray:
        """The tree's values, with five axes."""
        if isinstance(tree, float):
            return np.array(tree, ndmin=5)
        values = formula.evaluate(tree, {**self.parameters, **point})
        return values if values.ndim else values.reshape(1, 1, 1, 1, 1)

    def at_extinction(self, tree: Tree, point: Point, h: float) -> np.ndarray:
        """The values at x = 0, taking the limit from above where the formula is undefined."""
        values = self.evaluate(tree, {**point, "x": 0.0}).copy()
        undefined = np.flatnonzero(np.isnan(values))
        if len(undefined) and "x" in formula.names(tree):
            inputs = {**self.parameters, **point}
            for batch in np.array_split(undefined, len(undefined) // 4096 + 1):
                picked = {
                    name: np.broadcast_to(inputs[name], values.shape).flat[batch]
                    for name in formula.names(tree) - {"x"}
                }
                values.flat[batch] = _limit_at_zero(tree, picked, h)
        return values

    def require_finite(self, field: str, values: np.ndarray, point: Point) -> None:
        """Raise an error that names the formula and the first point where it is not finite, or
        is outside the range of a shock, a rate or a survival."""
        highest = np.inf if regimes_of(field) else HIGHEST.get(field.rpartition(".")[2])
        if (
            highest is not None
            and 0 <= values.min(initial=0.0) <= values.max(initial=0.0) < highest
        ):
            return
        if (finite := np.isfinite(values)).all() and (
            highest is None or (finite := (values >= 0) & (values <= highest)).all()
        ):
            return
        index = np.unravel_index(finite.argmin(), values.shape)
        used = formula.names(self.trees[field])
        place = [
            f"{axis} = {np.ravel(point[axis])[index[AXES.index(axis)]]:.6g}"
            for axis in ("x", "u", "t", "phi")
            if axis in used
        ]
        where = f" at {', '.join(place)}" if place else ""
        if values.shape[3] > 1:
            where += f" in regime {index[3] + 1}"
        if highest is not None and np.isfinite(values[index]):
            raise ScenarioError(
                {field: f"{out_of_range(highest, values.item(index))[:-1]}{where}."}
            )
        what = "undefined" if np.isnan(values[index]) else "infinite"
        text = formulas(self.scenario).get(field, field).strip()
        raise ScenarioError({field: f"The formula {text} is not finite: it is {what}{where}."})


def along(axis: str, values: np.ndarray) -> np.ndarray:
    """A vector laid along one of the five axes."""
    return values.reshape(_SHAPES[axis])


def _by_regime(value: float | tuple[float, ...]) -> float | np.ndarray:
    if not isinstance(value, tuple):
        return value
    return value[0] if len(set(value)) == 1 else along("regime", np.array(value))


def _limit_at_zero(tree: Tree, inputs: Point, h: float) -> np.ndarray:
    """The limit as x → 0 for each set of inputs, or nan where there is none.

    It follows x = h, h/10, h/100, … until the steps are small and stop shrinking. One tiny x would
    not do: (1 − exp(−x))/x cancels to 0 long before x^0.1·log(x) has come near it.
    """
    probes = h * 0.1 ** np.arange(130.0)[:, None]
    values = formula.evaluate(tree, {**inputs, "x": probes})
    with np.errstate(all="ignore"):
        steps = np.abs(np.diff(values, axis=0))
        size = np.fmax.accumulate(np.abs(values), axis=0)[:-1]
        settled = (steps <= 1e-3 * size) & np.isfinite(steps)
        settled[:-1] &= ~(steps[1:] < steps[:-1])
        settled[2:] &= steps[:-2] + steps[1:-1] <= 0.1 * size[2:]  # not small by chance
        stop, columns = settled.argmax(axis=0), np.arange(values.shape[1])
        limit = values[stop, columns]
        limit[np.abs(limit) <= 1e-9 * size[stop, columns]] = 0.0
    return np.where(settled.any(axis=0), limit, np.nan)
