"""The advice in sentences, which the library, the command, the page and the report all share."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from solver.advice.loop import Loop
from solver.advice.rules import INDEX_TRIGGER, MOST_CUT, MOST_RISE, TRIGGER, Rule, signals
from solver.advice.stock import LIMIT_SHARE, Stock
from solver.advice.tuning import most_catch
from solver.problem.numbers import readable

_LEAP = 2.0  # times the last catch
_FAR_MORE = 1.2  # times the advised catch: a usual rule's, whose refusal needs a reason


class Usual(NamedTuple):
    """The first catch and the risk of ICES's rule, which a panel will ask about."""

    catch: float
    risk: float


class Facts(NamedTuple):
    """`free_catch` is what the rule gives with no limit on the change. `first` is the first year
    whose risk is judged, and `bound` is what keeps the rule's F from being higher."""

    loop: Loop
    rule: Rule
    catch: float
    free_catch: float
    bound: str
    risk: float
    first: int
    left_alone: float  # the risk a year on, with no catch
    max_risk: float
    max_change: float | None
    usual: "Usual"

    @property
    def stock(self) -> Stock:
        return self.loop.stock

    @property
    def is_held(self) -> bool:
        return abs(self.catch - self.free_catch) > 1e-6 * self.stock.points.msy


def amount(stock: Stock, number: float) -> str:
    return f"{readable(number)} {stock.scenario.units.population.strip()}".strip()


def share(number: float) -> str:
    return f"{readable(round(100 * number, 1), 3 if number >= 0.995 else 2)}%"


def period(stock: Stock, is_plural: bool = False) -> str:
    """The unit of time, as it stands after "each"."""
    word = stock.scenario.units.time.strip()
    word = word.removesuffix("s") if len(word) > 3 else word
    return (word or ("step" if stock.is_in_steps else "time unit")) + "s" * is_plural


def limit_in_words(stock: Stock) -> str:
    return f"{LIMIT_SHARE:g} B_MSY" if stock.limit is None else amount(stock, stock.limit)


def rule_in_words(facts: Facts) -> str:
    stock, rule, steady = facts.stock, facts.rule, facts.rule.steady
    if rule.is_of_index:
        change = 1.0 if facts.max_change is None else facts.max_change
        return (
            "Take the recent catch times the index's trend, and less while the index is under "
            f"{INDEX_TRIGGER:g} times its lowest value, when it may not rise. Otherwise it may "
            f"rise by {share(min(MOST_RISE, change))} at most, and fall by "
            f"{share(min(MOST_CUT, change))} at most."
        )
    held = ""
    if facts.max_change is not None:
        held = (
            f" Change the {'effort' if stock.is_effort else 'catch'} by at most "
            f"{share(facts.max_change)} at a time, but cut it freely below {TRIGGER:g} B_MSY."
        )
    if steady is None:
        return f"Follow {rule.name.lower()}.{held}"
    if steady.share == 0:
        return f"Take nothing.{held}"
    points, rate = stock.points, steady.share * stock.points.f_msy
    how = "F_MSY" if steady.share == 1 else f"{steady.share:.2g} F_MSY"
    if stock.is_effort and not stock.is_in_steps:
        text = f"Fish at {how}, an effort of {readable(rate)} per {period(stock)}"
    else:
        text = f"Each {period(stock)}, take {share(rate)} of the estimated stock ({how})"
    most = amount(stock, steady.share * points.msy)
    if steady.beyond == 0:
        text += f", but never more than {most}"
    elif steady.beyond < 1:
        text += f", but only {share(steady.beyond)} of whatever that gives above {most}"
    text += "."
    if steady.high:
        high, low = (amount(stock, each * points.b_msy) for each in (steady.high, steady.low))
        level = "B_MSY" if steady.high == 1 else f"{steady.high:g} B_MSY"
        end = f"in a line, to nothing at {low}" if steady.low else "in proportion to the stock"
        text += f" Below {high} ({level}), lower that F {end}."
    return text + held


def reason(facts: Facts) -> str:
    stock = facts.stock
    if facts.rule.is_of_index:
        return " ".join(_index_reasons(facts))
    risk = f"the chance of being below {limit_in_words(stock)}"
    if facts.risk > facts.max_risk:
        return f"No rule keeps {risk} within {share(facts.max_risk)}, and this is the least risky."
    first = date(stock, float(facts.loop.clock.times[facts.first]))
    when = f"in every {period(stock)}" if facts.first == 1 else f"from {first} on"
    text = (
        f"Of the steady rules that keep {risk} within {share(facts.max_risk)} "
        f"{when}, it earns most."
    )
    if facts.first > 1:
        text += " The stock starts so low that even no catch would not do that sooner."
    text += {
        "risk": " A higher F would pass that risk.",
        "F_MSY": f" Its catch is as high as fishing at F_MSY through the {period(stock)} allows.",
        "profit": " A higher F would earn less.",
    }.get(facts.bound, "")
    if facts.usual.risk > facts.max_risk and facts.usual.catch > _FAR_MORE * facts.catch:
        cause = ", counting all that the fit is unsure of" * bool(stock.fitted)
        text += (
            f" ICES's rule would take {amount(stock, facts.usual.catch)}, but followed for "
            f"{stock.trial.years} {period(stock, True)} its risk is "
            f"{share(facts.usual.risk)}{cause}."
        )
    if facts.is_held:
        text += f" With no limit on the change it would give {amount(stock, facts.free_catch)}."
    return text


def date(stock: Stock, time: float) -> str:
    return f"{stock.year + time:.0f}" if stock.year else f"{period(stock)} {time:g}"


def _index_reasons(facts: Facts) -> Iterator[str]:
    stock = facts.stock
    assert stock.fitted is not None
    yield "The fit is unreliable, so this comes from the index and not from the model."
    if not stock.fitted.recent_index:
        yield "This link does not hold the index, so the catch is kept as it was."
        return
    recent, trend, safeguard = signals(stock)
    seen = f"the index's last two years are {readable(trend, 2)} times the three before"
    if stock.fitted.is_index_stale and trend == 1:
        seen = "the index is too old to justify a rise"
    yield f"The recent catch is {amount(stock, recent)}, and {seen}."
    factor = trend if safeguard == 1 else min(trend * safeguard, 1.0)
    if recent == 0:
        yield "A rule that scales the recent catch cannot say when to reopen, or with what catch."
    elif factor < trend * safeguard:
        yield "The index is near its lowest, so the catch may not rise."
    elif safeguard < 1:
        yield f"The index is near its lowest, which takes off a further {share(1 - safeguard)}."
    if abs(facts.catch - recent * factor) > 1e-6 * recent:
        yield "The limit on the change then applies."


def warnings(facts: Facts) -> Iterator[str]:
    """Of the advice itself. The fit's come before them."""
    stock, fitted, catch = facts.stock, facts.stock.fitted, facts.catch
    is_above = catch > max(most_catch(facts.loop), 1.001 * stock.points.f_msy * facts.loop.estimate)
    is_free = facts.max_change is None and not facts.rule.is_of_index
    steps = " A limit on the change would approach it in steps." * is_free
    if fitted and fitted.largest_catch is not None and catch > fitted.largest_catch:
        yield (
            f"This catch is above any ever taken ({amount(stock, fitted.largest_catch)}), so no "
            f"data show how the stock bears it.{steps}"
        )
    elif is_free and stock.last_catch and catch > _LEAP * stock.last_catch:
        times = readable(catch / stock.last_catch, 2)
        yield f"This catch is {times} times the last, a leap that rests on the model alone.{steps}"
    if facts.rule.is_of_index and fitted:
        source = "The advice comes from the index and the recent catch, not the model."
        yield " ".join([source, *fitted.remedies])
        if fitted.is_index_stale:
            yield f"The index ends in {fitted.index_year}, so its trend may be out of date."
        signs = ["this catch is above F_MSY"] * is_above
        if facts.risk > facts.max_risk:
            signs.append(f"the rule's risk is {share(facts.risk)}, not {share(facts.max_risk)}")
        cure = "A lower catch would be safer."
        if facts.left_alone > 0.5:
            signs.append(f"the stock stays below {limit_in_words(stock)} for now even if unfished")
            cure = "Consider taking nothing."
        if signs and catch > 0:
            yield f"By the unreliable model, {', and '.join(signs)}. {cure}"
        return
    if facts.risk > facts.max_risk:
        why = "with this limit on the change" if facts.catch > 0 and facts.is_held else ""
        yield (
            f"No rule meets a risk of {share(facts.max_risk)}{f' {why}'.rstrip()}. The advice is "
            f"the least risky, at {share(facts.risk)}."
        )
    if is_above and facts.is_held:
        yield (
            "The limit on the change holds this catch above F_MSY. Without it the rule gives "
            f"{amount(stock, facts.free_catch)}."
        )


def notes(facts: Facts, too_high: Sequence[Rule]) -> Iterator[str]:
    stock = facts.stock
    if stock.trial.x0 is None and not (stock.fitted or stock.scenario.start):
        yield f"The present stock, x0, was not given, so {amount(stock, stock.x0)} is assumed."
    if facts.catch > 1.05 * stock.points.msy and facts.loop.estimate > stock.points.b_msy:
        yield (
            f"The catch is above MSY ({amount(stock, stock.points.msy)}) because the stock is "
            "above B_MSY. It will fall as the stock is fished down."
        )
    if facts.max_change is not None and not stock.last_catch:
        yield "There is no last catch to change from, so the limit starts with the next decision."
    for rule in too_high:
        yield f"{rule.name} can fish above F_MSY, so it is compared but cannot be advised."
