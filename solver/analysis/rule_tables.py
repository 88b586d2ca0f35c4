"""Rules that are not one formula: a table of x and u, a Python function, or one for each regime."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from solver.accuracy.answers import Given
from solver.method.space.stock import stock_of
from solver.problem import limits
from solver.problem.errors import ScenarioError
from solver.problem.formula import call
from solver.problem.model import Model, Point, along

Curve = Callable[[np.ndarray], np.ndarray]
_MOST_JUMPS = 12
_PROBES = 800


def _refused(cause: str) -> ScenarioError:
    return ScenarioError({"rule": cause})


def is_table(rule: Any) -> bool:
    if hasattr(rule, "columns") or (isinstance(rule, Mapping) and "x" in rule):
        return True
    if isinstance(rule, np.ndarray):
        return rule.ndim == 2
    is_list = isinstance(rule, list | tuple) and len(rule) > 0
    return (
        is_list
        and all(
            isinstance(row, list | tuple | np.ndarray) or (hasattr(row, "dtype") and np.ndim(row))
            for row in rule
        )
        and all(np.isscalar(cell) for row in rule for cell in row)
    )


def table_columns(table: Any) -> dict[str, np.ndarray]:
    """`x`, `u` and perhaps `regime`, from named columns, rows of (x, u), or those two lists."""
    try:
        if hasattr(table, "keys"):
            named = {str(name).strip().lower(): table[name] for name in table}
            if "t" in named or "phi" in named:
                raise _refused("A table's rule is of x and the regime alone, not of t or phi.")
            named.setdefault("u", named.get("policy"))
            found = {
                name: np.array(named[name], float)
                for name in ("x", "u", "regime")
                if name != "regime" or name in named
            }
        else:
            cells = np.array(table, float)
            found = dict(zip("xu", cells.T if cells.shape[1] == 2 else cells, strict=True))
    except ScenarioError:
        raise
    except (KeyError, TypeError, ValueError):
        found = {}
    if len({each.shape for each in found.values()}) != 1 or found["x"].ndim != 1:
        raise _refused("A table needs the columns x and u, with a number in each for every row.")
    if not 1 <= len(found["x"]) <= limits.STATES:
        raise _refused(f"A table has 1 to {limits.STATES:,} rows.")
    is_bad = ~np.isfinite(found["x"]) | (found["x"] < 0) | ~(found["u"] > -np.inf)
    if is_bad.any():
        raise _refused(f"Row {is_bad.argmax() + 1} of the table needs an x from 0 up, and a u.")
    return found


def from_table(model: Model, table: Any) -> Given:
    """In a line between its rows, and level beyond them. Two rows with one x make a jump."""
    columns, curves, jumps = table_columns(table), [], list[float]()
    regimes = columns.get("regime")
    if regimes is not None and set(regimes.tolist()) != set(range(1, model.regimes + 1)):
        raise _refused(f"The table needs rows for each regime from 1 to {model.regimes}, no more.")
    for regime in range(1, 2 if regimes is None else model.regimes + 1):
        rows = np.flatnonzero(np.ones(len(columns["x"])) if regimes is None else regimes == regime)
        rows = rows[columns["x"][rows].argsort(kind="stable")]
        x, u = columns["x"][rows], columns["u"][rows]
        curves.append(_through(x, u))
        is_jump = (np.diff(x) == 0) | (np.isinf(u[1:]) != np.isinf(u[:-1]))
        jumps += np.where(np.isinf(u[:-1]), x[:-1], x[1:])[is_jump].tolist()
    return _given(curves, jumps)


def _through(x: np.ndarray, u: np.ndarray) -> Curve:
    def curve(at: np.ndarray) -> np.ndarray:
        above = np.minimum(x.searchsorted(at, "right"), len(x) - 1)
        below = np.maximum(x.searchsorted(at, "right") - 1, 0)
        with np.errstate(all="ignore"):
            line = u[below] + (at - x[below]) / (x[above] - x[below]) * (u[above] - u[below])
        return np.where(np.isfinite(line), line, np.minimum(u[below], u[above]))

    return curve


def from_function(model: Model, function: Callable[..., Any]) -> Given:
    """Of x, or of x and the regime, which counts from 1. It need not take arrays."""
    takes_regime = _takes_regime(function)
    regimes = range(1, model.regimes + 1) if takes_regime else [1]
    curves = [_calling(function, (regime,) * takes_regime) for regime in regimes]
    top = model.scenario.grid.max or 4 * stock_of(model).largest
    return _given(curves, [place for curve in curves for place in _jumps(curve, top)])


def _takes_regime(function: Callable[..., Any]) -> bool:
    """A second argument with a default is something else, unless it is called `regime`."""
    if isinstance(function, np.ufunc):
        return function.nin == 2
    try:
        first, *others = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return False
    if not others or others[0].kind in (first.KEYWORD_ONLY, first.VAR_KEYWORD):
        return False
    return others[0].default is first.empty or others[0].name == "regime"


def _calling(function: Callable[..., Any], regime: tuple[int, ...]) -> Curve:
    def one(x: float) -> float:
        try:
            return float(function(x, *regime))
        except Exception as error:
            if x == 0 and isinstance(error, ArithmeticError | ValueError):
                return 0.0
            cause = f"The function fails at x = {x:.6g}, with {type(error).__name__}: {error}"
            raise _refused(cause) from error

    def curve(x: np.ndarray) -> np.ndarray:
        flat, u = x.ravel(), np.empty(0)
        with suppress(Exception), np.errstate(all="ignore"):  # it may be written for one number
            u = np.asarray(function(flat.copy(), *regime), float)
        if u.shape != flat.shape:
            u = np.array([one(each) for each in flat.tolist()])
        if (undefined := np.isnan(u) & (flat > 0)).any():
            raise _refused(f"The rule is undefined at x = {flat[undefined.argmax()]:.6g}.")
        return np.where(np.isnan(u), 0.0, u).reshape(x.shape)

    return curve


def _jumps(curve: Curve, top: float) -> list[float]:
    """Where a step stays as large however closely it is looked at."""
    x = top * np.linspace(1 / _PROBES, 1, _PROBES) ** 2

    def squeezed(at: np.ndarray) -> np.ndarray:
        return np.clip(curve(at), -1e100, 1e100)

    steps = np.abs(np.diff(u := squeezed(x)))
    beside = np.minimum(np.roll(steps, 1), np.roll(steps, -1))
    cells = np.flatnonzero(steps > 3 * beside + 1e-9 * np.abs(u[1:]))[: 4 * _MOST_JUMPS]
    low, high, below, above = x[cells], x[cells + 1], u[cells], u[cells + 1]
    for _ in range(40 * bool(len(cells))):
        at = squeezed(middle := (low + high) / 2)
        is_lower = np.abs(at - below) > np.abs(above - at)
        low, below = np.where(is_lower, low, middle), np.where(is_lower, below, at)
        high, above = np.where(is_lower, middle, high), np.where(is_lower, at, above)
    return [float(f"{place:.11g}") for place in high[np.abs(above - below) > 0.1 * steps[cells]]]


def _given(curves: Sequence[Curve], jumps: Sequence[float]) -> Given:
    def rule(point: Point) -> np.ndarray:
        x = np.asarray(point["x"], float)
        return _by_regime([curve(x) for curve in curves])

    return Given(rule, [call(">", "x", place) for place in sorted(set(jumps))[:_MOST_JUMPS]])


def _by_regime(controls: Sequence[np.ndarray]) -> np.ndarray:
    regimes = along("regime", np.arange(len(controls)))
    return controls[0] if len(controls) == 1 else np.choose(regimes, controls)


def from_each_regime(model: Model, rules: Any, read: Callable[[Any], Given]) -> Given:
    """From a list in the regimes' order, or a dict by their numbers or names."""
    count = model.regimes
    if isinstance(rules, Mapping):
        numbers = {str(k + 1): k for k in range(count)}
        numbers |= {model.scenario.regime_name(k).casefold(): k for k in range(count)}
        placed = {numbers.get(str(key).strip().casefold()): rule for key, rule in rules.items()}
        is_whole = placed.keys() == set(range(count)) and len(rules) == count
        rules = [placed[k] for k in range(count)] if is_whole else []
    if len(rules) != count:
        raise _refused(f"Give one rule, or one for each regime from 1 to {count}.")
    parts = [read(rule) for rule in rules]
    return Given(
        lambda point: _by_regime([part.rule(point) for part in parts]),
        [tree for part in parts for tree in part.trees],
    )
