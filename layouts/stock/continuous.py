"""What stands for advice where no yearly rule can be tested: the best policy, in sentences."""

import math
from collections.abc import Iterator

import numpy as np
from dash import html

from layouts.figures.labels import Labels, chance, sentence
from layouts.figures.reading import advice as policy_in_words
from layouts.question import Question
from layouts.stock.remarks import alert, remarks
from layouts.tabs.results import Results
from layouts.tabs.tab import Drawing, Job
from solver.advice.stock import obstacles
from solver.analysis.evaluation import Evaluation, evaluation_of
from solver.analysis.first_catch import first_catch
from solver.analysis.plausible import Plausible
from solver.analysis.reference_points import steady_points
from solver.analysis.start import Start
from solver.method.policy.solution import Solution
from solver.method.policy.starts import at_start
from solver.method.yields import Points
from solver.problem.model import Model
from solver.problem.scenario import Scenario

_MOST_REGIMES = 4  # that each get a sentence
_NO_ADVICE = "Here is the best policy instead. It seeks only profit, and is not a catch to set."


def assumed(scenario: Scenario, view: Question) -> list[str]:
    """A warning, if the present stock was not given."""
    if view.x0 is not None or view.fitted or (scenario.start and scenario.start.x0 is not None):
        return []
    stock = Labels(scenario).population(view.start(scenario).x0)
    return [f"Today's stock was not given, so {stock} is assumed. Type yours in “Start at x”."]


def drawing(scenario: Scenario, view: Question, job: Job) -> Drawing:
    start, results, fitted = view.start(scenario)._replace(is_chosen=True), Results(), view.fitted
    solution, rule = (
        job.cache.solve(Model.of(scenario), job.heartbeat),
        view.followed_rule(scenario),
    )
    with view.blamed():
        found = evaluation_of(scenario, rule, start, job.progress)
    labels, points = Labels(scenario), steady_points(scenario, regime=start.regime - 1)
    first = f"In {fitted.year}" if fitted else f"In the next {labels.one_time or 'unit of time'}"
    parts = {
        "Where it stands": _standing(labels, points, start),
        first: _first_step(labels, solution, start, fitted),
        "The policy": _rule(labels, solution, start, points),
        "The risk of your rule" if rule else "Its risk": _risk(labels, found, start),
    }
    if scenario.interval or scenario.control.fixed_cost:  # the policy itself then says what to take
        del parts[first]
    if fitted and fitted.doubts:
        results.children.append(alert("The fit is unreliable.", fitted.doubts))
    key, cause = next(iter(obstacles(scenario).items()))
    why = f"{cause.replace(f' ({key})', '')} {_NO_ADVICE}"  # the key is for a file's author
    results.children += remarks(
        [why, *(fitted.cautions if fitted else ()), *assumed(scenario, view)]
    )
    entries = [e for name, text in parts.items() for e in (html.Dt(name), html.Dd(" ".join(text)))]
    results.children.append(html.Dl(entries, className="advice"))
    return results.drawing(f"From {labels.start(start)}.", found.warnings)


def _standing(labels: Labels, points: Points, start: Start) -> Iterator[str]:
    stock = f"The start is {labels.population(start.x0)}{labels.in_regime(start.regime - 1)}"
    if not points.b_msy > 0:
        yield f"{stock}. This model has no level of maximum sustainable yield to set it against."
        return
    share = start.x0 / points.b_msy
    side = "near" if abs(share - 1) < 0.025 else "above" if share > 1 else "below"
    gap = "" if side == "near" else f"{abs(share - 1):.0%} "
    yield (
        f"{stock}, {gap}{side} the level that gives the maximum sustainable yield "
        f"{'in that regime ' * (labels.scenario.regimes > 1)}"
        f"(B_MSY, {labels.population(points.b_msy)})."
    )
    if math.isfinite(points.unharvested):
        yield f"That is {start.x0 / points.unharvested:.0%} of its unharvested level."


def _first_step(
    labels: Labels, solution: Solution, start: Start, fitted: Plausible | None
) -> Iterator[str]:
    taken, left = first_catch(solution, start)
    action = f"{'Take' if taken > 0 else 'Restock'} about {labels.population(abs(taken))}"
    before = (
        f" (the catch in {fitted.year - 1} was {labels.population(fitted.last_catch)})"
        if fitted
        else ""
    )
    yield f"{action if taken else 'Take nothing'}{before}."
    outcome = labels.population(left) if left > 1e-6 * start.x0 else "no stock"
    yield f"If growth is as expected, that leaves {outcome}. If it is not, follow the rule."
    if left < 1e-3 * start.x0 and taken > 0:
        yield "This is not sustainable. It only shows that profit alone would not keep this stock."
    elif taken > 0.5 * start.x0 and np.isposinf(solution.policy).any():
        yield "That is so much because nothing caps the harvest. Set a cap if the fleet has one."


def _rule(labels: Labels, solution: Solution, start: Start, points: Points) -> Iterator[str]:
    scenario = labels.scenario
    few = scenario.regimes <= _MOST_REGIMES
    for regime in range(scenario.regimes) if few else [start.regime - 1]:
        there, opening = start._replace(regime=regime + 1), labels.in_regime(regime)
        policy = at_start(solution.policy, solution, there)
        threshold = float(at_start(solution.threshold, solution, there))
        words = policy_in_words(solution.x, policy, labels, threshold)
        yield sentence(f"{opening.strip()}, {words}" if opening else words)
        if solution.escapement is not None and math.isfinite(left := solution.escapement[regime]):
            yield f"Each lump leaves {labels.population(left)}."
        if (
            not scenario.interval
            and words.endswith(("harvest above it", "always harvest"))
            and points.unharvested > 0
        ):
            yield from _amounts(labels, solution.x, policy, points)
    if scenario.has_time or scenario.market or not few:
        yield "That is the rule as things stand now. The Policy tab shows how it changes."


def _amounts(labels: Labels, x: np.ndarray, policy: np.ndarray, points: Points) -> Iterator[str]:
    """Where the harvest rises with the stock, a threshold does not say enough."""
    sizes = np.array([points.b_msy, points.unharvested])
    sizes = sizes[(sizes > 0) & (sizes <= x[-1])]
    rates = np.interp(sizes, x, policy) * (sizes if labels.is_effort else 1)
    examples = [
        f"{labels.harvest(rate, 2)} at a stock of {labels.population(size)}"
        for size, rate in zip(sizes, rates, strict=True)
        if 0 < rate < math.inf
    ]
    if examples:
        yield f"Take {', and '.join(examples)}."


def _risk(labels: Labels, best: Evaluation, start: Start) -> Iterator[str]:
    if start.x0 <= start.limit:
        yield f"The stock has already fallen to the risk limit, {labels.population(start.limit)}."
    else:
        yield f"The {labels.risk(start)[0].lower()}{labels.risk(start)[1:]} is {chance(best.risk)}."
    below = best.long_run.share_below_limit
    if best.long_run.distribution is not None:
        yield f"In the long run the stock is below that {chance(below)} of the time."
