"""Where the chain settles under a rule. Nothing is sampled.

"The long run" is 10¹² times 1/discount. An extinction that takes longer than that counts as never.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from solver.analysis.risk import faithful_moves, near_zero
from solver.analysis.rules import Followed
from solver.analysis.start import Start
from solver.problem import limits

_AGES = 1e12
_CROWDED = 0.02


@dataclass(frozen=True, eq=False, kw_only=True)
class LongRun:
    """Long-run averages over time. Harvest is removal, so stocking counts against it.

    `status` is "settles", "extinct", "depends on the start" or "unknown", and `note` says the same
    in a sentence. Figures are None where they would mean nothing. `distribution` is the share of
    time at each population node, indexed [x], or [t, x] with seasons.
    """

    status: str
    note: str
    mean_population: float | None = None
    mean_harvest: float | None = None
    harvest_deviation: float | None = None
    share_stocking: float | None = None
    share_below_limit: float | None = None
    distribution: np.ndarray | None = None


def long_run(followed: Followed, start: Start) -> LongRun:
    mesh, moves = followed.mesh, faithful_moves(followed)
    if followed.scenario.period and (states := math.prod(mesh.shape)) > limits.SEASONAL_LONG_RUN:
        note = f"With seasons, the long run needs nodes × regimes of {limits.SEASONAL_LONG_RUN:,} "
        return LongRun(status="unknown", note=f"{note}or fewer, and this grid has {states:,}.")
    settle = _seasonal if followed.scenario.period else _steady
    eventual, law = settle(followed, moves, start.mass(mesh))

    # Starts on an edge that nothing else reaches, x = 0 or an extreme price, are not typical.
    def from_typical_starts(values: np.ndarray) -> np.ndarray:
        means = eventual(values + np.zeros(mesh.shape))[1:].reshape(-1, mesh.levels, mesh.regimes)
        return means[:, 1:-1] if mesh.levels > 2 else means

    if from_typical_starts(mesh.x[:, None] > 0).max() < 1e-3:
        return LongRun(
            status="extinct",
            note=f"Extinction is certain{_lifetime(followed, moves, start)}.",
            mean_population=0.0,
            mean_harvest=0.0,
        )
    status, note = "settles", "The long run is the same from every start."
    for values in (mesh.x[:, None], followed.removal[0]):
        own = start.of(mesh, eventual(values + np.zeros(mesh.shape)))
        means = np.append(from_typical_starts(values), own)
        if np.ptp(means) > 1e-4 * np.abs(means).max() + 1e-9 * np.abs(values).max():
            status, note = "depends on the start", "The long run depends on the start."
    if status != "settles":
        if not start.is_chosen:
            return LongRun(status=status, note=f"{note} Choose one to get figures.")
        note += f" These figures are for {start}."

    mean = float((law * followed.removal).sum())
    by_node = law.sum(axis=2) * mesh.layers
    shares = by_node.mean(axis=0)
    # A node stands for the half cell on each side of it, except that x = 0 is a point.
    edges, below = mesh.x + mesh.h / 2, np.cumsum(shares)
    return LongRun(
        status=status,
        note=note,
        mean_population=float((shares * mesh.x).sum()),
        mean_harvest=mean,
        harvest_deviation=math.sqrt((law * (followed.removal - mean) ** 2).sum()),
        share_stocking=float(law[followed.removal < 0].sum()),
        share_below_limit=float(np.interp(start.limit, edges, below)),
        distribution=by_node if followed.scenario.period else shares,
    )


def long_run_warnings(found: LongRun) -> Iterator[str]:
    """The chain lumps all that lies below its first step, where a weak population may linger."""
    if found.distribution is not None:
        shares = found.distribution.reshape(-1, found.distribution.shape[-1]).mean(axis=0)
        if shares[0] == 0 and shares[1] > _CROWDED:
            yield (
                "The long run is rough, as much time is spent in the lowest cell and the "
                "population may in truth linger far below it. Use more cells."
            )


Settled = tuple[Callable[[np.ndarray], np.ndarray], np.ndarray]
"""The eventual mean of a function from every start, and the law over [layer, node, environment]."""


def _steady(followed: Followed, moves: np.ndarray, mass: np.ndarray) -> Settled:
    chain, rate = followed.chain, followed.scenario.discount / _AGES

    def eventual(values: np.ndarray) -> np.ndarray:
        means = np.empty_like(values)
        chain.evaluate(moves[0], rate, rate * values, means)
        return means

    return eventual, chain.step_forward(moves[0], rate, mass[..., None])[None, ..., 0]


def _seasonal(followed: Followed, moves: np.ndarray, mass: np.ndarray) -> Settled:
    chain, mesh, period = followed.chain, followed.mesh, followed.scenario.period or 1.0
    rate = mesh.layers / period
    # Column s is the law after one period from state s. Squaring it doubles the time.
    after: np.ndarray = np.eye(mass.size).reshape(*mesh.shape, -1)
    for layer in moves:
        after = chain.step_forward(layer, rate, after)
    after = after.reshape(mass.size, -1)
    for _ in range(math.ceil(math.log2(1 + _AGES / followed.scenario.discount / period))):
        after[after < 1e-150] = 0.0  # products of these would be slow subnormal numbers
        after = after @ after
        after /= after.sum(axis=0)
    laws = [(after @ mass.ravel()).reshape(*mesh.shape, 1)]
    for layer in moves:
        laws.append(chain.step_forward(layer, rate, laws[-1]))
    # Each step's law is found at its end, half a step after the time its layer is centred on.
    law = (np.array(laws[1:]) + np.array(laws[:-1]))[..., 0] / (2 * mesh.layers)
    return lambda values: (values.ravel() @ after).reshape(mesh.shape), law


def _lifetime(followed: Followed, moves: np.ndarray, start: Start) -> str:
    """Words for how extinction comes, with its mean time where there are no seasons."""
    if not near_zero(followed).is_reached:
        return ": the population dwindles towards 0"
    if followed.scenario.period:
        return ""
    mesh = followed.mesh
    alive, time = (mesh.x[:, None] > 0) + np.zeros(mesh.shape), np.empty(mesh.shape)
    followed.chain.evaluate(moves[0], followed.scenario.discount / _AGES, alive, time)
    rounded = float(f"{start.of(mesh, time):.2g}")
    return f", after a mean time of about {rounded:,g} from {start}"
