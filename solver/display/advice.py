"""The advice and its parts, as summaries and tables."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from solver.advice.advising import Advice
from solver.advice.options import Option, Options, Recovery
from solver.advice.outcomes import ClosedLoop, Outcome
from solver.advice.stock import Stock
from solver.advice.words import amount, date, limit_in_words, period, share
from solver.analysis.comparison import OPTIMUM
from solver.problem.numbers import readable
from solver.problem.result import Summary, columns, summary

_YEARS_SHOWN = (0, 1, 2, 4, 9)


def chance(number: float) -> str:
    """A share of futures, which cannot show that anything is certain."""
    return "< 0.1%" if number < 0.0005 else "> 99.9%" if number > 0.9995 else share(number)


def _whole(number: float) -> str:
    return "< 1%" if number < 0.005 else "> 99%" if number >= 0.995 else f"{number:.0%}"


def _in_units(name: str, unit: str) -> str:
    return f"{name} ({unit.strip()})" if unit.strip() else name


def change(number: float) -> str:
    if math.isnan(number):
        return "–"
    return f"{number:+.0%}".replace("-", "−") if abs(number) >= 0.005 else "0%"


def headline(advice: Advice) -> str:
    stock = advice.closed_loop.stock
    when = f"in {advice.year}" if advice.year else f"in the next {period(stock)}"
    if advice.catch <= 0:
        return f"No catch {when}"
    if stock.every < 1:
        when = f"per {period(stock)}, until the next decision"
    return f"Catch at most {amount(stock, advice.catch)} {when}"


def key_figures(advice: Advice) -> dict[str, str]:
    stock, row = advice.closed_loop.stock, advice.outcome
    found = {}
    if stock.last_catch:
        last = f"Change from {amount(stock, stock.last_catch)}"
        found[last] = change(advice.catch / stock.last_catch - 1)
    rough = ", by the unreliable model" * (advice.basis == "index")
    is_late = advice.risk_from > advice.closed_loop.times[1]
    since = f", from {date(stock, advice.risk_from)}" if is_late else ""
    found[f"Risk of being below {limit_in_words(stock)}{since}{rough}"] = chance(advice.risk)
    if is_late:
        found[f"That risk in {date(stock, advice.closed_loop.times[1])}"] = chance(row.risks[0])
    if advice.basis == "model":
        b_ratio = readable(advice.estimate / stock.points.b_msy, 2)
        found[f"Stock at the start, at {b_ratio} B_MSY"] = amount(stock, advice.estimate)
        if any(each.name == OPTIMUM for each in advice.closed_loop) and row.share >= 0:
            found["Share of the most that any rule could earn"] = f"{row.share:.0%}"
    return found


def decisions(stock: Stock) -> str:
    every = f"{stock.every:g} {period(stock, True)}" if stock.every != 1 else period(stock)
    if not stock.survey_error:
        return f"decided every {every} with the stock known"
    return f"decided every {every} from a survey with an error of {share(stock.survey_error)}"


def method(loop: ClosedLoop) -> str:
    """How the rules were tried."""
    span = f"{loop.times[-1]:.4g} {period(loop.stock, True)}"
    return f"{loop.stock.trial.paths:,} futures of {span}, {decisions(loop.stock)}"


@summary.register
def advice_summary(advice: Advice) -> Summary:
    rows = [["Rule", advice.in_words], ["Formula", advice.rule], ["Why", advice.reason]]
    rows += [["", f"{name}: {text}"] for name, text in key_figures(advice).items()]
    name = advice.scenario.name
    return Summary(f"{name}: {headline(advice)}" if name else headline(advice), rows)


@summary.register
def options_summary(options: Options) -> Summary:
    rows = [
        [
            each.name,
            readable(each.catch),
            *(f"{ratio:.2f}".replace("inf", "∞") for ratio in (each.f_ratio, each.b_ratio)),
            chance(each.below_limit),
            change(each.change),
        ]
        for each in options
    ]
    catch = _in_units("Catch", options.unit)
    header = ["Option", catch, "F/F_MSY", "B/B_MSY after", "Below the limit after", "Change"]
    if all(math.isnan(each.change) for each in options):
        header, rows = header[:-1], [row[:-1] for row in rows]
    return Summary("Catch options", rows, header)


@summary.register
def loop_summary(loop: ClosedLoop) -> Summary:
    rows = [
        [
            each.name,
            readable(each.mean_catch),
            readable(each.value),
            "–" if math.isnan(each.share) else f"{each.share:.0%}".replace("-", "−"),
            f"{each.variability:.0%}",
            f"{each.closed_years:.0%}",
            chance(each.yearly_risk),
            each.formula,
        ]
        for each in loop
    ]
    header = ["Rule", "Mean catch", "Value", "Share", "Variability", "Closed", "Risk", "Formula"]
    return Summary(f"Rules over {method(loop)}", rows, header)


@summary.register
def recovery_summary(recovery: Recovery) -> Summary:
    shown = sorted({round(k / 9 * (len(recovery.years) - 1)) for k in _YEARS_SHOWN})
    rows = [
        [readable(catch), *(_whole(each) for each in chances[shown])]
        for catch, chances in zip(recovery.catches, recovery.chances, strict=True)
    ]
    header = [
        _in_units("Constant catch", recovery.unit),
        *(f"{year:g}" for year in recovery.years[shown]),
    ]
    return Summary("Chance of being at B_MSY or above", rows, header)


def _table(rows: list[Any], kind: type) -> dict[str, Any]:
    names = [each.name for each in fields(kind) if each.type in (str, float)]
    return {name: [getattr(row, name) for row in rows] for name in names}


columns.register(Options, lambda options: _table(options, Option))
columns.register(Advice, lambda advice: _table(advice.options, Option))
columns.register(ClosedLoop, lambda loop: _table(loop, Outcome))


@columns.register
def _(recovery: Recovery) -> dict[str, Any]:
    catches, years = np.meshgrid(recovery.catches, recovery.years, indexing="ij")
    return {"catch": catches.ravel(), "year": years.ravel(), "chance": recovery.chances.ravel()}
