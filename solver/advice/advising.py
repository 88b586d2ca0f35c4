"""`advise`: one catch, the steady rule that gives it, and what stands beside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from solver.advice import words
from solver.advice.loop import Loop, Tally, loop_of
from solver.advice.options import ADVICE, Options, Recovery, options, recovery
from solver.advice.outcomes import ClosedLoop, Outcome, judged_years, outcomes, yardstick
from solver.advice.rules import ICES, Rule, Steady, own_rules, rule_of, steadied
from solver.advice.stock import Stock, stock_from
from solver.advice.tuning import is_within_f_msy, most_catch, tuned
from solver.problem.extremes import blaming
from solver.problem.fields import Number, Section, read
from solver.problem.progress import Progress, progress_bar
from solver.problem.result import Result
from solver.problem.scenario import Scenario

YOUR_CATCH = "Your catch"


class Aims(Section):
    """What the advised rule must keep to."""

    max_risk: Number = Field(default=0.05, ge=0, le=1)
    max_change: Number | None = Field(default=None, ge=0, le=1)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Advice(Result):
    """The `catch` for `year`, and the formula of the `rule` that gives it.

    `basis` is "model", or "index" where a fit is unreliable. `in_words` says what the rule does,
    and `reason` why it was chosen. `outcome` is its row of `closed_loop`. `risk` is that row's
    highest yearly risk from year `risk_from` on, which is 1 unless the stock starts low. `estimate`
    is the stock that the catch was set from.
    """

    catch: float
    rule: str
    basis: str
    year: int | None
    estimate: float
    in_words: str
    reason: str
    risk: float
    risk_from: float
    max_risk: float
    max_change: float | None
    outcome: Outcome
    options: Options
    closed_loop: ClosedLoop
    recovery: Recovery
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    scenario: Scenario


@blaming
def advise(
    subject: Any,
    max_risk: float = 0.05,
    max_change: float | None = None,
    interim_catch: float | None = None,
    rules: Sequence[str] = (),
    *,
    scenario: Scenario | None = None,
    **trial: float | None,
) -> Advice:
    """Advise next year's catch.

    The rule is the one of highest value, of some steady families and your own, that never fishes
    above F_MSY and is safe enough. If a fit is unreliable, the advice comes from its index and
    recent catch instead.

    Args:
        subject: A fit or a scenario.
        max_risk: The most that the yearly chance of being below the limit may be.
        max_change: The most that the catch may change in a year, as a share.
        interim_catch: The catch already set for a year between the data and the advice.
        rules: Your own formulas, as for `closed_loop`.
        scenario: With a fit, its model with your own price, cost or objective.
        **trial: The other keywords of `closed_loop`.

    Returns:
        An `Advice`, with the `catch`, its `rule`, its `risk` and `warnings`.

    Example:
        >>> import harvestlab
        >>> herring = harvestlab.fit("synthetic-herring")
        >>> bool(harvestlab.advise(herring, max_change=0.2).catch > 0)
        True
    """
    given = {"max_risk": max_risk, "max_change": max_change}
    aims = read(Aims, {name: value for name, value in given.items() if value is not None})
    stock = stock_from(subject, scenario, {"interim_catch": interim_catch} | trial)
    with progress_bar("Trying rules") as progress:
        return advice_on(stock, aims, rules, progress)


def advice_on(
    stock: Stock,
    aims: Aims,
    rules: Sequence[str],
    progress: Progress,
    your_catch: float | None = None,
) -> Advice:
    """`your_catch` joins the options, and the loop as a rule like the advised one that starts with
    it."""

    def part(start: float, size: float) -> Progress:
        return lambda share: progress(start + size * share)

    loop, own = loop_of(stock), own_rules(stock, rules)
    best, warnings = yardstick(stock, part(0.0, 0.0))
    usual = loop.responsive
    # A built-in rule may be advised if its first catch is no more than F_MSY would take.
    bounds = {e.name: "fixed" for e in usual if e.steady and loop.catch(e) <= most_catch(loop)}
    bounds |= {each.name: "yours" for each in own if is_within_f_msy(loop, each)}
    free = {each.name: each for each in (*usual, *own)}
    usual, held = ([steadied(stock, e, aims.max_change) for e in each] for each in (usual, own))
    tried = [*loop.constants, *usual, *best, *held]
    tallies = loop.follow(tried, part(0.1, 0.1))

    years = judged_years(loop)
    first = 1 + int(np.argmax(tallies[0].below_limit[years] <= aims.max_risk))  # under no catch

    def risk_of(tally: Tally) -> float:
        return float(tally.below_limit[first : years.stop].max())

    def merit(k: int) -> tuple[float, ...]:
        if (risk := risk_of(tallies[k])) <= aims.max_risk:
            return True, tallies[k].value, k
        return False, -risk, -tallies[k].below_limit.sum(), -loop.catch(tried[k])

    if is_of_index := bool(stock.fitted and stock.fitted.doubts):
        chosen = next(k for k, rule in enumerate(tried) if rule.is_of_index)
    else:
        for each in tuned(loop, risk_of, aims.max_risk, aims.max_change, part(0.2, 0.7)):
            tried.append(each.rule)
            tallies.append(each.tally)
            bounds[each.rule.name] = each.bound
        chosen = max((k for k, rule in enumerate(tried) if rule.name in bounds), key=merit)
    rule, risk = tried[chosen], risk_of(tallies[chosen])
    catch = loop.catch(rule)
    free_catch = loop.catch(rule.steady.rule(stock, "") if rule.steady else free[rule.name])
    catches = {ADVICE: catch}
    if your_catch is not None:
        catches[YOUR_CATCH] = your_catch
        tried.append(_starting_at(loop, rule, your_catch))
        tallies += loop.follow(tried[-1:], part(0.9, 0.0))
    table = options(loop, catches, part(0.9, 0.03))
    ices = next(k for k, each in enumerate(tried) if each.name == ICES)
    its_catch = next(each.catch for each in table if each.name == ICES)
    facts = words.Facts(
        loop, rule, catch, free_catch, bounds.get(rule.name, ""), risk, first,
        float(tallies[0].below_limit[1]), aims.max_risk, aims.max_change,
        words.Usual(its_catch, risk_of(tallies[ices])),
    )  # fmt: skip
    rows = outcomes(loop, tried, tallies, [*stock.warnings, *warnings])
    return Advice(
        catch=catch,
        rule=rule.formula,
        basis="index" if is_of_index else "model",
        year=stock.year,
        estimate=loop.estimate,
        in_words=words.rule_in_words(facts),
        reason=words.reason(facts),
        risk=risk,
        risk_from=float(loop.clock.times[first]),
        max_risk=aims.max_risk,
        max_change=aims.max_change,
        outcome=rows[chosen],
        options=table,
        closed_loop=rows,
        recovery=recovery(stock, catch, part(0.93, 0.07)),
        warnings=(*stock.warnings, *words.warnings(facts), *warnings),
        notes=tuple(words.notes(facts, [e for e in own if e.name not in bounds])),
        scenario=stock.scenario,
    )


def _starting_at(loop: Loop, advised: Rule, catch: float) -> Rule:
    """The advised rule in proportion, or a constant F if it has no proportions to keep."""
    stock, shape = loop.stock, (advised.steady or Steady())._replace(share=1.0)
    if not loop.catch(shape.rule(stock, "")) > 0:
        shape = Steady()
    wanted = min(loop.ahead.rate(catch), loop.ahead.rates[-1]) if stock.is_effort else catch
    factor = wanted / (float(loop.control(shape.rule(stock, ""))) or 1.0)
    return rule_of(stock, YOUR_CATCH, f"{factor:.6g}*{shape.text(stock)}")
