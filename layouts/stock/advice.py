"""The advice as the page and the report show it: a headline, two plots and a table."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from layouts.controls import inputs
from layouts.figures import advice as figures
from layouts.stock.remarks import alert, remarks
from layouts.tabs.results import Results, table, tiles
from solver.advice.advising import YOUR_CATCH, Advice
from solver.advice.options import ADVICE
from solver.advice.outcomes import Outcome
from solver.advice.words import amount
from solver.display.advice import chance, headline, key_figures, method
from solver.problem.result import Result, summary

_LEFT_OUT = (
    "The stock is one number, with no ages, places or other species, and each survey counts the "
    "stock itself. Weigh this beside a full assessment, not in place of one."
)


def shown(
    advice: Advice, futures_of: str, notes: Sequence[str], warnings: Sequence[str]
) -> Results:
    """`futures_of` names the rule that is drawn among the details. The remarks are the page's."""
    results, stock = Results(), advice.closed_loop.stock
    doubts = stock.fitted.doubts if stock.fitted else ()
    words = [html.H2(headline(advice)), html.P(advice.in_words)]
    words.append(html.P(advice.reason, className="quiet"))
    results.children += [
        html.Div(words, className="headline"),
        *([alert("The fit is unreliable.", doubts)] if doubts else []),
        *remarks([*advice.warnings[len(doubts) :], *warnings]),
        tiles(key_figures(advice) | _yours(advice)),
        results.graphs(*figures.leading_figures(advice)),
        html.Div(_table(advice.options), className="figures options"),
        *remarks((), [*advice.notes, *notes]),
        _folded(
            summary(advice.recovery).title, html.Div(_table(advice.recovery), className="figures")
        ),
        _folded("Each rule in the closed loop", *_details(results, advice, futures_of)),
    ]
    return results


def _yours(advice: Advice) -> dict[str, str]:
    """The risk of what the user has tried, judged as the advice's is."""
    loop, found = advice.closed_loop, {}
    first = int(loop.times.searchsorted(advice.risk_from)) - 1
    catches = {option.name: option.catch for option in advice.options}
    for row in loop:
        if row.name == YOUR_CATCH:
            name = f"Risk of fishing on from a catch of {amount(loop.stock, catches[row.name])}"
            found[name] = chance(float(row.risks[first:].max()))
        elif row.name == "Your rule 1":
            found["Risk of your rule"] = chance(float(row.risks[first:].max()))
    return found


def _details(results: Results, advice: Advice, name: str) -> list[Component]:
    loop = advice.closed_loop
    rows: dict[str, Outcome] = {ADVICE: advice.outcome} | {row.name: row for row in loop}
    row = rows.get(name, advice.outcome)
    under = "the advice" if row is advice.outcome else f"“{name}”"
    is_advice = row is advice.outcome and advice.basis == "model"  # whose stock is drawn above
    swings = figures.variability_figure(loop, advice.outcome)
    text = "The rule whose futures are drawn below."
    menu = inputs.select("view.futures_of", "Futures of", "", text, {each: each for each in rows})
    return [
        html.P(f"From {method(loop)}. The advice is “{advice.outcome.name}”.", className="quiet"),
        _table(loop, has_formulas=True),
        html.Div(menu, className="screen-only"),
        results.graphs(
            figures.catch_figure(row, under),
            swings if is_advice else figures.stock_figure(row, under),
        ),
        *([] if is_advice else [results.graphs(swings)]),
        html.P(_LEFT_OUT, className="quiet"),
    ]


def _table(part: Result, has_formulas: bool = False) -> html.Div:
    title, rows, header = summary(part)
    return table([header or [], *rows], title, has_formulas)


def _folded(title: str, *children: Component) -> html.Details:
    return html.Details([html.Summary(title), html.Div(list(children))], className="folded")
