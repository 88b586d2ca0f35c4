"""The page's figures of a result, as Plotly figures for a script or a notebook."""

from functools import partial, singledispatch
from typing import Any

import numpy as np
import plotly.graph_objects as go

from layouts.figures import advice as advice_figures
from layouts.figures import backdrop, curves, style
from layouts.figures import fit as fit_figures
from layouts.figures.display import Display, at
from layouts.figures.drawing import policy_figures
from layouts.figures.frontier import frontier_figure
from layouts.figures.futures import futures_figures
from layouts.figures.labels import Labels, titled
from layouts.figures.long_run import long_run_figures
from layouts.figures.rules import rules_figures
from layouts.figures.study import drawable, study_figure
from layouts.figures.style import Figure
from layouts.figures.sweep import sweep_figures
from solver.accuracy.estimate import ErrorEstimate
from solver.advice.advising import Advice
from solver.advice.options import Recovery
from solver.advice.outcomes import ClosedLoop, Outcome
from solver.analysis.comparison import Comparison, RuleResult
from solver.analysis.evaluation import Evaluation
from solver.analysis.frontier import Frontier
from solver.analysis.long_run import LongRun
from solver.analysis.reference_points import ReferencePoints
from solver.analysis.simulation import Simulation
from solver.analysis.sweep import Sweep
from solver.fitting.fitted import Fit
from solver.method.policy.solution import Solution
from solver.method.space.stock import averaged, stock_of
from solver.problem.errors import ScenarioError
from solver.problem.fields import Number, Section, WholeNumber, read
from solver.problem.model import Model, along
from solver.problem.result import scenario_of
from solver.problem.wording import CAUSES
from solver.service import previews
from solver.studies.running import Study


class Place(Section):
    """Where curves are taken, and whose surface is drawn."""

    t: Number | None = None
    phi: Number | None = None
    regime: WholeNumber = 1
    where: dict[str, Any] | None = None  # the runs of a study that are drawn


def plot(result: object, which: str | int, **place: Any) -> go.Figure:
    figure = go.Figure(chosen(result, which, read(Place, place))[0])
    return figure.update_layout(template="plotly_white")


def chosen(result: object, which: str | int, place: Place) -> list[Figure]:
    """One of a result's figures, by its number or a word of its name, or with "all" each one."""
    if isinstance(result, Study):  # its figures are many, and the error's may need a check
        names, draw = drawable(result), partial(study_figure, result, where=place.where or {})
    elif place.where:
        raise ScenarioError({"where": "This is for a study."})
    else:
        figures = _figures(result, place)
        names, draw = list(figures), partial(figures.__getitem__)
    if which == "all":
        return [draw(name) for name in names]
    if isinstance(which, str):
        word = which.strip().lower()
        fitting = [which] if which in names else [name for name in names if word in name.lower()]
    else:
        fitting = names[which:][:1]
    if not fitting:
        known = ", ".join(f"'{name}'" for name in names)
        raise ScenarioError({"which": f"There is no figure {which!r}. Choose from {known}."})
    return [draw(fitting[0])]


def _by_title(figures: list[Figure]) -> dict[str, Figure]:
    return {figure["layout"]["title"]["text"]: figure for figure in figures}


def _display(result: Solution | Evaluation, place: Place) -> Display:
    scenario = scenario_of(result)
    problems = {
        name: f"The scenario has no {noun}."
        for name, noun in (("t", "time"), ("phi", "market"))
        if getattr(place, name) is not None and getattr(result, name) is None
    }
    if not 1 <= place.regime <= scenario.regimes:
        problems["regime"] = f"Must be from 1 to {scenario.regimes}."
    if problems:
        raise ScenarioError(problems)
    first = place.t if scenario.has_time else place.phi
    return Display(slice=first, price_slice=place.phi, shown_regime=place.regime)


@singledispatch
def _figures(result: Any, place: Place) -> dict[str, Figure]:
    """By name, the main one first."""
    if isinstance(result, LongRun):
        raise TypeError("Plot the evaluation that this long run belongs to.")
    raise TypeError(
        f"plot takes a result, such as that of solve(scenario), not a {type(result).__name__}."
    )


@_figures.register
def _solution(solution: Solution, place: Place) -> dict[str, Figure]:
    figures = policy_figures(previews.around(solution), _display(solution, place))
    return {graph.removesuffix("-graph"): figure for graph, figure in figures.items()}


@_figures.register
def _evaluation(found: Evaluation, place: Place) -> dict[str, Figure]:
    scenario, labels = found.scenario, Labels(found.scenario)
    cut, steady = _display(found, place).cut(scenario), backdrop.landmarks(scenario).steady
    where = at(cut.places(found, scenario.period))
    value = cut.through(found, found.value, scenario.period)
    policy = cut.through(found, found.policy, scenario.period, is_policy=True)
    lines = [
        curves.Curve(scenario.regime_name(k), style.regime_line(k), found.x, value[k], policy[k])
        for k in range(len(value))
    ]
    top = backdrop.top_of(found, unharvested=steady.unharvested)
    return _by_title(long_run_figures(found, scenario, found.start, steady)) | {
        "policy": curves.policy_figure(lines, f"The rule{where}", labels, top),
        "value": curves.value_figure(lines, f"{labels.value_name} under it{where}", labels, top),
    }


@_figures.register
def _rule(rule: RuleResult, place: Place) -> dict[str, Figure]:
    return _figures(rule.evaluation, place)


@_figures.register
def _comparison(rules: Comparison, place: Place) -> dict[str, Figure]:
    return _by_title(rules_figures(rules, rules.scenario, rules.start))


@_figures.register
def _simulation(found: Simulation, place: Place) -> dict[str, Figure]:
    return _by_title(futures_figures(found, found.scenario, found.start))


@_figures.register
def _sweep(found: Sweep, place: Place) -> dict[str, Figure]:
    measures = [each for each in ("value", "threshold", "risk") if getattr(found, each) is not None]
    if len(found.axes) == 2:
        return {
            each: sweep_figures(found, found.scenario, found.start, each)[0] for each in measures
        }
    figures = sweep_figures(found, found.scenario, found.start)
    return dict(zip(measures, figures, strict=False)) | _by_title(figures[len(measures) :])


@_figures.register
def _frontier(found: Frontier, place: Place) -> dict[str, Figure]:
    return _by_title([frontier_figure(found)])


@_figures.register
def _fit(fit: Fit, place: Place) -> dict[str, Figure]:
    return {
        "biomass": fit_figures.biomass_figure(fit),
        "kobe": fit_figures.kobe_figure(fit),
        "residuals": fit_figures.residual_figure(fit),
        "production": fit_figures.production_figure(fit),
        "retrospective": fit_figures.retrospective_figure(fit),
        **{
            f"index {name}": figure
            for name, figure in zip(fit.indices, fit_figures.index_figures(fit), strict=True)
        },
    }


@_figures.register
def _advice(advice: Advice, place: Place) -> dict[str, Figure]:
    return _by_title([
        *advice_figures.leading_figures(advice),
        advice_figures.variability_figure(advice.closed_loop, advice.outcome),
        advice_figures.catch_figure(advice.outcome, "the advice"),
        advice_figures.recovery_figure(advice.recovery),
    ])  # fmt: skip


@_figures.register
def _closed_loop(loop: ClosedLoop, place: Place) -> dict[str, Figure]:
    return _by_title([advice_figures.risk_figure(loop), advice_figures.variability_figure(loop)])


@_figures.register
def _outcome(row: Outcome, place: Place) -> dict[str, Figure]:
    draw = advice_figures.stock_figure, advice_figures.catch_figure
    return _by_title([each(row, f"“{row.name}”") for each in draw])


@_figures.register
def _recovery(recovery: Recovery, place: Place) -> dict[str, Figure]:
    return _by_title([advice_figures.recovery_figure(recovery)])


# The page gives these two in words, or as marks on other figures.


@_figures.register
def _error(error: ErrorEstimate, place: Place) -> dict[str, Figure]:
    causes = [CAUSES.get(cause, cause) for cause in error.parts]
    bars = {"type": "bar", "x": causes, "y": list(error.parts.values()), "showlegend": False}
    share = style.axis("Relative error", tickformat=".2~p")
    bars["marker"] = {"color": style.ACCENT}
    return _by_title([style.figure([bars], "Error of the value, by cause", yaxis=share)])


@_figures.register
def _reference_points(found: ReferencePoints, place: Place) -> dict[str, Figure]:
    scenario, labels = found.scenario, Labels(found.scenario)
    model = averaged(Model.of(scenario)).without_seasons()
    top = found.unharvested if 0 < found.unharvested < np.inf else stock_of(model).size
    x = np.linspace(1e-6, 1.05, 211) * top
    growth = model.evaluate(model.trees["growth"], {"x": along("x", x), "t": 0.0}).ravel() + 0 * x
    traces = [style.line(x, growth, "Mean growth", style.regime_line(0))]
    for name, points, symbol in (
        ("MSY", found, "circle-open"),
        ("With noise", found.noisy, "circle"),
    ):
        marker = {"color": style.LANDMARK, "symbol": symbol, "size": 11}
        traces.append(
            style.marks([points.b_msy, points.unharvested], [points.msy, 0], name, marker)
        )
    axes = {
        "xaxis": style.axis(labels.population_axis),
        "yaxis": style.axis(titled("Growth", labels.harvest_unit)),
    }
    return _by_title([style.figure(traces, "Reference points", **axes)])
