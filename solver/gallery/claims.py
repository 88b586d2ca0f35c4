"""Tests of the article's claims. Each returns whether the claim holds, and what was measured."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.method.policy.solution import Solution
from solver.method.policy.thresholds import plateaus, shape, thresholds
from solver.problem.model import Model
from solver.problem.scenario import Scenario


class Solved(NamedTuple):
    scenario: Scenario
    solution: Solution


class Evidence(NamedTuple):
    """A figure's solutions by label, and a way to solve others."""

    series: Mapping[str, Solved]
    solve: Callable[[Model], Solution]

    @property
    def main(self) -> Solved:
        return next(iter(self.series.values()))

    def variant(self, **changes: object) -> Solution:
        return self.solve(Model.of(self.main.scenario.replace(**changes)))


Finding = tuple[bool, str]
AVERAGED = "No switching"


def _at(solution: Solution, x: float, quantity: str = "value") -> np.ndarray:
    return np.asarray(getattr(solution, quantity)[..., np.abs(solution.x - x).argmin()])


def _listed(numbers: object, form: str = ".3g") -> str:
    return ", ".join(f"{number:{form}}" for number in np.ravel(np.array(numbers))).replace("-", "−")


def _curves(evidence: Evidence) -> list[tuple[np.ndarray, np.ndarray]]:
    solutions = [solved.solution for solved in evidence.series.values()]
    return [(solution.x, policy) for solution in solutions for policy in solution.policy]


def _levels(solution: Solution) -> list[float]:
    """The controls on which the policies rest, or none if one of them slopes."""
    found = [plateaus(policy) for policy in solution.policy]
    resting = [levels for levels in found if levels is not None]
    return np.unique(np.concatenate(resting)).tolist() if len(resting) == len(found) else []


def bang_bang(evidence: Evidence) -> Finding:
    control, levels = evidence.main.scenario.control, _levels(evidence.main.solution)
    changes = [[each.x for each in thresholds(*curve)] for curve in _curves(evidence)]
    how = f"It jumps between {_listed(levels)}" if levels else "It slopes, changing sign"
    return levels == [control.min, control.max], f"{how} at x = {'; '.join(map(_listed, changes))}."


def three_levels(evidence: Evidence) -> Finding:
    control = evidence.main.scenario.control
    costs = [evidence.main.scenario.cost, "abs(u)/2", "log(1 + abs(u))"]
    levels = [_levels(evidence.variant(cost=cost)) for cost in costs]
    holds = all(each == [control.min, 0, control.max] for each in levels)
    counts = _listed([len(each) for each in levels])
    return holds, f"The costs √|u|, |u|/2 and ln(1 + |u|) give policies with {counts} levels."


def thresholds_in_order(evidence: Evidence) -> Finding:
    good, bad, mean = (thresholds(*curve)[0].x for curve in _curves(evidence))
    return bad < mean < good, f"Bad regime, baseline, good regime: {_listed([bad, mean, good])}."


def baseline_between(evidence: Evidence) -> Finding:
    solution, baseline = evidence.main.solution, evidence.series[AVERAGED].solution
    middle = np.interp(solution.x, baseline.x, baseline.value[0])
    holds = ((solution.value[1] < middle) & (middle < solution.value[0])).all()
    values = [_at(solution, 1)[1], _at(baseline, 1)[0], _at(solution, 1)[0]]
    return bool(holds), f"V(1) in regime 2, the baseline and regime 1: {_listed(values, '.4g')}."


def baseline_overlaps(evidence: Evidence) -> Finding:
    good, bad = _at(evidence.main.solution, 1)
    (mean,) = _at(evidence.series[AVERAGED].solution, 1)
    text = f"V(1) in regime 1, the baseline and regime 2: {_listed([good, mean, bad], '.5g')}."
    return bool(abs(good - mean) < 0.05 * (good - bad)), text


def smooth(evidence: Evidence) -> Finding:
    jumps = [np.abs(np.diff(policy)).max() / np.ptp(policy) for _, policy in _curves(evidence)]
    holds = all(shape(policy) == "smooth" for _, policy in _curves(evidence))
    return holds, f"The largest change from one node to the next is {max(jumps):.1%} of the range."


def increasing_and_concave(evidence: Evidence) -> Finding:
    solution = evidence.main.solution
    slopes = np.diff(solution.value[..., solution.x <= 4]) / solution.x[1]
    rise = np.diff(slopes).max()
    return (
        bool(slopes.min() > 0 and rise < 1e-7),
        f"The slope falls from {slopes.max():.3g} to {slopes.min():.2g}"
        + (", and never rises." if rise < 1e-7 else f", but rises by up to {rise:.2g} on the way."),
    )


def regimes_draw_together(evidence: Evidence) -> Finding:
    solutions = [solved.solution for label, solved in evidence.series.items() if label != AVERAGED]
    gaps = [np.ptp(_at(solution, 1)) for solution in solutions]
    text = f"The regimes' V(1) differ by {_listed(gaps, '.2g')} as q rises."
    return all(slow > fast for slow, fast in pairwise(gaps)), text


def fast_switching_limit(evidence: Evidence) -> Finding:
    # A question about the continuous problem, so it is put to the more accurate scheme.
    limit = evidence.solve(Model.of(evidence.main.scenario.replace(scheme="central")).averaged())
    fast = [evidence.variant(switching=[[0, q], [q, 0]], scheme="central") for q in (10, 100, 1000)]
    value = [np.abs(each.value / limit.value - 1).max() for each in fast]
    policy = [np.abs(each.policy - limit.policy).max() for each in fast]
    shrinks = all(later < earlier / 3 for earlier, later in pairwise(value))
    return (
        bool(shrinks and policy[-1] <= 1.5 * (evidence.main.scenario.control.step or 0.0)),
        f"At q = 10, 100, 1000 (central scheme) the value is within {_listed(value, '.3%')} of the "
        f"averaged model's, and the policy within {_listed(policy, '.2g')}.",
    )


def v_shaped(evidence: Evidence) -> Finding:
    solution = evidence.main.solution
    policy = solution.policy[0]
    return (
        shape(policy) == "not monotone" and bool(policy.min() < 0),
        f"Effort dips to {_listed(policy.min())} at x = {solution.x[policy.argmin()]:.2g}, and "
        f"V(1) = {_at(solution, 1)[0]:.2f} in regime 1.",
    )


def price_spurs_both(evidence: Evidence) -> Finding:
    solution = evidence.main.solution
    stocking, harvest = (_at(solution, x, "policy")[0, [0, -1]] for x in (0.04, 2))
    return (
        bool(stocking[1] < stocking[0] < 0 < harvest[0] < harvest[1]),
        f"From φ = 0 to 0.4, u at x = 0.04 goes {_listed(stocking).replace(', ', ' → ')}, and at "
        f"x = 2 it goes {_listed(harvest).replace(', ', ' → ')}.",
    )


def _peak(solution: Solution, x: float) -> float:
    """When the first harmonic of |u| peaks, in periods."""
    harmonic = np.fft.rfft(np.abs(_at(solution, x, "policy")[0]))[1]
    return float(-np.angle(harmonic) / (2 * np.pi) % 1)


def phase_shift_is_real(evidence: Evidence) -> Finding:
    grids = [{"cells": 100 * k, "time_steps": 48 * k} for k in (1, 2, 4)]
    solutions = [
        evidence.variant(grid=grid, control={"step": 0.001}, scheme="central") for grid in grids
    ]
    stocking, harvest = ([_peak(solution, x) for solution in solutions] for x in (0.04, 1))
    wobble = max(np.ptp(stocking), np.ptp(harvest))
    shifts = abs(stocking[-1] - 0.25), abs(harvest[-1] - 0.25), abs(stocking[-1] - harvest[-1])
    return (
        bool(min(shifts) > 3 * wobble),
        f"Growth peaks at t = 0.25. On three ever finer central grids, stocking at x = 0.04 "
        f"peaks at {_listed(stocking, '.3f')}, and harvest at x = 1 at {_listed(harvest, '.3f')}.",
    )


def harvest_avoids_cost(evidence: Evidence) -> Finding:
    harvest = _at(evidence.main.solution, 2, "policy")[0]
    dear, cheap = harvest[len(harvest) // 4], harvest[3 * len(harvest) // 4]
    text = f"At x = 2 the harvest is {dear:.2g} when the cost peaks and {cheap:.2g} when it is 0."
    return bool(dear == harvest.min() < cheap == harvest.max()), text


def small_stocks_matter_less(evidence: Evidence) -> Finding:
    solutions = evidence.main.solution, evidence.variant(growth="x*(mu - 2*x)")
    losses = [1 - _at(each, 0.1)[0] / _at(each, 1)[0] for each in solutions]
    controls = [_at(each, 0.1, "policy")[0] for each in solutions]
    return (
        bool(losses[0] < losses[1] / 2 and controls[0] > controls[1]),
        f"V(0.1) is {losses[0]:.2%} below V(1), against {losses[1]:.2%} under Verhulst growth. "
        f"The controls at x = 0.1 are {_listed(controls, '.2g')}.",
    )
