"""What the path kernel needs: the equation's coefficients as tables, and a time step."""

import math
from typing import NamedTuple

import numpy as np

from solver.analysis.rules import Followed, controls_and_rewards
from solver.analysis.start import Start
from solver.kernels.paths import CONTROL, DRIFT, NOISE, REWARD
from solver.problem.model import along

_STEP = 0.08  # as a share of the time in which the population typically changes
_MOST_BINS = 3_000_000  # in all layers, levels and regimes together


class Tables(NamedTuple):
    """As `kernels.paths.advance` describes them."""

    table: np.ndarray
    market: np.ndarray
    switches: np.ndarray


def tabulate(followed: Followed, dt: float) -> Tables:
    """Tables finer than the grid. A bin has one control, and the rest is linear across it."""
    model, mesh, scenario = followed.chain.model, followed.mesh, followed.scenario
    point, layers, levels = {}, 1, 1
    if scenario.period:
        layers = min(mesh.layers * math.ceil(96 / mesh.layers), 400)
        point["t"] = along("t", np.arange(layers) * scenario.period / layers)
    if mesh.phi is not None:
        levels = 1 + (mesh.levels - 1) * math.ceil(100 / (mesh.levels - 1))
        point["phi"] = along("phi", np.linspace(mesh.phi[0], mesh.phi[-1], levels))
    cells = len(mesh.x) - 1
    bins = min(2 * cells * math.ceil(200 / cells), _MOST_BINS // (layers * levels * mesh.regimes))
    middles = np.append(0.0, (np.arange(bins) + 0.5) * mesh.x[-1] / bins)
    x = along("x", middles)
    controls, _ = controls_and_rewards(model, followed.rule, point | {"x": x})

    # Sampled at a bin's two Gauss points, which are never on a singular edge.
    offset, samples = 0.5 / math.sqrt(3), []
    for side in (-offset, offset):
        here = point | {"x": np.where(x > 0, x + side * mesh.x[-1] / bins, 0.0)}
        rewards = controls_and_rewards(model, lambda point: controls, here)[1]
        growth, noise = (
            model.evaluate(model.trees[key], here) + 0 * x for key in ("growth", "noise")
        )
        growth[:, :1] = model.at_extinction(model.trees["growth"], point, mesh.h)
        noise[:, 0] = 0.0
        if scenario.extinction == "absorbing":
            growth[:, 0] = 0.0
        model.require_finite("growth", growth, here)
        model.require_finite("noise", noise, here)
        removal = controls * (here["x"] if scenario.control.kind == "effort" else 1.0)
        samples.append({DRIFT: growth - removal, NOISE: noise, REWARD: rewards})

    table = np.zeros((layers, bins + 1, levels, mesh.regimes, 8))
    table[..., CONTROL] = controls[..., 0]
    for column in (DRIFT, NOISE, REWARD):
        low, high = (sample[column][..., 0] for sample in samples)
        table[..., column + 1] = (high - low) / (2 * offset)
        table[..., column] = (high + low - table[..., column + 1]) / 2

    market = np.zeros((levels, mesh.regimes, 2))
    if mesh.phi is not None:
        for column, field in enumerate(("market.drift", "market.noise")):
            values = model.evaluate(model.trees[field], point)
            model.require_finite(field, values, point)
            market[..., column] = values[0, 0, :, :, 0] * (levels - 1) / np.ptp(mesh.phi)
    switches = np.cumsum(_regime_step(model.switching, dt), axis=1)
    return Tables(np.ascontiguousarray(table.transpose(0, 2, 3, 1, 4)), market, switches)


def _regime_step(rates: np.ndarray, dt: float) -> np.ndarray:
    """exp(generator·dt), by squaring a step that is too short for two switches."""
    halvings = 20 + math.ceil(math.log2(1 + rates.sum(axis=1).max() * dt))
    step = rates * dt / 2.0**halvings
    step += np.diag(1 - step.sum(axis=1))
    for _ in range(halvings):
        step = step @ step
        step /= step.sum(axis=1, keepdims=True)
    return step


def time_step(followed: Followed, start: Start) -> float:
    """A step that is short beside the rates of change where the population spends its time."""
    chain, mesh, scenario = followed.chain, followed.mesh, followed.scenario
    moves, mass = followed.moves.mean(axis=0), start.mass(mesh)[..., None]
    presence = chain.step_forward(moves, scenario.discount, mass)[1:, :, 0]
    growth, noise = chain.dynamics[..., 0], np.sqrt(chain.dynamics[..., 1])
    drift = growth - followed.removal

    def slopes(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.abs(np.gradient(values[:, 1:], mesh.h, axis=1)))

    # The last two terms keep one step from crossing much of the domain.
    reach = np.abs(drift[:, 1:]) / mesh.x[-1] + (2 * noise[:, 1:] / mesh.x[-1]) ** 2
    presence /= presence.sum() or 1.0
    natural, managed = (
        (presence * speeds.mean(axis=0)).sum()
        for speeds in (slopes(growth) + slopes(noise) ** 2 + reach, slopes(followed.removal))
    )
    # Acting a little late costs little, so a policy's own steepness counts for less.
    rate = natural + managed / 4 + 5 * scenario.discount
    if scenario.period:
        rate = max(rate, 4 / scenario.period)
    if mesh.phi is not None:
        trend, jitter = (
            chain.model.evaluate(chain.model.trees[f"market.{part}"], mesh.point) / np.ptp(mesh.phi)
            for part in ("drift", "noise")
        )
        rate = max(rate, 8 * np.abs(trend).max() + 16 * (jitter**2).max())
    return float(min(_STEP / rate, 0.5 / (slopes(growth).max() or rate)))
