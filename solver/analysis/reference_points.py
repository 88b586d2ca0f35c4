"""The maximum sustainable yield and the levels that go with it, for any growth formula.

Without noise, MSY is the peak of the growth averaged over regimes and seasons. With noise and
regimes, it is the largest mean yield of a constant effort.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from solver.analysis.bioeconomics import Bioeconomics
from solver.method.axes.jumps import apart
from solver.method.space.stock import usual_switching
from solver.method.yields import Points, best_effort, can_stand_still, left_out, over_seasons
from solver.problem import wording
from solver.problem.extremes import blaming
from solver.problem.model import Model
from solver.problem.numbers import readable
from solver.problem.regimes import long_run_shares
from solver.problem.result import Result, Summary, columns, scenario_of, summary
from solver.problem.scenario import Scenario

LABELS = {"msy": "MSY", "b_msy": "B_MSY", "f_msy": "F_MSY", "unharvested": "Unharvested level"}

ECONOMIC_LABELS = {
    "open_access": "Stock under open access",
    "mey": "Stock at the maximum economic yield",
    "golden_rule": "Stock at the golden rule",
    "tax": "Tax that reaches the golden rule",
}

_SEARCHED = np.geomspace(1e-15, 1e21, 721)
_ZOOM = np.linspace(0.0, 1.0, 65)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ReferencePoints(Result):
    """The four figures without noise, and in `noisy` their long-run means with noise and regimes.

    `noisy.f_msy` is the constant effort with the largest mean yield. A figure that the model does
    not have is NaN, and `warnings` says why.

    Three more stocks are without noise, and None where there is none. At `open_access` the
    sustainable profit has fallen to 0, at `mey` it is highest, and at `golden_rule` the discounted
    optimum settles. With `tax` on each unit harvested, open access settles there too.
    """

    msy: float
    b_msy: float
    f_msy: float
    unharvested: float
    open_access: float | None = None
    mey: float | None = None
    golden_rule: float | None = None
    tax: float | None = None
    noisy: Points
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    scenario: Scenario


@blaming
def reference_points(scenario: Scenario) -> ReferencePoints:
    """Find the maximum sustainable yield (MSY), and the other usual reference points.

    Args:
        scenario: A `Scenario`, or a result that holds one.

    Returns:
        `msy`, the stock `b_msy` and the effort `f_msy` that give it, and the `unharvested` stock,
        all without noise. `noisy` has the same for the best constant effort under the noise and
        regimes. `open_access`, `mey` and `golden_rule` are the stocks at which the sustainable
        profit is 0, at which it is highest, and at which the discounted optimum settles, and `tax`
        on each unit harvested leads the first to the last. Each is None where there is none.

    Example:
        >>> import harvestlab
        >>> stock = harvestlab.load("albacore").automatic()
        >>> round(harvestlab.reference_points(stock).msy, 1)
        19.6
    """
    scenario = scenario_of(scenario)
    steady = steady_points(scenario)
    noisy, warnings = noisy_points(scenario, steady)
    figures = dict(vars(steady))
    if stock := bioeconomics_of(scenario, steady):
        found = stock.open_access(), stock.mey, stock.golden_rule, stock.tax
        figures |= zip(ECONOMIC_LABELS, found, strict=True)
    return ReferencePoints(
        **figures,
        noisy=noisy,
        warnings=tuple(warnings),
        notes=left_out(scenario),
        scenario=scenario,
    )


def noisy_points(scenario: Scenario, steady: Points) -> tuple[Points, list[str]]:
    """With their warnings."""
    if math.isnan(steady.msy):
        return Points(), [wording.NO_PEAK("MSY")]
    if steady.b_msy == 0:
        return Points(), [wording.PEAK_AT_ZERO("F_MSY")]
    return best_effort(Model.of(scenario), steady)


def bioeconomics_of(scenario: Scenario, steady: Points | None = None) -> Bioeconomics | None:
    """None for a model that has no peak of growth, or no steady price and future."""
    steady = steady or steady_points(scenario)
    top = steady.unharvested if math.isfinite(steady.unharvested) else 10 * steady.b_msy
    if not (can_stand_still(scenario) and top > 0):
        return None
    return Bioeconomics(Model.of(scenario), top)


@np.errstate(all="ignore")
def steady_points(scenario: Scenario, zooms: int = 6, regime: int | None = None) -> Points:
    """The figures without noise, for the regimes' average or for one, counted from 0.

    Each zoom adds a digit and a half, so two will do for a plot.
    """
    shares = long_run_shares(usual_switching(model := Model.of(scenario)))
    shares = shares if regime is None else np.eye(scenario.regimes)[regime]

    def growth(x: np.ndarray) -> np.ndarray:
        return np.asarray(np.fmax(over_seasons(model, "growth", x) @ shares, -np.inf))

    # A narrow stretch of growth is likely to lie between two parameters, as with an Allee effect.
    given = [each if isinstance(each, tuple) else [each] for each in scenario.parameters.values()]
    sizes = sorted({abs(value) for each in given for value in each if value})
    x = apart(np.append(_SEARCHED, [(low + high) / 2 for low, high in pairwise(sizes)]), 0.0)
    values = growth(x)
    falls = np.flatnonzero((values[:-1] > 0) & (values[1:] <= 0))
    peak = int(values[: falls[-1] + 1 if len(falls) else None].argmax())
    if not 0 < values[peak] < 1e300 or (not len(falls) and values[-1] >= 0.999999 * values[peak]):
        return Points()
    unharvested = math.inf
    if len(falls):
        low, high = x[falls[-1]], x[falls[-1] + 1]
        for _ in range(zooms):
            near = low + (high - low) * _ZOOM
            first = int((growth(near[1:]) <= 0).argmax())
            low, high = near[first], near[first + 1]
        unharvested = float(f"{high:.10g}")
    if values[0] >= values[peak] * (1 - 1e-12):
        return Points(float(values[0]), 0.0, math.inf, unharvested)
    for _ in range(zooms):
        near = x[max(peak - 1, 0) : peak + 2]
        x = near[0] + (near[-1] - near[0]) * _ZOOM
        values = growth(x)
        peak = int(values.argmax())
    msy, b_msy = float(f"{values[peak]:.12g}"), float(f"{x[peak]:.7g}")
    b_msy = model.before_harvest(b_msy, lambda: msy)
    return Points(msy, b_msy, msy / b_msy, unharvested)


@summary.register
def _(points: ReferencePoints) -> Summary:
    rows = [
        [label, readable(getattr(points, name), 4), readable(getattr(points.noisy, name), 4)]
        for name, label in LABELS.items()
    ]
    rows += [
        [label, readable(value, 4), ""]
        for name, label in ECONOMIC_LABELS.items()
        if (value := getattr(points, name)) is not None
    ]
    return Summary("Reference points", rows, ["", "Without noise", "With noise"])


@columns.register
def _(points: ReferencePoints) -> dict[str, list[object]]:
    both = {name: [getattr(points, name), getattr(points.noisy, name)] for name in LABELS}
    both |= {name: [getattr(points, name), None] for name in ECONOMIC_LABELS}
    return {"noise": [False, True], **both}
