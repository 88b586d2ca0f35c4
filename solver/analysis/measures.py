"""Single figures of one policy, by name, found and checked together. Sweeps and studies use these.

A name is a measure, for the start's regime, or `measure.k` for a start in regime k.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from solver.accuracy.answers import Answer, Given, answer
from solver.accuracy.convergence import Measure
from solver.accuracy.quantities import (
    AVERAGE,
    THRESHOLD,
    Probes,
    Quantities,
    band_figures,
    number,
    risk_figures,
)
from solver.accuracy.solving import THRESHOLD_TOLERANCE
from solver.analysis.evaluation import start_figures
from solver.analysis.long_run import STATUSES, LongRun, long_run, long_run_checks
from solver.method.policy.controlled import Controlled
from solver.method.policy.risk import chance_of_falling
from solver.method.policy.rules import allowed
from solver.method.policy.thresholds import harvest_levels
from solver.method.space.mesh import interpolated
from solver.method.space.origin import Start
from solver.method.space.stock import stock_of
from solver.problem.model import Model, along
from solver.problem.progress import Progress

# Each measure, and what the checks of accuracy call it.
LONG_RUN = {
    "status": "long run",
    "mean_population": "mean population",
    "mean_harvest": "mean harvest",
    "harvest_deviation": "harvest's deviation",
    "share_stocking": "time spent stocking",
    "share_below_limit": "time below the limit",
    "extinction_time": "mean time to extinction",
}
MEASURES = {"value": "value at the start", "threshold": THRESHOLD, "risk": "risk"} | LONG_RUN
CHANCES = ("risk", "share_stocking", "share_below_limit")  # whose errors are not relative
_ZOOM = 257


class Measured(NamedTuple):
    figures: dict[str, float]  # NaN where there is none. A status is its place in STATUSES.
    long_runs: dict[int, LongRun]  # by the start's regime
    levels: np.ndarray | None  # the optimum's `harvest_levels` at the first time, if wanted


def measure(
    model: Model,
    start: Start,
    names: Sequence[str],
    rule: Given | None,
    progress: Progress,
    guess: np.ndarray | None = None,
) -> Answer[Measured]:
    """For the given rule, or with none for the optimum."""
    wanted = {name: _parts(name, start) for name in names}
    wanted = {name: parts for name, parts in wanted.items() if parts[1].regime <= model.regimes}
    checks = {_called(kind, at, start, model): name for name, (kind, at) in wanted.items()}
    has_threshold = any(kind == "threshold" for kind, _ in wanted.values())

    def find(followed: Controlled) -> Measured:
        levels = harvest_levels(followed, 1) if has_threshold and rule is None else None
        found = Measured(dict.fromkeys(names, math.nan), {}, levels)
        thresholds = _thresholds(followed, start, levels) if has_threshold else np.zeros(0)
        for name, (kind, at) in wanted.items():
            if kind == "value":
                figure: float | None = followed.start_value(at)
            elif kind == "threshold":
                figure = thresholds[at.regime - 1]
            elif kind == "risk":
                figure = chance_of_falling(followed, at)
            else:
                if (settled := found.long_runs.get(at.regime)) is None:
                    settled = found.long_runs[at.regime] = long_run(followed, at)
                is_status = kind == "status"
                figure = STATUSES.index(settled.status) if is_status else getattr(settled, kind)
            found.figures[name] = math.nan if figure is None else float(figure)
        return found

    def figures(followed: Controlled, found: Measured, probes: Probes) -> Quantities:
        checked = start_figures(followed, start, probes)
        (value,) = checked.values()
        for called, name in checks.items():
            figure, (kind, at) = found.figures[name], wanted[name]
            if kind == "value" and called not in checked:
                checked[called] = number(figure, value.tolerance, float(value.sizes) * 1e-3)
            elif kind == "threshold":
                checked[called] = number(figure, THRESHOLD_TOLERANCE, 0.01 * stock_of(model).size)
            elif kind == "risk":
                checked[called] = risk_figures(figure)["risk"]
            elif kind in LONG_RUN:
                each = long_run_checks(followed, found.long_runs[at.regime])
                checked |= {called: each[LONG_RUN[kind]]} if LONG_RUN[kind] in each else {}
        if found.levels is not None:
            checked |= band_figures(followed, found.levels, THRESHOLD_TOLERANCE)
        return checked

    weight = 2.0 if any(kind in LONG_RUN for kind, _ in wanted.values()) else 1.0
    return answer(model, start, rule, Measure(find, figures, weight), progress, guess=guess)


def errors_of(done: Answer[Measured], start: Start) -> dict[str, float]:
    """On an automatic grid, each figure's estimated error in its own units, or NaN."""
    model, found = done.followed.model, {}
    sampled: Mapping[str, float] = getattr(done.followed, "standard_errors", {})
    for name, figure in done.found.figures.items():
        kind, at = _parts(name, start)
        called = _called(kind, at, start, model)
        error = done.figure_errors.get(called, math.nan) * (1 if kind in CHANCES else abs(figure))
        found[name] = sampled.get(kind, error)
    return found


def _parts(name: str, start: Start) -> tuple[str, Start]:
    kind, _, regime = name.partition(".")
    return kind, start._replace(regime=int(regime)) if regime else start


def _called(kind: str, at: Start, start: Start, model: Model) -> str:
    called = AVERAGE if kind == "value" and model.scenario.is_average else MEASURES[kind]
    return called if at.regime == start.regime else f"{called} in regime {at.regime}"


def price_level(phi: np.ndarray | None, start: Start) -> int:
    return 0 if phi is None else int(np.abs(phi - (start.phi0 or 0.0)).argmin())


def _thresholds(followed: Controlled, start: Start, levels: np.ndarray | None) -> np.ndarray:
    """By regime, at the first time and the start's price."""
    mesh = followed.mesh
    if levels is None:
        return _thresholds_of_rule(followed, start)
    levels = levels[0].reshape(mesh.levels, -1)
    if mesh.phi is None or not mesh.is_graded:
        return np.asarray(levels[price_level(mesh.phi, start)])
    return np.asarray(interpolated(levels.T, mesh.phi, np.array([start.phi0]))[:, 0])


def _thresholds_of_rule(followed: Controlled, start: Start) -> np.ndarray:
    """A rule is known between the nodes too, so the cell in which it starts is searched."""
    rule, regimes = followed.given_rule, followed.model.regimes
    assert rule is not None
    state = {"t": along("t", np.zeros(1)), "phi": along("phi", np.array([start.phi0 or 0.0]))}
    found = np.full(regimes, np.nan)
    for regime in range(regimes):
        x = np.append(1e-6 * followed.mesh.x[1], followed.mesh.x[1:])
        for depth in range(4):
            point = state | {"x": along("x", x)}
            controls = allowed(followed.scenario, rule(point), point["x"])
            harvests = np.broadcast_to(controls, (1, len(x), 1, regimes, 1))[0, :, 0, regime, 0] > 0
            if not harvests.any() or (first := int(harvests.argmax())) == 0:
                found[regime] = found[regime] if depth or not harvests.any() else 0.0
                break
            found[regime], x = x[first - 1], np.linspace(x[first - 1], x[first], _ZOOM)
    return found
