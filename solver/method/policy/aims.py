"""What a value means under each aim, and so what an error in it is measured against."""

import math

import numpy as np

from solver.kernels import figures
from solver.method.policy.controlled import Controlled
from solver.method.space.mesh import interpolated
from solver.method.space.origin import default_start
from solver.method.space.stock import stock_of
from solver.problem.scenario import Scenario


class Total:
    """Profit added up, for ever or to an end. `name` and `at_start` are what warnings call it."""

    name, at_start = "value", "value at the start"
    slack = 1.0  # on the tolerance of the value away from the start

    def value(self, followed: Controlled, x0: float, phi0: float) -> np.ndarray:
        """One that is only relative is 0 at this state."""
        return followed.value()

    def shown(self, followed: Controlled) -> np.ndarray:
        return followed.value()

    def average(self, figure: float) -> float | None:
        """The aim's figure, if that is an average profit."""
        return None

    def besides(self, followed: Controlled) -> list[tuple[str, float]]:
        """The figures that the value does not hold, by name."""
        return []

    def negligible(self, followed: Controlled) -> float:
        """A value that is as good as 0, beside those at the stock's usual size and far above."""
        mesh, anchor, value = followed.mesh, followed.anchor, followed.value()
        middle = mesh.levels // 2 * mesh.regimes
        far = min(int(mesh.x.searchsorted(10 * mesh.x.item(anchor))), len(mesh.x) - 1)
        sizes = [
            share * abs(each)
            for node, share in ((anchor, 1e-3), (far, 1e-6))
            for each in value[0, node, middle : middle + mesh.regimes].tolist()
            if math.isfinite(each)
        ]
        return float(max(sizes, default=0.0))

    def sampled(
        self, followed: Controlled, t: np.ndarray | None, x: np.ndarray, phi: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The value at some probes, and its sizes there. The last population is the start."""
        value = self.value(followed, x[-1], 0.0 if phi is None else phi[len(phi) // 2])
        values = followed.mesh.sample(value, t, x, phi)
        return values, self._sizes(followed, x, values)

    def _sizes(self, followed: Controlled, x: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The value's own, except where that is near 0 or passes through it."""
        mesh, sizes = followed.mesh, np.empty(values.shape)
        share = 0.1 if mesh.dimensions == 1 else 0.3
        figures.value_sizes(values, x, share, self.negligible(followed), sizes)
        if mesh.t is not None:
            sizes = np.maximum(sizes, sizes.max(axis=0) * (1.0 if mesh.has_end else 0.3))
        if mesh.phi is not None:
            sizes = np.maximum(sizes, 0.1 * sizes.max(axis=2, keepdims=True))
        return sizes


class Average(Total):
    """The profit per unit time in the long run. Only differences of the value count."""

    name = at_start = "average profit"
    slack = 10.0

    def value(self, followed: Controlled, x0: float, phi0: float) -> np.ndarray:
        value, mesh = followed.value(), followed.mesh
        at_start = interpolated(value[0], mesh.x, np.array([x0]), 0).reshape(mesh.levels, -1)[:, 0]
        zero = at_start[0] if mesh.phi is None else np.interp(phi0, mesh.phi, at_start)
        return np.asarray(value - zero) if np.isfinite(zero) else value

    def shown(self, followed: Controlled) -> np.ndarray:
        origin = default_start(followed.model)
        return self.value(followed, origin.x0, origin.phi0 or 0.0)

    def average(self, figure: float) -> float:
        return figure

    def besides(self, followed: Controlled) -> list[tuple[str, float]]:
        return [(self.name, followed.worth().gain)]

    def negligible(self, followed: Controlled) -> float:
        return 1e-3 * abs(followed.worth().gain) / stock_of(followed.model).pace

    def _sizes(self, followed: Controlled, x: np.ndarray, values: np.ndarray) -> np.ndarray:
        sizes = np.abs(np.where(np.isfinite(values), values, 0.0))
        nodes, anchor = followed.mesh.x, followed.anchor
        half = min(int(nodes.searchsorted(nodes[anchor] / 2)), anchor)
        spread = float(np.ptp(followed.value()[0, max(half - 1, 1) : anchor + 1]))
        return np.asarray(sizes + max(np.nan_to_num(spread), 1e3 * self.negligible(followed)))


_TOTAL, _AVERAGE = Total(), Average()


def aim_of(scenario: Scenario) -> Total:
    return _AVERAGE if scenario.is_average else _TOTAL
