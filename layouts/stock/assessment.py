"""What the Data tab shows: the reading of a user's files, and their fit."""

import base64
from collections.abc import Mapping
from typing import Any, NamedTuple

from dash import html
from dash.development.base_component import Component

from layouts.controls.inputs import aria, button, data
from layouts.figures import fit as figures
from layouts.figures.labels import Labels, titled
from layouts.figures.style import Figure
from layouts.stock.advice import alert
from layouts.tabs.results import Results, table, tiles
from layouts.tabs.tab import Drawing
from solver.fitting.assessment import fit_series
from solver.fitting.examples import EXAMPLES
from solver.fitting.fitted import Fit, fit_summary, yearly_rows
from solver.fitting.priors import Form, Prior, label_of
from solver.fitting.reading.account import ALL_STOCKS, ROLES, Account, Choices, DataError
from solver.fitting.reading.series import Series, Upload, read_series
from solver.method.policy.tables import csv_text
from solver.problem.fields import read
from solver.problem.numbers import readable
from solver.problem.progress import Progress

_MOST_COLUMNS = 200  # that get a menu
_MARKS = {"": "As the file shows", ".": "A point, as in 1.5", ",": "A comma, as in 1,5"}


class Assessment(NamedTuple):
    """As far as it got. `refusal` says why it got no further."""

    files: list[Upload | str]
    account: Account
    choices: Choices
    series: Series | None
    fit: Fit | None
    refusal: str


def assess(source: object, form: Form, priors: dict[str, Prior], progress: Progress) -> Assessment:
    """`source` is an example's name, or the files and choices that assets/stock/data.mjs sends."""
    files: list[Upload | str] = []
    account, choices, series = Account(), Choices(), None
    try:
        files, choices = _files(source)
        series = read_series(files, choices, account)
        fit = fit_series(series, form, priors, progress)
        return Assessment(files, account, choices, series, fit, "")
    except DataError as error:
        return Assessment(files, account, choices, series, None, str(error))


def of_fit(fit: Fit) -> Assessment:
    unit = fit.scenario.units.population
    series = Series(fit.scenario.name, fit.years, fit.catch, fit.indices, unit)
    return Assessment([], Account(notes=list(fit.notes)), Choices(), series, fit, "")


def _files(source: Any) -> tuple[list[Upload | str], Choices]:
    if isinstance(source, str):
        return [source], Choices()
    try:
        choices = read(Choices, source.get("choices", {}))
        sent = [(file["name"][:200], file["content"]) for file in source["files"]]
        return [Upload(str(name), base64.b64decode(content)) for name, content in sent], choices
    except (AttributeError, KeyError, TypeError, ValueError):
        raise DataError.because("The upload was damaged on the way. Add the files again.") from None


def assessment_drawing(found: Assessment) -> Drawing:
    results, fit = Results(), found.fit
    results.children.append(_sources(found.files))
    if fit is None:
        results.children.append(html.P(found.refusal, className="error remark", role="alert"))
    else:
        _verdict(results, fit)
    _reading(results, found)
    if fit is None:
        return results.drawing("Not fitted.")
    _checks(results, fit)
    model = {"scenario": fit.scenario.to_dict(), "view": advice_view(fit)}
    return results.drawing(fit_summary(fit).title, model=model, csv=csv_text(yearly_rows(fit)))


def _sources(files: list[Upload | str]) -> Component:
    names = [file.name for file in files if isinstance(file, Upload)]
    if files and not names:
        words = f"These data are synthetic, of {EXAMPLES[str(files[0])]}."
        return html.P(words, className="note remark")
    removers = [
        button(f"{name} ✕", "removeFile", value=name, **aria(label=f"Remove {name}"))
        for name in names
    ]
    return html.Div(removers, className="actions files screen-only")


def advice_view(fit: Fit) -> dict[str, Any]:
    """The keys of a view that start from the fit's present stock, and know what it leaves open."""
    return {"tab": "advice", **fit.outlook, "fitted": fit.plausible.model_dump(mode="json")}


def _verdict(results: Results, fit: Fit) -> None:
    labels, estimates, last = Labels(fit.scenario), fit.estimates, fit.years[-1]
    doubts = fit.plausible.doubts
    if doubts:
        results.children.append(alert("This fit is unreliable.", doubts))
    results.children += [
        html.P(warning, className="warning remark") for warning in fit.warnings[len(doubts) :]
    ]
    use = "Use this model" if fit.reliable else "Use this model anyway"
    actions = [
        button(use, "useFit", className="primary", **data(needs="answer")),
        button("Download the fit (CSV)", "fitCsv", **data(needs="answer")),
    ]
    headline = {
        "MSY": labels.harvest(estimates["msy"].value),
        f"Stock at the start of {last + 1}": labels.population(estimates["present"].value),
        f"B/B_MSY in {last}": readable(estimates["b_ratio"].value, 2),
        f"F/F_MSY in {last}": readable(estimates["f_ratio"].value, 2),
    }
    results.children += [
        html.Div(actions, className="actions screen-only"),
        tiles(headline),
        results.graphs(figures.biomass_figure(fit), figures.kobe_figure(fit)),
    ]


def _reading(results: Results, found: Assessment) -> None:
    account, series = found.account, found.series
    if not (account.roles or series):
        return
    results.children.append(html.H2("What was read"))
    if found.fit is None:
        results.children += [html.P(each, className="warning remark") for each in account.warnings]
    results.children += [html.P(note, className="quiet") for note in account.notes]
    results.children.append(_choices(account, found.choices))
    if series is not None:
        columns = [series.catch, *series.indices.values()]
        rows = [["Year", titled("Catch", series.unit or ""), *series.indices]]
        for year, *values in zip(series.years, *columns, strict=True):
            rows.append([str(year), *(f"{each:,.10g}".replace("nan", "") for each in values)])
        results.children += [
            results.graphs(*figures.data_figures(series)),
            html.Div(table(rows, "The data as read"), className="figures series"),
        ]


def _choices(account: Account, choices: Choices) -> html.Div:
    menus = []
    if len(account.stocks) > 1:
        names = {name: name for name in account.stocks}
        if ALL_STOCKS in names:
            names[ALL_STOCKS] = "All: they are fleets of one stock"
        menus.append(_menu("stock", "Stock", "", {"": "Choose one…"} | names, choices.stock or ""))
    for name, role in list(account.roles.items())[:_MOST_COLUMNS]:
        menus.append(_menu("column", name, "; ".join(account.samples.get(name, ())), ROLES, role))
    menus.append(_menu("decimal", "Decimal mark", "", _MARKS, choices.decimal or ""))
    title = aria(label="Which column is which")
    return html.Div(menus, className="choices screen-only", role="group", **title)


def _menu(kind: str, name: str, cells: str, options: Mapping[str, str], chosen: str) -> html.Label:
    entries = [
        html.Option(text, value=key, selected=key == chosen) for key, text in options.items()
    ]
    menu = html.Select(entries, name=name, **data(choice=kind, path=f"{kind} {name}"))
    return html.Label([html.Strong(name), menu, html.Small(cells)])


def _checks(results: Results, fit: Fit) -> None:
    _, rows, header = fit_summary(fit)
    beliefs = [
        [label_of(name), readable(prior.median), " to ".join(readable(e, 2) for e in prior.range)]
        for name, prior in fit.priors.items()
    ]
    tables = [
        table([header or [], *rows], "Estimates"),
        table([["Prior", "Median", "Middle 95%"], *beliefs], "Priors"),
    ]
    results.children += [
        html.H2("The fit"),
        html.Div(tables, className="figures abreast"),
        *_in_pairs(results, [*figures.index_figures(fit), figures.residual_figure(fit)]),
        results.graphs(figures.production_figure(fit), figures.retrospective_figure(fit)),
    ]


def _in_pairs(results: Results, each: list[Figure]) -> list[Component]:
    return [results.graphs(*each[start : start + 2]) for start in range(0, len(each), 2)]
