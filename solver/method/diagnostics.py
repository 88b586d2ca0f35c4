"""Warnings: sentences that name a likely modelling mistake, or a solve that fell short."""

from collections.abc import Iterator

import numpy as np

from solver.method.chain import Chain
from solver.method.steady import Outcome
from solver.problem import formula


def warnings(chain: Chain, outcome: Outcome) -> Iterator[str]:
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
    yield from _edges(chain)
    yield from _rounding(chain)
    yield from _periodicity(chain)


def _edges(chain: Chain) -> Iterator[str]:
    scenario, growth = chain.model.scenario, chain.dynamics[..., 0]
    top = scenario.grid.max
    if (growth[:, -1].mean(axis=0) > 0).any():
        yield (
            f"Unharvested, the population still grows at the top of the grid, x = {top:g}, where "
            "it is held back artificially. Raise the largest population (grid.max)."
        )
    if (growth[:, 0] < -1e-9 * np.abs(growth).max()).any():
        yield "Growth is negative at x = 0. The population is held at 0 instead."


def _rounding(chain: Chain) -> Iterator[str]:
    scenario, mesh = chain.model.scenario, chain.mesh
    control = scenario.control
    removal = max(-control.min, control.max) * (mesh.x[-1] if control.kind == "effort" else 1.0)
    rate = removal / mesh.h + (1 / scenario.period if scenario.period else 0.0)
    if chain.blur * rate > 1e-3 * scenario.discount:
        yield (
            "The discount is so small beside the other rates that rounding may affect the policy. "
            "Raise the discount, narrow the controls or use a coarser grid."
        )


def _periodicity(chain: Chain) -> Iterator[str]:
    model, mesh = chain.model, chain.mesh
    if (period := model.scenario.period) is None:
        return
    # A sample of the grid, at times chosen to miss the jumps of an open and a closed season.
    point = {
        "t": period * (np.arange(1, 8) * 0.6180339887 % 1).reshape(-1, 1, 1, 1, 1),
        "x": mesh.point["x"][:, 1 :: len(mesh.x) // 8 + 1],
        "u": mesh.point["u"][..., :: len(mesh.controls) // 8 + 1],
    }
    for field in ("growth", "noise", "price", "cost"):
        if "t" in formula.names(tree := model.trees[field]):
            now = model.evaluate(tree, point)
            later = model.evaluate(tree, point | {"t": point["t"] + period})
            if np.abs(later - now).max() > 1e-4 * np.abs(now).max():
                yield (
                    f"The {field} formula does not repeat with period {period:g}. Its values from "
                    f"t = 0 to {period:g} are used in every period."
                )
