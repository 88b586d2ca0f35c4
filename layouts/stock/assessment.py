"""What the Data tab shows: the reading of a user's files, and their fit."""

import base64
from collections.abc import Mapping
from typing import Any, NamedTuple

from dash import html
from dash.development.base_component import Component

from layouts.controls.inputs import aria, button, data
from layouts.exports import drawing_code
from layouts.figures import fit as figures
from layouts.figures.labels import Labels
from layouts.figures.style import Figure
from layouts.stock.reading import question, what_was_read
from layouts.stock.remarks import alert
from layouts.tabs.results import Results, table, tiles
from layouts.tabs.tab import Drawing
from solver.fitting.assessment import fit_series
from solver.fitting.examples import EXAMPLES
from solver.fitting.fitted import Fit, fit_summary, yearly_rows
from solver.fitting.priors import Form, Prior, label_of, priors_from
from solver.fitting.reading.account import Account, Choices, DataError, Question
from solver.fitting.reading.series import Series, Upload, read_series
from solver.method.policy.tables import csv_text
from solver.problem.credit import PRODUCT, credited
from solver.problem.fields import read
from solver.problem.numbers import readable
from solver.problem.progress import Progress


class Assessment(NamedTuple):
    """As far as it got. `refusal` says why it got no further."""

    files: list[Upload | str]
    account: Account
    choices: Choices
    series: Series | None
    fit: Fit | None
    refusal: str
    question: Question | None = None  # if that is what the refusal is
    settings: Mapping[str, Any] = {}  # keywords of `fit`, where they are not its defaults


def assess(source: object, form: Form, priors: dict[str, Prior], progress: Progress) -> Assessment:
    """`source` is an example's name, or the files and choices that assets/stock/data.mjs sends."""
    files: list[Upload | str] = []
    account, choices, series = Account(), Choices(), None
    settings = form.model_dump(exclude_defaults=True)
    usual = priors_from(None, form.growth)
    if own := {name: (p.median, p.spread) for name, p in priors.items() if p != usual.get(name)}:
        settings["priors"] = own
    try:
        files, choices = _files(source)
        series = read_series(files, choices, account)
        fit = fit_series(series, form, priors, progress)
        return Assessment(files, account, choices, series, fit, "", None, settings)
    except DataError as error:
        asked = error if isinstance(error, Question) else None
        refusal = asked.cause if asked else str(error)
        return Assessment(files, account, choices, series, None, refusal, asked, settings)


def of_fit(fit: Fit) -> Assessment:
    unit = fit.scenario.units.population
    series = Series(fit.scenario.name, fit.years, fit.catch, fit.indices, unit)
    account = Account({column.name: column for column in fit.columns}, notes=list(fit.notes))
    return Assessment([], account, Choices(), series, fit, "")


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
    if found.question:
        results.children.append(question(found.question))
    elif fit is None:
        results.children.append(html.P(found.refusal, className="error remark", role="alert"))
    else:
        _verdict(results, fit)
    _reading(results, found)
    if fit is None:
        return results.drawing("Not fitted.", python=_python(found))
    _checks(results, fit)
    model = {"scenario": fit.scenario.to_dict(), "view": advice_view(fit)}
    csv = csv_text(credited(yearly_rows(fit), fit.scenario))
    return results.drawing(fit_summary(fit).title, model=model, csv=csv, python=_python(found))


def _sources(files: list[Upload | str]) -> Component:
    names = [file.name for file in files if isinstance(file, Upload)]
    if files and not names:
        words = f"These data are synthetic, of {EXAMPLES[str(files[0])]}."
        back = button("Close them", "sample", value="")
        return html.P([words, " ", back], className="note remark")
    removers = [
        button(f"{name} ✕", "removeFile", value=name, **aria(label=f"Remove {name}"))
        for name in names
    ]
    return html.Div(removers, className="actions files screen-only")


def advice_view(fit: Fit) -> dict[str, Any]:
    """The keys of a view that start from the fit's present stock, and know what it leaves open."""
    start = {key: value for key, value in fit.outlook.items() if key in ("x0", "regime")}
    return {"tab": "advice", **start, "fitted": fit.plausible.model_dump(mode="json")}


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
    account, may_change = found.account, any(isinstance(file, Upload) for file in found.files)
    if not (account.columns or found.series or found.choices != Choices()):
        return
    results.children.append(html.H2("What was read"))
    if found.fit is None:
        results.children += [html.P(each, className="warning remark") for each in account.warnings]
    what_was_read(results, account, found.series, found.choices if may_change else None)


def _python(found: Assessment) -> str:
    """The same fit from a script, with the page's corrections."""
    files = [file.name if isinstance(file, Upload) else file for file in found.files]
    given = {**found.settings, **found.choices.model_dump(exclude_defaults=True)}
    arguments = [repr(files), *(f"{key}={value!r}" for key, value in given.items())]
    lines = "".join(f"    {argument},\n" for argument in arguments)
    code = (
        f"# Written by {PRODUCT}.\nfrom harvestlab import figure, fit\n\nfound = fit(\n{lines})\n"
    )
    return code + drawing_code("found")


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
