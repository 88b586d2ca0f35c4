"""Each result as the columns of a tidy table, for `to_frame`. Regimes count from 1."""

import math
from typing import Any

import numpy as np

from solver.accuracy.estimate import ErrorEstimate
from solver.analysis.comparison import Comparison, RuleResult
from solver.analysis.evaluation import Evaluation
from solver.analysis.frontier import Frontier
from solver.analysis.long_run import LongRun
from solver.analysis.simulation import QUANTILES, Simulation
from solver.analysis.sweep import Sweep
from solver.method.policy.solution import Solution
from solver.problem.result import columns
from solver.problem.variation import axis_headers

Columns = dict[str, Any]
_LONG_RUN = (
    *("mean_population", "mean_harvest", "harvest_deviation"),
    *("share_stocking", "share_below_limit", "extinction_time"),
)


def _lattice(axes: dict[str, np.ndarray]) -> Columns:
    points = np.meshgrid(*axes.values(), indexing="ij")
    return {name: each.ravel() for name, each in zip(axes, points, strict=True)}


def _or_nan(number: float | None) -> float:
    return math.nan if number is None else number


@columns.register
def _states(found: Solution | Evaluation) -> Columns:
    axes = {"regime": np.arange(len(found.value)) + 1, "t": found.t, "phi": found.phi, "x": found.x}
    states = _lattice({name: axis for name, axis in axes.items() if axis is not None})
    return states | {"value": found.value.ravel(), "policy": found.policy.ravel()}


@columns.register
def _error(error: ErrorEstimate) -> Columns:
    return {"cause": list(error.parts), "error": list(error.parts.values())}


@columns.register
def _long_run(settled: LongRun) -> Columns:
    figures = {name: [_or_nan(getattr(settled, name))] for name in _LONG_RUN}
    return {"status": [settled.status], **figures}


@columns.register
def _rule(rule: RuleResult) -> Columns:
    found = rule.evaluation
    row = {"name": rule.name, "formula": rule.formula, "value": found.start_value}
    row |= {"share": _or_nan(rule.share), "risk": found.risk}
    return {name: [cell] for name, cell in row.items()} | columns(found.long_run)


@columns.register
def _comparison(rules: Comparison) -> Columns:
    rows = [columns(rule) for rule in rules]
    return {name: [row[name][0] for row in rows] for name in rows[0]}


@columns.register
def _simulation(found: Simulation) -> Columns:
    fans = {"x": found.fan, "harvest": found.harvest_fan, "phi": found.price_fan}
    quantiles = {
        f"{name}_q{round(100 * level):02}": values
        for name, fan in fans.items()
        if fan is not None
        for level, values in zip(QUANTILES, fan, strict=True)
    }
    return {"t": found.times, **quantiles, "mean_harvest": found.mean_harvest}


@columns.register
def _sweep(found: Sweep) -> Columns:
    table = _lattice(dict(zip(axis_headers(found.axes), found.axes.values(), strict=True)))
    figures = {"value": found.value, "threshold": found.threshold, "risk": found.risk}
    figures |= found.further_edges
    table |= {name: values.ravel() for name, values in figures.items() if values is not None}
    causes = [found.failures.get(index, "") for index in np.ndindex(found.value.shape)]
    return table | {"failure": causes}


@columns.register
def _frontier(found: Frontier) -> Columns:
    return {"share": found.shares, "value": found.values}
