"""Single figures of one policy, by name, found and checked together. Sweeps and studies use these.

A name is a measure, for the start's regime, or `measure.k` for a start in regime k.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from solver.accuracy.answers import Answer, Given, answer
from solver.accuracy.ladder import Measure
from solver.accuracy.quantities import (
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
from solver.method.policy.aims import aim_of
from solver.method.policy.controlled import Controlled
from solver.method.policy.risk import chance_of_falling
from solver.method.policy.starts import start_thresholds
from solver.method.policy.thresholds import harvest_levels
from solver.method.space.origin import Start
from solver.method.space.stock import stock_of
from solver.problem.model import Model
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
        thresholds = start_thresholds(followed, start, levels) if has_threshold else np.zeros(0)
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
        checked = start_figures(followed, start)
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
    called = aim_of(model.scenario).at_start if kind == "value" else MEASURES[kind]
    return called if at.regime == start.regime else f"{called} in regime {at.regime}"
