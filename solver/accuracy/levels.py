"""Refining decisions at set times, a level at a time, until every figure of an answer has settled.

A level refines everything at once: the nodes and their reach, the controls that are tried, the
spans of an interval and a survey's table.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from typing import Any, Generic, NamedTuple

import numpy as np

from solver.accuracy.convergence import (
    CAUTION,
    VALUE_ALONE,
    Found,
    Measure,
    error_left,
    gaps_between,
    swells,
)
from solver.accuracy.quantities import (
    SLOPE,
    THRESHOLD,
    VALUE,
    Probes,
    Quantities,
    slope_figure,
    threshold_figure,
    value_figures,
)
from solver.method.axes.hierarchy import tolerance_of
from solver.method.decisions import solving
from solver.method.decisions.beliefs import Beliefs
from solver.method.decisions.decided import Decided
from solver.method.decisions.filter import table_entries
from solver.method.decisions.interval import span_count
from solver.method.decisions.nodes import Span
from solver.method.decisions.refusals import require_an_optimum
from solver.method.decisions.skew import usual_skew
from solver.method.decisions.surveyed import survey
from solver.method.policy.rules import Rule
from solver.method.policy.safety import Unsafe
from solver.method.space.origin import Start
from solver.problem import budget, limits, wording
from solver.problem.blas import one_blas_thread
from solver.problem.errors import ScenarioError
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.remarks import Remark

_FIRST, _LAST = -1, 4
_PROBES = np.linspace(0.0, 1.0, 121)  # of the way across the span, in log x
_MOST_WORK = 1.5e10  # multiplications for one matrix of chances, or ten times that up to an end
_LITTLE_WORK = 5e8  # what the shadow price alone may ask for
_WORK_A_SECOND, _PAIR_BYTES = 1e10, 80  # about ten full matrices are alive at once
_SURVEY_PACE = 0.6  # a survey's level, which refines four axes, in levels of the nodes
_SURVEY_DEPTH = 2e-3  # of the least population that is checked: the lowest node
_SURVEY_THRESHOLD = 0.01
_STANDARD_ERRORS = 2.0  # what a sampled figure may be off by
_SAMPLED = {"risk": 0.005, "mean time to extinction": 0.1}  # and any other 1%


class Levels:
    """The problem on ever finer nodes."""

    def __init__(self, model: Model, start: Start, progress: Progress) -> None:
        scenario = model.scenario
        self.model, self.start, self.progress = model, start, progress
        self.limits = {start.limit, scenario.safety.limit if scenario.safety else 0.0} - {0.0}
        self.span = Span.of(
            model, [start.x0 * math.exp(min(2 * start.x0_error, 3.0)), *self.limits]
        )
        self.tolerance, self.done = tolerance_of(scenario), 0.0

    def _survey_nodes(self, level: float, marks: list[float]) -> tuple[np.ndarray, np.ndarray]:
        """For the true stock, and for the estimate."""
        x = self.span.nodes(_SURVEY_PACE * level + 0.3, (), _SURVEY_DEPTH)
        return x, self.span.nodes(_SURVEY_PACE * level - 0.9, marks, 0.2 * _SURVEY_DEPTH)

    @cached_property
    def _skew(self) -> float:
        return usual_skew(self.model)

    def affords(self, level: float) -> bool:
        model, scenario = self.model, self.model.scenario
        if scenario.survey_error:
            return (
                table_entries(model, *self._survey_nodes(level, []), level) <= limits.SURVEY_ENTRIES
            )
        states, work = self._cost(level)
        return states <= limits.DECISION_STATES and work <= _MOST_WORK

    def is_cheap(self, level: float) -> bool:
        return self._cost(level)[1] <= _LITTLE_WORK

    def _cost(self, level: float) -> tuple[int, float]:
        """The states and the work, with the stock in full view."""
        model, scenario = self.model, self.model.scenario
        states = model.regimes * self.span.count(level)
        work = states**3 / model.regimes * (1 if scenario.next else span_count(model, level))
        work *= 1 + 5 * bool(scenario.harvest_error and not scenario.next)
        decisions = scenario.end.time / (scenario.interval or 1.0) if scenario.end else 0
        work *= 1 + min(decisions, 100) / 10 + 5 * bool(scenario.safety)
        return states, work

    def next_step(self, level: float) -> float:
        """A whole level, or 0 if that costs too much. The first may be less, to gauge the error."""
        return next(
            (k for k in (1, 0.5) if (k == 1 or level == _FIRST) and self.affords(level + k)), 0
        )

    def follower(
        self, level: float, coarse: Decided | None
    ) -> Callable[[Rule | None, Decided | None], Decided]:
        """What finds the optimum or follows a rule at this level, from an earlier answer."""
        model, scenario = self.model, self.model.scenario
        is_delicate = scenario.safety or scenario.is_average or scenario.survey_error
        precision = min((0.01 if is_delicate else 2.0) * self.tolerance, 0.6 * solving.UNSETTLED)
        marks = self._marks(coarse) if coarse else []

        def tick() -> None:
            self.progress(self.done)

        tick()
        states, work = self._cost(level)
        budget.require(_PAIR_BYTES * states**2, work / _WORK_A_SECOND)
        if not model.scenario.survey_error:
            stage = solving.stage_of(model, self.span.nodes(level, marks), level)
            return lambda rule, last: solving.decide(stage, self.span, rule, last, precision, tick)
        x, means = self._survey_nodes(level, marks)
        stage = solving.stage_of(model, x, 0.75 * level)
        beliefs = Beliefs.of(stage, means, level, self._skew)
        return lambda rule, last: survey(stage, self.span, beliefs, rule, last, precision, tick)

    def _marks(self, coarse: Decided) -> list[float]:
        """Where the policy changes, and in steps where what it leaves crosses a limit."""
        scenario = self.model.scenario
        found = [each.x for each in coarse.first_changes]
        if scenario.next is not None and not scenario.survey_error:
            found += [each.x for limit in self.limits if limit for each in coarse.crossings(limit)]
        kept: list[float] = []
        for mark in found:
            if all(abs(mark - other) > 0.01 * mark for other in kept):
                kept.append(mark)
        return kept[: 6 + 2 * self.model.regimes]

    def answer(self, level: float, rule: Rule | None, coarse: Decided | None) -> Decided:
        return self.follower(level, coarse)(rule, coarse)

    def first(self, rule: Rule | None) -> Decided:
        if rule is None:
            require_an_optimum(self.model)
        if not self.affords(_FIRST):
            cause = f"With decisions.survey_error, {self.model.regimes} regimes are too many."
            raise ScenarioError(
                {
                    "switching"
                    if self.model.scenario.next is None
                    else "transitions": f"{cause} Use fewer."
                }
            )
        try:
            found = self.answer(_FIRST, rule, None)
        except Unsafe:  # on so few nodes that proves nothing
            found = self.answer(_FIRST + 1, rule, None)
        if rule is None and np.isneginf(found.value()[0, found.anchor]).all():
            raise ScenarioError({
                "cost": "No policy has a finite value: under each, the price or the cost is at "
                "some time infinite or undefined, as a logarithm is when nothing is taken."
            })  # fmt: skip
        return found

    def probes(self, found: Decided) -> Probes:
        """A rule's value jumps where the rule does, and no probe lies that close to it."""
        x = self.span.low * (self.span.high / self.span.low) ** _PROBES
        for change in found.first_changes if found.given_rule or found.penalty else ():
            x = x[np.abs(x - change.x) > 0.02 * x]
        t = found.mesh.t
        return (
            None if t is None else t[:: 1 + len(t) // 30],
            np.append(x, max(self.start.x0, x[0])),
            None,
        )


class Refined(NamedTuple, Generic[Found]):
    """`sharper` goes on until the shadow price has settled too, where that is cheap."""

    followed: Decided
    found: Found
    errors: dict[str, float]
    warnings: Callable[[], Iterable[Remark]] = tuple
    sharper: "Callable[[], Refined[Found]] | None" = None


class _Rung(NamedTuple, Generic[Found]):
    level: float
    followed: Decided
    found: Found
    figures: Quantities
    errors: dict[str, float]
    swelling: int  # the levels in a row that raised the value greatly

    def has_settled(self, names: Iterable[str], slack: float = 1.0) -> bool:
        return all(self.errors.get(k, math.inf) <= slack * self.figures[k].tolerance for k in names)

    def refined(self) -> Refined[Found]:
        return Refined(self.followed, self.found, self.errors, partial(_shortfalls, self))


def refine(
    model: Model,
    start: Start,
    rule: Rule | None,
    measure: Measure[Found],
    progress: Progress,
    quick: bool,
) -> Refined[Found]:
    """For a rule, or with none for the optimum. A `quick` answer is coarse and unchecked."""
    with np.errstate(all="ignore"), one_blas_thread():
        levels = Levels(model, start, progress)
        is_sampled = bool(model.scenario.survey_error)
        followed = levels.first(rule)
        if quick:
            return Refined(followed, measure.find(followed), {})
        # What is sampled is measured once, at the end, since its noise would hide a level's change.
        rungs = _climb(levels, rule, followed, _sampled(rule) if is_sampled else measure)
        for rung in rungs:
            # A survey's next level takes seconds, which only a warning's worth of error is worth.
            slack = CAUTION if is_sampled and rung.level > 0 else 1.0
            if rung.has_settled(rung.figures.keys() - {SLOPE}, slack):
                break
        if rung.swelling >= 2:
            raise _infinite(model)
        if not is_sampled:
            return rung.refined()._replace(sharper=partial(_sharper, levels, rung, rungs))
        found = measure.find(followed := rung.followed.checked())
        asked = measure.figures(followed, found, levels.probes(followed))  # may sample more
        figures = {name: each for name, each in rung.figures.items() if name in {VALUE, *asked}}
        return rung._replace(followed=followed, found=found, figures=figures).refined()


def _sharper(levels: Levels, rung: _Rung[Found], rungs: Iterator[_Rung[Found]]) -> Refined[Found]:
    levels.progress = lambda share: None  # whoever watched has had their answer
    with np.errstate(all="ignore"), one_blas_thread():
        while not rung.has_settled(rung.figures.keys() & {SLOPE}, CAUTION):
            if not levels.is_cheap(rung.level + 1) or (finer := next(rungs, None)) is None:
                break
            rung = finer
    return rung.refined()


def _sampled(rule: Rule | None) -> Measure[Any]:
    if rule is not None:
        return VALUE_ALONE
    return Measure(
        lambda followed: None,
        lambda followed, _, probes: {
            THRESHOLD: threshold_figure(followed, probes, _SURVEY_THRESHOLD),
            SLOPE: slope_figure(followed, probes, _SURVEY_THRESHOLD),
        },
    )


def _climb(
    levels: Levels, rule: Rule | None, followed: Decided, measure: Measure[Found]
) -> Iterator[_Rung[Found]]:
    def figures_of(each: Decided, found: Found, probes: Probes) -> Quantities:
        figures = measure.figures(each, found, probes)
        return (
            figures if VALUE in figures else value_figures(each, probes, levels.tolerance) | figures
        )

    found, level, swelling = measure.find(followed), float(_FIRST), 0
    probes = levels.probes(followed)
    figures = figures_of(followed, found, probes)
    yield _Rung(level, followed, found, figures, {VALUE: math.inf}, swelling)
    changes: dict[str, float] = {}
    while level < _LAST and (step := levels.next_step(level)):
        level += step
        finer = levels.answer(level, rule, followed)
        finer_found, last, probes = measure.find(finer), probes, levels.probes(finer)
        is_same = np.array_equal(last[1], probes[1])
        before = figures if is_same else figures_of(followed, found, probes)
        figures = figures_of(finer, finer_found, probes)
        if (swelling := swelling + 1 if swells(before, figures) else 0) == 3:
            raise _infinite(levels.model)
        gaps = {name: gap / step for name, gap in gaps_between(before, figures).items()}
        errors = {name: error_left(gap, changes.get(name), 0.25) for name, gap in gaps.items()}
        followed, found, changes = finer, finer_found, gaps
        levels.done += 0.3 * (1 - levels.done)
        yield _Rung(level, followed, found, figures, errors, swelling)


def _infinite(model: Model) -> ScenarioError:
    cause = (
        "The value is infinite: it rises without limit as larger populations and harvests are "
        "allowed. Give the growth a capacity and the harvest a cap, or raise the discount."
    )
    return ScenarioError({"growth" if model.scenario.next is None else "next": cause})


def _shortfalls(rung: _Rung[Any]) -> Iterator[Remark]:
    followed = rung.followed
    for name, figure in rung.figures.items():
        if (error := rung.errors.get(name, 0.0)) > CAUTION * figure.tolerance:
            advice = wording.KNIFE_EDGE if followed.is_noisy else wording.LITTLE_NOISE
            why = wording.STILL_CHANGES.format(
                cause=wording.CAUSES["cells"], advice=wording.LOOSER if VALUE in name else advice
            )
            doubt = wording.CHANCE_MAY_BE_OFF if figure.is_absolute else wording.MAY_BE_OFF
            yield (doubt if error < 0.5 else wording.NOT_SETTLED)(name, error=error, why=why)
    for name, error in followed.standard_errors.items():
        if _STANDARD_ERRORS * error > CAUTION * _SAMPLED.get(name, 0.01):
            doubt = wording.CHANCE_MAY_BE_OFF if name == "risk" else wording.MAY_BE_OFF
            yield doubt(name, error=_STANDARD_ERRORS * error, why=wording.FEW_FUTURES)
