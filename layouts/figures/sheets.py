"""A quantity over population and time, or population and price, ready to be drawn."""

from typing import NamedTuple

import numpy as np

from layouts.figures import curves, style
from layouts.figures.display import Cut
from layouts.figures.labels import Labels
from solver.method.policy.solution import Solution
from solver.method.policy.thresholds import thresholds
from solver.problem.scenario import Scenario

_COLUMNS, _ROWS = 161, 81
_FEWEST_TERRACES = 8


class Sheet(NamedTuple):
    """On even nodes, whatever the solver's were. `z` is indexed [y, x].

    `edges` holds, for each y, where restocking ends and where harvesting starts.
    """

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    edges: np.ndarray
    x_title: str
    y_title: str
    z_title: str
    y_symbol: str
    is_policy: bool
    is_stepped: bool = False  # a policy whose controls are whole steps apart
    is_rough: bool = False  # with every other row and column, for a drag
    is_change: bool = False

    @property
    def is_signed(self) -> bool:
        return self.is_policy or self.is_change

    def less(self, reference: np.ndarray) -> "Sheet":
        with np.errstate(invalid="ignore"):
            change = self.z - reference
        if self.is_stepped:  # what is left of the steps can be as large as the change itself
            change = _blurred(change)
        name = "Change in " + self.z_title[0].lower() + self.z_title[1:]
        return self._replace(
            z=np.where(np.isfinite(change), change, np.nan), z_title=name, is_change=True
        )


class Plane(NamedTuple):
    """Which plane of a solution is drawn: across time or price, at a cut through the other."""

    scenario: Scenario
    solution: Solution
    cut: Cut
    is_across_time: bool

    @property
    def nodes(self) -> np.ndarray | None:
        """None for a pin that does not vary along this axis."""
        return self.solution.t if self.is_across_time else self.solution.phi

    @property
    def cycle(self) -> float | None:
        """The length after which the second axis repeats. A plan's seasons do not."""
        return self.scenario.period if self.is_across_time and not self.scenario.end else None

    def rows(self, quantity: str, regime: int) -> np.ndarray:
        """One regime's values on the solver's own nodes, indexed [t or phi, x]."""
        solution, kept = self.solution, "t" if self.is_across_time else "φ"
        values = self.cut.through(
            solution,
            getattr(solution, quantity),
            self.scenario.period,
            keep=kept,
            is_policy=quantity == "policy",
        )
        return np.asarray(values[min(regime, len(values) - 1)]).reshape(-1, len(solution.x))

    def span(self) -> tuple[float, float]:
        assert self.nodes is not None
        if self.is_across_time:
            return 0.0, self.scenario.end.time if self.scenario.end else self.cycle or 0.0
        return float(self.nodes[0]), float(self.nodes[-1])

    def _down(self, rows: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Rows interpolated along the second axis."""
        if self.nodes is None:
            return np.broadcast_to(rows, (len(y), rows.shape[1]))
        nodes = self.nodes
        if period := self.cycle:
            nodes, rows, y = np.append(nodes, period), np.vstack([rows, rows[:1]]), y % period
        return _interpolated(rows.T, nodes, y).T

    def _is_terraced(self, quantity: str, rows: np.ndarray) -> bool:
        """Whether this is a smooth policy cut into steps, and not one that truly jumps."""
        is_stepped = quantity == "policy" and self.scenario.control.is_stepped
        return is_stepped and len(np.unique(rows)) >= _FEWEST_TERRACES

    def sample(self, quantity: str, regime: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        nodes, rows, control = self.solution.x, self.rows(quantity, regime), self.scenario.control
        if quantity == "policy":  # at x = 0 the extinction rule decides, and not profit
            nodes, rows = nodes[1:], rows[:, 1:]
        if self._is_terraced(quantity, rows):
            across = np.array(
                [_without_terraces(nodes, row, control.step or 0.0, x) for row in rows]
            )
        else:
            across = _interpolated(rows, nodes, x)
        return np.where(x <= nodes[-1], self._down(across, y), np.nan)

    def sheet(self, quantity: str, regime: int, top: float, is_rough: bool = False) -> Sheet:
        columns, rows = (_COLUMNS // 2 + 1, _ROWS // 2 + 1) if is_rough else (_COLUMNS, _ROWS)
        x, y = np.linspace(0, top, columns), np.linspace(*self.span(), rows)
        if quantity == "value":
            values = self.rows(quantity, regime)
            if curves.span(self.solution.x, values, top, is_value=True)[0] > values[:, 0].min():
                x = np.linspace(
                    curves.BRINK * top, top, columns
                )  # the cliff would flatten the rest
        labels, policies = Labels(self.scenario), self.rows("policy", regime)
        edges = np.array([_edges(self.solution.x, policy) for policy in policies])
        return Sheet(
            x,
            y,
            self.sample(quantity, regime, x, y),
            self._down(edges, y),
            labels.population_axis,
            labels.time_axis if self.is_across_time else "Price state φ",
            labels.control_axis if quantity == "policy" else labels.value_axis,
            "t" if self.is_across_time else "φ",
            quantity == "policy",
            self._is_terraced(quantity, policies),
            is_rough,
        )

    def telling_top(self, top: float) -> float:
        """How far the policy depends on the second axis, which may be less far than `top`."""
        x, y = np.linspace(0, top, _COLUMNS), np.linspace(*self.span(), _ROWS // 4)
        policies = np.array([self.sample("policy", k, x, y) for k in range(self.scenario.regimes)])
        if np.isposinf(policies).any():  # what matters of a barrier is where it stands
            policies = np.isposinf(policies).astype(float)
        swing = np.nan_to_num(policies.std(axis=1)).max(axis=0)
        if swing.max() <= 1e-9 * np.nanmax(np.abs(policies)):
            return top
        reach = x[np.flatnonzero(swing > 0.15 * swing.max())[-1]]
        first_harvest = x[(policies > 0).argmax(axis=2).max()]
        return min(top, style.round_up(max(1.1 * reach, 1.5 * first_harvest, 0.2 * top)))


def _interpolated(rows: np.ndarray, nodes: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Along the last axis. Beside a value that is not finite, the nearer node's is taken."""
    position = np.interp(points, nodes, np.arange(len(nodes)))
    below = position.astype(int)
    low, high = rows[:, below], rows[:, np.minimum(below + 1, len(nodes) - 1)]
    with np.errstate(invalid="ignore"):
        between = low + (position - below) * (high - low)
    return np.where(np.isfinite(between), between, rows[:, position.round().astype(int)])


def _without_terraces(
    nodes: np.ndarray, policy: np.ndarray, step: float, x: np.ndarray
) -> np.ndarray:
    """A stepped policy drawn through the middles of its risers. True jumps stay sharp.

    Where the best control moves up a step, the best continuous one is halfway between the two.
    """
    rises = np.abs(np.diff(policy))
    is_riser = (rises > 0) & (rises < 1.5 * step)
    is_kept = np.append(True, rises >= 1.5 * step) | np.append(rises >= 1.5 * step, True)
    places = np.append(nodes[is_kept], (nodes[1:] + nodes[:-1])[is_riser] / 2)
    controls = np.append(policy[is_kept], (policy[1:] + policy[:-1])[is_riser] / 2)
    order = places.argsort()
    return np.asarray(np.interp(x, places[order], controls[order]))


def _blurred(z: np.ndarray) -> np.ndarray:
    """Smoothed over about 2% of each axis."""
    for _ in range(round(10 * (len(z) / _ROWS) ** 2)):
        z = np.pad(z, 1, mode="edge")
        z = (z[:-2] + 2 * z[1:-1] + z[2:]) / 4
        z = (z[:, :-2] + 2 * z[:, 1:-1] + z[:, 2:]) / 4
    return z


def _edges(x: np.ndarray, policy: np.ndarray) -> tuple[float, float]:
    found = thresholds(x, policy)
    return (
        next((each.x for each in found if each.below not in ("wait", "harvest")), np.nan),
        next((each.x for each in found if each.above == "harvest"), np.nan),
    )
