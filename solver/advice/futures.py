"""A batch of futures as a program: the true stock, its survey, the rule and the tally."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from solver.advice import tracing
from solver.advice.belief import Belief, Changes
from solver.advice.clock import Clock
from solver.advice.motion import Motion, Shape, held, lognormal, regime_chances
from solver.advice.program import Linked, NotFinite, Program, Runner
from solver.advice.rules import Rule, allowed, index_terms
from solver.advice.stock import LIMIT_SHARE
from solver.advice.tracing import Operand, State, Term, below, most, where
from solver.kernels import paths_noise
from solver.kernels.lockstep import LANES
from solver.problem import budget
from solver.problem.errors import ScenarioError

TOTALS = ("catch", "value", "change", "closed")

_MOST_LINKED = 500
_SOURCES = 4096  # of chance, for each seed


class Futures:
    """Futures `first` to `first + count`. Each has the same luck in every batch, under every rule.

    `x0` and `last` are the manager's estimate, and the control before, at the first decision.
    """

    def __init__(
        self, shape: Shape, clock: Clock, first: int, count: int, x0: float, last: float
    ) -> None:
        self.stock, self.clock, self.count = shape.stock, clock, count
        stock = self.stock
        self._numbers = first + np.arange(-(-count // LANES) * LANES, dtype=np.uint64)
        self._sources = 0
        self._linked: dict[object, tuple[Program, Linked]] = {}
        drawn = self._drawn
        own: dict[str, Any] = {name: drawn[name] for name in ("K", "sigma", "n") if name in drawn}
        own |= {"r": tuple(drawn["r"].T.copy())} if "r" in drawn else {}
        self.truth, self.belief = Motion(shape, own), Belief(shape, clock)
        self.b_msy = drawn.get("b_msy", stock.points.b_msy) + np.zeros(len(self._numbers), "f4")
        self.limit = LIMIT_SHARE * self.b_msy
        if stock.limit is not None:
            self.limit = np.full(len(self.b_msy), stock.limit)

        spread = lognormal(stock.x0_error, self._chance(True, 1)[0])
        self.x = State("x", drawn["x0"] if drawn else stock.x0 * spread.astype(float))
        self.regime = State("regime", float(stock.regime)) if stock.model.regimes > 1 else 0.0
        self.mean = self.belief.mean
        self.fresh, self.seen, self.u = State("fresh", 1.0), State("count"), State("u", last)
        self.applied, self.left = State("applied"), State("left")
        self.taken, self.before = State("taken"), State("before")
        self.discount, self.counted = State("discount", 1.0), State("counted")
        self.totals = {name: State(name) for name in TOTALS}
        self.index: Operand = State("index") if stock.fitted and stock.fitted.doubts else None

        self.program = program = Program()
        if clock.before:
            catch = stock.trial.interim_catch
            moved, regimes = self._moved(catch, False, is_counted=False)
            program.add("interim", moved | self.belief.expected(catch, False, regimes))
        program.add("start", {}, [self.x, self.x, 0.0])
        program.add("survey", self._surveyed(x0))
        error = stock.scenario.harvest_error
        applied = self.u * lognormal(error, self._chance(True)) if error else self.u
        program.add("apply", {self.applied: applied} if error else {})
        moved, regimes = self._moved(self.applied if error else self.u, stock.is_effort)
        for which in ("", "last ")[clock.per_decision == 1 :]:
            believed = self.belief.expected(self.u, stock.is_effort, regimes, bool(which))
            is_joint = isinstance(self.regime, State)  # the belief follows the regime in the tick
            program.add(f"{which}move", moved | believed if is_joint else moved)
            program.add(f"{which}expect", {} if is_joint else believed)
        self._add_year()
        program.add("end", {}, list(self.totals.values()))
        slots = 3 * (clock.years + 1) + len(TOTALS)
        self.runner = Runner(program, len(self._numbers), clock.lines(), slots)

    def under(self, rule: Rule, room: np.ndarray) -> np.ndarray:
        """What the program stores, as [block, slot, lane]. The last block has spare lanes."""
        key = (rule.table.spacing, rule.table.widest) if rule.table else None, rule.tree
        if (known := self._linked.get(key)) is None:
            program = self.program.extended()
            program.add("rule", self._decided(rule))
            if not program.reads("rule", self.mean, self.seen, self.index):
                program.parts |= {"survey": [], "expect": [], "last expect": []}
            if len(self._linked) > _MOST_LINKED:
                self._linked = {}
            known = self._linked[key] = program, self.runner.linked(program)
        (program, linked), table = known, rule.table and rule.table.controls
        found = self.runner.run(linked, room, table)
        if (found[:, -len(TOTALS) - 3 :] < np.inf).all():  # a value may be −∞, as of log(u)
            return found
        try:
            return self.runner.run_in_numpy(program, table)
        except NotFinite as fault:
            raise _error(fault, rule) from None

    @cached_property
    def _drawn(self) -> dict[str, Any]:
        """The futures take the fit's draws in turn, in an order that the seed sets."""
        if not (draws := self.stock.draws):
            return {}
        order = np.random.default_rng(self.stock.trial.seed).permutation(size := len(draws["x0"]))
        picks = order[self._numbers % np.uint64(size)]
        return {k: v[picks].astype("f4") if np.ndim(v) else v for k, v in draws.items()}

    def _chance(self, is_normal: bool, ticks: int | None = None) -> np.ndarray:
        """New standard normal or exponential numbers, as [tick, future]."""
        keys = (self._numbers * np.uint64(0x9E3779B1)).astype(np.uint32)
        keys = keys.reshape(-1, paths_noise.LANES)
        draws = np.empty((len(keys), ticks or self.clock.ticks, paths_noise.LANES), "f4")
        self._sources += 1
        seed = (self.stock.trial.seed * _SOURCES + self._sources) * 0xD1342543DE82EF95 % 2**63
        paths_noise.independent(seed, keys, 0, is_normal, draws)
        return draws.swapaxes(0, 1).reshape(draws.shape[1], -1)

    def _surveyed(self, x0: float) -> Changes:
        """Advice on a fit, or after an interim catch, is given before any new count."""
        stock, error, normal = self.stock, self.stock.survey_error, self._chance(True)
        count = most(self.x * lognormal(error, normal) if error else self.x, self.truth.nothing)
        is_ignored = self.fresh if stock.fitted or stock.has_interim else 0.0
        changes = {self.seen: count} | self.belief.counted(count, is_ignored, x0)
        if self.index is not None and stock.fitted:
            recent = np.mean(stock.fitted.recent_index[-2:] or 1.0)
            changes[self.index] = count * (float(recent) / self.x.first)
        return changes

    def _decided(self, rule: Rule) -> Changes:
        stock = self.stock
        changes: Changes = {}
        if rule.table:
            row = rule.table.row(self.regime, tracing.apply("sqrt", self.belief.variance))
            u = Term("look up", self.mean * (1 / rule.table.spacing), row)
        else:
            known: dict[str, Any] = {"count": self.seen, "last": self.u}
            known = {name: state for name, state in known.items() if stock.is_free(name)}
            if rule.is_of_index:
                terms, changes = index_terms(stock, self.fresh, self.u, self.index)
                known |= terms
            u = self.belief.model.value(
                rule.tree, self.regime, True, x=self.mean, **known, **stock.references
            )
        return {self.u: allowed(stock, u, self.mean), **changes, self.fresh: 0.0}

    def _moved(
        self, applied: Operand, is_effort: bool, is_counted: bool = True
    ) -> tuple[Changes, list[Operand]]:
        """One tick of the true stock, and the regime in each of its steps."""
        stock, clock, truth = self.stock, self.clock, self.truth
        control = held(applied, is_effort, h := clock.tick / clock.steps)
        rate = stock.scenario.discount
        weight = 1.0 if stock.is_in_steps or not rate else -math.expm1(-rate * h) / (rate * h)
        x, regime, taken, profit, regimes = self.x, self.regime, self.taken, 0.0, []
        for number in range(clock.steps):
            budget.require()
            if not stock.is_in_steps:
                x, regime = self._struck(x, x, regime, h if number else h / 2)
            step = truth.step(x, regime, control)
            earned = truth.profit(x, regime, control, step)
            profit = profit + earned * (weight * math.exp(-rate * h * number))
            x, taken = step.x, taken + step.taken
            regimes.append(regime)
        if stock.is_in_steps:
            x, regime = self._struck(x, step.middle, regime, 1.0)
        else:
            x, regime = self._struck(x, x, regime, h / 2)
        # Numbers too small for single precision would slow it many times over.
        changes = {self.x: below(truth.nothing * 1e-9, x) * x}
        changes |= {self.regime: regime} if isinstance(self.regime, State) else {}
        if is_counted:
            value = self.totals["value"]
            changes |= {self.left: step.middle} if stock.is_in_steps else {}
            changes |= {self.taken: taken, value: profit * self.discount + value}
            changes[self.discount] = self.discount * math.exp(-rate * clock.tick)
        return changes, regimes

    def _struck(self, x: Operand, at: Operand, regime: Operand, time: float) -> tuple[Any, Any]:
        """The stock and the regime after the chance of this much time, which depends on `at`."""
        spread = self.truth.spread(at, regime) * math.sqrt(time)
        x = x * lognormal(spread, self._chance(True))
        for rate, survival in self.truth.hazards(at, regime):
            # The waits between strikes are exponential. More than these in a step are too rare.
            wait: Operand = 0.0
            for _ in range(2 + math.ceil(3 * self.truth.shape.pace) * self.stock.is_in_steps):
                wait = wait + self._chance(False)
                x = where(below(wait, rate * time), x * survival, x)
        if self.stock.model.regimes == 1:
            return x, regime
        luck = np.exp(-self._chance(False))
        if (leaving := self._drawn.get("leaving")) is None:
            sums = regime_chances(self.stock, time).cumsum(axis=1)[:, :-1].tolist()
        else:
            moved = -np.expm1(-time * leaving.sum(axis=1)) / leaving.sum(axis=1)
            sums = [[1 - moved * leaving[:, 0]], [moved * leaving[:, 1]]]
        targets = [sum(below(each, luck) for each in row) for row in sums]
        return x, tracing.by_regime(regime, targets)

    def _add_year(self) -> None:
        catch, totals = self.taken * (1 / self.clock.year), self.totals
        change = tracing.apply("abs", catch - self.before) * self.counted
        is_closed = tracing.apply("<=", catch, 10 * self.truth.nothing)
        changes = {
            totals["catch"]: totals["catch"] + catch,
            totals["change"]: totals["change"] + change,
            totals["closed"]: totals["closed"] + is_closed,
            self.before: catch,
            self.counted: 1.0,
            self.taken: 0.0,
        }
        at_risk = self.left if self.stock.is_in_steps else self.x
        self.program.add("year", changes, [self.x, at_risk, catch])


def _error(fault: NotFinite, rule: Rule) -> ScenarioError:
    if fault.part == "rule":
        where = f"x = {fault.before['mean']:.6g}"
        return ScenarioError({"rule": f"The rule {rule.formula[:80]} is not finite at {where}."})
    place = f"x = {fault.before['x']:.6g}, u = {fault.before['u']:.6g}"
    cause = f"Under “{rule.name}”, the stock, price or cost is not finite in a step from {place}."
    return ScenarioError({"": cause})
