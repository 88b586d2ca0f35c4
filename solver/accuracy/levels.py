"""Refining a level at a time, until every figure of an answer has settled."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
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
from solver.method.decisions.decided import Decided
from solver.method.decisions.levels import FIRST, LAST, Levels
from solver.method.policy.rules import Rule
from solver.problem import wording
from solver.problem.blas import one_blas_thread
from solver.problem.errors import ScenarioError
from solver.problem.model import Model
from solver.problem.remarks import Remark

_SURVEY_THRESHOLD = 0.01
_STANDARD_ERRORS = 2.0  # what a sampled figure may be off by
_SAMPLED = {"risk": 0.005, "mean time to extinction": 0.1}  # and any other 1%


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
    levels: Levels,
    rule: Rule | None,
    measure: Measure[Found],
    quick: bool,
) -> Refined[Found]:
    """For a rule, or with none for the optimum. A `quick` answer is coarse and unchecked."""
    with np.errstate(all="ignore"), one_blas_thread():
        followed, is_sampled = levels.first(rule), levels.is_sampled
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
            raise _infinite(levels.model)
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

    found, level, swelling = measure.find(followed), float(FIRST), 0
    probes = levels.probes(followed)
    figures = figures_of(followed, found, probes)
    yield _Rung(level, followed, found, figures, {VALUE: math.inf}, swelling)
    changes: dict[str, float] = {}
    while level < LAST and (step := levels.next_step(level)):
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
    return ScenarioError({model.growth_key: cause})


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
