"""Refusing a value that is infinite, where a first rough answer shows it."""

from collections.abc import Callable

import numpy as np

from solver.method.dynamics import poles
from solver.method.policy.controlled import ControlledChain
from solver.method.policy.optimum import usual_profit
from solver.method.policy.rules import allowed
from solver.method.space.stock import stock_of
from solver.problem import wording
from solver.problem.errors import ScenarioError


def unbounded() -> ScenarioError:
    return ScenarioError({
        "control.max": "The value is infinite: the faster the harvest, the more it earns, without "
        "limit. Give it a cap, or a cost that rises with it."
    })  # fmt: skip


def require_a_finite_value(
    rough: ControlledChain, lived_in: Callable[[ControlledChain], np.ndarray]
) -> None:
    """Refuse a profit that has no bound as the population nears 0."""
    model, rule = rough.chain.model, rough.given_rule
    if (point := poles.near_the_pole(model, rough.mesh.point.get("phi"))) is None:
        return
    if rule is None and poles.pays_to_stock(model, point["phi"]):
        cause = "The value is infinite: restocking pays without bound as the population nears 0."
        raise ScenarioError({"cost": f"{cause} {wording.PAID_TO_STOCK.remedy}"})
    if rule is None:
        controls = poles.trial_controls(model)
    else:
        controls = allowed(model.scenario, rule(point), point["x"])
    if not any(poles.endless(model, point, controls)):
        return
    if rule is None or rough.chain.variance.any() or lived_in(rough)[:3].any():
        raise poles.refusal(model)


def pays_on_nothing(rough: ControlledChain) -> bool:
    """Whether effort earns without limit from a vanishing stock, as it may when subsidised."""
    model, stock = rough.chain.model, stock_of(rough.chain.model)
    point = {**rough.mesh.point, "x": 1e-40 * stock.size, "u": 1e9 * stock.pace}
    earned = model.evaluate(model.trees["reward"], point)
    return model.scenario.control.kind == "effort" and bool(
        (earned > 1e3 * usual_profit(rough)).any()
    )
