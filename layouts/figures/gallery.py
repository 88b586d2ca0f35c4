"""The article's figures, composed as it composes them."""

from layouts.figures import curves, style, surfaces
from layouts.figures.curves import Curve
from layouts.figures.display import Cut
from layouts.figures.labels import Labels
from layouts.figures.sheets import Plane
from layouts.figures.style import Figure
from solver.gallery.claims import AVERAGED
from solver.gallery.reproduce import Reproduction

_TOP = 4.0  # the article's domain. A converged solve may use a wider one.
_RATE_COLOURS = ("#8b6fd6", "#ee6677", "#bb9f2d", "#33a0c9", "#b5651d")


def article_figures(found: Reproduction) -> list[Figure]:
    number, (scenario, solution) = found.figure.number, next(iter(found.series.values()))
    labels = Labels(scenario)
    if solution.value.ndim > 2:
        return _surfaces(Plane(scenario, solution, Cut(), scenario.has_time), number)
    if number == 3:
        return [
            _rates(found, ["q = 0", "q = 0.01", "q = 0.1"], labels),
            _rates(found, ["q = 0.1", "q = 1", "q = 10"], labels),
        ]
    if number == 4:
        return [
            curves.policy_figure(_curves(found, name), name, labels, _TOP) for name in found.series
        ]
    lines = [curve for name in found.series for curve in _curves(found, name)]
    lines = lines[:1] if number == 5 else lines
    return [
        curves.value_figure(lines, "Value", labels, _TOP),
        curves.policy_figure(lines, "Best policy", labels, _TOP),
    ]


def _surfaces(plane: Plane, number: int) -> list[Figure]:
    sheet, title = plane.sheet("policy", 0, plane.telling_top(_TOP)), "Best policy in regime 1"
    panels = [surfaces.surface_figure(sheet, title), surfaces.contour_figure(sheet, title)]
    if number == 7:
        swing = sheet.less(sheet.z[:-1].mean(axis=0))
        panels.append(surfaces.contour_figure(swing, "Less its seasonal mean"))
    return panels


def _curves(found: Reproduction, name: str) -> list[Curve]:
    lines = curves.regime_curves(*found.series[name])
    return [lines[0]._replace(name=name, line=style.BASELINE_LINE)] if name == AVERAGED else lines


def _rates(found: Reproduction, names: list[str], labels: Labels) -> Figure:
    lines = [
        curve._replace(
            name=name,
            line=curve.line | {"color": _RATE_COLOURS[list(found.series).index(name)], "width": 2},
        )
        for name in names
        for curve in _curves(found, name)
    ]
    title = f"Value, {names[0]} to {names[-1].removeprefix('q = ')}"
    figure = curves.value_figure([*lines, *_curves(found, AVERAGED)], title, labels, _TOP)
    for trace in figure["data"][1 : len(lines) : 2]:  # regime 2 shares its entry in the legend
        trace |= {"showlegend": False, "meta": {"series": f"{trace['name']}, regime 2"}}
    return figure
