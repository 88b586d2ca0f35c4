"""Sensitivity to one or two parameters."""

from typing import Any, Literal, NamedTuple

import numpy as np
from dash import html
from dash.development.base_component import Component
from plotly.colors import sample_colorscale
from pydantic import Field

from layouts.controls.dials import dials
from layouts.controls.inputs import box, button, select
from layouts.figures import style
from layouts.figures.style import Figure, line
from layouts.tabs import analysis
from layouts.tabs.results import Results
from layouts.tabs.tab import Drawing, Job, Tab
from solver.analysis.start import Outlook, Start
from solver.analysis.summary import risk_words
from solver.analysis.sweep import Sweep, run_sweep, spaced, sweep_rows, sweepable
from solver.method.tables import csv_text
from solver.problem.fields import Number, WholeNumber
from solver.problem.scenario import Scenario

MEASURES = {"value": "Value", "threshold": "Harvest threshold", "risk": "Risk"}
_FAMILY = 6


class Settings(Outlook):
    first: str = Field(default="", max_length=100)
    first_from: Number | None = None
    first_to: Number | None = None
    second: str = Field(default="", max_length=100)
    second_from: Number | None = None
    second_to: Number | None = None
    points: WholeNumber = Field(
        default=25, ge=2, le=51, title="Points", description="How many values of each to solve at."
    )
    measure: Literal["value", "threshold", "risk"] = "value"


class Axis(NamedTuple):
    name: str
    label: str
    low: float
    high: float
    is_rate: bool

    @property
    def is_logarithmic(self) -> bool:
        return self.is_rate and min(self.low, self.high) > 0

    def values(self, count: int) -> np.ndarray:
        return spaced(self.low, self.high, count, self.is_logarithmic, "points")

    def layout(self) -> dict[str, Any]:
        if not self.is_logarithmic:
            return style.axis(style.plain(self.label))
        decades = abs(np.log10(self.high / self.low))
        ticks = {"dtick": "D2" if decades <= 3 else 1} if 0.8 < decades < 9 else {}
        return style.axis(style.plain(self.label), type="log", tickformat=".3~g", **ticks)


def choices(scenario: Scenario) -> dict[str, Axis]:
    """What can be swept, each with a range around its present value."""
    by_path = {dial.path: dial for group in dials(scenario).values() for dial in group}
    axes = {}
    for name, value in sweepable(scenario).items():
        head, *places = name.split(".")
        from_zero = [str(int(place) - 1) if place.isdecimal() else place for place in places]
        is_own = head in scenario.parameters and name not in ("control.min", "control.max")
        path = ".".join(["parameters"] * is_own + [head, *from_zero])
        dial = by_path.get(path) or by_path.get(f"{path}.0") or by_path.get(path.rpartition(".")[0])
        label = "All switching rates" if dial is None else f"{dial.label} {dial.symbol}".strip()
        if dial is not None and dial.path != path and scenario.regimes > 1:
            label = f"{dial.label} in {f'regime {places[0]}' if places else 'all regimes'}"
        is_rate = dial is None or dial.scale != "linear"
        if is_rate:
            low, high = (value or 0.1) / 10, (value or 0.1) * 10
        else:
            low, high = sorted((value / 2, 1.5 * value)) if value else (0.0, 1.0)
        axes[name] = Axis(name, label, float(f"{low:.3g}"), float(f"{high:.3g}"), is_rate)
    return dict(
        sorted(axes.items(), key=lambda entry: entry[0].split(".")[0] not in scenario.parameters)
    )


def chosen(scenario: Scenario, view: Settings) -> list[Axis]:
    known = choices(scenario)
    axes: list[Axis] = []
    for place in ("first", "second"):
        name, low, high = (getattr(view, place + end) for end in ("", "_from", "_to"))
        axis = known.get(name) or (None if axes else next(iter(known.values())))
        if axis is not None and not (axes and axes[0].name == axis.name):
            axes.append(
                axis._replace(
                    low=axis.low if low is None else low, high=axis.high if high is None else high
                )
            )
    return axes


def _options(scenario: Scenario, view: Settings) -> list[Component]:
    names = {name: axis.label for name, axis in choices(scenario).items()}
    axes = chosen(scenario, view)
    fields: list[Component] = []
    for place, label, menu in (
        ("first", "Vary", names),
        ("second", "And vary", {"": "Nothing else"} | names),
    ):
        fields.append(select(f"view.{place}", label, "", "A parameter to sweep.", menu))
        for axis in axes[:1] if place == "first" else axes[1:]:
            fields += [
                box(f"view.{place}_{end}", end.title(), "", "An end of the range.", value)
                for end, value in (("from", axis.low), ("to", axis.high))
            ]
    text = "What the heat map shows. Risk takes longer."
    risk = analysis.RISK if view.measure == "risk" else ()
    return [
        *fields,
        select("view.measure", "Measure", "", text, MEASURES),
        *analysis.boxes(scenario, view, "points", *risk),
    ]


def _signature(scenario: Scenario, view: Settings) -> object:
    swept = choices(scenario), view.first, view.second, view.measure
    return analysis.signature(scenario, view), swept


def _work(scenario: Scenario, view: Settings, job: Job) -> Drawing:
    start, axes = analysis.start_of(scenario, view), chosen(scenario, view)
    values = {axis.name: axis.values(view.points) for axis in axes}
    found = run_sweep(scenario, values, start, view.measure == "risk", None, job.progress)
    drawn = sweep(scenario, found, axes, view.measure, start)
    return analysis.with_grid_warning(drawn, scenario, job)


def sweep(
    scenario: Scenario, found: Sweep, axes: list[Axis], measure: str, start: Start
) -> dict[str, Any]:
    results = Results()
    text = f"Values are from {start}. Click a point to open it in the policy tab."
    results.children.append(html.P([text, " ", button("Download CSV", "sweepCsv")]))
    titles = MEASURES | {"risk": risk_words(start)}
    if len(axes) == 2:
        results.children.append(results.graphs(_heat_map(found, axes, measure, titles[measure])))
    else:
        measures = ["value", "threshold"] + ["risk"] * (found.risk is not None)
        results.children.append(
            results.graphs(*(_against(found, axes[0], each, titles[each]) for each in measures))
        )
        if found.value_curves is not None and found.policy_curves is not None:
            control = style.control_title(scenario)
            values = _family(found, axes[0], found.value_curves, "Value", style.VALUE)
            policies = _family(found, axes[0], found.policy_curves, "Best policy", control)
            results.children.append(results.graphs(values, policies))
    warnings = [
        f"{len(found.failures)} of the points failed, and are marked ×. For example, {cause}"
        for cause in list(found.failures.values())[:1]
    ]
    summary = f"{found.value.size:,} solves, on the scenario's grid."
    return results.drawing(summary, tuple(warnings), csv=csv_text(sweep_rows(found)))


def _gaps(found: Sweep, level: float | None = None) -> dict[str, Any]:
    places = [
        [float(axis[index[k]]) for index in found.failures]
        for k, axis in enumerate(found.axes.values())
    ]
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "Failed",
        "x": places[0],
        "y": places[1] if level is None else [level] * len(places[0]),
        "text": [style.plain(cause) for cause in found.failures.values()],
        "marker": {"symbol": "x", "color": "#d55e00", "size": 9},
        "hoverinfo": "text",
    }


def _against(found: Sweep, axis: Axis, measure: str, title: str) -> Figure:
    values = getattr(found, measure)
    curve = line(
        found.axes[axis.name], values, MEASURES[measure], {"color": style.ACCENT, "width": 2.5}
    )
    level = float(np.fmin.reduce(values)) if np.isfinite(values).any() else 0.0
    return style.figure(
        [curve | {"mode": "lines+markers"}, _gaps(found, level)],
        title,
        xaxis=axis.layout(),
        yaxis=style.axis(MEASURES[measure]),
        showlegend=False,
        meta={"opens": [axis.name]},
    )


def _family(found: Sweep, axis: Axis, curves: np.ndarray, title: str, y_title: str) -> Figure:
    drawn, kept = style.thinned(len(curves), _FAMILY), style.thinned(len(found.x), 500)
    colours = sample_colorscale("Viridis", np.linspace(0.2, 0.85, len(drawn)).tolist())
    traces = [
        line(
            found.x[kept],
            curves[k, kept],
            f"{found.axes[axis.name][k]:.3g}",
            {"color": colour, "width": 2},
        )
        for k, colour in zip(drawn, colours, strict=True)
    ]
    axes = {"xaxis": style.axis(style.POPULATION), "yaxis": style.axis(y_title)}
    return style.figure(
        traces, f"{title} by {style.plain(axis.label[0].lower() + axis.label[1:])}", **axes
    )


def _heat_map(found: Sweep, axes: list[Axis], measure: str, title: str) -> Figure:
    x, y = found.axes.values()
    return style.figure(
        [style.heat_map(x, y, getattr(found, measure).T, MEASURES[measure]), _gaps(found)],
        title,
        xaxis=axes[0].layout(),
        yaxis=axes[1].layout(),
        showlegend=False,
        meta={"opens": [axis.name for axis in axes]},
    )


TAB = Tab(
    key="sweep",
    label="Sensitivity",
    settings=Settings,
    work=_work,
    options=_options,
    signature=_signature,
    frame=lambda scenario, view: {"swept": [axis.name for axis in chosen(scenario, view)]},
)
