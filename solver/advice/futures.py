"""A batch of futures as a program: the true stock, its survey, the manager's estimate, the tally.

The manager holds the stock to be lognormal. A count updates that belief exactly. Between counts it
is moved through the model at three points (Gauss and Hermite's), and given their mean and variance.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from solver.advice import tracing
from solver.advice.clock import Clock
from solver.advice.motion import Motion, Shape, held, lognormal, regime_chances
from solver.advice.program import Linked, NotFinite, Program, Runner
from solver.advice.rules import Rule, allowed, index_terms
from solver.advice.stock import LIMIT_SHARE
from solver.advice.tracing import Operand, State, Term, below, exp, least, log, most, where
from solver.kernels import paths_noise
from solver.kernels.lockstep import LANES
from solver.problem.errors import ScenarioError

TOTALS = ("catch", "value", "change", "closed")

_WEIGHTS = (1 / 6, 2 / 3, 1 / 6)  # at the mean of the log, and √3 deviations to each side
_DEEPEST_FALL = 0.01  # in a tick, that the manager expects
_MOST_VARIANCE = 9.0
_BELIEF_STEP = 0.7  # over the growth's slope: an estimate needs less accuracy than the truth
_MOST_LINKED = 500
_SOURCES = 4096  # of chance, for each seed

Changes = dict[State, Operand]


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
        self.truth, self.belief = Motion(shape, own), Motion(shape)
        self.b_msy = drawn.get("b_msy", stock.points.b_msy) + np.zeros(len(self._numbers), "f4")
        self.limit = LIMIT_SHARE * self.b_msy
        if stock.limit is not None:
            self.limit = np.full(len(self.b_msy), stock.limit)

        spread = lognormal(stock.x0_error, self._chance(True, 1)[0])
        self.x = State("x", drawn["x0"] if drawn else stock.x0 * spread.astype(float))
        self.regime = State("regime", float(stock.regime)) if stock.model.regimes > 1 else 0.0
        self.mean = State("mean", max(stock.x0, self.belief.nothing))
        self.variance = State("variance", stock.x0_error**2)
        self.fresh, self.seen, self.u = State("fresh", 1.0), State("count"), State("u", last)
        self.applied, self.left = State("applied"), State("left")
        self.taken, self.before = State("taken"), State("before")
        self.discount, self.counted = State("discount", 1.0), State("counted")
        self.totals = {name: State(name) for name in TOTALS}
        self.index: Operand = State("index") if stock.fitted and stock.fitted.doubts else None

        self.program = program = Program()
        if clock.before:
            catch = stock.trial.interim_catch
            moved, believed = self._moved(catch, catch, False, is_counted=False)
            program.add("interim", moved | believed)
        program.add("start", {}, [self.x, self.x, 0.0])
        program.add("survey", self._surveyed(x0))
        error = stock.scenario.harvest_error
        applied = self.u * lognormal(error, self._chance(True)) if error else self.u
        program.add("apply", {self.applied: applied} if error else {})
        moved, believed = self._moved(self.applied if error else self.u, self.u, stock.is_effort)
        if isinstance(self.regime, State):  # the belief then follows the regime through the tick
            moved, believed = moved | believed, {}
        program.add("move", moved)
        program.add("expect", believed)
        self._add_year()
        program.add("end", {}, list(self.totals.values()))
        slots = 3 * (clock.years + 1) + len(TOTALS)
        self.runner = Runner(program, len(self._numbers), clock.lines(), slots)

    def under(self, rule: Rule, room: np.ndarray) -> np.ndarray:
        """What the program stores, as [block, slot, lane]. The last block has spare lanes."""
        key = rule.table.spacing if rule.table else None, rule.tree
        if (known := self._linked.get(key)) is None:
            program = self.program.extended()
            program.add("rule", self._decided(rule))
            if not program.reads("rule", self.mean, self.seen, self.index):
                program.parts |= {"survey": [], "expect": []}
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
        count = most(self.x * lognormal(error, normal) if error else self.x, self.belief.nothing)
        mean, variance = count, self.variance
        if error:
            gain = self.variance / (self.variance + error**2)
            variance = gain * error**2
            surprise = log(count / self.mean) + error**2 / 2
            mean = most(self.mean * exp(gain * surprise), self.belief.nothing)
        if stock.fitted or stock.has_interim:
            mean = where(self.fresh, max(x0, self.belief.nothing), mean)
            variance = where(self.fresh, self.variance, variance) if error else variance
        changes = {self.seen: count, self.mean: mean, self.variance: variance}
        if self.index is not None and stock.fitted:
            recent = np.mean(stock.fitted.recent_index[-2:] or 1.0)
            changes[self.index] = count * (float(recent) / self.x.first)
        return changes

    def _decided(self, rule: Rule) -> Changes:
        stock = self.stock
        changes: Changes = {}
        if rule.table:
            u = Term("look up", self.mean * (1 / rule.table.spacing), self.regime)
        else:
            known: dict[str, Any] = {"count": self.seen, "last": self.u}
            known = {name: state for name, state in known.items() if stock.is_free(name)}
            if rule.is_of_index:
                terms, changes = index_terms(stock, self.fresh, self.u, self.index)
                known |= terms
            u = self.belief.value(
                rule.tree, self.regime, True, x=self.mean, **known, **stock.references
            )
        return {self.u: allowed(stock, u, self.mean), **changes, self.fresh: 0.0}

    def _moved(
        self, applied: Operand, meant: Operand, is_effort: bool, is_counted: bool = True
    ) -> tuple[Changes, Changes]:
        """One tick of the true stock, and of the manager's belief about it."""
        stock, clock, truth = self.stock, self.clock, self.truth
        control = held(applied, is_effort, h := clock.tick / clock.steps)
        rate = stock.scenario.discount
        weight = 1.0 if stock.is_in_steps or not rate else -math.expm1(-rate * h) / (rate * h)
        x, regime, taken, profit, regimes = self.x, self.regime, self.taken, 0.0, []
        for number in range(clock.steps):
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
        return changes, self._expected(meant, is_effort, regimes) if stock.survey_error else {}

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

    def _expected(self, u: Operand, is_effort: bool, regimes: list[Operand]) -> Changes:
        stock, clock, belief = self.stock, self.clock, self.belief
        if stock.model.regimes == 1 and not stock.is_in_steps:
            regimes = regimes[: math.ceil(belief.shape.slope * clock.tick / _BELIEF_STEP)]
        control = held(u, is_effort, clock.tick / len(regimes))
        # Half of the chance comes before the growth and half after. In steps it all comes after.
        early = 0.0 if stock.is_in_steps else clock.tick / 2
        mean, variance = self._shaken(self.mean, self.variance, self.mean, regimes[0], early)
        up = exp(tracing.apply("sqrt", least(variance, _MOST_VARIANCE) * 3.0))
        down = 1.0 / up
        centre = mean / ((up + down) * _WEIGHTS[0] + _WEIGHTS[1])
        points = [centre * down, centre, centre * up]
        for regime in regimes:
            steps = [belief.step(point, regime, control) for point in points]
            points = [step.x for step in steps]
        total = sum(point * weight for point, weight in zip(points, _WEIGHTS, strict=True))
        after = most(total, most(mean * _DEEPEST_FALL, belief.nothing))
        share = 1.0 / after
        gaps = [point * share + -1.0 for point in points]
        scatter = sum(gap * gap * weight for gap, weight in zip(gaps, _WEIGHTS, strict=True))
        if error := stock.scenario.harvest_error:
            slip = steps[1].taken * len(regimes) * share * error
            scatter = scatter + slip * slip * clock.per_decision
        at = steps[1].middle if stock.is_in_steps else after
        found = self._shaken(after, log(scatter + 1.0), at, regimes[-1], clock.tick - early)
        return dict(zip((self.mean, self.variance), found, strict=True))

    def _shaken(
        self, mean: Operand, variance: Operand, at: Operand, regime: Operand, time: float
    ) -> tuple[Operand, Operand]:
        """The belief after the noise and the catastrophes of this much time."""
        spread = self.belief.spread(at, regime)
        variance = variance + spread * spread * time
        for rate, survival in self.belief.hazards(at, regime):
            loss = rate * time * (1.0 - survival)
            mean, variance = mean * exp(loss * -1.0), variance + loss * (1.0 - survival)
        return mean, variance

    def _add_year(self) -> None:
        catch, totals = self.taken * (1 / self.clock.year), self.totals
        change = tracing.apply("abs", catch - self.before) * self.counted
        is_closed = tracing.apply("<=", catch, 10 * self.belief.nothing)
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
