"""How the price state steps between its levels.

Beside an end that the price leaves ever more slowly, as a logistic price leaves 0, the value goes
as a small power of the distance. Differences in the price itself follow that badly. So the solver's
own levels are differenced in a coordinate made of those powers, which moves by Itô's formula.
"""

from typing import NamedTuple

import numpy as np

from solver.method.dynamics.extinction import slow_rate
from solver.method.dynamics.scheme import geometry_of, step_rates
from solver.method.space.mesh import Mesh
from solver.problem.errors import ScenarioError
from solver.problem.model import Model
from solver.problem.numbers import readable

_LEAST_POWER = 0.02  # any less is as good as a logarithm, and only costs rounding
_BESIDE = 1e-6  # of the range: where the motion near an end is read


class Motion(NamedTuple):
    """A coordinate at each level, with its drift and variance as [level, regime]."""

    places: np.ndarray
    drift: np.ndarray
    variance: np.ndarray

    @property
    def added_variance(self) -> np.ndarray:
        """What the central scheme adds at the inner levels. Below 0, it adds none."""
        gaps, drift = np.diff(self.places)[:, None], self.drift[1:-1]
        added = np.zeros(self.drift.shape)
        added[1:-1] = np.maximum(drift * gaps[1:], -drift * gaps[:-1]) - self.variance[1:-1]
        return added


def price_motion(model: Model, phi: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The price state's drift and variance, as [level, regime]."""
    parts, point = [], {"phi": phi.reshape(1, 1, -1, 1, 1)}
    for field in ("market.drift", "market.noise"):
        values = model.evaluate(model.trees[field], point)
        model.require_finite(field, values, point)
        parts.append(np.broadcast_to(values[0, 0, :, :, 0], (len(phi), model.regimes)))
    return parts[0], parts[1] ** 2


def motion_on(model: Model, phi: np.ndarray) -> Motion:
    """At levels that the solver chose."""
    if (last := model.memo.get("price motion")) is None or last[0] != phi.tobytes():
        last = model.memo["price motion"] = phi.tobytes(), _straightened(model, phi)
    return Motion(*last[1])


@np.errstate(all="ignore")
def _straightened(model: Model, phi: np.ndarray) -> Motion:
    drift, variance = price_motion(model, phi)
    places, slope, bend = np.zeros((3, len(phi)))
    for end, way in ((0, 1), (-1, -1)):
        is_at_rest = not (drift[end].any() or variance[end].any())
        if is_at_rest and (power := _power(model, phi[end], way * (phi[-1] - phi[0]))) < 1:
            distance = way * (phi - phi[end])
            steepness = np.where(distance > 0, distance ** (power - 1), 0.0)
            places += way * distance**power / power
            slope += steepness
            bend += np.where(distance > 0, way * (power - 1) * steepness / distance, 0.0)
    if not places.any():
        return Motion(phi, drift, variance)
    slope, bend = slope[:, None], bend[:, None]
    return Motion(places, slope * drift + bend * variance / 2, slope**2 * variance)


def _power(model: Model, end: float, inwards: float) -> float:
    """That of the distance from an end whose expectation grows at the discount rate."""
    step, rate = _BESIDE * inwards, slow_rate(model)
    drift, variance = (each.mean() for each in price_motion(model, np.array([end + step])))
    if not drift / step > rate:
        return 1.0
    log_drift = drift / step - (spread := variance / step**2) / 2
    power = 2 * rate / (log_drift + np.sqrt(log_drift**2 + 2 * spread * rate))
    return max(float(power), _LEAST_POWER)


def coupling_of(model: Model, mesh: Mesh, is_central: bool) -> np.ndarray:
    """The rates from each environment to the others. They do not depend on x or on the control."""
    if mesh.phi is None:
        return model.switching
    key = mesh.phi.tobytes(), mesh.is_graded, is_central
    if (last := model.memo.get("coupling")) is None or last[0] != key:  # meshes often share prices
        last = model.memo["coupling"] = key, _with_prices(model, mesh, mesh.phi, is_central)
    return np.asarray(last[1])


def chooses_prices(model: Model, mesh: Mesh) -> bool:
    return mesh.is_graded and model.scenario.grid.price_cells is None


def _with_prices(model: Model, mesh: Mesh, phi: np.ndarray, is_central: bool) -> np.ndarray:
    market, is_ours = model.scenario.market, chooses_prices(model, mesh)
    places, drift, variance = motion_on(model, phi) if is_ours else (phi, *price_motion(model, phi))
    up, down = step_rates(drift, variance, geometry_of(places), is_central)
    if market and is_ours:
        gaps = np.diff(places)
        if market.min is not None:
            up[0] = _off_a_wall(drift[0], variance[0], gaps[0])
        if market.max is not None:
            down[-1] = _off_a_wall(-drift[-1], variance[-1], gaps[-1])
    if model.scenario.is_average:
        _require_one_long_run(phi, up.max(axis=1) > 0, down.max(axis=1) > 0)
    up, down = up.ravel(), down.ravel()
    levels = np.eye(mesh.levels)[:, None, :, None]
    coupling = (levels * model.switching[:, None]).reshape(len(up), -1)
    coupling += np.diag(up[: -mesh.regimes], mesh.regimes)
    coupling += np.diag(down[mesh.regimes :], -mesh.regimes)
    return coupling


def _require_one_long_run(phi: np.ndarray, rises: np.ndarray, falls: np.ndarray) -> None:
    """An average is the same from every start only if some level is reached from them all."""
    low, high = phi[~rises].min(), phi[~falls].max()
    if low < high:
        raise ScenarioError({
            "discount": "The long-run average depends on the first price, as φ never, or almost "
            f"never, passes between {readable(low)} and {readable(high)} either way. Give a "
            "discount above 0, or ends to the price that leave one of those out."
        })  # fmt: skip


@np.errstate(all="ignore")
def _off_a_wall(drift: np.ndarray, variance: np.ndarray, gap: float) -> np.ndarray:
    """1 over the mean time to cross a cell from an end that reflects, with this drift inwards."""
    peclet = np.clip(np.nan_to_num(2 * drift * gap / variance), -300.0, 1e300)
    fitted = drift / gap / (1 + np.expm1(-peclet) / peclet)
    return np.where(np.abs(peclet) < 1e-4, variance / gap**2, fitted)
