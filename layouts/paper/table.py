"""The numbers that figures show, as one tidy table."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from layouts.figures.style import Figure
from layouts.paper.reading import Trace, axis_key, numbers, text, title
from solver.method.policy.tables import Row
from solver.problem.credit import made_by
from solver.problem.scenario import Scenario


def figure_rows(figures: Sequence[Figure], scenarios: Sequence[Scenario | None]) -> Iterator[Row]:
    """The header, and a row for each point. Only surfaces and maps have a z."""
    yield ["panel", "series", "x", "y", "z", "x_label", "y_label", "z_label", "made_by"]
    for figure, scenario in zip(figures, scenarios, strict=True):
        maker = made_by([scenario] if scenario else [])
        layout = figure["layout"]
        panel = title(layout)
        for trace in figure["data"]:
            if trace.get("meta", {}).get("is_decoration"):
                continue
            axes = layout.get("scene", layout)
            labels = [title(axes.get(axis_key(trace, letter), {})) for letter in "xy"]
            series = text(
                trace.get("meta", {}).get("series", trace.get("name", "")).replace("<sub>", "_")
            )
            for point in _points(trace):
                yield [panel, series, *point, *labels, series if "z" in trace else "", maker]


def _points(trace: Trace) -> Iterator[tuple[object, object, object]]:
    if "z" not in trace:
        for x, y in zip(trace["x"], trace["y"], strict=True):
            if x is not None:
                yield x, "" if y is None else y, ""
        return
    across, down = np.meshgrid(numbers(trace["x"]), numbers(trace["y"]))
    for x, y, z in zip(across.flat, down.flat, numbers(trace["z"]).flat, strict=True):
        yield float(x), float(y), float(f"{z:.7g}") if math.isfinite(z) else ""
