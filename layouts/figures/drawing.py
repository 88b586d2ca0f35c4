"""An answer as the Policy tab shows it: its figures and its words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from layouts.figures import backdrop, curves, pins, shadow, style, surfaces
from layouts.figures.display import Display, at
from layouts.figures.labels import Labels
from layouts.figures.reading import reading
from layouts.figures.sheets import Plane, Sheet
from layouts.figures.style import Figure
from layouts.ids import Id
from solver.accuracy.estimate import WARNING_LEVEL
from solver.method.dynamics import persistence
from solver.problem.numbers import percent, readable
from solver.service.previews import Answer

_MOST_SIDE_BY_SIDE = 6


def drawing(answer: Answer, view: Display, is_lean: bool = False) -> dict[str, Any]:
    """A lean one has only the curves, with no backdrop and no surfaces."""
    scenario, solution, error = answer.scenario, answer.solution, answer.error
    cut, labels = view.cut(scenario), Labels(scenario)
    policies = [
        (each.policy, each.threshold) for each in curves.regime_curves(scenario, solution, cut)
    ]
    where = at(cut.places(solution, scenario.period))
    words = reading(solution.x, policies, labels, where, view.shown_regime - 1)
    if solution.escapement is not None and np.isfinite(solution.escapement).all():
        left = " or ".join(map(labels.population, solution.escapement[:2].tolist()))
        words += f" Each lump leaves {left}{', by regime' * (scenario.regimes > 1)}."
    if solution.average_profit is not None:
        words += f" The average profit is {labels.aim(solution.average_profit)}."
    result = {
        "figures": (_lean_figures if is_lean else policy_figures)(answer, view),
        "lean": is_lean,
        "reading": words,
        "pins": pins.labels(answer, view),
        "coarse": answer.coarse,
        "slices": {
            name: [float(nodes[0]), float(nodes[-1])]
            for name, nodes in (("t", solution.t), ("phi", solution.phi))
            if nodes is not None
        },
    }
    if error is not None:
        left_alone = persistence.persistence(scenario)
        outcome = "Converged" if solution.converged else "Not converged"
        warnings = [
            *(solution.warnings or error.warnings),
            *(solution.shadow_price_warnings if view.shadow_price else ()),
            *left_alone.warnings,
            *_out_of_range(answer, view),
        ]
        causes = f"{percent(error.grid)} from the grid, {percent(error.domain)} from the domain"
        size = percent(error.total) if scenario.is_automatic else causes
        result |= {
            "warnings": list(dict.fromkeys(warnings)),
            "notes": list(solution.notes),
            "inaccurate": error.total > WARNING_LEVEL and not scenario.is_automatic,
            "summary": f"Estimated error: {size}. {persistence.describe(left_alone)}",
            "solve": f"{outcome} in {solution.iterations} iterations on {len(solution.x):,} "
            f"populations, residual {solution.residual:.0e}.",
        }
    return result


def _out_of_range(answer: Answer, view: Display) -> Iterator[str]:
    """A time or a premium that was typed, and is not where the curves are."""
    cut, period = view.cut(answer.scenario), answer.scenario.period
    places = cut.places(answer.solution, period)
    for word, symbol, asked in (("time", "t", cut.t), ("premium", "φ", cut.phi)):
        if asked is not None and not np.isclose(asked, place := places[symbol], 1e-6, 1e-12):
            yield (
                f"A {word} of {readable(asked, 6)} is outside what was solved, so the curves are "
                f"at {symbol} = {readable(place)}."
            )


def policy_figures(answer: Answer, view: Display) -> dict[str, Figure]:
    """By the id of the graph that each is drawn in."""
    scenario, solution, error = answer.scenario, answer.solution, answer.error
    landmarks = backdrop.landmarks(scenario, is_hurried=error is None)
    top = _top(answer, view, landmarks)
    figures = _curves(answer, view, top, landmarks)
    if solution.value.ndim > 2:
        figures |= _surfaces(answer, view, top)
    if error is not None and error.bent_from is not None:
        for graph in figures.keys() - {Id.VALUE, Id.SURFACE}:
            curves.mark_strip(figures[graph], error.bent_from, float(solution.x[-1]))
    return figures


def _lean_figures(answer: Answer, view: Display) -> dict[str, Figure]:
    top = view.held_top or _top(answer, view, backdrop.landmarks(answer.scenario, is_hurried=True))
    return _curves(answer, view, top, None)


def _top(answer: Answer, view: Display, landmarks: backdrop.Landmarks) -> float:
    top = backdrop.top_of(answer.solution, *answer.pins, unharvested=landmarks.steady.unharvested)
    return max(float(answer.solution.x[-1]) if view.whole_range else top, view.held_top or 0.0)


def _curves(
    answer: Answer, view: Display, top: float, landmarks: backdrop.Landmarks | None
) -> dict[str, Figure]:
    """With `landmarks`, the policy has its backdrop."""
    scenario, solution = answer.scenario, answer.solution
    cut, labels = view.cut(scenario), Labels(scenario)
    lines = curves.regime_curves(scenario, solution, cut)
    if scenario.regimes == 1 and not scenario.regime_names:
        lines = [lines[0]._replace(name="Best policy")]
    if view.baseline and answer.baseline is not None:
        (baseline,) = curves.regime_curves(scenario, answer.baseline, cut)
        lines.append(baseline._replace(name="No switching", line=style.BASELINE_LINE))

    def reach(quantity: str) -> list[float]:
        """The axis holds the pins, and every time of the season, so that it can stand still."""
        values = getattr(solution, quantity)
        if solution.phi is not None:
            values = cut.through(solution, values, scenario.period, keep="t")
        return [
            *curves.span(solution.x, values, top, quantity == "value"),
            *pins.reach(quantity, answer, view, top),
        ]

    where = at(cut.places(solution, scenario.period))
    title = f"{labels.value_name} of the stock{where}"
    is_held = view.is_held
    value = curves.value_figure(lines, title, labels, top, reach=reach("value"), is_sparse=is_held)
    controls = reach("policy")
    marked = landmarks if view.landmarks else None
    controls += marked.headroom(labels, controls) if marked else []
    title = f"Best policy{where}"
    policy = curves.policy_figure(lines, title, labels, top, reach=controls, is_sparse=is_held)
    shares = solution.distribution if landmarks and view.distribution else None
    backdrop.add_distribution(policy, solution.x, shares, is_held)
    if marked:
        backdrop.add_landmarks(policy, marked, labels)
    if scenario.safety is not None:
        backdrop.add_limit(policy, scenario.safety.limit)
    pin_labels = pins.labels(answer, view)
    pins.add_to(value, "value", answer, view, pin_labels)
    pins.add_to(policy, "policy", answer, view, pin_labels)
    if view.shadow_price:
        value = shadow.shadow_figure(scenario, solution, lines[: scenario.regimes], cut, top, where)
    return {Id.POLICY: policy, Id.VALUE: value}


def _surfaces(answer: Answer, view: Display, top: float) -> dict[str, Figure]:
    scenario, solution = answer.scenario, answer.solution
    is_across_time = scenario.has_time and (view.surface_axis == "time" or not scenario.market)
    plane = Plane(scenario, solution, view.cut(scenario), is_across_time)
    if view.quantity == "policy" and not (view.whole_range or view.held_map_top):
        top = plane.telling_top(top)
    top = view.held_map_top or top
    places = plane.cut.places(solution, scenario.period)
    slice_at = places.pop("t" if is_across_time else "φ")

    def titled(quantity: str, regime: int) -> tuple[Sheet, str]:
        labels = Labels(scenario)
        sheet = plane.sheet(quantity, regime, top, is_rough=view.is_held)
        sheet, how = _compared(plane, sheet, regime, answer, view)
        name = labels.value_name if quantity == "value" else "Policy" if how else "Best policy"
        return sheet, f"{name}{labels.in_regime(regime)}{at(places)}{how}"

    if view.side_by_side and scenario.regimes > 1:
        first = max(0, min(view.shown_regime - 1, scenario.regimes - _MOST_SIDE_BY_SIDE))
        regimes = range(scenario.regimes)[first : first + _MOST_SIDE_BY_SIDE]
        sheets = [titled(view.quantity, regime) for regime in regimes]
        alike = np.array([sheet.z for sheet, _ in sheets])
        return {
            f"{Id.CONTOUR}{f'-{k}' * (k > 1)}": surfaces.contour_figure(*each, slice_at, alike)
            for k, each in enumerate(sheets, 1)
        }
    flat = solid = titled(view.quantity, view.shown_regime - 1)
    if view.quantity == "policy" and np.isposinf(solution.policy).any():
        solid = titled("value", view.shown_regime - 1)  # a barrier has no height to draw
    return {
        Id.SURFACE: surfaces.surface_figure(*solid),
        Id.CONTOUR: surfaces.contour_figure(*flat, slice_at),
    }


def _compared(
    plane: Plane, sheet: Sheet, regime: int, answer: Answer, view: Display
) -> tuple[Sheet, str]:
    """The sheet as the view compares it, and the words for that."""
    quantity = "policy" if sheet.is_policy else "value"
    if view.against == "nothing" or (view.against == "pin" and not view.pins):
        return sheet, ""
    if np.isposinf(sheet.z).any():
        return sheet, " (a barrier has no rate to compare)"
    if view.against == "mean":
        if plane.cycle:  # the last row repeats the first
            return sheet.less(sheet.z[:-1].mean(axis=0)), ", less its seasonal mean"
        over = "time" if plane.is_across_time else "prices"
        return sheet.less(sheet.z.mean(axis=0)), f", less its mean over {over}"
    if not pins.shares_axis(quantity, view.pins[-1], plane.scenario):
        return sheet, f" (the last pin has another {'control' if sheet.is_policy else 'objective'})"
    pinned = plane._replace(scenario=view.pins[-1], solution=answer.pins[-1])
    reference = pinned.sample(quantity, regime, sheet.x, sheet.y)
    return sheet.less(reference), f", less pin {len(view.pins)}"
