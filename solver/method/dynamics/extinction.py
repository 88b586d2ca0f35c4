"""What becomes of a population far below the lowest cell, which no mesh can follow."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.method.dynamics.catastrophes import living, log_loss, total_loss
from solver.method.dynamics.rewards import rewards_at_extinction
from solver.method.space.mesh import Mesh
from solver.method.space.stock import stock_of
from solver.problem import formula
from solver.problem.errors import ScenarioError
from solver.problem.model import Model, Point, along
from solver.problem.regimes import long_run_by_start


class NearZero(NamedTuple):
    is_reached: bool  # 0 is met in a finite time: log x plunges, or a catastrophe leaves nothing
    repels: bool  # log x never plunges, and on average drifts upwards


def slow_rate(model: Model) -> float:
    """The discount, or with none a rate as slow beside the population's own as a usual discount."""
    return model.scenario.discount or stock_of(model).pace / 20


def near_zero(
    model: Model, mesh: Mesh, controls_at: Callable[[Point], np.ndarray | float]
) -> NearZero:
    cell = 1e-3 * stock_of(model).smallest if mesh.is_graded else mesh.h
    x = along("x", cell * np.array([1e-9, 1e-11]))
    point = {**mesh.point, "x": x}
    growth, noise = (model.evaluate(model.trees[field], point) for field in ("growth", "noise"))
    controls = controls_at(point)
    with np.errstate(all="ignore"):
        removal = controls * x if model.scenario.control.kind == "effort" else controls
        rates = (growth - removal) / x - (noise / x) ** 2 / 2 - log_loss(model, point)
        near, nearer = rates[:, 0], rates[:, 1]
        plunges = bool(((near < -1e3 * slow_rate(model)) & (nearer <= 2 * near)).any())
        shares = mesh.time_shares if len(nearer) > 1 else np.ones(1)
        by_regime = shares[shares > 0] @ nearer[shares > 0].mean(axis=1)[..., 0]
        if model.regimes > 1:
            by_regime = long_run_by_start(model.switching_at(x.item(1))) * by_regime
            by_regime = np.nansum(by_regime, axis=1)
    repels = bool((by_regime > 0).all()) and not plunges
    return NearZero(plunges or can_be_wiped_out(model, mesh), repels)


def can_be_wiped_out(model: Model, mesh: Mesh) -> bool:
    return bool(model.hazards and total_loss(model, living(mesh)).any())


def require_a_long_run(model: Model, mesh: Mesh) -> None:
    """Refuse an aim that a catastrophe with no survivors makes the same for every policy."""
    scenario = model.scenario
    if not can_be_wiped_out(model, mesh):
        return
    cause = "A catastrophe with a survival of 0 ends the population for good, sooner or later"
    remedy = "let some survive, or allow restocking from extinction."
    if is_ruinous(model, mesh):
        raise ScenarioError({
            "catastrophes": f"{cause}, and the profit is then −∞. Keep it finite at x = 0, {remedy}"
        })  # fmt: skip
    if (scenario.is_average or scenario.safety) and is_trap(model, mesh):
        field, change = ("safety", "Remove it") if scenario.safety else ("discount", "Give one")
        aim = "meets the safety limit" if scenario.safety else "earns anything with no discount"
        raise ScenarioError({field: f"{cause}, so no policy {aim}. {change}, {remedy}"})


def is_trap(model: Model, mesh: Mesh) -> bool:
    """Whether nothing can bring the population back from 0."""
    scenario = model.scenario
    if scenario.extinction == "absorbing":
        return True
    if scenario.control.kind == "rate" and scenario.control.min < 0:
        return False
    return not (model.at_extinction(model.trees["growth"], mesh.point, mesh.h) > 0).any()


def is_doomed(model: Model, mesh: Mesh) -> bool:
    """Whether every policy ends in extinction, however long that takes."""
    if not is_trap(model, mesh):
        return False
    growth, noise = (
        model.evaluate(model.trees[each], mesh.point)[:, -len(mesh.x) + 1 :]
        for each in ("growth", "noise")
    )
    if can_be_wiped_out(model, mesh):
        return True
    is_certain = not (noise.any() or np.any(log_loss(model, living(mesh))))
    if is_certain and (growth.mean(axis=0).min(axis=2) > 0).any():  # somewhere it always grows
        return False
    control = model.scenario.control
    if control.kind == "rate" and control.min < 0:  # stocking outruns any noise that fades at 0
        point = {**mesh.point, "x": 1e-30 * mesh.h}
        variance = model.evaluate(model.trees["noise"], point) ** 2
        return bool((variance > -2 * control.min * point["x"]).any())
    return not near_zero(model, mesh, lambda point: min(control.min, 0.0)).repels


def is_ruinous(model: Model, mesh: Mesh) -> bool:
    """Whether the profit at x = 0 is −inf whatever is done, as with a logarithmic utility."""
    scenario = model.scenario
    if scenario.extinction == "absorbing" or (scenario.control.is_stepped and not mesh.is_graded):
        return False
    if "is finite at 0" in model.memo:
        return False
    point = {**mesh.point, "x": 0.0, "u": np.zeros(())}
    if np.isfinite(model.evaluate(model.trees["reward"], point)).all():
        if formula.names(model.trees["reward"]).isdisjoint(("t", "phi")):  # so on any mesh
            model.memo["is finite at 0"] = True
        return False
    point["u"] = along("u", np.unique(min(scenario.control.min, 0.0) * np.array([1, 0.5, 0])))
    rewards = rewards_at_extinction(model, point, mesh.h)
    if np.isfinite(rewards).any(axis=-1).all():
        return False
    return not (rewards[..., -1] == np.inf).any()
