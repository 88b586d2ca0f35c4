"""The parameters that can be swept, each with its label and a range around its present value."""

import math
from typing import NamedTuple

from layouts.controls.dials import dials
from layouts.figures.labels import Labels
from solver.problem.scenario import Scenario
from solver.problem.variation import sweepable

_TOGETHER = {"switching": "All switching rates"}


class Axis(NamedTuple):
    name: str
    label: str
    low: float
    high: float
    is_rate: bool

    @property
    def is_logarithmic(self) -> bool:
        return self.is_rate and min(self.low, self.high) > 0


def choices(scenario: Scenario) -> dict[str, Axis]:
    """The scenario's own parameters come first."""
    by_path = {dial.path: dial for group in dials(scenario).values() for dial in group}
    axes = {}
    for name, value in sweepable(scenario).items():
        head, *places = name.split(".")
        from_zero = [str(int(place) - 1) if place.isdecimal() else place for place in places]
        is_own = head in scenario.parameters and name not in ("control.min", "control.max")
        path = ".".join(["parameters"] * is_own + [head, *from_zero])
        dial = by_path.get(path) or by_path.get(f"{path}.0") or by_path.get(path.rpartition(".")[0])
        if dial is None and name not in _TOGETHER:  # such as the discount of a long-run average
            continue
        label = _TOGETHER[name] if dial is None else f"{dial.label} {dial.symbol}".strip()
        if dial is not None and dial.path != path and scenario.regimes > 1:
            where = Labels(scenario).regime(int(places[0]) - 1) if places else "all regimes"
            label = f"{dial.label} in {where}"
        is_rate = dial is None or dial.scale.startswith("log")
        if dial is not None and math.isinf(value):  # no cap
            low, high = dial.max / 10, dial.max
        elif is_rate:
            low, high = (value or 0.1) / 10, (value or 0.1) * 10
        else:
            low, high = sorted((value / 2, 1.5 * value)) if value else (0.0, 1.0)
        if dial is not None and head in ("discount_factor", "transitions", "decisions"):
            low, high = max(low, dial.min), min(high, dial.max)
        axes[name] = Axis(name, label, float(f"{low:.3g}"), float(f"{high:.3g}"), is_rate)
    return dict(
        sorted(axes.items(), key=lambda entry: entry[0].split(".")[0] not in scenario.parameters)
    )
