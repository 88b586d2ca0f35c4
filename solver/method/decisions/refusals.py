"""Questions about decisions at set times that have no useful answer."""

import numpy as np

from solver.method.decisions.formulas import IS_RUIN, on_nodes, rewards
from solver.method.dynamics import poles
from solver.method.space.stock import stock_of
from solver.problem.errors import ScenarioError
from solver.problem.model import Model


def require_an_optimum(model: Model) -> None:
    _require_a_long_run(model)
    _require_a_bearable_error(model)
    _require_a_bearable_end(model)
    _require_a_finite_profit(model)


def _require_a_finite_profit(model: Model) -> None:
    """As the population nears 0, where a held control can drive it, or one step leave it."""
    scenario, control = model.scenario, model.scenario.control
    if (point := poles.near_the_pole(model, None)) is None:
        return
    if scenario.next is None:
        is_endless = any(poles.endless(model, point, poles.trial_controls(model)))
    else:
        x, is_effort = point["x"].reshape(2, 1), control.kind == "effort"
        near, nearer = rewards(model, np.arange(model.regimes), x, x**0 if is_effort else x, 0.0)
        takes_all = control.max is None or control.max >= (
            1.0 if is_effort else stock_of(model).size
        )
        is_fed = on_nodes(model, "growth", np.zeros(1), 0.0).any()
        is_endless = takes_all and not is_fed and ((near > 0) & (nearer > 2 * near)).any()
    if is_endless:
        raise poles.refusal(model)


def _require_a_bearable_end(model: Model) -> None:
    """A held quota under noise may take the last of the stock, which some profits cannot bear."""
    scenario, size, regime = model.scenario, stock_of(model).size, np.arange(model.regimes)
    control = scenario.control
    if (
        scenario.next
        or control.kind == "effort"
        or control.min < 0
        or scenario.extinction == "absorbing"
    ):
        return
    idle = rewards(model, regime, np.array([[0.0], [size]]), np.zeros((2, 1)), 0.0)
    if (idle < -IS_RUIN).all() and on_nodes(model, "noise", size * np.array([0.1, 1.0]), 0.0).any():
        raise ScenarioError({
            "cost": "No policy has a finite value: taking nothing costs without limit, and a quota "
            "that is held (decisions.every) may end the stock. Make the control an effort."
        })  # fmt: skip


def _require_a_bearable_error(model: Model) -> None:
    """In steps, a harvest that is not known exactly may take all, which some costs cannot bear."""
    scenario, size = model.scenario, stock_of(model).size
    is_effort = scenario.control.kind == "effort"
    key = "harvest_error" if scenario.harvest_error else "survey_error"
    if scenario.next is None or not (
        scenario.harvest_error or (scenario.survey_error and not is_effort)
    ):
        return
    whole = np.array(1.0 if is_effort else size)
    if (rewards(model, np.arange(model.regimes), size, whole, 0.0) < -IS_RUIN).any():
        remedy = "Remove that error" if scenario.harvest_error else "Make the control an effort"
        raise ScenarioError({
            "cost": f"With decisions.{key}, any harvest may turn out to take the whole stock, and "
            f"the cost of that is infinite. {remedy}, or give a cost that stays finite."
        })  # fmt: skip


def _require_a_long_run(model: Model) -> None:
    """The average and a limit of safety cannot tell apart policies that all end in extinction."""
    scenario, stock = model.scenario, stock_of(model)
    control = scenario.control
    if not (scenario.is_average or scenario.safety):
        return
    x = stock.size * np.array([0.0, 1e-6, 0.1, 0.5, 1.0])
    is_restocked = control.kind == "rate" and control.min < 0
    if scenario.extinction == "restock" and (
        is_restocked or (on_nodes(model, "growth", x, 0.0)[:, 0] > 0).any()
    ):
        return
    hazards = [[on_nodes(model, field, x[1:], 0.0) for field in pair] for pair in model.hazards]
    is_random = on_nodes(model, "noise", x[1:], 0.0).any() or scenario.harvest_error or hazards
    if any(((rate > 0) & (survival == 0)).any() for rate, survival in hazards):
        cause, remedy = "a catastrophe with a survival of 0 comes in the end", "Let some survive"
    elif scenario.next is not None and scenario.harvest_error:
        cause, remedy = "with decisions.harvest_error some harvest takes all", "Remove that error"
    elif scenario.next is None and control.kind == "rate" and is_random:
        cause = (
            "a quota that is held (decisions.every) takes the last of the stock in some bad year"
        )
        remedy = "Make the control an effort"
    else:
        return
    key, aim = (
        ("safety", "A safety limit")
        if scenario.safety
        else ("discount", "With no discount, the average")
    )
    other = "remove the limit" if scenario.safety else "give a discount"
    raise ScenarioError({
        key: f"{aim} is about the long run, but every harvest here ends in extinction: {cause}. "
        f"{remedy}, allow restocking, or {other}."
    })  # fmt: skip
