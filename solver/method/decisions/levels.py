"""The nodes on offer for decisions at set times, from coarse to fine.

A level refines everything at once: the nodes and their reach, the controls that are tried, the
spans of an interval and a survey's table.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from solver.method.axes.hierarchy import tolerance_of
from solver.method.decisions import solving
from solver.method.decisions.beliefs import Beliefs
from solver.method.decisions.decided import Decided
from solver.method.decisions.filter import table_entries
from solver.method.decisions.interval import span_count
from solver.method.decisions.nodes import Span
from solver.method.decisions.refusals import require_an_optimum
from solver.method.decisions.skew import usual_skew
from solver.method.decisions.surveyed import survey
from solver.method.policy.rules import Rule
from solver.method.policy.safety import Unsafe
from solver.method.space.mesh import Mesh
from solver.method.space.origin import Start
from solver.problem import budget, limits
from solver.problem.errors import ScenarioError
from solver.problem.model import Model

FIRST, LAST = -1, 4
_PROBES = np.linspace(0.0, 1.0, 121)  # of the way across the span, in log x
_MOST_WORK = 1.5e10  # multiplications for one matrix of chances, or ten times that up to an end
_LITTLE_WORK = 5e8  # what the shadow price alone may ask for
_WORK_A_SECOND, _PAIR_BYTES = 1e10, 80  # about ten full matrices are alive at once
_SURVEY_PACE = 0.6  # a survey's level, which refines four axes, in levels of the nodes
_SURVEY_DEPTH = 2e-3  # of the least population that is checked: the lowest node


class Levels:
    """The problem on ever finer nodes."""

    def __init__(self, model: Model, start: Start) -> None:
        scenario = model.scenario
        self.model, self.start = model, start
        self.tick: Callable[[], None] = lambda: None  # called as the work goes on
        self.limits = {start.limit, scenario.safety.limit if scenario.safety else 0.0} - {0.0}
        self.span = Span.of(
            model, [start.x0 * math.exp(min(2 * start.x0_error, 3.0)), *self.limits]
        )
        self.tolerance = tolerance_of(scenario)
        self.is_sampled = bool(scenario.survey_error)  # its risk and long run come from futures

    def _survey_nodes(self, level: float, marks: list[float]) -> tuple[np.ndarray, np.ndarray]:
        """For the true stock, and for the estimate."""
        x = self.span.nodes(_SURVEY_PACE * level + 0.3, (), _SURVEY_DEPTH)
        return x, self.span.nodes(_SURVEY_PACE * level - 0.9, marks, 0.2 * _SURVEY_DEPTH)

    @cached_property
    def _skew(self) -> float:
        return usual_skew(self.model)

    def affords(self, level: float) -> bool:
        model, scenario = self.model, self.model.scenario
        if scenario.survey_error:
            return (
                table_entries(model, *self._survey_nodes(level, []), level) <= limits.SURVEY_ENTRIES
            )
        states, work = self._cost(level)
        return states <= limits.DECISION_STATES and work <= _MOST_WORK

    def is_cheap(self, level: float) -> bool:
        return self._cost(level)[1] <= _LITTLE_WORK

    def _cost(self, level: float) -> tuple[int, float]:
        """The states and the work, with the stock in full view."""
        model, scenario = self.model, self.model.scenario
        states = model.regimes * self.span.count(level)
        work = states**3 / model.regimes * (1 if scenario.next else span_count(model, level))
        work *= 1 + 5 * bool(scenario.harvest_error and not scenario.next)
        decisions = scenario.end.time / (scenario.interval or 1.0) if scenario.end else 0
        work *= 1 + min(decisions, 100) / 10 + 5 * bool(scenario.safety)
        return states, work

    def next_step(self, level: float) -> float:
        """A whole level, or 0 if that costs too much. The first may be less, to gauge the error."""
        return next(
            (k for k in (1, 0.5) if (k == 1 or level == FIRST) and self.affords(level + k)), 0
        )

    def follower(
        self, level: float, coarse: Decided | None
    ) -> Callable[[Rule | None, Decided | None], Decided]:
        """What finds the optimum or follows a rule at this level, from an earlier answer."""
        model, scenario = self.model, self.model.scenario
        is_delicate = scenario.safety or scenario.is_average or scenario.survey_error
        precision = min((0.01 if is_delicate else 2.0) * self.tolerance, 0.6 * solving.UNSETTLED)
        marks = self._marks(coarse) if coarse else []
        (tick := self.tick)()
        states, work = self._cost(level)
        budget.require(_PAIR_BYTES * states**2, work / _WORK_A_SECOND)
        if not model.scenario.survey_error:
            stage = solving.stage_of(model, self.span.nodes(level, marks), level)
            return lambda rule, last: solving.decide(stage, self.span, rule, last, precision, tick)
        x, means = self._survey_nodes(level, marks)
        stage = solving.stage_of(model, x, 0.75 * level)
        beliefs = Beliefs.of(stage, means, level, self._skew)
        return lambda rule, last: survey(stage, self.span, beliefs, rule, last, precision, tick)

    def _marks(self, coarse: Decided) -> list[float]:
        """Where the policy changes, and in steps where what it leaves crosses a limit."""
        scenario = self.model.scenario
        found = [each.x for each in coarse.first_changes]
        if scenario.next is not None and not scenario.survey_error:
            found += [each.x for limit in self.limits if limit for each in coarse.crossings(limit)]
        kept: list[float] = []
        for mark in found:
            if all(abs(mark - other) > 0.01 * mark for other in kept):
                kept.append(mark)
        return kept[: 6 + 2 * self.model.regimes]

    def answer(self, level: float, rule: Rule | None, coarse: Decided | None) -> Decided:
        return self.follower(level, coarse)(rule, coarse)

    def first(self, rule: Rule | None) -> Decided:
        if rule is None:
            require_an_optimum(self.model)
        if not self.affords(FIRST):
            cause = f"With decisions.survey_error, {self.model.regimes} regimes are too many."
            raise ScenarioError(
                {
                    "switching"
                    if self.model.scenario.next is None
                    else "transitions": f"{cause} Use fewer."
                }
            )
        try:
            found = self.answer(FIRST, rule, None)
        except Unsafe:  # on so few nodes that proves nothing
            found = self.answer(FIRST + 1, rule, None)
        if rule is None and np.isneginf(found.value()[0, found.anchor]).all():
            raise ScenarioError({
                "cost": "No policy has a finite value: under each, the price or the cost is at "
                "some time infinite or undefined, as a logarithm is when nothing is taken."
            })  # fmt: skip
        return found

    def probes(self, found: Decided) -> tuple[np.ndarray | None, np.ndarray, None]:
        """A rule's value jumps where the rule does, and no probe lies that close to it."""
        x = self.span.low * (self.span.high / self.span.low) ** _PROBES
        for change in found.first_changes if found.given_rule or found.penalty else ():
            x = x[np.abs(x - change.x) > 0.02 * x]
        t = found.mesh.t
        return (
            None if t is None else t[:: 1 + len(t) // 30],
            np.append(x, max(self.start.x0, x[0])),
            None,
        )

    def shown(self, mesh: Mesh) -> np.ndarray:
        """The nodes that are worth showing."""
        first, last = mesh.x.searchsorted([0.01 * self.span.low, self.span.high])
        return np.append(0, np.arange(first, last + 1))
