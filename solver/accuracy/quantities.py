"""The figures of an answer, in a form in which two meshes' can be compared."""

from typing import NamedTuple

import numpy as np

from solver.method.policy.bands import are_several, escapement, ever_stops, harvest_bands
from solver.method.policy.controlled import Controlled
from solver.method.policy.thresholds import harvest_levels
from solver.method.space.mesh import interpolated, slopes_at
from solver.method.space.stock import stock_of

VALUE, THRESHOLD, AVERAGE = "value", "threshold", "average profit"
BANDS, ESCAPEMENT, SLOPE = "edge of a harvesting band", "escapement", "shadow price"
_RISK_TOLERANCE = 0.005
Probes = tuple[np.ndarray | None, np.ndarray, np.ndarray | None]  # t, x and phi


class Quantity(NamedTuple):
    """Numbers, what their errors are measured against, and how large those may be.

    A `quantile` below 1 overlooks the worst few numbers. An absolute figure is a probability.
    Where this one is far from settled, so are those that it `decides`.
    """

    values: np.ndarray
    sizes: np.ndarray | float
    tolerance: float
    quantile: float = 1.0
    is_absolute: bool = False
    decides: tuple[str, ...] = ()

    def gap(self, other: "Quantity") -> float:
        """A number that only one of the two has counts as wholly wrong."""
        if self.values.shape != other.values.shape:
            return 1.0
        with np.errstate(all="ignore"):
            gaps = np.abs(self.values - other.values) / self.sizes
        if not (known := np.isfinite(gaps)).all():
            same = (self.values == other.values) | (np.isnan(self.values) & np.isnan(other.values))
            if np.isneginf(self.values).any() and np.isneginf(other.values).any():
                same |= np.isneginf(self.values + other.values)  # where −∞ sets in is no figure
            gaps = np.where(known, gaps, np.where(same, 0.0, 1.0))
        if self.quantile == 1:
            return float(gaps.max())
        return float(np.sort(gaps, axis=None)[int(self.quantile * gaps.size)])


Quantities = dict[str, Quantity]


def number(value: float | None, tolerance: float, least: float = 0.0) -> Quantity:
    """One number, whose error is relative to its size, or to `least` if that is more."""
    values = np.array(np.nan if value is None else value)
    return Quantity(values, max(abs(float(np.nan_to_num(values))), least), tolerance)


def chance(value: float | None, tolerance: float) -> Quantity:
    return Quantity(np.array(np.nan if value is None else value), 1.0, tolerance, is_absolute=True)


def risk_figures(risk: float) -> Quantities:
    return {"risk": chance(risk, _RISK_TOLERANCE)}


def negligible(followed: Controlled) -> float:
    """A value that is as good as 0, beside those of the stock at its usual size and far above."""
    x, anchor = followed.mesh.x, followed.anchor
    rows = np.abs(followed.value()[0, [anchor, min(x.searchsorted(10 * x[anchor]), len(x) - 1)]])
    rows = rows.reshape(2, followed.mesh.levels, -1)[:, followed.mesh.levels // 2]
    usual, large = np.where(np.isfinite(rows), rows, 0.0).max(axis=1)
    return float(max(1e-3 * usual, 1e-6 * large))


def value_figures(followed: Controlled, probes: Probes, tolerance: float) -> Quantities:
    """An error is relative to the value, except where that is near 0 or passes through it."""
    t, x, phi = probes
    value = relative_to(followed, x[-1], 0.0 if phi is None else phi[len(phi) // 2])
    values = followed.mesh.sample(value, t, x, phi)
    sizes = np.abs(np.where(np.isfinite(values), values, 0.0))
    if followed.scenario.is_average:
        x, anchor = followed.mesh.x, followed.anchor
        half = min(int(x.searchsorted(x[anchor] / 2)), anchor)
        spread = float(np.ptp(followed.value()[0, max(half - 1, 1) : anchor + 1]))
        least = abs(followed.worth().gain) / stock_of(followed.model).pace
        figure = Quantity(values, sizes + max(np.nan_to_num(spread), least), 10 * tolerance)
        return {VALUE: figure, AVERAGE: number(followed.worth().gain, tolerance, 1e-3 * least)}
    with np.errstate(invalid="ignore"):
        steps = np.nan_to_num(np.abs(np.diff(values[:, :-1], axis=1)), posinf=0.0)
    steps *= (0.1 if t is None and phi is None else 0.3) / np.log(x[1:-1] / x[:-2])[:, None]
    sizes[:, 1:-1] = np.maximum(sizes[:, 1:-1], steps)
    sizes = np.maximum(sizes, negligible(followed))
    if t is not None:
        sizes = np.maximum(sizes, sizes.max(axis=0) * (1.0 if followed.mesh.has_end else 0.3))
    if phi is not None:
        sizes = np.maximum(sizes, 0.1 * sizes.max(axis=2, keepdims=True))
    return {VALUE: Quantity(values, sizes, tolerance)}


def threshold_figure(
    followed: Controlled, probes: Probes, tolerance: float, levels: np.ndarray | None = None
) -> Quantity:
    """A threshold runs off to 0 or infinity at some times and prices, and those are overlooked."""
    t, _, phi = probes
    levels = harvest_levels(followed) if levels is None else levels
    values = followed.mesh.sample(levels[:, None], t, None, phi)
    sizes = np.maximum(np.nan_to_num(values), 0.01 * stock_of(followed.model).smallest)
    return Quantity(values, sizes, tolerance, 1.0 if t is None and phi is None else 0.8)


def band_figures(followed: Controlled, thresholds: np.ndarray, tolerance: float) -> Quantities:
    """What a threshold leaves out: any further edges at the first time, and an escapement."""
    figures, least = {}, 0.01 * stock_of(followed.model).smallest
    may_stop = followed.mesh.phi is None and ever_stops(followed)
    if may_stop and are_several(bands := harvest_bands(followed, thresholds[:1])):
        figures[BANDS] = Quantity(
            bands, np.maximum(np.nan_to_num(bands, posinf=0), least), tolerance
        )
    if (left := escapement(followed)) is not None:
        figures[ESCAPEMENT] = Quantity(left, np.maximum(np.nan_to_num(left), least), tolerance)
    return figures


def slope_figure(followed: Controlled, probes: Probes, tolerance: float) -> Quantity:
    """A slope that is slight beside the usual ones is measured against those. It may jump where
    the policy does, so the worst few are overlooked."""
    (t, x, phi), mesh = probes, followed.mesh
    slopes = slopes_at(followed.value(), mesh.x, x[::2], 1)
    slopes = slopes if t is None and phi is None else mesh.sample(slopes, t, None, phi)
    sizes = np.abs(slopes)
    usual = sizes[0, sizes.shape[1] // 2].max()
    is_steady = t is None and phi is None
    return Quantity(
        slopes, np.maximum(sizes, 0.05 * usual), tolerance * (1 if is_steady else 4), 0.97
    )


def relative_to(followed: Controlled, x0: float, level: float) -> np.ndarray:
    """The value. With no discount only its differences count, so it is made 0 at a start."""
    value, mesh = followed.value(), followed.mesh
    if not followed.scenario.is_average:
        return value
    at_start = interpolated(value[0], mesh.x, np.array([x0]), 0).reshape(mesh.levels, -1)[:, 0]
    zero = at_start[0] if mesh.phi is None else np.interp(level, mesh.phi, at_start)
    return np.asarray(value - zero) if np.isfinite(zero) else value
