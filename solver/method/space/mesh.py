"""The points at which a model is solved."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from solver.kernels import arrays
from solver.problem.model import Model, Point, along

RATE_CAP = 3e4  # see Mesh.rate_cap
_REAL = np.dtype(np.float64)
Empty = Callable[[tuple[int, ...]], np.ndarray]


@dataclass(frozen=True)
class Mesh:
    """Population nodes × environments, in one layer for each time.

    An environment is a price level with a regime, the regime varying fastest. Without a market it
    is just the regime, and without time there is one layer. With a `period` the last layer is
    followed by the first. Otherwise the last is the end.

    A graded mesh is the solver's own choice, and any other has equal cells. `breaks` are the layers
    at which a formula jumps in time. A harvest "at once" is `rate_cap` times faster than all else.
    """

    x: np.ndarray
    t: np.ndarray | None
    phi: np.ndarray | None
    regimes: int
    controls: np.ndarray
    period: float | None = None
    is_graded: bool = False
    breaks: frozenset[int] = frozenset()
    rate_cap: float = math.inf
    zero: int = field(init=False)  # the index of the control 0
    point: Point = field(init=False)  # each variable along its own axis
    levels: int = field(init=False)
    shape: tuple[int, int] = field(init=False)  # nodes and environments

    def __post_init__(self) -> None:
        t = self.t
        if t is not None and self.is_graded:  # a layer stands for the time just after it
            t = t + 1e-9 * self.durations
        variables = {"t": t, "x": self.x, "phi": self.phi, "u": self.controls}
        point = {name: along(name, each) for name, each in variables.items() if each is not None}
        zero, levels = (
            int(self.controls.searchsorted(0.0)),
            1 if self.phi is None else len(self.phi),
        )
        shape = len(self.x), levels * self.regimes
        vars(self).update(point=point, zero=zero, levels=levels, shape=shape)

    @classmethod
    def of(cls, model: Model, phi: np.ndarray | None = None) -> "Mesh":
        """The scenario's own even grid. A price that lacks an end needs its levels given."""
        scenario = model.scenario
        grid, market, end = scenario.grid, scenario.market, scenario.end
        assert grid.max and grid.cells and grid.time_steps and grid.price_cells
        t, period = None, scenario.cycle
        if end is not None:
            t = even(0.0, end.time, grid.time_steps)
        elif period is not None:
            t = even(0.0, period, grid.time_steps)[:-1]
        if market is not None and market.min is not None and market.max is not None:
            phi = even(market.min, market.max, grid.price_cells)
        x, control = even(0.0, grid.max, grid.cells), scenario.control
        rate_cap = RATE_CAP if control.max is None else math.inf
        return cls(x, t, phi, model.regimes, control.values(), period, rate_cap=rate_cap)

    @property
    def h(self) -> float:
        """The lowest cell."""
        return float(self.x[1])

    @property
    def layers(self) -> int:
        return 1 if self.t is None else len(self.t)

    @property
    def dimensions(self) -> int:
        """The population, and any time and price."""
        return 1 + (self.t is not None) + (self.phi is not None)

    @property
    def has_end(self) -> bool:
        return self.t is not None and self.period is None

    @property
    def durations(self) -> np.ndarray:
        """The time from each layer to the next."""
        if self.t is None:
            return np.ones(1)
        return np.concatenate([self.t[1:], [self.period or self.t[-1]]]) - self.t

    @property
    def time_shares(self) -> np.ndarray:
        return np.asarray((durations := self.durations) / durations.sum())

    def thinned(self, stride: int) -> "Mesh":
        """The same with every `stride`-th population node."""
        return replace(self, x=self.x[::stride].copy())

    def stack(self, parts: list[np.ndarray]) -> np.ndarray:
        """Functions of the state as [layer, node, environment, part].

        There is a single layer if no part varies with time.
        """
        layers = max(len(part) for part in parts)
        stacked = np.empty((layers, len(self.x), self.levels, self.regimes, len(parts)))
        for index, part in enumerate(parts):
            stacked[..., index] = part[..., 0]
        return stacked.reshape(layers, *self.shape, len(parts))

    def rows(
        self, parts: Sequence[np.ndarray | None], layers: int = 1, empty: Empty = np.empty
    ) -> np.ndarray:
        """As `stack`, but [layer, part, node, environment]. A part that is None is left empty."""
        layers = max(layers, *[len(part) for part in parts if part is not None])
        stacked = empty((layers, len(parts), len(self.x), self.levels, self.regimes))
        for index, part in enumerate(parts):
            if part is not None:
                arrays.broadcast(plain(part), stacked, index)
        return stacked.reshape(layers, len(parts), *self.shape)

    def publish(self, values: np.ndarray, levels: slice = slice(None)) -> np.ndarray:
        """From [layer, node, environment] to [regime, t, phi, x], less the axes that are unused."""
        split = values.reshape(self.layers, -1, self.levels, self.regimes).transpose(3, 0, 2, 1)
        kept = [len(axis) for axis in (self.t, self.phi_at(levels)) if axis is not None]
        return np.ascontiguousarray(split[:, :, levels]).reshape(self.regimes, *kept, -1)

    def phi_at(self, levels: slice) -> np.ndarray | None:
        return None if self.phi is None else self.phi[levels]

    def gather(self, values: np.ndarray) -> np.ndarray:
        """The inverse of `publish`."""
        split = values.reshape(self.regimes, self.layers, self.levels, len(self.x))
        return np.ascontiguousarray(split.transpose(1, 3, 2, 0)).reshape(self.layers, *self.shape)

    def sample(
        self, values: np.ndarray, t: np.ndarray | None, x: np.ndarray | None, phi: np.ndarray | None
    ) -> np.ndarray:
        """Values on [layer, node, environment], interpolated along each axis that is given."""
        values = values.reshape(len(values), -1, self.levels, self.regimes)
        if t is not None and self.t is not None and len(values) > 1:
            if self.period:
                closed = np.concatenate([values, values[:1]])
                values = interpolated(closed, np.append(self.t, self.period), t, 0)
            else:
                values = interpolated(values, self.t, t, 0)
        if x is not None:
            values = interpolated(values, self.x, x, 1)
        if phi is not None and self.phi is not None:
            values = interpolated(values, self.phi, phi, 2)
        return values.reshape(*values.shape[:2], -1)


def plain(values: np.ndarray) -> np.ndarray:
    """As the kernels take an array. Any other kind would have them compiled again."""
    is_plain = values.flags.carray and values.dtype is _REAL
    return values if is_plain else np.array(values, np.float64, order="C")


def by_state(values: np.ndarray, width: int, empty: Empty = np.empty) -> np.ndarray:
    """From [..., node] to [..., node, environment]."""
    repeated = empty((*values.shape, width))
    arrays.broadcast(plain(values).reshape(1, -1, 1, 1, 1), repeated.reshape(1, 1, -1, 1, width), 0)
    return repeated


def even(low: float, high: float, cells: int) -> np.ndarray:
    nodes = low + (high - low) * np.arange(cells + 1.0) / cells
    nodes[-1] = high
    return nodes


def between(nodes: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cell of each point, and how far across it the point lies. Points outside are moved in."""
    below = nodes[1:-1].searchsorted(points, side="right")
    low = nodes[below]
    return below, np.minimum(np.maximum((points - low) / (nodes[below + 1] - low), 0.0), 1.0)


def _lines(values: np.ndarray, axis: int) -> np.ndarray:
    """With this axis as the middle one of three."""
    shape = values.shape
    return plain(values).reshape(math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :]))


def interpolated(
    values: np.ndarray, nodes: np.ndarray, points: np.ndarray, axis: int = -1,
    is_smooth: bool = False,
) -> np.ndarray:  # fmt: skip
    """Linear along one axis, or by monotone cubics, and level beyond its ends. Beside a value that
    is not finite, the nearer node's is taken."""
    lines = _lines(values, axis := axis % values.ndim)
    assert lines.shape[1] == len(nodes)
    found = np.empty((len(lines), points.size, lines.shape[2]))
    arrays.interpolate(lines, plain(nodes), plain(points).ravel(), is_smooth, found)
    return found.reshape(values.shape[:axis] + points.shape + values.shape[axis + 1 :])


def slopes_at(
    values: np.ndarray, nodes: np.ndarray, points: np.ndarray, axis: int = -1
) -> np.ndarray:
    """The derivative along one axis. Each cell's slope is that at its middle."""
    lines, cells = _lines(values, axis := axis % values.ndim), len(nodes) - 1
    assert lines.shape[1] == len(nodes)
    slopes, middles = np.empty((len(lines), cells, lines.shape[2])), np.empty(cells)
    arrays.differentiate(lines, plain(nodes), slopes, middles)
    found = interpolated(slopes, middles, points, 1)
    return found.reshape(values.shape[:axis] + points.shape + values.shape[axis + 1 :])
