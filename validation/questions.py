"""What the solver is asked about a case, and its answers in the model's own units."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solver import Scenario, compare_rules, evaluate, simulate, solve, sweep
from validation.model import Model
from validation.reference import PROBES, Figure, other_prices
from validation.wording import Case

Reference = Callable[[Model], dict[str, Figure]]
_LARGER = 4.0  # the sweep's second capacity


class Answer(NamedTuple):
    """`found` and `true` have the same names. `chance` is a simulation's standard error.

    A result `is_partial` if it holds more than is compared, which a warning may be about.
    """

    found: dict[str, float | None]
    true: dict[str, Figure]
    warnings: tuple[str, ...]
    chance: float = 0.0
    is_partial: bool = False


Question = Callable[[Case, Scenario, Reference], Answer]


def questions(case: Case, number: int) -> dict[str, Question]:
    """The calls that suit a case. The two slow ones are put to one case in four."""
    model = case.model
    if model.every:
        return {"simulate": _simulate}
    asked: dict[str, Question] = {"solve": _solve} if model.rule is None else {}
    asked["evaluate"] = _evaluate
    if model.discount:
        asked["simulate"] = _simulate
    if number % 4 == 0 and model.discount and not (model.season or model.market or model.end):
        if model.rule:
            asked["compare_rules"] = _compare
        elif len(set(model.capacities)) == 1 and model.growth != "exponential":
            asked["sweep"] = _sweep
    return asked


def _money(case: Case) -> float:
    return case.units.population * case.units.price


def _at_start(case: Case, result: Any, values: np.ndarray) -> np.ndarray:
    """An array of a result, in the starting regime, at time 0 and at the starting price."""
    values = values[case.model.regime - 1]
    if result.t is not None:
        values = values[0]
    if result.phi is not None:
        values = np.apply_along_axis(lambda by_price: _drawn(case, result, by_price), 0, values)
    return values


def _drawn(case: Case, result: Any, values: np.ndarray) -> float:
    """In a straight line between the price levels, as a plot has it."""
    return float(np.interp(case.start()["phi0"], result.phi, values))


def _solve(case: Case, scenario: Scenario, reference: Reference) -> Answer:
    solution, size = solve(scenario), case.units.population
    found: dict[str, float | None] = {}
    true: dict[str, Figure] = {}
    # Growth with no capacity, or one that predators keep low, may have a domain short of a probe.
    reach = solution.x[-1] / size if case.model.growth in ("exponential", "predation") else np.inf
    probes = [x for x in PROBES if case.model.discount and x <= reach]
    for regime in range(1, 1 + len(case.model.rates)):
        there = replace(case, model=replace(case.model, regime=regime))
        figures = {"threshold": float(_at_start(there, solution, solution.threshold)) / size}
        for x in probes:
            value = _at_start(there, solution, solution.at(x * size).value)
            figures[f"value at {x}"] = float(value) / _money(case)
            with warnings.catch_warnings(action="ignore"):  # they are judged with the others
                slope = _at_start(there, solution, solution.shadow_price(x * size))
            figures[f"shadow_price at {x}"] = float(slope) / case.units.price
        if solution.escapement is not None:
            figures["escapement"] = float(solution.escapement[regime - 1]) / size
        found |= {f"{name} at regime {regime}": figure for name, figure in figures.items()}
        true |= {f"{name} at regime {regime}": f for name, f in reference(there.model).items()}
    least = 0.0 if scenario.is_automatic else min(PROBES)  # a user's grid is checked from there
    is_checked = least <= case.model.x0 <= solution.x[-1] / size
    if solution.phi is not None and case.model.discount and is_checked:
        for side, phi in other_prices(case.model).items():
            if solution.phi[0] <= phi * case.units.price <= solution.phi[-1]:
                there = replace(case, model=replace(case.model, phi0=phi))
                value = _at_start(there, solution, solution.at(case.model.x0 * size).value)
                found[f"value at {side}"] = float(value) / _money(case)
    if not case.model.discount:
        found["average_profit"] = _over(solution.average_profit, _money(case) * case.units.rate)
    is_partial = solution.t is not None or solution.phi is not None
    doubts = (*solution.warnings, *solution.shadow_price_warnings)
    return Answer(found, true | reference(case.model), doubts, is_partial=is_partial)


def _evaluate(case: Case, scenario: Scenario, reference: Reference) -> Answer:
    result = evaluate(scenario, case.rule(), **case.start(), **case.risk())
    (size, rate, _), later, true = case.units, result.long_run, reference(case.model)
    found: dict[str, float | None] = {}
    if case.model.discount:
        found["value"] = result.start_value / _money(case)
    if not case.model.end:
        found |= {"risk": result.risk, "mean_population": _over(later.mean_population, size)}
        found["mean_harvest"] = _over(later.mean_harvest, size * rate)
        # A stock that is doomed in the very long run may be called so, though it lasts for ages.
        is_doomed = "is_doomed" in true and true["is_doomed"].value
        if later.status == "extinct" and is_doomed and not later.mean_population:
            if true.get("mean_population", Figure(0, 0)).value:
                del found["mean_population"], found["mean_harvest"]
        elif later.status != "extinct":
            found["share_below_limit"] = later.share_below_limit
            found["share_stocking"] = later.share_stocking
            if not case.model.is_barrier:
                found["harvest_deviation"] = _over(later.harvest_deviation, size * rate)
        time = true.get("extinction_time")
        if time and time.value < 1e10:  # a longer one may be called never
            found["extinction_time"] = _over(later.extinction_time, 1 / rate)
    return Answer(found, true, result.warnings)


def _simulate(case: Case, scenario: Scenario, reference: Reference) -> Answer:
    paths = 4000 if case.model.every else 1000
    asked = case.start() | (case.survey() or case.risk())
    result, known = simulate(scenario, case.rule(), paths=paths, **asked), reference(case.model)
    names = {"simulation": "value", "simulated_risk": "risk", "value": "value"}
    true = known | {name: known[key] for name, key in names.items() if key in known}
    found: dict[str, float | None] = {"simulation": result.mean_value / _money(case)}
    if not case.model.every:
        found["value"] = result.value / _money(case)
    if risk := known.get("risk"):
        found["simulated_risk"] = result.risk
        chance = (max(risk.value * (1 - risk.value), 0) / paths) ** 0.5
        true["simulated_risk"] = Figure(risk.value, float(np.hypot(risk.doubt, chance)))
    return Answer(found, true, result.warnings, result.standard_error / _money(case))


def _sweep(case: Case, scenario: Scenario, reference: Reference) -> Answer:
    model, size = case.model, case.units.population
    result = sweep(scenario, {"K": [size, _LARGER * size]}, workers=1, **case.start())
    larger = replace(model, capacities=(_LARGER,) * len(model.capacities))
    found: dict[str, float | None] = {}
    true: dict[str, Figure] = {}
    for point, figures in enumerate(map(reference, (model, larger))):
        found[f"value at point {point}"] = result.value[point] / _money(case)
        found[f"threshold at point {point}"] = result.threshold[point] / size
        true |= {f"{name} at point {point}": figure for name, figure in figures.items()}
    return Answer(found, true, result.warnings)


def _compare(case: Case, scenario: Scenario, reference: Reference) -> Answer:
    rules = compare_rules(scenario, [str(case.rule())], **case.start(), **case.risk())
    found: dict[str, float | None] = {}
    true: dict[str, Figure] = {}
    for name, row, model in (
        ("at best", rules[0], replace(case.model, rule=None)),
        ("at the rule", next(row for row in rules if row.formula == case.rule()), case.model),
    ):
        found[f"value {name}"] = row.evaluation.start_value / _money(case)
        found[f"risk {name}"] = row.evaluation.risk
        true |= {f"{key} {name}": figure for key, figure in reference(model).items()}
    return Answer(found, true, rules.warnings, is_partial=True)


def _over(figure: float | None, unit: float) -> float | None:
    return None if figure is None else figure / unit
