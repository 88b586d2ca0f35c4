"""An answer as the page shows it: its figures and its words."""

from typing import Any

import numpy as np

from layouts.figures import curves, pins, style, surfaces
from layouts.figures.display import Display, second_axis, slice_index
from layouts.figures.style import Figure
from layouts.ids import Id
from solver.accuracy.estimate import WARNING_LEVEL, percent
from solver.analysis import persistence
from solver.method.interpolation import onto
from solver.method.thresholds import describe, shape
from solver.service.previews import Answer


def drawing(answer: Answer, view: Display) -> dict[str, Any]:
    scenario, solution, error = answer.scenario, answer.solution, answer.error
    lines, where = curves.answer_curves(answer, view)
    mark = " (preview)" if answer.coarse else ""
    figures = {
        Id.VALUE: curves.value_figure(lines, f"Value of the stock{where}{mark}"),
        Id.POLICY: curves.policy_figure(
            lines, f"Best policy{where}{mark}", style.control_title(scenario)
        ),
    }
    pin_labels = pins.labels(answer, view)
    for graph, quantity in ((Id.VALUE, "value"), (Id.POLICY, "policy")):
        figures[graph]["data"] += pins.traces(answer, view, quantity, pin_labels)
    if second_axis(solution):
        figures |= _surfaces(answer, view, mark)
    if error is not None and error.bent_from is not None:
        for graph in figures.keys() & {Id.POLICY, Id.CONTOUR}:
            curves.mark_strip(figures[graph], error.bent_from, scenario.grid.max)

    result = {
        "figures": figures,
        "reading": _reading(lines[: scenario.regimes], where, view.shown_regime - 1),
        "pins": pin_labels,
        "coarse": answer.coarse,
        "warnings": list(solution.warnings),
    }
    if error is not None:
        left_alone = persistence.persistence(scenario)
        outcome = "Converged" if solution.converged else "Not converged"
        result |= {
            "warnings": [*error.warnings, *solution.warnings, *left_alone.warnings],
            "inaccurate": error.total > WARNING_LEVEL,
            "summary": f"Estimated error: {percent(error.grid)} from the grid, "
            f"{percent(error.domain)} from the domain. {persistence.describe(left_alone)}",
            "solve": f"{outcome} in {solution.iterations} iterations, "
            f"residual {solution.residual:.0e}.",
        }
    return result


def _surfaces(answer: Answer, view: Display, mark: str) -> dict[Id, Figure]:
    scenario, solution, regime = answer.scenario, answer.solution, view.shown_regime - 1
    reference, title = None, "Value" if view.quantity == "value" else "Best policy"
    if view.against == "mean" and scenario.period:
        reference = getattr(solution, view.quantity)[regime].mean(axis=0)
        title += " less its seasonal mean"
    elif view.against == "pin" and view.pins:
        pin, pinned = view.pins[-1], answer.pins[-1]
        if view.quantity == "policy" and not pins.shares_control(pin, scenario):
            title += " (the last pin has another control)"
        elif (pinned.t is None or solution.t is not None) and (
            pinned.phi is None or solution.phi is not None
        ):
            moved = onto(getattr(pinned, view.quantity), pinned, solution, pin.period)
            reference = np.where(
                solution.x <= pin.grid.max, moved[min(regime, pin.regimes - 1)], np.nan
            )
            title += f" less pin {len(view.pins)}"
        else:
            title += " (the last pin has another axis)"
    title += f", regime {regime + 1}{mark}" if scenario.regimes > 1 else mark
    sheet = surfaces.sheet_of(scenario, solution, view.quantity, regime, reference)
    slice_at = float(sheet.y[slice_index(solution, view.slice)])
    return {
        Id.SURFACE: surfaces.surface_figure(sheet, title),
        Id.CONTOUR: surfaces.contour_figure(sheet, title, slice_at),
    }


def _reading(lines: list[curves.Curve], where: str, regime: int) -> str:
    read = lines if len(lines) <= 2 else [lines[regime]]
    if len(lines) == 1:
        text = f"{where.strip()}, " * bool(where) + describe(lines[0].x, lines[0].policy)
        sentences = [f"{text[0].upper()}{text[1:]}."]
    else:
        sentences = [
            f"In {curve.name.lower()}{where}, {describe(curve.x, curve.policy)}." for curve in read
        ]
    shapes = dict.fromkeys(shape(curve.policy).replace("steps", "made of steps") for curve in read)
    return f"{' '.join(sentences)} The policy is {', then '.join(shapes)}."
