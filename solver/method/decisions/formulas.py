"""A model's formulas at any populations, regimes and controls, for decisions at set times."""

from typing import Any

import numpy as np

from solver.method.dynamics.rewards import rewards_at_extinction
from solver.method.space.stock import stock_of
from solver.problem import formula
from solver.problem.errors import ScenarioError
from solver.problem.formula import Tree
from solver.problem.model import Model, along

RUIN = -1e100  # stands for a reward of −inf, and can be multiplied by a chance of 0
IS_RUIN = 1e60  # any size above this is owed to RUIN


def evaluated(model: Model, tree: Tree, regime: np.ndarray, **variables: Any) -> np.ndarray:
    """`regime` counts from 0, and broadcasts with the variables."""
    for name, value in model.parameters.items():
        if name not in variables:
            variables[name] = value.ravel()[regime] if isinstance(value, np.ndarray) else value
    return formula.evaluate(tree, variables)


def on_nodes(model: Model, field: str, x: np.ndarray, t: float) -> np.ndarray:
    """A formula of the stock as [regime, node], with its limit at 0. It must be finite."""
    tree, point = model.trees[field], {"x": along("x", x), "t": along("t", np.array([t]))}
    values = model.evaluate(tree, point) + np.zeros((1, len(x), 1, model.regimes, 1))
    if x[0] == 0 and not np.isfinite(values[:, 0]).all():
        limit = model.at_extinction(tree, point, x[1])
        values[:, :1] = np.where(np.isfinite(limit), limit, values[:, 1:2])
    if field in ("next", "growth"):  # a stock far above its capacity may fall without limit
        above = values[:, x.searchsorted(stock_of(model).largest, "right") :]
        np.maximum(above, -1e30 * x[-1], out=above)
    model.require_finite(field, values, point)
    return np.ascontiguousarray(values[0, :, 0, :, 0].T)


def rewards(model: Model, regime: np.ndarray, x: Any, u: Any, t: Any) -> np.ndarray:
    """The reward, with `RUIN` where it is −inf or undefined. At x = 0 nothing can be taken."""
    tree = model.trees["reward"]
    if (is_gone := np.asarray(x) == 0).any():
        u = np.where(is_gone, np.minimum(u, 0.0), u)
    found = evaluated(model, tree, regime, x=x, u=u, t=t)
    if model.scenario.extinction == "absorbing" and is_gone.any():
        found = np.where(is_gone, 0.0, found)
    if (is_known := np.isfinite(found)).all():
        return found
    if (is_idle := ~is_known & (u == 0)).any():
        near, nearer = (
            evaluated(model, tree, regime, x=x, u=0 * u + k, t=t) for k in (1e-75, 1e-150)
        )
        limit = np.where(np.abs(nearer) > 1.5 * np.abs(near), nearer * np.inf, nearer)
        found = np.where(is_idle & np.isnan(found), limit, found)
        if (is_idle & is_gone).any():
            found = np.where(is_idle & is_gone, _idle_at_zero(model, t)[regime], found)
    if (is_endless := (found == np.inf) & ~is_gone).any():
        place = (float(np.broadcast_to(each, found.shape)[is_endless][0]) for each in (x, u))
        cause = "The value is infinite: so is the profit at x = {:.6g}, u = {:.6g}."
        raise ScenarioError({"price": cause.format(*place)})
    return np.where(np.isfinite(found), found, RUIN)


def _idle_at_zero(model: Model, t: float) -> np.ndarray:
    if (key := f"idle at zero {t}") not in model.memo:
        point = {"x": 0.0, "u": np.zeros(()), "t": t}
        found = rewards_at_extinction(model, point, 1e-3 * stock_of(model).size)
        model.memo[key] = found.ravel() + np.zeros(model.regimes)
    idle: np.ndarray = model.memo[key]
    return idle


def uses_time(model: Model, *fields: str) -> bool:
    """Whether these formulas, or with none given any but the worth at the end, depend on t."""
    fields = fields or tuple(model.trees.keys() - {"end.value"})
    return model.scenario.has_time and any("t" in formula.names(model.trees[f]) for f in fields)


def regime_chances(model: Model, span: float) -> np.ndarray:
    """The chance of each regime after a time, by the regime before. A step has its own."""
    if model.regimes == 1:
        return np.ones((1, 1))
    leaving = model.switching - np.diag(np.diag(model.switching))
    rates = leaving - np.diag(leaving.sum(axis=1))
    if model.scenario.next is not None or not rates.any():
        return np.asarray(np.eye(len(rates)) + rates)
    from scipy.linalg import expm  # here, as its import would delay the first page

    return np.asarray(expm(rates * span))
