"""The points at which a model is solved."""

from dataclasses import dataclass, field, replace

import numpy as np

from solver.problem.model import Model, Point, along


@dataclass(frozen=True)
class Mesh:
    """Population nodes × environments, in one layer for each time step.

    An environment is a price level with a regime, the regime varying fastest. Without a market it
    is just the regime, and without seasons there is one layer.
    """

    x: np.ndarray
    t: np.ndarray | None
    phi: np.ndarray | None
    regimes: int
    controls: np.ndarray
    zero: int = field(init=False)  # the index of the control 0
    point: Point = field(init=False)  # each variable along its own axis

    def __post_init__(self) -> None:
        variables = {"t": self.t, "x": self.x, "phi": self.phi, "u": self.controls}
        point = {name: along(name, each) for name, each in variables.items() if each is not None}
        object.__setattr__(self, "point", point)
        object.__setattr__(self, "zero", int(self.controls.searchsorted(0.0)))

    @classmethod
    def of(cls, model: Model) -> "Mesh":
        scenario = model.scenario
        grid, market, period = scenario.grid, scenario.market, scenario.period
        t = None if period is None else _even(0.0, period, grid.time_steps)[:-1]
        phi = None if market is None else _even(market.min, market.max, grid.price_cells)
        x = _even(0.0, grid.max, grid.cells)
        return cls(x, t, phi, model.regimes, scenario.control.values())

    @property
    def h(self) -> float:
        return float(self.x[1])

    @property
    def layers(self) -> int:
        return 1 if self.t is None else len(self.t)

    @property
    def levels(self) -> int:
        return 1 if self.phi is None else len(self.phi)

    @property
    def shape(self) -> tuple[int, int]:
        """Nodes and environments."""
        return len(self.x), self.levels * self.regimes

    def thinned(self, stride: int) -> "Mesh":
        """The same with every `stride`-th population node."""
        return replace(self, x=self.x[::stride])

    def stack(self, parts: list[np.ndarray]) -> np.ndarray:
        """Functions of the state as [layer, node, environment, part].

        There is a single layer if no part varies with time.
        """
        layers = max(len(part) for part in parts)
        stacked = np.empty((layers, len(self.x), self.levels, self.regimes, len(parts)))
        for index, part in enumerate(parts):
            stacked[..., index] = part[..., 0]
        return stacked.reshape(layers, *self.shape, len(parts))

    def publish(self, values: np.ndarray) -> np.ndarray:
        """From [layer, node, environment] to [regime, x] or [regime, t or phi, x]."""
        split = values.reshape(self.layers, len(self.x), self.levels, self.regimes)
        arranged = split.transpose(3, 0, 2, 1).reshape(self.regimes, -1, len(self.x))
        flat = self.t is None and self.phi is None
        return np.ascontiguousarray(arranged[:, 0] if flat else arranged)

    def gather(self, values: np.ndarray) -> np.ndarray:
        """The inverse of `publish`."""
        split = values.reshape(self.regimes, self.layers, self.levels, len(self.x))
        return np.ascontiguousarray(split.transpose(1, 3, 2, 0)).reshape(self.layers, *self.shape)


def _even(low: float, high: float, cells: int) -> np.ndarray:
    nodes = low + (high - low) * np.arange(cells + 1.0) / cells
    nodes[-1] = high
    return nodes
