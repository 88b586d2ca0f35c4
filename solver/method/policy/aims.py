"""What a value means under each aim, and so what an error in it is measured against."""

import numpy as np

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
        x, anchor = followed.mesh.x, followed.anchor
        rows = np.abs(
            followed.value()[0, [anchor, min(x.searchsorted(10 * x[anchor]), len(x) - 1)]]
        )
        rows = rows.reshape(2, followed.mesh.levels, -1)[:, followed.mesh.levels // 2]
        usual, large = np.where(np.isfinite(rows), rows, 0.0).max(axis=1)
        return float(max(1e-3 * usual, 1e-6 * large))

    def sampled(
        self, followed: Controlled, t: np.ndarray | None, x: np.ndarray, phi: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The value at some probes, and its sizes there. The last population is the start."""
        value = self.value(followed, x[-1], 0.0 if phi is None else phi[len(phi) // 2])
        values = followed.mesh.sample(value, t, x, phi)
        return values, self._sizes(
            followed, x, values, np.abs(np.where(np.isfinite(values), values, 0.0))
        )

    def _sizes(
        self, followed: Controlled, x: np.ndarray, values: np.ndarray, sizes: np.ndarray
    ) -> np.ndarray:
        """The value's own, except where that is near 0 or passes through it."""
        mesh = followed.mesh
        with np.errstate(invalid="ignore"):
            steps = np.nan_to_num(np.abs(np.diff(values[:, :-1], axis=1)), posinf=0.0)
        steps *= (0.1 if mesh.dimensions == 1 else 0.3) / np.log(x[1:-1] / x[:-2])[:, None]
        sizes[:, 1:-1] = np.maximum(sizes[:, 1:-1], steps)
        sizes = np.maximum(sizes, self.negligible(followed))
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

    def _sizes(
        self, followed: Controlled, x: np.ndarray, values: np.ndarray, sizes: np.ndarray
    ) -> np.ndarray:
        nodes, anchor = followed.mesh.x, followed.anchor
        half = min(int(nodes.searchsorted(nodes[anchor] / 2)), anchor)
        spread = float(np.ptp(followed.value()[0, max(half - 1, 1) : anchor + 1]))
        return np.asarray(sizes + max(np.nan_to_num(spread), 1e3 * self.negligible(followed)))


_TOTAL, _AVERAGE = Total(), Average()


def aim_of(scenario: Scenario) -> Total:
    return _AVERAGE if scenario.is_average else _TOTAL
