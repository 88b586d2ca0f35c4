"""Simple rules beside the optimum: what each does, and what it earns and risks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from layouts.figures import backdrop, curves, style
from layouts.figures.display import Cut, at
from layouts.figures.labels import Labels
from layouts.figures.style import Figure
from solver.analysis.comparison import RuleResult
from solver.analysis.start import Start
from solver.problem.scenario import Scenario

# Not the regimes' colours, which mean regimes everywhere. These are from Paul Tol's schemes.
_COLOURS = ("#848b96", "#bb9f2d", "#ee6677", "#8b6fd6", "#33a0c9", "#b5651d")
_DASHES = ("2px,3px", "9px,5px", "10px,3px,2px,3px", "18px,5px", "5px,3px", "2px,3px,2px,9px")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x")


def rules_figures(found: Sequence[RuleResult], scenario: Scenario, start: Start) -> list[Figure]:
    labels = Labels(scenario)
    return [_policies(found, start, labels), _value_against_risk(found, start, labels)]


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


def _policies(found: Sequence[RuleResult], start: Start, labels: Labels) -> Figure:
    cut, period, regime = Cut(0.0, start.phi0), labels.scenario.period, start.regime - 1
    lines = []
    for index, result in enumerate(found):
        each = result.evaluation
        layer = (regime, *cut.layers(each, period))
        lines.append(
            curves.Curve(result.name, _stroke(index), each.x, each.value[layer], each.policy[layer])
        )
    best = found[0].evaluation
    title = f"The rules{labels.in_regime(regime)}{at(cut.places(best, period))}"
    return curves.policy_figure(lines, title, labels, backdrop.top_of(best), marks_thresholds=False)


def _value_against_risk(found: Sequence[RuleResult], start: Start, labels: Labels) -> Figure:
    points = [
        rule_point(index, result.name, result.evaluation.risk, result.evaluation.start_value)
        for index, result in enumerate(found)
    ]
    return style.figure(
        points,
        f"{labels.aim_name} against risk",
        xaxis=share_axis(labels.risk(start), [result.evaluation.risk for result in found]),
        yaxis=style.axis(labels.aim_axis),
    )
