"""A study's measures against the keys that it varied."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from layouts.figures import style
from layouts.figures.labels import Labels, titled
from layouts.figures.style import Figure
from layouts.figures.sweep import PERCENT, spaced_axis
from layouts.figures.sweep_axes import choices
from solver.problem.errors import ScenarioError, suggest
from solver.problem.numbers import readable
from solver.studies.rows import BEST, is_share, kind_of
from solver.studies.running import Study

_MOST_LINES = 12
_FEWEST_IN_MAP = 3  # values of each key


def drawable(found: Study) -> list[str]:
    return [*(name for name in found.measures if kind_of(name) != "status"), "error"]


def study_figure(found: Study, measure: str, where: Mapping[str, Any]) -> Figure:
    """A map against two numbers. Otherwise it is against the first, with a line for the rest."""
    inputs, values = found.inputs(), found[measure].astype(float)
    rows = _rows_where(inputs, where, len(values))
    inputs = {key: [column[row] for row in rows] for key, column in inputs.items()}
    varied = {key: column for key, column in inputs.items() if len(set(map(str, column))) > 1}
    numbers = [key for key, column in varied.items() if all(map(_is_number, column))]
    if not numbers:
        raise ScenarioError({"": "A study is drawn against a number that it varies, and none is."})
    values, (title, quantity) = values[rows], _words(found, measure)
    known = choices(found.scenario)
    places = {key: np.unique(varied[key]) for key in numbers}
    axes = [spaced_axis(known[key].label if key in known else key, places[key]) for key in numbers]
    formats = PERCENT if is_share(measure) else {}
    sizes = [len(each) for each in places.values()]
    is_full = len(rows) <= np.prod(sizes) < 2 * len(rows)
    if len(varied) == len(numbers) == 2 and min(sizes) >= _FEWEST_IN_MAP and is_full:
        (x, y), z = places.values(), np.full(sizes[::-1], np.nan)
        z[y.searchsorted(varied[numbers[1]]), x.searchsorted(varied[numbers[0]])] = values
        field = style.heat_map(x, y, z, quantity) | {"meta": {"has_contours": True}}
        field["colorbar"] |= formats
        return style.figure([field], title, xaxis=axes[0], yaxis=axes[1], showlegend=False)
    others = {key: column for key, column in varied.items() if key != numbers[0]}
    traces = _lines(np.array(varied[numbers[0]], float), values, others, quantity)
    formats = {"type": "log", "tickformat": ".1~e"} if measure == "error" else formats
    yaxis = style.axis(quantity, **formats)
    return style.figure(traces, title, xaxis=axes[0], yaxis=yaxis, showlegend=bool(others))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and bool(np.isfinite(value))


def _rows_where(inputs: dict[str, list[Any]], where: Mapping[str, Any], count: int) -> np.ndarray:
    kept = np.ones(count, bool)
    for key, wanted in where.items():
        if key not in inputs:
            raise ScenarioError(
                {"where": f"'{key[:40]}' is not varied. {suggest(key[:40], inputs)}"}
            )
        wanted = tuple(wanted) if isinstance(wanted, list) else wanted
        kept &= [
            np.isclose(each, wanted, 1e-6, 0)
            if _is_number(each) and _is_number(wanted)
            else each == wanted
            for each in inputs[key]
        ]
    if not kept.any():
        raise ScenarioError({"where": "No run has these values."})
    return np.flatnonzero(kept)


def _lines(
    x: np.ndarray, y: np.ndarray, others: dict[str, list[Any]], quantity: str
) -> list[dict[str, Any]]:
    others = {key: column for key, column in others.items() if len(set(map(str, column))) < len(x)}
    groups: dict[str, list[int]] = {}
    for row in x.argsort(kind="stable").tolist():
        cells = ((key, column[row]) for key, column in others.items())
        name = ", ".join(
            f"{key} = {readable(v, 4)}" if _is_number(v) else str(v) for key, v in cells
        )
        groups.setdefault(name or quantity, []).append(row)
    if len(groups) > _MOST_LINES:
        example = f"where={{'{[*others][-1]}': …}}"
        cause = f"That would be {len(groups):,} lines. Fix some keys, as in {example}."
        raise ScenarioError({"where": cause})
    mode = "lines+markers" if len(np.unique(x)) <= 30 else "lines"
    return [
        style.line(x[rows], y[rows], name, style.regime_line(k)) | {"mode": mode}
        for k, (name, rows) in enumerate(groups.items())
    ]


def _words(found: Study, measure: str) -> tuple[str, str]:
    """A title, and an axis's."""
    scenario, kind = found.scenario, kind_of(measure)
    labels, plain = Labels(scenario), kind.replace("_", " ").capitalize()
    title, quantity = {
        "value": (labels.aim_name, labels.aim_axis),
        "threshold": ("Threshold", titled("Threshold", scenario.units.population)),
        "loss": ("Loss from following the rule", "Share of the best value"),
        "error": ("Estimated error", "Relative error"),
        "mean_population": (plain, titled(plain, scenario.units.population)),
        "mean_harvest": (plain, titled(plain, labels.harvest_unit)),
    }.get(kind, (plain, plain))
    title += " of the best policy" * measure.startswith(BEST)
    if (regime := measure.partition(".")[2]) and int(regime) <= scenario.regimes:
        title += labels.in_regime(int(regime) - 1)
    return title, quantity
