"""The simple rule that comes nearest to the best policy, in words."""

import re
from collections.abc import Iterator, Sequence

from layouts.figures.labels import Labels, chance, sentence
from solver.analysis.comparison import RuleResult
from solver.method.space.stock import stock_of
from solver.problem.model import Model
from solver.problem.numbers import readable

_FAMILIES = ("Constant quota", "Constant effort", "Threshold", "Hockey stick")
_AT_ONCE = 20  # times the stock's own pace
_NUMBER = r"\d[\d.]*(?:e[-+]?\d+)?"


def simple_rule(labels: Labels, rules: Sequence[RuleResult]) -> Iterator[str]:
    def outcome(rule: RuleResult) -> str:
        earned = labels.aim(rule.evaluation.start_value)
        earned = earned if rule.share is None else f"{round(100 * rule.share, 1):g}% of the best"
        found, safety = rule.evaluation, labels.scenario.safety
        risk = f", with a risk of {chance(found.risk)}" * (found.start.x0 > found.start.limit)
        doom = ", but ends in extinction" * (found.long_run.status == "extinct")
        if safety and not doom and safety.limit == found.start.limit:
            below = found.long_run.share_below_limit or 0.0
            doom = f", but is below the safety limit {chance(below)} of the time"
            doom *= below > safety.share
        return f"earns {'roughly ' * bool(rule.warnings)}{earned}{risk}{doom}"

    simple = [rule for rule in rules if rule.name in _FAMILIES]
    if not simple:
        yield "None could be tuned for this model."
        return
    nearest = max(simple, key=lambda rule: rule.evaluation.start_value)
    if nearest.evaluation.start_value == 0:
        yield "None does better than leaving the stock alone."
        return
    yield f"The nearest is {_in_words(labels, nearest)}."
    yield f"It {outcome(nearest)}."
    for rule in simple:
        if rule is not nearest and rule.name.startswith("Constant"):
            yield sentence(f"{_in_words(labels, rule)} {outcome(rule)}")
    if labels.scenario.safety:
        yield "These rules are tuned for profit, and may not keep to the safety limit."


def _in_words(labels: Labels, rule: RuleResult) -> str:
    """A tuned rule, by the numbers in its formula."""

    def rate(number: float) -> str:
        return _effort(labels, number) if labels.is_effort else labels.harvest(number)

    def is_at_once(harvest: float, level: float) -> bool:
        effort = harvest if labels.is_effort else harvest / (level or 1.0)
        pace = stock_of(Model.of(labels.scenario)).pace
        return labels.scenario.control.max is None and effort > _AT_ONCE * pace

    def escapement(level: float) -> str:
        return f"to leave {labels.population(level)}, and take all above that as soon as you can"

    text = rule.formula or ""
    match rule.name, [float(each) for each in re.findall(_NUMBER, text)]:
        case "Constant quota", [quota]:
            cap = "" if labels.scenario.control.max is None else " (as far as the cap allows)"
            return f"a constant quota of {labels.harvest(quota)}{cap}"
        case "Constant effort", [effort]:
            return f"a constant effort of {_effort(labels, effort)}"
        case "Threshold", [harvest, 0.0, level] if is_at_once(harvest, level):
            return escapement(level)
        case "Hockey stick", [harvest, 1.0, 0.0, low, width] if is_at_once(
            harvest * min(1.0, 0.05 * low / width), low
        ):
            return escapement(low)
        case "Threshold", [harvest, 0.0, level, *stocking]:
            below = f"restock at {rate(stocking[0])}" if stocking else "wait"
            return (
                f"a threshold rule: {below} below {labels.population(level)}, and above it "
                f"harvest at {rate(harvest)}"
            )
        case "Hockey stick", [harvest, 1.0, 0.0, low, width]:
            return (
                f"a hockey stick: wait below {labels.population(low)}, then raise the harvest in a "
                f"line to {rate(harvest)} at {labels.population(low + width)} and above"
            )
    return f"the {rule.name.lower()} rule u = {text}"


def _effort(labels: Labels, effort: float) -> str:
    return f"F = {readable(effort)} per {labels.one_time or 'unit of time'}"
