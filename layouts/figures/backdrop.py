"""What a policy is seen against: where the population lives, and its reference points."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from layouts.figures import density, style
from layouts.figures.labels import Labels
from layouts.figures.style import Figure
from solver.analysis.evaluation import Evaluation
from solver.analysis.reference_points import noisy_points, steady_points
from solver.method.policy.solution import Solution
from solver.method.yields import Points
from solver.problem.numbers import readable
from solver.problem.scenario import Scenario

_HEIGHT = 0.4  # of the plot, for the long-run distribution
_FURTHEST = 3.0  # times the range that matters. An unharvested level beyond that is left out.


class Landmarks(NamedTuple):
    """The reference points without noise and, unless the answer is hurried, with it."""

    steady: Points
    noisy: Points

    def controls(self, labels: Labels) -> list[float]:
        """The control that takes each MSY."""
        return [each.f_msy if labels.is_effort else each.msy for each in self]

    def headroom(self, labels: Labels, controls: list[float]) -> list[float]:
        """What an axis must hold to show the MSY and its label, unless that dwarfs the controls."""
        wanted = 1.12 * self.controls(labels)[0]
        largest = max(map(abs, controls), default=0.0)
        return [wanted] if wanted < (_FURTHEST * largest or math.inf) else []


@lru_cache(maxsize=16)
def landmarks(scenario: Scenario, is_hurried: bool = False) -> Landmarks:
    if is_hurried:
        return Landmarks(steady_points(scenario, zooms=2), Points())
    steady = steady_points(scenario)
    return Landmarks(steady, noisy_points(scenario, steady)[0])


def top_of(*results: Solution | Evaluation, unharvested: float = math.nan) -> float:
    """The end of the population axis: round, so that it seldom moves."""
    reach = max(each.extent[1] for each in results)
    if unharvested < _FURTHEST * reach:
        reach = max(reach, 1.1 * unharvested)
    return min(style.round_up(reach), max(float(each.x[-1]) for each in results))


def add_distribution(
    figure: Figure, x: np.ndarray, shares: np.ndarray | None, is_sparse: bool = False
) -> None:
    """Faintly, beneath the curves. It is empty where there is no long run."""
    layout, places, heights = figure["layout"], np.empty(0), np.empty(0)
    if shares is not None:
        overall = shares.reshape(-1, len(x))
        places, heights = density.density(x, overall.sum(axis=0), layout["xaxis"]["range"][1])
        heights = np.minimum(heights / density.peak(heights), 1.0)
        if is_sparse:
            places, heights = style.sparse(places, heights, 1 / _HEIGHT)
    trace = style.line(places, heights, "Where the population lives", {"width": 0})
    common = {"yaxis": "y2", "hoverinfo": "skip", "legendgroup": "distribution"}
    trace["meta"] = {"in_print": "Long-run density (scaled)"}
    figure["data"].append(style.filled(trace, style.NEUTRAL, 0.22) | common)
    layout["yaxis2"] = style.behind("Long-run density (peak = 1)", 1 / _HEIGHT)
    layout["showlegend"] = True


def add_limit(figure: Figure, limit: float) -> None:
    """After the distribution, whose unseen axis spans the plot at any zoom."""
    trace = style.line([limit] * 2, [0, 1 / _HEIGHT], "Safety limit", style.LIMIT_LINE)
    figure["data"].append(trace | {"yaxis": "y2", "hoverinfo": "skip", "legendgroup": "limit"})


def add_landmarks(figure: Figure, found: Landmarks, labels: Labels) -> None:
    """On a policy's plot: the control that takes the MSY at B_MSY, and no control at the top."""
    top = figure["layout"]["xaxis"]["range"][1]
    for points, control, is_noisy in zip(found, found.controls(labels), (False, True), strict=True):
        suffix = " with noise" * is_noisy
        rows = [
            (points.b_msy, control, "MSY", _msy_words(points, labels)),
            (points.unharvested, 0.0, "Unharvested", labels.population(points.unharvested)),
        ]
        rows = [row for row in rows if 0 < row[0] <= 1.5 * top and math.isfinite(row[1])]
        marker = {
            "symbol": "circle" if is_noisy else "circle-open",
            "size": 8,
            "color": style.LANDMARK,
        }
        name = f"Reference points{suffix}"
        trace = style.marks(
            [row[0] for row in rows],
            [row[1] for row in rows],
            name,
            marker | {"line": {"width": 0 if is_noisy else 2}},
        )
        words: dict[str, Any] = {
            "hovertext": [style.plain(f"{row[2]}{suffix}: {row[3]}") for row in rows],
            "hoverinfo": "text",
            "legendgroup": name,
            "meta": {"in_print": f"Reference points{suffix}"},
        }
        if not is_noisy:
            words |= {
                "mode": "markers+text",
                "text": [row[2] for row in rows],
                "textposition": ["top left" if row[2] == "MSY" else "top center" for row in rows],
                "textfont": {"size": 12},
                "cliponaxis": False,
            }
        figure["data"].append(trace | words)
    figure["layout"]["showlegend"] = True


def _msy_words(points: Points, labels: Labels) -> str:
    return (
        f"{labels.harvest(points.msy)} from a population of {labels.population(points.b_msy)}, "
        f"at an effort of {readable(points.f_msy)}"
    )
