"""Simple rules beside the optimum: what each does, and what it earns and risks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from layouts.figures import backdrop, curves, style
from layouts.figures.display import Cut, at
from layouts.figures.labels import Labels
from layouts.figures.style import Figure
from solver.analysis.comparison import RuleResult
from solver.analysis.simulation import Surveyed
from solver.analysis.start import Start
from solver.problem.scenario import Scenario

# Not the regimes' colours, which mean regimes everywhere. These are from Paul Tol's schemes.
_COLOURS = ("#848b96", "#bb9f2d", "#ee6677", "#8b6fd6", "#33a0c9", "#b5651d", "#999933")
_DASHES = ("2px,3px", "9px,5px", "10px,3px,2px,3px", "18px,5px", "5px,3px", "2px,3px,2px,9px")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x")


def rule_names(found: Sequence[RuleResult], is_surveyed: bool = False) -> list[str]:
    """The optimum is not optimal from a survey, and under a safety limit others may earn more."""
    best = "Best safe policy" if found[0].evaluation.scenario.safety else found[0].name
    return ["Best if always known" if is_surveyed else best, *(each.name for each in found[1:])]


def rules_figures(
    found: Sequence[RuleResult],
    scenario: Scenario,
    start: Start,
    names: Sequence[str] = (),
    surveyed: Sequence[Surveyed] = (),
) -> list[Figure]:
    labels, names = Labels(scenario), names or rule_names(found)
    return [
        _policies(found, names, start, labels),
        _value_against_risk(found, names, surveyed, start, labels),
    ]


def _stroke(index: int) -> dict[str, Any]:
    if index == 0:
        return {"color": style.ACCENT, "width": 4}
    dash = _DASHES[(index - 1 + (index - 1) // len(_COLOURS)) % len(_DASHES)]
    return {"color": _COLOURS[(index - 1) % len(_COLOURS)], "dash": dash, "width": 2}


def rule_point(index: int, name: str, x: float, y: float) -> dict[str, Any]:
    """Open symbols, since good rules often fall on top of one another."""
    symbol = f"{_SYMBOLS[(index - 1) % len(_SYMBOLS)]}-open" if index else "star"
    marker = {"color": _stroke(index)["color"], "symbol": symbol, "size": 14}
    return style.marks([x], [y], name, marker | {"line": {"width": 2 if index else 0}})


def share_axis(title: str, shares: Sequence[float]) -> dict[str, Any]:
    reach = float(np.fmax.reduce([0.05, *shares]))
    formats = {"tickformat": ".3~%", "hoverformat": ".1%"}
    return style.axis(title, range=[-0.05 * reach, 1.05 * reach], **formats)


def _policies(
    found: Sequence[RuleResult], names: Sequence[str], start: Start, labels: Labels
) -> Figure:
    cut, period, regime = Cut(0.0, start.phi0), labels.scenario.period, start.regime - 1
    lines = []
    for index, result in enumerate(found):
        each = result.evaluation
        value = cut.through(each, each.value, period)[regime]
        policy = cut.through(each, each.policy, period, is_policy=True)[regime]
        lines.append(curves.Curve(names[index], _stroke(index), each.x, value, policy))
    best = found[0].evaluation
    title = f"The rules{labels.in_regime(regime)}{at(cut.places(best, period))}"
    top, landmarks = backdrop.top_of(best), backdrop.landmarks(labels.scenario, is_hurried=True)
    # A rule that imitates a barrier has a huge control, as has a quota taken as an effort.
    usual = [*curves.span(best.x, lines[0].policy, top), *landmarks.controls(labels)]
    most = 3 * float(np.fmax.reduce(np.abs([0.0, *usual]))) or np.inf
    return curves.policy_figure(lines, title, labels, top, most=most, marks_thresholds=False)


def _value_against_risk(
    found: Sequence[RuleResult],
    names: Sequence[str],
    surveyed: Sequence[Surveyed],
    start: Start,
    labels: Labels,
) -> Figure:
    """Under a survey, each point trails a line from where it is with the stock always known."""
    exact = [(each.evaluation.risk, each.evaluation.start_value) for each in found]
    places = [(each.risk, each.value) for each in surveyed] or exact
    traces = [rule_point(index, names[index], *place) for index, place in enumerate(places)]
    for index in range(len(surveyed)):
        x, y = zip(exact[index], places[index], strict=True)
        stroke = {"color": _stroke(index)["color"], "width": 1}
        trail = style.line(x, y, f"{names[index]}, without and with the survey", stroke)
        traces.append(trail | {"showlegend": False, "hoverinfo": "skip"})
    return style.figure(
        traces,
        f"{labels.aim_name} against risk{', from a survey' * bool(surveyed)}",
        xaxis=share_axis(labels.risk(start), [risk for risk, _ in (*exact, *places)]),
        yaxis=style.axis(labels.aim_axis),
    )
