"""Finding a likely modelling mistake, a solve that fell short, or a thing to know."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solver.kernels.objective import EPSILON
from solver.method.decisions.decided import Decided
from solver.method.dynamics import extinction, poles
from solver.method.dynamics.chain import Chain
from solver.method.horizons.steady import Outcome
from solver.method.policy.controlled import ByKind, Controlled, ControlledChain
from solver.method.policy.stationary import presence, stationary
from solver.method.space.origin import Start, default_start
from solver.method.space.stock import stock_of
from solver.problem import formula, wording
from solver.problem.errors import described
from solver.problem.model import along


@ByKind
def warnings(followed: ControlledChain) -> Iterator[str]:
    chain = followed.chain
    if followed.outcome is not None:
        yield from _stopping(followed.outcome)
        yield from _rounding(chain)
        yield from _paid_to_stock(chain)
    yield from _edges(chain)
    yield from _periodicity(chain)
    yield from _safe_for_a_while(followed)
    if chain.model.scenario.is_average and extinction.is_doomed(chain.model, chain.mesh):
        yield wording.DOOMED("average profit")


warnings.is_method_of(Decided, "remarks")


def ruinous(followed: Controlled, start: Start) -> Iterator[str]:
    if any(followed.endless_loss) and followed.start_value(start) == -np.inf:
        yield wording.RUINOUS("value", "value at the start", "mean profit")


@ByKind
def notes(followed: ControlledChain) -> Iterator[str]:
    """About the optimum."""
    model, mesh, control = followed.chain.model, followed.mesh, followed.scenario.control
    if control.max is None and control.step is not None:
        yield wording.STEP_UNUSED("control.step")
    if control.max is not None and control.max > 0 and (followed.controls >= control.max).any():
        mass, rate = default_start(model).mass(mesh), extinction.slow_rate(model)
        capped = np.tensordot(mesh.time_shares, followed.controls >= control.max, 1)
        if (share := float((presence(followed, mass, rate) * capped).sum())) > 0.001:
            yield wording.CAP_BINDS("control.max", cap=control.max, share=share)
    if control.max is None and not control.fixed_cost and _costs_to_start(followed):
        yield wording.NO_TIME("cost")
    if followed.scenario.safety is not None and not followed.penalty:
        yield wording.ALREADY_SAFE("safety")


notes.is_method_of(Decided, "notes")


def _costs_to_start(followed: ControlledChain) -> bool:
    """Whether the cost jumps as the harvest leaves 0, and the policy harvests at once."""
    model, mesh, cost = followed.model, followed.mesh, followed.model.trees["cost"]
    if not formula.jumps_in(cost, "u") or not followed.is_at_once.any():
        return False
    point = {**mesh.point, "x": mesh.x[followed.anchor], "u": along("u", np.array([0.0, 1e-200]))}
    return bool((np.diff(model.evaluate(cost, point)) > 1e-50).any())


def _stopping(outcome: Outcome) -> Iterator[str]:
    if not outcome.converged:
        yield wording.STOPPED("value", "threshold", iterations=outcome.iterations)
    # Of geometric convergence, about the last change times the number of steps is still to come.
    elif outcome.residual * outcome.iterations > 0.01 * np.abs(outcome.value).max():
        yield wording.STOPPED_EARLY("value")


def held_back(followed: Controlled) -> Iterator[str]:
    """The likely cause of an error, where there is one."""
    top = followed.scenario.grid.max
    if top is not None and (followed.growth[:, -1].mean(axis=0) > 0).any():
        yield wording.HELD_BACK("grid.max", top=top)


def _edges(chain: Chain) -> Iterator[str]:
    growth = chain.growth
    if (
        growth[:, 0].any()
        and (growth[:, 0] < -1e-9 * np.abs(growth[:, : chain.anchor + 1]).max()).any()
    ):
        yield wording.NEGATIVE_AT_ZERO("growth")


def _paid_to_stock(chain: Chain) -> Iterator[str]:
    if poles.pays_to_stock(chain.model, chain.mesh.point.get("phi")):
        yield wording.PAID_TO_STOCK("value", "threshold")


def _safe_for_a_while(followed: ControlledChain) -> Iterator[str]:
    """A safety limit is met by the populations that last, if extinction is slow enough."""
    if not (followed.scenario.safety and followed.outcome and followed.is_doomed):
        return
    settled = stationary(followed, default_start(followed.model).mass(followed.mesh), 1e-3)
    if (alive := float(settled.alive.max())) < 1 - 1e-6:
        figures = "time below the limit", "mean population", "mean harvest", "harvest's deviation"
        yield wording.SAFE_UNTIL(*figures, time=alive / (1 - alive) / settled.rate)


def _rounding(chain: Chain) -> Iterator[str]:
    scenario, mesh = chain.model.scenario, chain.mesh
    control = scenario.control
    if mesh.is_graded or control.max is None or not scenario.discount:
        return
    removal = max(-control.min, control.max) * (mesh.x[-1] if control.kind == "effort" else 1.0)
    rate = removal / mesh.h + (1 / scenario.period if scenario.period else 0.0)
    if EPSILON * (28 + 4 * mesh.layers) * rate > 1e-3 * scenario.discount:
        yield wording.ROUNDING("threshold")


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
            yield wording.NOT_PERIODIC(described(field), period=period)
        elif scenario.end is not None and is_season and np.ptp(now, axis=0).any():
            yield wording.ONE_SEASON(described(field), period=period)
