"""Sentences that name a likely modelling mistake, a solve that fell short, or a thing to know."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solver.kernels.objective import EPSILON
from solver.method.dynamics import extinction
from solver.method.dynamics.chain import Chain
from solver.method.horizons.steady import Outcome
from solver.method.policy.controlled import ControlledChain
from solver.method.policy.stationary import presence
from solver.method.space.origin import default_start
from solver.method.space.stock import stock_of
from solver.problem import formula
from solver.problem.errors import described
from solver.problem.model import along
from solver.problem.numbers import readable


def warnings(followed: ControlledChain) -> Iterator[str]:
    chain = followed.chain
    if followed.outcome is not None:
        yield from _stopping(followed.outcome)
        yield from _rounding(chain)
    yield from _edges(chain)
    yield from _periodicity(chain)
    if chain.model.scenario.is_average and extinction.is_doomed(chain.model, chain.mesh):
        yield (
            "Every policy ends in extinction, even leaving the population alone, so in the end "
            "nothing is harvested. An average profit above that holds only while the population "
            "lasts. Give a discount, or allow restocking from extinction."
        )


def notes(followed: ControlledChain) -> Iterator[str]:
    """About the optimum."""
    model, mesh, control = followed.chain.model, followed.mesh, followed.scenario.control
    if control.max is None and control.step is not None:
        yield "The control step is not used: with no cap the control is continuous."
    if control.max is not None and control.max > 0:
        mass, rate = default_start(model).mass(mesh), extinction.slow_rate(model)
        capped = np.tensordot(mesh.time_shares, followed.controls >= control.max, 1)
        if (share := float((presence(followed, mass, rate) * capped).sum())) > 0.001:
            yield (
                f"The cap on the harvest, u = {readable(control.max)}, binds about "
                f"{readable(100 * share, 2)}% of the time, so the policy depends on it."
            )
    if followed.scenario.safety is not None and not followed.penalty:
        yield "The most profitable policy already meets the safety limit, so it costs nothing."


def _stopping(outcome: Outcome) -> Iterator[str]:
    if not outcome.converged:
        yield (
            f"The solver stopped after {outcome.iterations} iterations without converging, so this "
            "is not the optimum. Try a coarser grid, or the upwind scheme."
        )
    # Of geometric convergence, about the last change times the number of steps is still to come.
    elif outcome.residual * outcome.iterations > 0.01 * np.abs(outcome.value).max():
        yield (
            "The value was still changing when the method's absolute stopping rule was met, so it "
            "is too small. Choose units in which the value is nearer to 1."
        )


def held_back(chain: Chain) -> Iterator[str]:
    """The likely cause of an error, where there is one."""
    top = chain.model.scenario.grid.max
    if top is not None and (chain.growth[:, -1].mean(axis=0) > 0).any():
        yield (
            f"Unharvested, the population still grows at the top of the grid, x = {top:g}, where "
            "it is held back artificially. Raise the largest population (grid.max)."
        )


def _edges(chain: Chain) -> Iterator[str]:
    growth = chain.growth
    if (
        growth[:, 0].any()
        and (growth[:, 0] < -1e-9 * np.abs(growth[:, : chain.anchor + 1]).max()).any()
    ):
        yield "Growth is negative at x = 0. The population is held at 0 instead."


def _rounding(chain: Chain) -> Iterator[str]:
    scenario, mesh = chain.model.scenario, chain.mesh
    control = scenario.control
    if mesh.is_graded or control.max is None or not scenario.discount:
        return
    removal = max(-control.min, control.max) * (mesh.x[-1] if control.kind == "effort" else 1.0)
    rate = removal / mesh.h + (1 / scenario.period if scenario.period else 0.0)
    if EPSILON * (28 + 4 * mesh.layers) * rate > 1e-3 * scenario.discount:
        yield (
            "The discount is so small beside the other rates that rounding may affect the policy. "
            "Raise the discount, narrow the controls or use a coarser grid."
        )


def _periodicity(chain: Chain) -> Iterator[str]:
    """A formula that only switches in time, as an open season does, is meant for one period."""
    model, mesh, scenario = chain.model, chain.mesh, chain.model.scenario
    if (period := scenario.period) is None:
        return
    size = stock_of(model).size if mesh.is_graded else mesh.x[-1] / 2
    usual = stock_of(model).pace * (size if scenario.control.kind == "rate" else 1.0)
    # A sample of the states, at times chosen to miss the jumps of an open and a closed season.
    point: dict[str, Any] = {
        "t": along("t", period * (np.arange(1, 14) * 0.6180339887 % 1)),
        "x": along("x", size * np.array([0.21, 0.83, 1.7])),
        "u": along("u", usual * np.array([-0.11, 0.013, 0.37])),
        "phi": mesh.point.get("phi"),
    }
    for field in (*model.motion, "price", "cost"):
        if "t" not in formula.names(tree := model.trees[field]):
            continue
        now = np.nan_to_num(model.evaluate(tree, point))
        later = np.nan_to_num(model.evaluate(tree, point | {"t": point["t"] + period}))
        if not np.abs(later - now).max() > 1e-4 * np.abs(now).max():
            continue
        is_season = formula.jumps_in(tree, "t")
        if scenario.end is None and not is_season:
            yield (
                f"The {described(field)} formula does not repeat with period {period:g}. "
                f"Its values from t = 0 to {period:g} are used in every period."
            )
        elif scenario.end is not None and is_season and np.ptp(now, axis=0).any():
            yield (
                f"The {described(field)} formula switches in the first period and does not "
                f"repeat, since t runs on to the end. To repeat it, write mod(t, {period:g}) for t."
            )
