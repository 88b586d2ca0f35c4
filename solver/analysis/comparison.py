"""Simple rules, each tuned for a start, beside the optimum."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from solver.accuracy.answers import Given, answer, unwatched
from solver.accuracy.ladder import VALUE_ALONE
from solver.accuracy.solving import solve_model
from solver.analysis.blind import blind_rule
from solver.analysis.evaluation import Evaluation, assess
from solver.analysis.reference_points import bioeconomics_of
from solver.analysis.rules import Policy, given
from solver.analysis.start import Outlook
from solver.analysis.tuning import tune
from solver.method.discretisation import Stage, tuning_stages
from solver.method.policy.controlled import Controlled
from solver.method.policy.families import families
from solver.method.policy.solution import Solution
from solver.method.space.origin import Start
from solver.method.space.stock import averaged
from solver.problem import limits
from solver.problem.blas import one_blas_thread
from solver.problem.errors import ScenarioError
from solver.problem.extremes import blaming
from solver.problem.fields import read
from solver.problem.model import Model
from solver.problem.progress import Progress, progress_bar
from solver.problem.remarks import prefixed
from solver.problem.result import Result, scenario_of
from solver.problem.scenario import Scenario

OPTIMUM, AVERAGED, BLIND = "Optimal policy", "Averaged model", "Best regime-blind rule"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RuleResult(Result):
    """`share` is of the optimal value at the start, and None unless that is positive."""

    name: str
    formula: str | None
    share: float | None
    evaluation: Evaluation
    _followed: Controlled | None = field(default=None, repr=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.evaluation.warnings

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_followed": None}


def followed_of(result: RuleResult) -> Controlled:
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
            warning if len(names) == len(self) else prefixed(f"{', '.join(names)}.", warning)
            for warning, names in rules.items()
        )


@blaming
def compare_rules(
    scenario: Scenario, rules: Sequence[Policy] | Policy = (), **outlook: float | None
) -> Comparison:
    """Tune the usual simple rules, and set them and your own against the best policy.

    Args:
        scenario: A `Scenario`, or a result that holds one.
        rules: Your own, each as for `evaluate`.
        **outlook: The start and the risk: `x0`, `regime`, `phi0`, `limit` and `horizon`, as for
            `evaluate`.

    Returns:
        A list, with the best policy first. Each entry has a `name`, a `formula`, its `share` of the
        best value, and its `evaluation`.

    Example:
        >>> import harvestlab
        >>> stock = harvestlab.load("albacore").automatic()
        >>> round(harvestlab.compare_rules(stock, ["0.1*x"])[-1].share, 2)
        0.85
    """
    scenario = scenario_of(scenario)
    start = read(Outlook, outlook).start(scenario)
    is_one = isinstance(rules, str | Mapping) or hasattr(rules, "columns") or not np.iterable(rules)
    own: Any = [rules] if is_one else rules
    with progress_bar("Comparing") as progress:
        return compare(scenario, list(own), start, progress, checks_now=False)


def compare(
    scenario: Scenario,
    own: Sequence[Policy],
    start: Start,
    progress: Progress = unwatched,
    checks_now: bool = True,
    keeps_chains: bool = True,
) -> Comparison:
    """`followed_of` needs the chains, which with two axes may take a hundred megabytes each."""
    if len(own) > limits.RULES:
        raise ScenarioError({"rule": f"At most {limits.RULES} rules can be compared at once."})
    model = Model.of(scenario)
    yours = [
        (f"Your rule {k}", str(rule) if np.isscalar(rule) else None, given(model, rule))
        for k, rule in enumerate(own, 1)
    ]
    optimum, best = assess(model, None, start, lambda share: progress(0.0), checks_now=checks_now)
    entries: list[tuple[str, str | None, Given | None]] = [("No action", "0", given(model, "0"))]
    with np.errstate(all="ignore"):
        rough, fine = tuning_stages(best, start)
    for done, (name, family) in enumerate(families(best).items()):
        with np.errstate(all="ignore"), one_blas_thread():
            text = tune(model, family, rough, fine, start, partial(progress, 0.1 + done / 10))
        entries.append((name, text, given(model, text)))
    simpler = _averaged(model, lambda share: progress(0.5))
    entries.append((AVERAGED, None, given(model, simpler)))
    if model.regimes > 1:
        blind = _blind(model, simpler, (rough, fine), start, lambda share: progress(0.5))
        entries.append((BLIND, None, blind))
    if (stock := bioeconomics_of(scenario)) and (entry := stock.open_access_rule()):
        entries.append(("Open access", entry, given(model, entry)))
    entries += yours

    def result(name: str, text: str | None, found: Evaluation, followed: Controlled) -> RuleResult:
        share = found.start_value / optimum.start_value if optimum.start_value > 0 else None
        kept = followed if keeps_chains else None
        return RuleResult(name=name, formula=text, share=share, evaluation=found, _followed=kept)

    results = [result(OPTIMUM, None, optimum, best)]
    del best, rough, fine

    def report(share: float) -> None:
        progress(0.5 + 0.5 * len(results) / (len(entries) + 1))

    for name, shown, rule in entries:
        results.append(result(name, shown, *assess(model, rule, start, report, False, checks_now)))
        if name == BLIND:  # the rules before it ignore the regime too
            leader = max(reversed(results[1:]), key=lambda each: each.evaluation.start_value)
            results[-1] = replace(leader, name=BLIND)
    return Comparison(results, scenario, start)


def _averaged(model: Model, progress: Progress) -> Solution:
    return solve_model(averaged(model).without_seasons().restated(safety=None), progress)


def _blind(
    model: Model, simpler: Solution, stages: Sequence[Stage], start: Start, progress: Progress
) -> Given:
    if (
        model.without_seasons() is not model
    ):  # the rule may know the season, which only the fine stage has
        simpler = solve_model(averaged(model).restated(safety=None), progress)
        stages = [stages[-1]._replace(stride=stages[0].stride)]
    with np.errstate(all="ignore"), one_blas_thread():
        return blind_rule(simpler, stages, start, partial(progress, 0.0))


def built_in(rule: object) -> str | None:
    """The name of the comparison's row that this text means, if it is one that has no formula."""
    names = {name.casefold(): name for name in (AVERAGED, BLIND)}
    return names.get(rule.strip().casefold()) if isinstance(rule, str) else None


def built_in_rule(name: str, model: Model, start: Start, progress: Progress) -> Given | None:
    simpler = _averaged(model, progress)
    if name == AVERAGED:
        return given(model, simpler)
    if model.regimes == 1:
        return None
    best = answer(model, start, None, VALUE_ALONE, progress).followed
    with np.errstate(all="ignore"):
        return _blind(model, simpler, tuning_stages(best, start), start, progress)
