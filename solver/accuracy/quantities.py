"""The figures of an answer, in a form in which two meshes' can be compared."""

import math
from typing import NamedTuple

import numpy as np

from solver.method.policy.aims import aim_of
from solver.method.policy.bands import are_several, escapement, ever_stops, harvest_bands
from solver.method.policy.controlled import Controlled
from solver.method.policy.thresholds import harvest_levels
from solver.method.space.mesh import slopes_at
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

    @np.errstate(all="ignore")
    def gap(self, other: "Quantity") -> float:
        """A number that only one of the two has counts as wholly wrong."""
        if self.values.shape != other.values.shape:
            return 1.0
        gaps = np.abs(self.values - other.values) / self.sizes
        if not math.isfinite(worst := float(gaps.max(initial=0.0))):
            same = (self.values == other.values) | (np.isnan(self.values) & np.isnan(other.values))
            if np.isneginf(self.values).any() and np.isneginf(other.values).any():
                same |= np.isneginf(self.values + other.values)  # where −∞ sets in is no figure
            gaps = np.where(np.isfinite(gaps), gaps, np.where(same, 0.0, 1.0))
            worst = float(gaps.max())
        if self.quantile == 1:
            return worst
        line = gaps.ravel()
        line.sort()
        return float(line[int(self.quantile * line.size)])


Quantities = dict[str, Quantity]


def number(value: float | None, tolerance: float, least: float = 0.0) -> Quantity:
    """One number, whose error is relative to its size, or to `least` if that is more."""
    values = np.array(np.nan if value is None else value)
    return Quantity(values, max(abs(float(np.nan_to_num(values))), least), tolerance)


def chance(value: float | None, tolerance: float) -> Quantity:
    return Quantity(np.array(np.nan if value is None else value), 1.0, tolerance, is_absolute=True)


def risk_figures(risk: float) -> Quantities:
    return {"risk": chance(risk, _RISK_TOLERANCE)}


def value_figures(followed: Controlled, probes: Probes, tolerance: float) -> Quantities:
    """The value at the probes, and any figure that the aim has besides."""
    aim = aim_of(followed.scenario)
    values, sizes = aim.sampled(followed, *probes)
    figures = {
        name: number(each, tolerance, aim.negligible(followed))
        for name, each in aim.besides(followed)
    }
    return {VALUE: Quantity(values, sizes, aim.slack * tolerance)} | figures


def threshold_figure(
    followed: Controlled, probes: Probes, tolerance: float, levels: np.ndarray | None = None
) -> Quantity:
    """A threshold runs off to 0 or infinity at some times and prices, and those are overlooked."""
    t, _, phi = probes
    levels = harvest_levels(followed) if levels is None else levels
    values = followed.mesh.sample(levels[:, None], t, None, phi)
    sizes = np.fmax(values, 0.01 * stock_of(followed.model).smallest)
    return Quantity(values, sizes, tolerance, 1.0 if followed.mesh.dimensions == 1 else 0.8)


def band_figures(followed: Controlled, thresholds: np.ndarray, tolerance: float) -> Quantities:
    """What a threshold leaves out: any further edges at the first time, and an escapement."""
    figures, least = {}, 0.01 * stock_of(followed.model).smallest
    may_stop = ever_stops(followed)
    if may_stop and are_several(bands := harvest_bands(followed, thresholds[:1])):
        figures[BANDS] = Quantity(
            bands, np.maximum(np.nan_to_num(bands, posinf=0), least), tolerance
        )
    if (left := escapement(followed)) is not None:
        figures[ESCAPEMENT] = Quantity(left, np.fmax(left, least), tolerance)
    return figures


def slope_figure(followed: Controlled, probes: Probes, tolerance: float) -> Quantity:
    """A slope that is slight beside the usual ones is measured against those. It may jump where
    the policy does, so the worst few are overlooked."""
    (t, x, phi), mesh = probes, followed.mesh
    slopes = slopes_at(followed.value(), mesh.x, x[::2], 1)
    slopes = mesh.sample(slopes, t, None, phi)
    sizes = np.abs(slopes)
    usual = max(sizes[0, sizes.shape[1] // 2].tolist())
    (value, gain), stock = followed.worth(), stock_of(followed.model)
    earned = abs(gain) + followed.scenario.discount * max(
        map(abs, value[0, followed.anchor].tolist())
    )
    least = max(0.05 * usual, 1e-3 * earned / (stock.pace * stock.size))  # all slopes may be 0
    return Quantity(
        slopes,
        np.maximum(sizes, least),
        tolerance * (1 if mesh.dimensions == 1 else 4),
        0.97,
    )
