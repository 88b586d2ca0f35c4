"""What following one rule is worth, and what it does to the population."""

from dataclasses import dataclass

import numpy as np

from solver.analysis.long_run import LongRun, long_run, long_run_warnings
from solver.analysis.risk import chance_of_falling, risk_warnings
from solver.analysis.rules import Followed, Rule, follow, formula_rule, parse_rule, solved_rule
from solver.analysis.start import Outlook, Start
from solver.method.chain import Chain
from solver.method.mesh import Mesh
from solver.method.on_grid import solve_model
from solver.problem.fields import read
from solver.problem.model import Model
from solver.problem.scenario import Scenario


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    """`value` and `policy` are indexed as in a `Solution`, and the policy is as clipped.

    `start_value` is the value at the start, and `risk` the probability of falling from there to the
    limit within the horizon. `warnings` says where the grid is too coarse for risk or long run.
    """

    x: np.ndarray
    t: np.ndarray | None
    phi: np.ndarray | None
    value: np.ndarray
    policy: np.ndarray
    start_value: float
    risk: float
    long_run: LongRun
    warnings: tuple[str, ...]


def evaluate(scenario: Scenario, rule: str | None = None, **outlook: float | None) -> Evaluation:
    """Evaluate a formula for u exactly on the scenario's grid, or with no rule the optimal policy.

    The keywords are the start (`x0`, `regime` counted from 1, `phi0`) and the risk's `limit` and
    `horizon`.
    """
    start, model = read(Outlook, outlook).start(scenario), Model.of(scenario)
    return assess(follow(Chain(model, Mesh.of(model)), rule_for(model, rule)), start)


def rule_for(model: Model, text: str | None) -> Rule:
    if text is None:
        return solved_rule(solve_model(model), model.scenario.period)
    return formula_rule(model, parse_rule(model.scenario, text))


def assess(followed: Followed, start: Start) -> Evaluation:
    mesh, value = followed.mesh, followed.value()
    risk, settled = chance_of_falling(followed, start), long_run(followed, start)
    return Evaluation(
        x=mesh.x,
        t=mesh.t,
        phi=mesh.phi,
        value=mesh.publish(value),
        policy=mesh.publish(followed.controls),
        start_value=start.of(mesh, value[0]),
        risk=risk,
        long_run=settled,
        warnings=(*risk_warnings(followed, start, risk), *long_run_warnings(settled)),
    )
