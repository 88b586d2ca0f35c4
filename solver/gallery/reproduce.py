"""Solving a figure, under the article's scheme or to convergence."""

from typing import TYPE_CHECKING, NamedTuple

from solver.accuracy.estimate import ErrorEstimate
from solver.accuracy.refinement import refine
from solver.catalogue.presets import presets
from solver.gallery.claims import Evidence, Solved
from solver.gallery.figures import Claim, Figure
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario

if TYPE_CHECKING:
    from solver.service.cache import SolutionCache

SCHEMES = {"article": "The article's scheme", "converged": "Converged answer"}
_TOLERANCE = 1e-3
# V has a logarithmic singularity at phi = 0, so the price step converges slowly just above it.
_MARKET_TOLERANCE = 1e-2


class Verdict(NamedTuple):
    claim: Claim
    holds: bool
    measured: str

    @property
    def word(self) -> str:
        word = "Holds" if self.holds else "Does not hold"
        return word if self.holds == self.claim.expected else f"{word} (unexpected)"


class Reproduction(NamedTuple):
    figure: Figure
    series: dict[str, Solved]
    error: ErrorEstimate  # of the least accurate series
    verdicts: list[Verdict]


def scenario_for(preset: str, scheme: str, cache: "SolutionCache", progress: Progress) -> Scenario:
    scenario = presets()[preset]
    if scheme == "article":
        return scenario.replace(scheme="upwind")
    # The article's control step of 0.05 for seasons would hide the small seasonal effects.
    scenario = scenario.replace(control={"step": min(scenario.control.step or 1.0, 0.002)})
    tolerance = _MARKET_TOLERANCE if scenario.market else _TOLERANCE
    return refine(scenario, tolerance, lambda each: cache.error(each, progress)).scenario


def reproduce(
    figure: Figure, scheme: str, cache: "SolutionCache", progress: Progress = lambda share: None
) -> Reproduction:
    series = {}
    for label, preset in figure.series.items():
        scenario = scenario_for(preset, scheme, cache, progress)
        series[label] = Solved(scenario, cache.solve(Model.of(scenario), progress))
    errors = [cache.error(solved.scenario, progress) for solved in series.values()]
    evidence = Evidence(series, lambda model: cache.solve(model, progress))
    verdicts = [Verdict(claim, *claim.test(evidence)) for claim in figure.claims]
    return Reproduction(figure, series, max(errors, key=lambda error: error.total), verdicts)
