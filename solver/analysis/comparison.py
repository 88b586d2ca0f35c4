"""Simple rules, each tuned for a start, beside the optimum."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from solver.accuracy.answers import Given, unwatched
from solver.accuracy.coarsening import quick_version
from solver.accuracy.layout import Layout, own_mesh
from solver.accuracy.solving import solve_model
from solver.analysis.evaluation import Evaluation, assess
from solver.analysis.rules import given
from solver.analysis.start import Outlook
from solver.analysis.tuning import families, tune
from solver.method.chain import Chain
from solver.method.following import Followed
from solver.method.origin import Start
from solver.problem import limits
from solver.problem.errors import ScenarioError
from solver.problem.fields import read
from solver.problem.model import Model
from solver.problem.progress import Progress, progress_bar
from solver.problem.result import Result, scenario_of
from solver.problem.scenario import Scenario

OPTIMUM = "Optimal policy"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RuleResult(Result):
    """`share` is of the optimal value at the start, and None unless that is positive."""

    name: str
    formula: str | None
    share: float | None
    evaluation: Evaluation
    _followed: Followed | None = field(default=None, repr=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.evaluation.warnings

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_followed": None}


def followed_of(result: RuleResult) -> Followed:
    """The chain under a rule that has just been compared."""
    assert result._followed is not None
    return result._followed


class Comparison(Result, list[RuleResult]):
    """The optimum, then the built-in rules, then the user's."""

    def __init__(self, results: Iterable[RuleResult], scenario: Scenario, start: Start) -> None:
        super().__init__(results)
        self.scenario, self.start = scenario, start

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each once, after the rules that it applies to unless that is all of them."""
        rules: dict[str, list[str]] = {}
        for result in self:
            for warning in result.warnings:
                rules.setdefault(warning, []).append(result.name)
        return tuple(
            warning if len(names) == len(self) else f"{', '.join(names)}. {warning}"
            for warning, names in rules.items()
        )


def compare_rules(
    scenario: Scenario, rules: Sequence[str] = (), **outlook: float | None
) -> Comparison:
    """The optimum, six built-in rules and any of your own. Keywords are as for `evaluate`."""
    scenario = scenario_of(scenario)
    start, own = (
        read(Outlook, outlook).start(scenario),
        [rules] if isinstance(rules, str) else rules,
    )
    with progress_bar("Comparing") as progress:
        return compare(scenario, list(own), start, progress, checks_now=False)


def compare(
    scenario: Scenario,
    own: Sequence[str],
    start: Start,
    progress: Progress = unwatched,
    checks_now: bool = True,
) -> Comparison:
    if len(own) > limits.RULES:
        raise ScenarioError({"rule": f"At most {limits.RULES} rules can be compared at once."})
    model = Model.of(scenario)
    yours = [(f"Your rule {k}", text, given(model, text)) for k, text in enumerate(own, 1)]
    optimum, best = assess(model, None, start, lambda share: progress(0.0), checks_now=checks_now)
    entries: list[tuple[str, str | None, Given | None]] = [("No action", "0", given(model, "0"))]
    rough, fine = _tuning_chains(best, start)
    for done, (name, family) in enumerate(families(best).items()):
        with np.errstate(all="ignore"):
            text = tune(family, rough, fine, start, partial(progress, 0.1 + done / 10))
        entries.append((name, text, given(model, text)))
    plain = model.averaged().without_seasons().restated(safety=None)
    averaged = solve_model(plain, lambda share: progress(0.5))
    entries += [("Averaged model", None, given(model, averaged)), *yours]

    def result(name: str, text: str | None, found: Evaluation, followed: Followed) -> RuleResult:
        share = found.start_value / optimum.start_value if optimum.start_value > 0 else None
        return RuleResult(
            name=name, formula=text, share=share, evaluation=found, _followed=followed
        )

    results = [result(OPTIMUM, None, optimum, best)]

    def report(share: float) -> None:
        progress(0.5 + 0.5 * len(results) / (len(entries) + 1))

    for name, shown, rule in entries:
        found = assess(model, rule, start, report, checks_now=checks_now)
        results.append(result(name, shown, *found))
    return Comparison(results, scenario, start)


def _tuning_chains(best: Followed, start: Start) -> tuple[Chain, Chain | None]:
    """A rough chain, and a finer one if it is cheap enough to finish on."""
    model, scenario = best.chain.model, best.scenario
    is_cheap = not (scenario.has_time or scenario.market)
    quick = model.restated(grid=quick_version(scenario).grid)
    if scenario.grid.is_even:
        rough = Chain(quick, own_mesh(quick, start))
        return rough, best.chain
    layout = Layout(quick, start)
    cells = 400 if is_cheap else 120
    mesh = layout.mesh({}, layout.populations.level_nodes(cells, float(best.mesh.x[-1])))
    chain = Chain(quick, replace(mesh, haste=best.mesh.haste))
    return chain, chain if is_cheap else None
