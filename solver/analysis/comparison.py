"""Simple rules, each tuned for a start, beside the optimum."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from solver.accuracy.coarsening import quick_version
from solver.analysis.evaluation import Evaluation, assess, rule_for
from solver.analysis.rules import Rule, follow, formula_rule, solved_rule
from solver.analysis.start import Outlook, Start
from solver.method.chain import Chain
from solver.method.mesh import Mesh
from solver.method.on_grid import solve_model
from solver.method.solution import Solution
from solver.problem import formula, limits
from solver.problem.errors import ScenarioError
from solver.problem.fields import read
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario

OPTIMUM = "Optimal policy"


@dataclass(frozen=True, eq=False, kw_only=True)
class RuleResult:
    """`share` is of the optimal value at the start, and None unless that is positive."""

    name: str
    formula: str | None
    share: float | None
    evaluation: Evaluation


class _Blank(NamedTuple):
    """A number to tune: its typical size, and its bounds."""

    size: float
    low: float = 0.0
    high: float = np.inf


class _Family(NamedTuple):
    text: str
    blanks: tuple[_Blank, ...]

    def bounded(self, multiples: np.ndarray) -> np.ndarray:
        size, low, high = np.array(self.blanks).T
        return np.asarray(np.clip(multiples, low / size, np.minimum(high / size, 50.0)))

    def member(self, multiples: np.ndarray) -> str:
        numbers = multiples * [blank.size for blank in self.blanks]
        text = self.text.format(*(f"{number + 0.0:.4g}" for number in numbers))
        return text.partition(" - 0*")[0]  # a threshold rule that never stocks


def compare_rules(
    scenario: Scenario, rules: Sequence[str] = (), **outlook: float | None
) -> list[RuleResult]:
    """The optimum, six built-in rules and any of your own. Keywords are as for `evaluate`."""
    start = read(Outlook, outlook).start(scenario)
    return compare(
        scenario,
        solve_model(Model.of(scenario)),
        [rules] if isinstance(rules, str) else rules,
        start,
    )


def compare(
    scenario: Scenario,
    solution: Solution,
    own: Sequence[str],
    start: Start,
    progress: Progress = lambda share: None,
) -> list[RuleResult]:
    if len(own) > limits.RULES:
        raise ScenarioError({"rule": f"At most {limits.RULES} rules can be compared at once."})
    model = Model.of(scenario)
    chain = Chain(model, Mesh.of(model))
    yours = [(f"Your rule {k}", text, rule_for(model, text)) for k, text in enumerate(own, 1)]
    entries: list[tuple[str, str | None, Rule]] = [
        (OPTIMUM, None, solved_rule(solution, scenario.period)),
        ("No action", "0", rule_for(model, "0")),
    ]
    quick = Model.of(quick_version(scenario))
    quick_chain = Chain(quick, Mesh.of(quick))
    for done, (name, family) in enumerate(_families(chain, solution).items()):
        text = _tune(family, quick_chain, chain, start, partial(progress, done / 8))
        entries.append((name, text, rule_for(model, text)))
    averaged = solve_model(model.averaged().without_seasons())
    entries += [("Averaged model", None, solved_rule(averaged, None)), *yours]

    results: list[RuleResult] = []
    for name, shown, rule in entries:
        progress(0.5 + 0.5 * len(results) / len(entries))
        found = assess(follow(chain, rule), start)
        best = (results[0].evaluation if results else found).start_value
        share = found.start_value / best if best > 0 else None
        results.append(RuleResult(name=name, formula=shown, share=share, evaluation=found))
    return results


def _families(chain: Chain, solution: Solution) -> dict[str, _Family]:
    scenario, x, growth = chain.model.scenario, chain.mesh.x, chain.dynamics[..., 0]
    top, is_effort = float(x[-1]), scenario.control.kind == "effort"
    control = scenario.control
    harvest = _Blank(max(float(solution.policy.max()), control.step), high=max(control.max, 0.0))
    stocking = _Blank(max(-float(solution.policy.min()), control.step), high=max(-control.min, 0.0))
    surplus = max(float(growth.max()), 0.0) or harvest.size * (top if is_effort else 1.0)
    per_head = max(float((growth[:, 1:] / x[1:, None]).max()), surplus / top)
    place, width = _Blank(top, high=top), _Blank(top, low=top * 1e-4)
    return {
        "Constant quota": _Family("{}/x" if is_effort else "{}", (_Blank(2 * surplus),)),
        "Constant effort": _Family("{}" if is_effort else "{}*x", (_Blank(per_head),)),
        "Threshold": _Family(
            "{1}*max(0, sign(x - {0})) - {2}*max(0, sign({0} - x))", (place, harvest, stocking)
        ),
        "Hockey stick": _Family("{2}*min(1, max(0, (x - {0})/{1}))", (place, width, harvest)),
    }


def _tune(
    family: _Family, quick: Chain, full: Chain, start: Start, tick: Callable[[], None]
) -> str:
    """The best of a lattice of members on a coarse grid, then a pattern search from it."""

    @cache
    def worth(chain: Chain, text: str) -> float:
        tick()
        followed = follow(chain, formula_rule(chain.model, formula.parse(text)))
        return start.of(chain.mesh, followed.value()[0])

    def best_of(chain: Chain, points: Iterable[np.ndarray]) -> np.ndarray:
        return max(points, key=lambda point: worth(chain, family.member(point)))

    count = len(family.blanks)
    lattice = itertools.product(np.linspace(0, 1, 25 if count == 1 else 5) ** 2, repeat=count)
    best = best_of(quick, family.bounded(np.array(list(lattice))))
    ways = np.array(list(itertools.product((-1, 0, 1), repeat=count)))
    # Diagonal moves follow ridges, and are too many to afford on the full grid.
    for chain, stride, least, reach in ((quick, 0.125, 2e-3, 2), (full, 0.016, 5e-4, 1)):
        for _ in range(200):
            near = family.bounded(best + stride * ways[np.abs(ways).sum(axis=1) <= reach])
            last, best = best, best_of(chain, [best, *near])
            stride *= 0.5 if best is last else 1.25
            if stride < least:
                break
    return family.member(best)
