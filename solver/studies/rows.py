"""One run of a study: its figures, their errors and its warnings."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from solver.accuracy.answers import Answer, Given
from solver.accuracy.audit import needs_audit
from solver.accuracy.solving import solve_model
from solver.analysis.comparison import built_in, built_in_rule
from solver.analysis.measures import CHANCES, LONG_RUN, MEASURES, Measured, errors_of, measure
from solver.analysis.reference_points import steady_points
from solver.analysis.rules import given
from solver.method.policy.bands import harvest_bands
from solver.method.space.origin import Start
from solver.problem.errors import ScenarioError, suggest
from solver.problem.mistakes import likely_mistakes
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario
from solver.studies.design import Design, Run

BEST, LOSS = "best_", "loss"
REFERENCE_POINTS = ("msy", "b_msy", "f_msy", "unharvested")
_ALIASES = {"long_run": tuple(LONG_RUN), "thresholds": ("threshold",)}
_IN_EVERY_REGIME = ("value", "threshold", LOSS)  # these cost nothing more
_BANDS = (
    "The best policy harvests in separate bands of population, and the threshold is only where the "
    "lowest starts. `solve` gives them all."
)


class Row(NamedTuple):
    """`errors` are in each figure's own units. A row on the user's grid may be not yet checked."""

    figures: Sequence[float] = ()
    errors: Sequence[float] = ()
    warnings: str = ""
    failure: str = ""
    is_checked: bool = True


@lru_cache(1024)
def kind_of(column: str) -> str:
    kind = column.removeprefix(BEST).partition(".")[0]
    return "value" if kind == "average_profit" else kind


def is_share(column: str) -> bool:
    return kind_of(column) in (*CHANCES, LOSS)


def columns_of(measures: Any, regimes: int, has_rule: bool) -> list[str]:
    """The measures, checked, with each regime's where that is free."""
    listed = [measures] if isinstance(measures, str) or not np.iterable(measures) else measures
    names = [name for each in listed for name in _ALIASES.get(str(each), [str(each).strip()])]
    known = [*MEASURES, "average_profit", LOSS, *REFERENCE_POINTS]
    columns = []
    for name in names:
        kind, dot, regime = name.removeprefix(BEST).partition(".")
        if kind not in known or (name.startswith(BEST) and kind_of(name) not in MEASURES):
            cause = f"There is no measure '{name[:40]}'. {suggest(kind[:40], [*known, *_ALIASES])}"
        elif dot and (regime not in map(str, range(1, regimes + 1)) or kind in REFERENCE_POINTS):
            cause = f"There is no '{name[:40]}'. The scenario's last regime is {regimes}."
        elif kind == LOSS and not has_rule:
            cause = "The loss is that from following a rule. Give one."
        else:
            is_split = not dot and regimes > 1 and kind in _IN_EVERY_REGIME
            columns += [name, *(f"{name}.{k}" for k in range(1, 1 + regimes * is_split))]
            continue
        raise ScenarioError({"measures": cause})
    if not columns:
        raise ScenarioError({"measures": "Name at least one, such as 'value'."})
    return list(dict.fromkeys(columns))


def check_rule(design: Design) -> None:
    """A rule that cannot be read is refused at once, unless the runs may give it its parameters."""
    rule, scenario = design.rule, next(iter(design.scenarios.values()))
    if rule is None or isinstance(rule, Scenario) or built_in(rule):
        return
    if len(design.scenarios) == 1 and all(design.usual(0, key) is not None for key in design.keys):
        given(Model.of(scenario), rule)


def row_of(run: Run, columns: Sequence[str], checks: bool, progress: Progress) -> Row:
    """On the user's own grid, only `checks` finds the errors and the warnings."""
    model = Model.of(run.scenario)
    rule = _given(model, run.start, run.rule, progress)
    figures, errors, answers = _figures(model, run.start, rule, columns, progress)
    if not checks and needs_audit(run.scenario):
        return Row(figures, is_checked=False)
    warnings = [*likely_mistakes(run.scenario)]
    for label, done in answers.items():
        warnings += [label * (len(answers) > 1) + each for each in done.warnings(progress)]
        if done.found.levels is not None:
            bands = harvest_bands(done.followed, done.found.levels)
            warnings += [_BANDS] * (bands.shape[2] > 1)
    if not run.scenario.is_automatic:
        try:
            free = Model.of(run.scenario.automatic())
            right, errors, _ = _figures(free, run.start, rule, columns, progress)
            gaps = np.where(np.equal(figures, right), 0, np.nan_to_num(figures) - np.array(right))
            errors = (np.abs(gaps) + errors).tolist()
        except ScenarioError:  # the warnings say that it could not be checked
            errors = [math.nan] * len(columns)
    return Row(figures, errors, " ".join(dict.fromkeys(warnings)))


def _given(model: Model, start: Start, rule: Any, progress: Progress) -> Given | None:
    if isinstance(rule, Scenario):
        rule = solve_model(Model.of(rule), progress)
    name = built_in(rule)
    return built_in_rule(name, model, start, progress) if name else given(model, rule)


def _figures(
    model: Model, start: Start, rule: Given | None, columns: Sequence[str], progress: Progress
) -> tuple[list[float], list[float], dict[str, Answer[Measured]]]:
    """Each column's figure and error, and the answers for the optimum and the rule."""
    best, own = "Under the best policy: ", "Under the rule: "
    followed = own if rule else best
    sources: dict[str, list[tuple[str, str]]] = {}
    for column in columns:
        name = ".".join([kind_of(column), *column.split(".")[1:]])
        if kind_of(column) == LOSS:
            sources[column] = [(each, name.replace(LOSS, "value")) for each in (followed, best)]
        elif kind_of(column) in MEASURES:
            sources[column] = [(best if column.startswith(BEST) else followed, name)]
    wanted: dict[str, dict[str, None]] = {}
    for policy, name in (pair for each in sources.values() for pair in each):
        wanted.setdefault(policy, {})[name] = None
    answers = {
        policy: measure(model, start, list(names), rule if policy == own else None, progress)
        for policy, names in wanted.items()
    }
    for done in answers.values():
        if done.followed.outcome is not None and not done.followed.outcome.converged:
            raise ScenarioError({"": done.warnings()[0]})
    errors = {policy: errors_of(done, start) for policy, done in answers.items()}
    points = steady_points(model.scenario) if len(sources) < len(columns) else None

    def found(column: str) -> tuple[float, float]:
        if column not in sources:
            return float(getattr(points, column)), 0.0
        each = [(answers[by].found.figures[name], errors[by][name]) for by, name in sources[column]]
        if len(each) == 1:
            is_void = "average_profit" in column and not model.scenario.is_average
            return (math.nan, math.nan) if is_void else each[0]
        (value, error), (most, other) = each
        if not most > 0:
            return math.nan, math.nan
        return 1 - value / most, (error + other * abs(value) / most) / most

    figures, doubts = zip(*map(found, columns), strict=True)
    return list(figures), list(doubts), answers
