"""Figures and policies in words, for a terminal or a notebook."""

import math
from typing import NamedTuple

import numpy as np

from solver.method.policy.solution import Solution
from solver.method.policy.thresholds import thresholds
from solver.method.space.origin import Start, default_start
from solver.problem.model import Model
from solver.problem.numbers import readable
from solver.problem.result import scenario_of
from solver.problem.scenario import Scenario

_SMALLEST = 1e-5  # of the populations worth showing: an automatic grid reaches far below them


def amount(number: float | None, unit: str = "", digits: int = 4) -> str:
    if number is None or math.isnan(number):
        return "–"
    return f"{readable(number, digits)} {unit.strip()}".strip()


def share(part: float | None) -> str:
    """Only a certainty is written as 0% or 100%."""
    if part is None or math.isnan(part):
        return "–"
    if 0 < part < 1e-4:
        return "under 0.01%"
    return "over 99.9%" if 0.9995 <= part < 1 else f"{readable(100 * part, 3)}%"


def titled(kind: str, scenario: Scenario) -> str:
    name = " ".join(scenario.name.split())
    return f"{kind}: {name[:79] + '…' if len(name) > 80 else name}" if name else kind


def aim(scenario: Scenario) -> str:
    return "Average profit" if scenario.is_average else "Value"


def aim_unit(scenario: Scenario) -> str:
    money = scenario.units.money
    return per_time(money, scenario) if scenario.is_average else money


def per_time(unit: str, scenario: Scenario) -> str:
    time = scenario.units.time.strip().removesuffix("s") or "unit time"
    return f"{unit} per {time}" if unit else ""


def start_words(start: Start, scenario: Scenario) -> str:
    price = "" if start.phi0 is None else f", φ = {start.phi0:g}"
    regime = f", {scenario.regime_name(start.regime - 1)}" if scenario.regimes > 1 else ""
    return f"x = {amount(start.x0, scenario.units.population, 6)}{price}{regime}"


def risk_words(start: Start, scenario: Scenario) -> str:
    limit = amount(start.limit, scenario.units.population, 6)
    return f"falling to {limit} by time {readable(start.horizon, 6)}"


def objective(solution: Solution) -> list[list[str]]:
    """Rows for whatever is not plain discounted profit for ever."""
    scenario, rows = scenario_of(solution), []
    if solution.average_profit is not None:
        profit = amount(solution.average_profit, aim_unit(scenario), 6)
        rows.append(["Average profit", f"{profit}, so V is relative"])
    if scenario.interval:
        decisions = f"every {amount(scenario.interval, scenario.units.time, 6)}"
        if solution.spread is not None:
            decisions += f", from a survey: x is the estimate, good to about {solution.spread:.0%}"
        rows.append(["Decisions", decisions])
    if scenario.end is not None:
        rows.append(["End", f"at t = {scenario.end.time:g}, then worth {scenario.end.value[:60]}"])
    if (safety := scenario.safety) is not None:
        limit = amount(safety.limit, scenario.units.population, 6)
        rows.append(["Safety", f"below {limit} for at most {share(safety.share)} of the time"])
    return rows


class Layer(NamedTuple):
    """A solution at time 0 and the usual price, from where analyses start by default."""

    solution: Solution
    start: Start
    indices: tuple[int, ...]
    place: str

    @classmethod
    def of(cls, solution: Solution) -> "Layer":
        start, indices, places = default_start(Model.of(scenario_of(solution))), [], []
        for name, axis, wanted in (("t", solution.t, 0.0), ("phi", solution.phi, start.phi0)):
            if axis is not None:
                indices.append(int(np.abs(axis - (wanted or 0.0)).argmin()))
                places.append(f"{name} = {axis[indices[-1]]:g}")
        return cls(solution, start, tuple(indices), f" at {', '.join(places)}" if places else "")

    def values(self, regime: int, points: list[float]) -> str:
        found = self.solution.at(points)[0][regime, *self.indices]
        return ", ".join(
            f"V({readable(x, 6)}) = {readable(value, 6)}"
            for x, value in zip(points, found, strict=True)
        )

    def policy(self, regime: int) -> str:
        """Such as "stock below 0.19 and harvest above"."""
        solution, index = self.solution, (regime, *self.indices)
        x, policy = solution.x, solution.policy[index]
        if not scenario_of(solution).grid.is_even:
            kept = (x == 0) | (x >= _SMALLEST * solution.extent[1])
            x, policy = x[kept], policy[kept]
        if not (found := thresholds(x, policy)):
            action = ("never act", "always harvest", "always stock")[int(np.sign(policy[-2]))]
            return "take all at once" if np.isposinf(policy[1]) else action
        # The solver has located where harvesting starts, between the nodes.
        places, located = [each.x for each in found], float(solution.threshold[index])
        starts = [k for k, each in enumerate(found) if each.above == "harvest"]
        if starts and located > 0:
            places[min(starts, key=lambda k: abs(places[k] - located))] = located
        ends = [readable(place) for place in places]
        if len(found) > 3:
            return f"the action changes {len(found)} times between {ends[0]} and {ends[-1]}"
        steps = [
            f"{each.below} {'up to' if k else 'below'} {end}"
            for k, (each, end) in enumerate(zip(found, ends, strict=True))
        ]
        is_barrier = np.isposinf(policy[min(np.searchsorted(x, places[-1]) + 1, len(x) - 1)])
        last = "take all" if is_barrier else found[-1].above
        if is_barrier and solution.escapement is not None:
            last = f"cut down to {readable(solution.escapement[regime])}"
        return f"{', '.join(steps)} and {last} above"
