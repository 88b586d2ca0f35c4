"""Paths of the stochastic equation itself under a policy: a check that owes nothing to the chain.

Paths come in blocks, each with a random stream of its own, so threads cannot change the result.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pydantic import Field

from solver.analysis.evaluation import rule_for
from solver.analysis.parallel import in_threads
from solver.analysis.rules import Followed, follow
from solver.analysis.start import Outlook, Start
from solver.analysis.tabulation import Tables, tabulate, time_step
from solver.kernels.paths import PHI, PROFIT, REGIME, U, X, advance
from solver.method.chain import Chain
from solver.method.mesh import Mesh
from solver.problem import limits
from solver.problem.errors import ScenarioError
from solver.problem.fields import Section, WholeNumber, read
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_LEFT_OUT = 1e-4  # the discount factor at the horizon
_BLOCK, _CHUNK = 250, 256  # paths in a block, and steps between reports of progress
_FRAMES, _SHOWN_PATHS, _FAN_BLOCKS = 400, 3, 16
_MOST_STEPS = 1_000_000


class Sampling(Section):
    paths: WholeNumber = Field(
        default=1000, ge=2, le=limits.PATHS, title="Paths", description="How many futures to draw."
    )
    seed: WholeNumber = Field(
        default=0, ge=0, le=2**53, title="Seed", description="The same seed gives the same futures."
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulation:
    """`mean_value` estimates `value`, the policy's value at the start as the chain has it.

    `profits` has each path's discounted profit up to `horizon`. At the early `times`, `fan` has the
    population's 5, 25, 50, 75 and 95% quantiles, and `population`, `control` and `regime` (counted
    from 1) have the first three paths.
    """

    mean_value: float
    standard_error: float
    value: float
    horizon: float
    time_step: float
    profits: np.ndarray
    times: np.ndarray
    fan: np.ndarray
    population: np.ndarray
    control: np.ndarray
    regime: np.ndarray
    warnings: tuple[str, ...]


def simulate(
    scenario: Scenario,
    rule: str | None = None,
    *,
    paths: int = 1000,
    seed: int = 0,
    threads: int | None = None,
    x0: float | None = None,
    regime: int | None = None,
    phi0: float | None = None,
) -> Simulation:
    """Simulate a formula for u, or with no rule the optimal policy, from a start at time 0."""
    sampling = read(Sampling, {"paths": paths, "seed": seed})
    start = read(Outlook, {"x0": x0, "regime": regime, "phi0": phi0}).start(scenario)
    model = Model.of(scenario)
    return sample(
        follow(Chain(model, Mesh.of(model)), rule_for(model, rule)), start, sampling, threads
    )


class _Clock(NamedTuple):
    dt: float
    layers: np.ndarray  # the table's layer at each step
    weights: np.ndarray  # the discounted length of each step
    frames: np.ndarray  # the steps that are recorded


def sample(
    followed: Followed,
    start: Start,
    sampling: Sampling,
    threads: int | None = None,
    progress: Progress = lambda share: None,
) -> Simulation:
    scenario = followed.scenario
    horizon, wanted = -math.log(_LEFT_OUT) / scenario.discount, time_step(followed, start)
    steps = min(math.ceil(horizon / wanted), _MOST_STEPS)
    if steps * sampling.paths > limits.PATH_STEPS:
        cause = f"Each path takes {steps:,} steps, so at most {limits.PATH_STEPS // steps:,} fit."
        raise ScenarioError({"paths": cause})
    dt = horizon / steps
    tables = tabulate(followed, dt)
    clock = _clock(scenario, dt, steps, len(tables.table))
    streams = np.random.SeedSequence(sampling.seed).spawn(math.ceil(sampling.paths / _BLOCK))

    def run(block: int, report: Progress) -> tuple[np.ndarray, np.ndarray]:
        size = min(_BLOCK, sampling.paths - block * _BLOCK)
        rng = np.random.Generator(np.random.SFC64(streams[block]))
        return _run(scenario, tables, clock, start, size, rng, block < _FAN_BLOCKS, report)

    blocks = in_threads(run, len(streams), threads, progress)
    profits = np.concatenate([profit for profit, _ in blocks])
    frames = np.concatenate([frames for _, frames in blocks[:_FAN_BLOCKS]], axis=2)
    shown = frames[:, :, :_SHOWN_PATHS].transpose(1, 2, 0).astype(np.float64)
    warnings = [
        "The discount is so small beside the other rates that the time step is "
        f"{dt / wanted:.2g} times too long, which may bias the paths."
    ]
    return Simulation(
        mean_value=float(profits.mean()),
        standard_error=float(profits.std(ddof=1) / math.sqrt(len(profits))),
        value=start.of(followed.mesh, followed.value()[0]),
        horizon=horizon,
        time_step=dt,
        profits=profits,
        times=clock.frames * dt,
        fan=np.quantile(frames[:, 0], QUANTILES, axis=1),
        population=shown[0],
        control=shown[1],
        regime=shown[2].astype(int) + 1,
        warnings=tuple(warnings if dt > 1.5 * wanted else ()),
    )


def _clock(scenario: Scenario, dt: float, steps: int, layers: int) -> _Clock:
    times, discount = dt * np.arange(steps), scenario.discount
    shown = min(1 / discount, 10 * (scenario.period or math.inf))
    return _Clock(
        dt,
        np.rint((times + dt / 2) / (scenario.period or 1.0) * layers).astype(np.int64) % layers,
        np.exp(-discount * times) * -math.expm1(-discount * dt) / discount,
        np.unique(np.linspace(0, shown / dt, _FRAMES + 1).astype(int)),
    )


def _run(
    scenario: Scenario, tables: Tables, clock: _Clock, start: Start, size: int,
    rng: np.random.Generator, records: bool, report: Progress,
) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
    """One block's profits, and its [frame, x or u or regime, path] if it `records`."""
    paths = np.zeros((5, size))
    paths[X], paths[REGIME] = start.x0, start.regime - 1
    if market := scenario.market:
        share = ((start.phi0 or 0.0) - market.min) / (market.max - market.min)
        paths[PHI] = share * (len(tables.market) - 1)
    steps, frames = len(clock.layers), clock.frames if records else clock.frames[:0]
    recorded = np.zeros((len(frames), 3, size), np.float32)
    frame_at = {int(step): frame for frame, step in enumerate(frames)}
    cuts = np.unique([*range(0, steps, _CHUNK), *frames, *(frames + 1), steps]).tolist()
    for first, last in zip(cuts, cuts[1:], strict=False):  # noqa: RUF007
        normals = rng.standard_normal((2 if market else 1, last - first, size), np.float32)
        uniforms = rng.random((last - first, size))
        before = paths[[X, REGIME]]
        advance(
            *tables, scenario.grid.max, clock.dt,
            clock.layers[first:last], clock.weights[first:last], normals, uniforms, paths,
        )  # fmt: skip
        if first in frame_at:
            recorded[frame_at[first]] = before[0], paths[U], before[1]
        report(last / steps)
    return paths[PROFIT], recorded
