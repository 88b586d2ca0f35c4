"""From a scenario to its solution."""

import numpy as np

from solver.method.article import solve_by_value_iteration
from solver.method.chain import Chain
from solver.method.diagnostics import warnings
from solver.method.mesh import Mesh
from solver.method.seasonal import solve_seasonal
from solver.method.solution import Solution
from solver.method.steady import solve_steady
from solver.problem.errors import ScenarioError, suggest
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario

METHODS = ("policy", "article")


def solve(scenario: Scenario, *, method: str = "policy") -> Solution:
    """The optimal value and policy. This never touches the disk cache.

    The method is "policy" iteration, or "article" for the article's value iteration, which is
    always upwind and suits only coarse grids.

    Raises `ScenarioError` if a formula is not finite somewhere on the grid.
    """
    if not isinstance(scenario, Scenario):
        raise TypeError(f"solve takes the result of load(...), not a {type(scenario).__name__}.")
    if method not in METHODS:
        raise ValueError(f"{method!r} is not a method. {suggest(method, METHODS)}")
    return solve_model(Model.of(scenario), method=method)


def solve_model(
    model: Model,
    progress: Progress = lambda share: None,
    method: str = "policy",
    guess: np.ndarray | None = None,
    tolerance: float = 0.0,
) -> Solution:
    """`guess` is the value of a neighbouring problem on the same grid, to start from.

    A `tolerance` lets problems with seasons or a market stop that far, relatively, from exact.
    """
    period = model.scenario.period
    with np.errstate(all="ignore"):  # overflow shows in the value, which is checked below
        mesh = Mesh.of(model)
        chain = Chain(model, mesh)
        guess = None if guess is None else mesh.gather(guess)
        if method == "article":
            outcome = solve_by_value_iteration(chain)
        elif period is None:
            outcome = solve_steady(chain, progress, guess, tolerance)
        else:
            outcome = solve_seasonal(chain, period, progress, guess, tolerance)
        size = float(np.abs(outcome.value).max())
        if not np.isfinite(size + outcome.residual):
            raise ScenarioError({
                "": "The value overflows. Choose units in which the grid, the rates and the "
                "rewards are nearer to 1."
            })  # fmt: skip
        return Solution(
            x=mesh.x,
            t=mesh.t,
            phi=mesh.phi,
            value=mesh.publish(outcome.value),
            policy=mesh.publish(mesh.controls[outcome.choice]),
            converged=outcome.converged,
            iterations=outcome.iterations,
            residual=outcome.residual / (size or 1.0),
            warnings=tuple(warnings(chain, outcome)),
        )
