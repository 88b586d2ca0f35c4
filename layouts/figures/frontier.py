"""The price of safety: the best value for each share of time below a limit, and the rules."""

from collections.abc import Sequence

import numpy as np

from layouts.figures import style
from layouts.figures.labels import Labels, chance
from layouts.figures.rules import rule_point, share_axis
from layouts.figures.style import Figure
from solver.analysis.comparison import RuleResult
from solver.analysis.frontier import Frontier
from solver.problem.numbers import readable

_USUAL_SHARE = 0.05  # as ICES has it


def time_below(result: RuleResult) -> float | None:
    """The long-run share of time below the limit, if it is known."""
    settled = result.evaluation.long_run
    return 1.0 if settled.status == "extinct" else settled.share_below_limit


def frontier_figure(
    found: Frontier, rules: Sequence[RuleResult] = (), names: Sequence[str] = ()
) -> Figure:
    """Each point of the frontier carries the `safety` that opens it, and the last one none."""
    labels, stroke = Labels(found.scenario), {"color": style.ACCENT, "width": 2.5}
    shares = [max(float(f"{share:.2g}"), 1e-4) for share in found.shares[:-1]]
    curve = style.line(found.shares, found.values, "Best safe policies", stroke) | {
        "mode": "lines+markers",
        "marker": {"size": 10, "color": style.ACCENT},
        "customdata": [{"limit": found.limit, "share": share} for share in (*shares, None)],
        "hovertemplate": "%{y} with %{x} of the time below<br>Click to open<extra></extra>",
    }
    best = found.values[-1]
    least = min(best - 0.5 * abs(best), found.values.min())
    points = [
        rule_point(index, name, share, result.evaluation.start_value)
        for index, (name, result) in enumerate(zip(names, rules, strict=True))
        if (share := time_below(result)) is not None
        # A hopeless rule would squeeze the frontier into a corner, but the user's own is wanted.
        and (name.startswith("Your") or (share < 0.99 and result.evaluation.start_value >= least))
    ]
    reach = [1.2 * _USUAL_SHARE, *found.shares, *(each["x"][0] for each in points)]
    x_axis = share_axis(f"Long-run share of time below {labels.population(found.limit, 6)}", reach)
    usual = {"x0": _USUAL_SHARE, "x1": _USUAL_SHARE, "y0": 0, "y1": 1, "yref": "paper"}
    note = {"x": _USUAL_SHARE, "y": 0, "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
    return style.figure(
        [*points, curve],
        "The price of safety",
        xaxis=x_axis,
        yaxis=style.axis(labels.aim_axis),
        shapes=[{"type": "line", **usual, "line": style.LIMIT_LINE}],
        annotations=[note | {"text": "ICES's usual 5%", "showarrow": False}],
        meta={"opens_safety": True},
    )


def frontier_words(found: Frontier) -> str:
    labels, free, best = Labels(found.scenario), found.shares[-1], found.values[-1]
    words = (
        f"With no safety limit, the best policy is below {labels.population(found.limit, 6)} "
        f"for {chance(free)} of the time."
    )
    if len(found.shares) == 1:
        advice = "Raise the risk limit to see what more caution would cost."
        hopeless = "Caution buys little at so high a limit. Lower it to see a trade."
        return f"{words} {advice if free < _USUAL_SHARE else hopeless}"
    # The point that was solved for the usual share, or else the safest.
    index = int(np.abs(found.shares[:-1] - _USUAL_SHARE).argmin()) if free > _USUAL_SHARE else 0
    cost = best - found.values[index]
    part = f", or {readable(100 * cost / best, 2)}%" if best > 0 else ""
    return (
        f"{words} Cutting that to {chance(found.shares[index])} costs {labels.aim(cost, 2)}{part}. "
        "Rules that do far worse are left off."
    )
