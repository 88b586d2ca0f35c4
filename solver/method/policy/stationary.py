"""The distribution that the chain settles to under a policy. Nothing is sampled.

"The long run" is 10¹² times 1/discount. An extinction slower than a thousandth of that counts as
never, and the distribution is then that of the populations that last. An escape from one stable
state to another may take about that long, and would blend them, so it can be given `LONGER`.
"""

from typing import Any, NamedTuple

import numpy as np

from solver.method.dynamics.extinction import slow_rate
from solver.method.horizons.anderson import Anderson
from solver.method.linear.generator import Generator
from solver.method.policy.controlled import AGES, ControlledChain
from solver.method.space.mesh import Mesh

_NEVER = 1e-3
_FIRST_PERIODS, _MOST_PERIODS = 4, 300
_MEMORY = 8  # periods, for Anderson mixing


class Stationary(NamedTuple):
    """`occupancy` is the share of all time, over [layer, node, environment].

    `steady` are dynamics that carry the same flows. `alive` is the chance, from each state, of
    lasting through the long run, which is below 1 if ever extinction is possible.
    """

    occupancy: np.ndarray
    steady: Generator
    alive: np.ndarray
    converged: bool
    rate: float  # 1 over the length of the long run

    @property
    def is_extinct(self) -> bool:
        return bool(self.alive.max() < _NEVER)

    def eventual(self, values: np.ndarray) -> np.ndarray:
        """The long-run mean of a function of the state, from every start."""
        return self.steady.solve(self.rate, self.rate * values + np.zeros(self.steady.shape))


def stationary(
    followed: ControlledChain, mass: np.ndarray, tolerance: float = 0.0, ages: float = AGES
) -> Stationary:
    """From a start with this distribution over [node, environment]."""
    chain, generator = followed.chain, followed.lasting
    rate = slow_rate(chain.model) / ages
    if followed.mesh.period:
        occupancy, steady, converged = _seasonal(followed, mass, rate, tolerance)
    else:
        occupancy, steady, converged = generator.after(rate, mass)[None], generator, True
    found = Stationary(occupancy, steady, np.ones(mass.shape), converged, rate)
    if generator.leaves_zero:
        return found
    found = found._replace(alive=found.eventual(followed.mesh.x[:, None] > 0))
    if not found.is_extinct and (lasting := found.alive.max()) < 1 - 1e-9:
        occupancy[:, 1:] /= lasting
        occupancy[:, 0] *= max(1 - occupancy[:, 1:].sum(), 0.0) / (occupancy[:, 0].sum() or 1.0)
    return found


def _seasonal(
    followed: ControlledChain, mass: np.ndarray, rate: float, tolerance: float
) -> tuple[np.ndarray, Generator, bool]:
    """Iterative aggregation. One period shows how the time at each state is shared among the
    seasons, which gives a steady chain with the same flows. The next period starts from that
    chain's stationary distribution, with Anderson mixing."""
    mesh, generator = followed.mesh, followed.lasting
    rates, shares = 1 / mesh.durations, mesh.time_shares[:, None, None]
    masses = np.empty((mesh.layers + 1, *mesh.shape))
    masses[0], anderson, power, last = mass, Anderson(_MEMORY), 1.0, np.inf
    factors: dict[str, Any] = {}
    goal = max(tolerance, followed.tolerance, 1e-9)
    for count in range(_MOST_PERIODS):
        # Steps need be no more exact than the next start will be.
        generator.carry(rates, masses, factors, leeway := max(0.1 * goal, 1e-2 * min(last, 0.1)))
        if count < _FIRST_PERIODS:  # these decide which of several ends a start comes to
            masses[0] = mass = masses[-1] / masses[-1].sum()
            continue
        weights = shares * masses[1:]
        visited = weights.sum(axis=0)
        is_seen = visited > 1e-250
        safe = np.where(is_seen, visited, 1.0)
        weights /= safe
        weights[:, ~is_seen] = shares[:, 0]
        steady = generator.averaged(weights)
        del weights
        target = steady.after(rate, mass)
        living = target[1:].sum()
        change = (np.abs(target - visited) + np.abs(masses[-1] - masses[0]))[1:].sum() / (
            living or 1.0
        )
        if max(change, leeway) <= goal or (living < 1e-3 * _NEVER and count > 2 * _FIRST_PERIODS):
            break
        if change > last and count > 2 * _FIRST_PERIODS:
            power = max(0.7 * power, 0.1)
        rescaled = np.where(is_seen, masses[-1] / safe * target, target)
        rescaled /= rescaled.sum()
        if power == 1:  # a rare state is not in the mixing's view, so it must not be moved far
            mixed = np.clip(
                anderson.mix(rescaled, rescaled - masses[0]), rescaled / 2, 2 * rescaled
            )
            rescaled = mixed / mixed.sum()
        masses[0], last = power * rescaled + (1 - power) * masses[-1], change
    # A layer of an even grid is centred on its time, and its mass ends it.
    times = shares * (masses[1:] if mesh.is_graded else (masses[1:] + masses[:-1]) / 2)
    return times, steady, count < _MOST_PERIODS - 1 or change < 1e-4


def cells_below(mesh: Mesh, limit: float) -> np.ndarray:
    """The share of each node's cell that lies below a limit. Node 0 is a point."""
    x = mesh.x
    edges = np.append(x[:-1] + x[1:], 3 * x[-1] - x[-2]) / 2
    return np.append(1.0, np.clip((limit - edges[:-1]) / np.diff(edges), 0.0, 1.0))


def presence(followed: ControlledChain, mass: np.ndarray, rate: float) -> np.ndarray:
    """Roughly the share of time at each [node, environment], discounted at this rate."""
    generator, mesh = followed.generator, followed.mesh
    return (generator if mesh.t is None else generator.averaged(mesh.time_shares)).after(rate, mass)
