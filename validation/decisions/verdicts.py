"""Whether each figure of a model that is decided at set times is right, or else flagged."""

import math
import time
from collections.abc import Iterator

import numpy as np

from solver import ScenarioError, evaluate, load, solve
from validation.decisions.models import Model
from validation.decisions.reference import best_value, simulate
from validation.verdicts import FLAGGED, NEEDLESS, REFUSED, RIGHT, SILENT, Verdict

_POINTS = np.array([0.1, 0.3, 0.6, 1.0, 1.5])
_HORIZON = 20  # decisions
_STANDARD_ERRORS = 3.5
_VALUE = {"value", "value at the start"}


def verdicts(model: Model, seed: int, paths: int = 6000) -> Iterator[Verdict]:
    """A warning excuses only the figures that it names."""
    unit, horizon, began = model.unit, model.end or _HORIZON, time.process_time()
    scenario, start = load(model.scenario()), {"x0": model.x0 * unit, "limit": model.limit * unit}
    try:
        solution = solve(scenario)
        found = evaluate(scenario, None, **start, horizon=horizon * model.interval)
    except ScenarioError as error:
        yield Verdict("solve", "V", REFUSED, str(error), time.process_time() - began)
        return
    warnings, seconds = (*solution.warnings, *found.warnings), time.process_time() - began
    named = {name for warning in warnings for name in getattr(warning, "subject", ())}

    def judged(
        call: str,
        kind: str,
        subjects: set[str],
        given: float,
        true: float,
        allowed: float,
        doubt: float,
    ) -> Verdict:
        miss, is_named = abs(given - true), bool(subjects & named)
        outcome = NEEDLESS if is_named and miss + doubt < allowed / 2 else RIGHT
        if not miss <= allowed + doubt:
            outcome = FLAGGED if is_named else SILENT
        words = f"{given:.6g} for {true:.6g} ± {doubt:.1g}"
        return Verdict(call, kind, outcome, " | ".join([words, *warnings]), seconds)

    tolerance = 1e-2 if model.survey_error else 1e-3
    if not model.survey_error:
        cells = 120 if model.every else 500
        rough, fine = (best_value(model, each)(_POINTS) for each in (cells, 2 * cells))
        given = solution.at(_POINTS * unit).value.reshape(-1, len(_POINTS))[0] / unit
        k = int(((np.abs(given - fine) - np.abs(fine - rough)) / fine).argmax())
        yield judged(
            "solve", "V", _VALUE, given[k], fine[k], tolerance * fine[k], abs(fine[k] - rough[k])
        )

    manager, size = solution.manager(x0=start["x0"]), 1.0 if model.is_effort else unit
    earned = simulate(
        model,
        lambda count, regime: manager.decide(count * unit, regime) / size,
        horizon,
        paths,
        seed,
    )

    def sampled(
        kind: str, subjects: set[str], given: float, draws: np.ndarray, allowed: float
    ) -> Verdict:
        doubt = _STANDARD_ERRORS * float(draws.std()) / math.sqrt(paths)
        return judged("manager", kind, subjects, given, float(draws.mean()), allowed, doubt)

    yield sampled(
        "simulation",
        _VALUE,
        found.start_value / unit,
        earned.profit,
        tolerance * earned.profit.mean(),
    )
    yield sampled("risk", {"risk"}, found.risk, earned.fell, 0.01)
    settled, is_alive = found.long_run, earned.population > 0
    if settled.status == "settles" and settled.mean_population and is_alive.all():
        for name, given, draws in (
            ("mean population", settled.mean_population, earned.population),
            ("mean harvest", settled.mean_harvest or 0.0, earned.harvest),
        ):
            yield sampled(
                "long run",
                {name, "long run"},
                given / unit,
                draws,
                max(5e-3, tolerance) * draws.mean(),
            )
