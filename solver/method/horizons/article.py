"""The article's own algorithm: value iteration on its discrete-time chains (its Appendix A).

    V(state) ← max over u of  reward·Δt + exp(−discount·Δt)·Σ probability·V(target)

from V = 0 until no value changes by 1e-8. It is always upwind, and it is here as a check: it needs
some 100,000 sweeps even on a coarse grid.
"""

from typing import Any, NamedTuple

import numpy as np

from solver.kernels.sweeps import sweep_until_still
from solver.method.dynamics.chain import Chain
from solver.method.dynamics.rewards import TabulatedReward
from solver.method.horizons.steady import Outcome
from solver.method.policy.controlled import follow
from solver.method.policy.rules import table_rule
from solver.problem import limits
from solver.problem.errors import ScenarioError
from solver.problem.scenario import Scenario

TOLERANCE = 1e-8


class Transitions(NamedTuple):
    """Arrays over [t, x, phi, regime, control], and then the move."""

    probability: np.ndarray
    target: np.ndarray  # the flat index of the state moved to
    dt: np.ndarray


def transitions(chain: Chain) -> Transitions:
    model, mesh, h = chain.model, chain.mesh, chain.mesh.h
    shape = (mesh.layers, len(mesh.x), mesh.levels, mesh.regimes, 1)
    t, x, phi, regime, _ = np.indices(shape, sparse=True)
    growth, variance = (each.reshape(-1, *shape[1:]) for each in (chain.growth, chain.variance))
    removal = mesh.controls * (x * h if model.scenario.control.kind == "effort" else 1.0)
    drift = growth - removal

    # Each move's numerator, with where it leads. Targets off the grid are clipped: reflection.
    moves: list[tuple[Any, Any]] = [
        (variance / 2 + h * np.maximum(drift, 0), (x + 1, phi, regime)),
        (variance / 2 + h * np.maximum(-drift, 0), (x - 1, phi, regime)),
        *((h**2 * model.switching[regime, to], (x, phi, to)) for to in range(mesh.regimes)),
    ]
    if mesh.phi is not None:
        k = mesh.phi[1] - mesh.phi[0]  # the article takes k = h
        trend, noise = (
            model.evaluate(model.trees[f"market.{part}"], mesh.point) for part in ("drift", "noise")
        )
        for way in (1, -1):
            weight = (h / k) ** 2 * (noise**2 / 2 + k * np.maximum(way * trend, 0))
            moves.append((weight, (x, phi + way, regime)))
    leaving = sum((weight for weight, _ in moves), np.zeros(()))

    if period := model.scenario.period:  # a fixed step, so Q = h²/Δt
        total = np.full_like(leaving, h**2 * mesh.layers / period)
        if leaving.max() > total.max():
            needed = int(np.ceil(period * leaving.max() / h**2))
            raise ScenarioError({
                "grid.time_steps": "The article's explicit step makes a probability negative. It "
                f"needs a step of {period / needed:.3g} or less: {needed:,} time steps."
            })  # fmt: skip
    else:
        total = leaving + h
    moves.append((total - leaving, (x, phi, regime)))

    full = (*shape[:-1], len(mesh.controls))
    later = np.broadcast_to((t + 1) % mesh.layers, shape)
    return Transitions(
        np.stack([np.broadcast_to(weight / total, full) for weight, _ in moves], axis=-1),
        np.stack([np.ravel_multi_index((later, *to), shape[:-1], "clip") for _, to in moves], -1),
        np.broadcast_to(h**2 / total, full),
    )


def require_the_articles(scenario: Scenario) -> None:
    """Refuse a scenario that the article's algorithm does not cover."""
    market, control = scenario.market, scenario.control
    needs = {
        "grid": (scenario.grid.is_even, "a grid with max and cells"),
        "control": (control.is_stepped, "a control with max and step"),
        "discount": (scenario.discount > 0, "a discount above 0"),
        "decisions": (not scenario.interval, "decisions at every instant, and no next"),
        "end": (scenario.end is None, "a problem with no end"),
        "safety": (scenario.safety is None, "a problem with no safety limit"),
        "market.correlation": (not (market and market.correlation), "a price with its own noise"),
        "switching": (str not in map(type, sum(scenario.switching, ())), "rates that are numbers"),
        "catastrophes": (not scenario.catastrophes, "a problem with no catastrophes"),
        "market": (market is None or None not in (market.min, market.max), "a price with ends"),
    }
    problems = {
        field: f"The article's method needs {what}."
        for field, (is_met, what) in needs.items()
        if not is_met
    }
    if problems:
        raise ScenarioError(problems)


def solve_by_value_iteration(chain: Chain) -> Outcome:
    scenario, mesh = chain.model.scenario, chain.mesh
    states, moves = mesh.layers * np.prod(mesh.shape), mesh.regimes + 5
    if (entries := int(states * len(mesh.controls) * moves)) > limits.ARTICLE_ENTRIES:
        raise ScenarioError({
            "grid": f"The article's method would store {entries:,} probabilities, and the limit is "
            f"{limits.ARTICLE_ENTRIES:,}. Use a coarser grid or a larger control step."
        })  # fmt: skip
    probability, target, dt = transitions(chain)
    dt = dt.reshape(states, -1)
    factor, gain = np.exp(-scenario.discount * dt), _rewards(chain).reshape(dt.shape) * dt
    if scenario.extinction == "absorbing":
        factor.reshape(mesh.layers, *mesh.shape, -1)[:, 0] = 0.0

    order = np.argsort(np.abs(mesh.controls), kind="stable")  # of equals, the first and smallest
    weights = probability.reshape(*dt.shape, -1) * factor[..., None]
    value, choice = np.zeros(states), np.zeros(states, np.int64)
    # With seasons a sweep runs backwards through the period in place. The article's sweeps reach
    # the same values, but carry news only one time step each.
    previous = value if scenario.period else value.copy()
    sweeps, change = sweep_until_still(
        np.ascontiguousarray(weights[:, order]), target.reshape(states, -1),
        np.ascontiguousarray(gain[:, order]), TOLERANCE, max(1, limits.ARTICLE_WORK // dt.size),
        previous, value, choice,
    )  # fmt: skip
    shape = (mesh.layers, *mesh.shape)
    followed = follow(chain, table_rule(mesh, mesh.controls[order[choice]].reshape(shape)))
    return Outcome(value.reshape(shape), followed.moves, sweeps, change, change < TOLERANCE)


def _rewards(chain: Chain) -> np.ndarray:
    """[layer, node, environment, control], with −inf where a control is not available."""
    mesh = chain.mesh
    rewards = np.zeros((mesh.layers, *mesh.shape, len(mesh.controls)))
    first = 1 if chain.model.scenario.extinction == "absorbing" else 0
    tabulated = TabulatedReward(chain.model, mesh, range(first, len(mesh.x)))
    for layer in range(mesh.layers):
        for start, table, _ in tabulated.pieces(layer):
            columns = np.arange(mesh.shape[1]) % table.shape[1]
            rewards[layer, start : start + len(table)] = table[:, columns]
    return rewards


def has_every_step(scenario: Scenario) -> bool:
    """Whether this is one of the article's problems, with every step given."""
    market = scenario.market
    return (
        scenario.grid.is_even
        and scenario.control.is_stepped
        and not scenario.is_automatic
        and not (scenario.is_average or scenario.end or scenario.safety)
        and (market is None or not (scenario.period or None in (market.min, market.max)))
    )
