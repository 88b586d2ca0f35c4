"""An answer as the page shows it: its figures and its words."""

from typing import Any

from layouts import curves, style, surfaces
from layouts.ids import Id
from layouts.view import View, second_axis, slice_index
from solver.answer import Answer
from solver.thresholds import describe


def drawing(answer: Answer, view: View) -> dict[str, Any]:
    scenario, solution = answer.scenario, answer.solution
    lines, where = curves.answer_curves(answer, view)
    mark = " (preview)" if answer.coarse else ""
    figures = {
        Id.VALUE: curves.value_figure(lines, f"Value{where}{mark}"),
        Id.POLICY: curves.policy_figure(
            lines, f"Best policy{where}{mark}", style.control_title(scenario)
        ),
    }
    regime = min(view.regime, scenario.regimes) - 1
    if second := second_axis(solution):
        sheet = surfaces.sheet_of(scenario, solution, view.quantity, regime)
        title = "Value" if view.quantity == "value" else "Best policy"
        title += f" in regime {regime + 1}{mark}" if scenario.regimes > 1 else mark
        slice_at = float(second[1][slice_index(solution, view, scenario.period)])
        figures[Id.SURFACE] = surfaces.surface_figure(sheet, title)
        figures[Id.CONTOUR] = surfaces.contour_figure(sheet, title, slice_at)
    return {
        "figures": figures,
        "reading": _reading(lines[: scenario.regimes], where, regime),
        "coarse": answer.coarse,
        "summary": f"{'Converged' if solution.converged else 'Not converged'} in "
        f"{solution.iterations} iterations, residual {solution.residual:.0e}",
        "warnings": list(solution.warnings),
    }


def _reading(lines: list[curves.Curve], where: str, regime: int) -> str:
    if len(lines) == 1:
        text = f"{where.strip()}, " * bool(where) + describe(lines[0].x, lines[0].policy)
        return f"{text[0].upper()}{text[1:]}."
    return " ".join(
        f"In {curve.name.lower()}{where}, {describe(curve.x, curve.policy)}."
        for curve in (lines if len(lines) == 2 else [lines[regime]])
    )
