"""A model's answer in a manager's sentences."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from dash import html

from layouts.figures.labels import Labels, chance, sentence
from layouts.figures.reading import advice as policy_in_words
from layouts.stock.simple_rule import simple_rule
from solver.analysis.comparison import RuleResult
from solver.analysis.evaluation import Evaluation
from solver.analysis.first_catch import at_start, first_catch
from solver.analysis.plausible import Plausible
from solver.analysis.reference_points import Points, steady_points
from solver.analysis.start import Start
from solver.analysis.unsure import PlausiblePolicies, middle
from solver.method.policy.solution import Solution
from solver.problem.scenario import Scenario

_USUAL_RISK = 0.05
_MOST_REGIMES = 4  # that each get a sentence


def alert(verdict: str, doubts: Sequence[str]) -> html.P:
    reasons = f" {' '.join(doubts)}"
    return html.P([html.Strong(verdict), reasons], className="error remark", role="alert")


def advice(
    scenario: Scenario,
    solution: Solution,
    rules: Sequence[RuleResult],
    start: Start,
    fitted: Plausible | None,
) -> dict[str, str]:
    """Sentences under their headings. `rules` has the optimum first."""
    labels, points = Labels(scenario), steady_points(scenario)
    period = labels.one_time or "unit of time"
    first = f"In {fitted.year}" if fitted else f"In the next {period}"
    parts = {
        "Where it stands": _standing(labels, points, start),
        first: _first_step(labels, solution, start, fitted),
        "The rule": _rule(labels, solution, start, points),
        "In the long run": _long_run(labels, rules[0].evaluation, points),
        "The risk": _risk(labels, rules[0].evaluation, start),
        "A simple rule": simple_rule(labels, rules),
    }
    return {heading: " ".join(sentences) for heading, sentences in parts.items()}


def spread(found: PlausiblePolicies, rule: str) -> str:
    """What the fit leaves unsure. The chosen policy is `rule`, or with none the best fit's."""
    labels = Labels(found.scenario)

    def between(values: np.ndarray, write: Callable[[float], str]) -> str:
        low, _, high = middle(values).tolist()
        low = 0.0 if abs(low) < 1e-4 * abs(high) < math.inf else low
        return write(low) if write(low) == write(high) else f"from {write(low)} to {write(high)}"

    def size(number: float) -> str:
        return labels.population(number, 2)

    chosen = f"the rule u = {rule}" if rule else "the best fit's rule"
    risky = int((found.risk > _USUAL_RISK).sum())
    sentences = [
        f"The data allow many stocks. Over the middle 90% of {len(found.K)} equally likely cases, "
        f"the best level to start harvesting is {between(found.threshold, size)}, and the best "
        f"catch next year is {between(found.first_catch, size)}.",
        f"Followed as it stands in each case, {chosen} is worth "
        f"{between(found.value, lambda value: labels.aim(value, 2))}.",
        f"With the limit at the same share of each one's K, its risk is above {_USUAL_RISK:.0%} in "
        f"{risky or 'none'} of them, and {chance(float(np.nanmean(found.risk)))} on average.",
    ]
    return " ".join(sentences)


def _standing(labels: Labels, points: Points, start: Start) -> Iterator[str]:
    stock = f"The stock is {labels.population(start.x0)}{labels.in_regime(start.regime - 1)}"
    if not points.b_msy > 0:
        yield f"{stock}. This model has no level of maximum sustainable yield to set it against."
        return
    share = start.x0 / points.b_msy
    side = "near" if abs(share - 1) < 0.025 else "above" if share > 1 else "below"
    gap = "" if side == "near" else f"{abs(share - 1):.0%} "
    yield (
        f"{stock}, {gap}{side} the level that gives the maximum sustainable yield "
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
        if words.endswith(("harvest above it", "always harvest")) and points.unharvested > 0:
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


def _long_run(labels: Labels, best: Evaluation, points: Points) -> Iterator[str]:
    settled = best.long_run
    if settled.distribution is None:
        yield settled.note
    elif abs(settled.mean_harvest or 0.0) < 1e-4 * points.msy and not settled.share_stocking:
        yield "Harvesting hardly ever pays, so the stock is as good as left alone."
        return
    else:
        how = " and with the regimes averaged" * (labels.scenario.regimes > 1)
        msy = f" (MSY without noise{how} is {labels.harvest(points.msy)})" * (points.msy > 0)
        yield (
            f"The rule yields {labels.harvest(settled.mean_harvest)} on average{msy}, from a mean "
            f"stock of {labels.population(settled.mean_population)}."
        )
    if labels.scenario.is_average:
        yield f"Its average profit is {labels.aim(best.start_value)}."
    else:
        yield f"All its future profit is worth {labels.aim(best.start_value)} today."


def _risk(labels: Labels, best: Evaluation, start: Start) -> Iterator[str]:
    if safety := labels.scenario.safety:
        limit, share = labels.population(safety.limit), chance(1 - safety.share)
        yield (
            f"The rule keeps the stock above your safety limit of {limit} for at least {share} of "
            "the long run. Simple rules shows what that costs."
        )
    if start.x0 <= start.limit:
        yield f"The stock has already fallen to the risk limit, {labels.population(start.limit)}."
    else:
        yield f"The {labels.risk(start)[0].lower()}{labels.risk(start)[1:]} is {chance(best.risk)}."
    below = best.long_run.share_below_limit
    if best.long_run.distribution is not None:
        yield f"In the long run the stock is below that {chance(below)} of the time."
    is_unsafe = best.risk > _USUAL_RISK if below is None else below > _USUAL_RISK
    if is_unsafe and not labels.scenario.safety:
        yield "This rule seeks only profit. For a more careful one, set a safety limit (Objective)."


def left_out(scenario: Scenario, fitted: Plausible | None) -> str:
    return " ".join(_omissions(scenario, fitted))


def _omissions(scenario: Scenario, fitted: Plausible | None) -> Iterator[str]:
    yield "The stock is one number, with no ages, places or other species."
    known = "its size and its regime are" if scenario.regimes > 1 else "its size is"
    yield (
        f"The rule assumes that {known} always known, and that the harvest can change at once; "
        "Futures shows what a yearly survey costs."
    )
    if fitted:
        yield "The fit takes the catches as exact, and each index as proportional to the stock."
        yield "If effort and not a quota set those catches, it tends to flatter the stock."
    if scenario.parameters.get("c") == 0 or scenario.cost == "0":
        yield "Harvesting costs nothing here, until you give it a cost."
    yield "Weigh this beside a full assessment, not in place of one."
