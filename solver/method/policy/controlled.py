"""The chain under one policy."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, singledispatch, update_wrapper
from typing import Any, ClassVar, Concatenate, Generic, ParamSpec, TypeVar

import numpy as np

from solver.kernels.objective import CONTROL, DOWN, REWARD
from solver.method.decisions.manager import Plan
from solver.method.dynamics import extinction
from solver.method.dynamics.chain import Chain
from solver.method.dynamics.lumps import left_by, require_an_end
from solver.method.dynamics.poles import Endless
from solver.method.horizons.steady import Outcome
from solver.method.horizons.totals import Worth, corrected, total
from solver.method.improvement.lumps import waiting_moves
from solver.method.linear.generator import Generator
from solver.method.policy import ruin
from solver.method.policy.rules import Rule, allowed, controls_and_rewards, lump_rule, table_rule
from solver.method.space.mesh import Mesh, interpolated
from solver.method.space.origin import Start
from solver.method.space.stock import stock_of
from solver.problem.model import Model
from solver.problem.scenario import Scenario

AGES, LONGER = 1e12, 1e21  # the long run, in units of 1/discount: see `stationary`
_FELT = 1e-5  # of an average

Others = ParamSpec("Others")
Found = TypeVar("Found")


@dataclass(eq=False, kw_only=True)
class Controlled(ABC):
    """A stock under one policy, on one mesh: all that an analysis or a check of accuracy sees.

    Arrays are [layer, node, environment]. `outcome` is there if the policy is the optimum, and
    `penalty` is what its safety limit charges. The thresholds, the risk, the long run and the
    futures are functions `ByKind`.
    """

    given_rule: Rule | None = None
    outcome: Outcome | None = None
    penalty: float = 0.0
    check: Callable[[], tuple[str, ...]] = tuple
    is_solved: bool = True  # or the arrays are of another rule, as this one remembers the past
    standard_errors: dict[str, float] = field(default_factory=dict)  # of any sampled figures
    heeds_the_grid: ClassVar[bool] = False  # whether a user's own can make it inaccurate

    @property
    @abstractmethod
    def model(self) -> Model: ...

    @property
    @abstractmethod
    def mesh(self) -> Mesh: ...

    @property
    @abstractmethod
    def anchor(self) -> int:
        """The node at the stock's usual size."""

    @property
    @abstractmethod
    def controls(self) -> np.ndarray: ...

    @property
    @abstractmethod
    def growth(self) -> np.ndarray: ...

    @property
    def harvests(self) -> np.ndarray:
        return self.controls > 0

    @abstractmethod
    def worth(self) -> Worth: ...

    def value(self) -> np.ndarray:
        """The policy's profit, by the solver's own equations. With no discount it is relative."""
        return self.worth().value

    def start_value(self, start: Start) -> float:
        """With no discount, the average profit."""
        value, gain = self.worth()
        return gain if self.scenario.is_average else start.of(self.mesh, value[0])

    @property
    def scenario(self) -> Scenario:
        return self.model.scenario

    @property
    def warnings(self) -> tuple[str, ...]:
        """On the user's own grid, the first reading of these costs a solve on a better one."""
        return self.check()

    @property
    def endless_loss(self) -> Endless:
        """Under a given rule, as the population nears 0."""
        return Endless()

    @property
    def spread(self) -> float | None:
        """Of the logarithm of the stock that x stands for, if that is only an estimate."""
        return None

    @property
    def left(self) -> np.ndarray | None:
        """What is left of each [node, regime] by its lump, if harvests have a fixed cost."""
        return None

    @property
    def plan(self) -> Plan | None:
        """What a manager needs to follow the policy, if it is decided at set times."""
        return None


class ByKind(Generic[Others, Found]):
    """A function of a `Controlled`, first written for one kind. Other kinds `register` theirs."""

    def __init__(self, function: Callable[Concatenate[Any, Others], Found]) -> None:
        self._dispatch = singledispatch(function)
        self.register = self._dispatch.register
        update_wrapper(self, function)

    def is_method_of(self, kind: type[Controlled], name: str) -> None:
        self.register(kind, lambda followed, *args: getattr(followed, name)(*args))

    def __call__(
        self, followed: Controlled, /, *args: Others.args, **kwargs: Others.kwargs
    ) -> Found:
        return self._dispatch(followed, *args, **kwargs)


@dataclass(eq=False)
class ControlledChain(Controlled):
    """Under decisions at every instant. `moves` has a layer's rows."""

    heeds_the_grid = True
    chain: Chain
    moves: np.ndarray
    has_floor: bool = False
    shift: np.ndarray | None = None  # see Quadratic
    tolerance: float = 0.0
    guess: np.ndarray | None = None  # at the value in the first layers, which seasons start from
    _worth: Worth | None = field(default=None, init=False)
    _near_zero: extinction.NearZero | None = field(default=None, init=False)
    _lasting: np.ndarray | None = field(default=None, init=False)
    _is_patchy: bool = field(default=False, init=False)  # the average may depend on the start

    @property
    def model(self) -> Model:
        return self.chain.model

    @property
    def mesh(self) -> Mesh:
        return self.chain.mesh

    @property
    def anchor(self) -> int:
        return self.chain.anchor

    @property
    def growth(self) -> np.ndarray:
        return self.chain.growth

    @property
    def harvests(self) -> np.ndarray:
        return self.moves[:, CONTROL] > 0

    @property
    def is_at_once(self) -> np.ndarray:
        """Where the harvest is as fast as the mesh lets it be."""
        used = self.moves[:, CONTROL]
        return np.asarray((used >= self.chain.ceiling) & (used > 0))

    @property
    def controls(self) -> np.ndarray:
        """+inf where all is taken at once."""
        if self.mesh.rate_cap == math.inf:
            return self.moves[:, CONTROL]
        cap = self.scenario.control.max
        if self.given_rule is None or self.chain.lumps is not None:
            fastest: np.ndarray | float = math.inf if cap is None else cap
        else:
            asked = allowed(self.scenario, self.rule(self.mesh.point), self.mesh.point["x"])
            fastest = self.mesh.stack([asked])[..., 0]
        return np.where(self.is_at_once, fastest, self.moves[:, CONTROL])

    @property
    def removal(self) -> np.ndarray:
        """Always finite: the chain passes through a harvest at once in a very short time."""
        return np.asarray(self.moves[:, CONTROL] * self.chain.scale)

    @property
    def rule(self) -> Rule:
        if self.given_rule is None and (left := self.left) is not None:
            return lump_rule(self.scenario, self.mesh.x, left)
        return self.given_rule or table_rule(self.mesh, self.controls)

    @property
    def left(self) -> np.ndarray | None:
        return None if self.chain.lumps is None else self.chain.lumps.left(self.moves[0])

    @property
    def near_zero(self) -> extinction.NearZero:
        if self._near_zero is None:
            rule, scenario = self.rule, self.scenario
            self._near_zero = extinction.near_zero(
                self.chain.model,
                self.mesh,
                lambda point: allowed(scenario, rule(point), point["x"]),
            )
        return self._near_zero

    @property
    def generator(self) -> Generator:
        return self.chain.under(self.moves)

    @property
    def lasting(self) -> Generator:
        """The dynamics for questions that turn on rare events."""
        return self.chain.under(self._lasting_steps())

    def _lasting_steps(self) -> np.ndarray:
        if self._lasting is None:
            self._lasting = self.chain.lasting_steps(
                self.moves, self.has_floor, lambda: self.near_zero.repels
            )
        return self._lasting

    def for_risk(self) -> tuple[Mesh, Generator]:
        """The population's dynamics and their mesh, which has no price if that is no matter."""
        chain, mesh = self.chain, self.mesh
        steps = self._lasting_steps() if mesh.is_graded else self.moves
        by_level = steps[:, :2].reshape(len(steps), 2, len(mesh.x), mesh.levels, -1)
        if mesh.phi is not None and (by_level == by_level[..., :1, :]).all():
            chain, steps = Chain(chain.model, replace(mesh, phi=None)), by_level[..., 0, :]
        return chain.mesh, chain.under(np.ascontiguousarray(steps))

    def start_value(self, start: Start) -> float:
        """Where the long run depends on the start, so does the average: V is then vast."""
        found = super().start_value(start)
        if not self.scenario.is_average or not self._is_patchy or not math.isfinite(found):
            return found
        more = self.chain.discount * start.of(self.mesh, self.value()[0])
        if not _FELT * abs(found) < abs(more) < math.inf:
            return found
        return found + more if abs(found + more) > _FELT * abs(found) else 0.0

    def worth(self) -> Worth:
        if self._worth is None:
            is_plain = not (self.mesh.is_graded or self.scenario.is_average or self.has_floor)
            if self.outcome and is_plain and not self.penalty:
                return Worth(self.outcome.value, 0.0)
            self._worth = self._find_worth()
        return self._worth

    @np.errstate(all="ignore")
    def _find_worth(self) -> Worth:
        chain, outcome = self.chain, self.outcome
        moves, ruined = (self.moves, None) if outcome else self._finite_moves()
        is_lost = None
        if self.given_rule and any(loss := self.endless_loss):
            is_lost = ruin.ruined(chain, moves := moves.copy(), loss)
        if outcome is None or self.penalty:
            worth = total(chain, moves, self.tolerance, guess=self.guess)
        else:
            worth = Worth(outcome.value, outcome.gain)
        value, gain = corrected(chain, moves, worth, self.shift, self.tolerance)
        if not self.scenario.is_average:
            value, gain = value + gain / chain.discount if gain else value, 0.0
        elif outcome is None and self.is_doomed:
            idle = moves.copy()
            idle[:, REWARD] = moves[:, REWARD, :1]
            gain = total(chain, idle).gain if idle[:, REWARD].any() else 0.0
        elif outcome is None and (eventual := self._eventual_gain(moves, value, gain)) is not None:
            gain = eventual
        elif abs(gain) < 1e3 * chain.discount * chain.spread(value[0]):
            gain = 0.0  # all that is left of it is owed to the vanishing discount
        else:
            self._is_patchy = True
        if self.has_floor or ruined is not None:
            ruined = self.mesh.x[:, None] == 0 if ruined is None else ruined
            is_lost = np.zeros(value.shape, bool) if is_lost is None else is_lost
            is_lost[: self.mesh.layers - self.mesh.has_end] |= ruined
            gain = -math.inf if self.scenario.is_average and ruined[chain.anchor].any() else gain
        return Worth(value if is_lost is None else np.where(is_lost, -np.inf, value), gain)

    def guess_on(self, mesh: Mesh) -> np.ndarray | None:
        """Its value in the first layers of another mesh, where that would speed a solve there."""
        if mesh.has_end or not (self.outcome or mesh.period):
            return None
        value = self.outcome.value if self.outcome else self.value()
        t = None if mesh.t is None else mesh.t[:2]
        value = self.mesh.sample(value, t, None, mesh.phi)
        return interpolated(value, self.mesh.x, mesh.x, 1, is_smooth=True)

    @cached_property
    def endless_loss(self) -> Endless:
        return ruin.endless_loss(self.chain, self.given_rule) if self.given_rule else Endless()

    def _eventual_gain(self, moves: np.ndarray, value: np.ndarray, gain: float) -> float | None:
        """Where the vanishing discount is felt, the average at a far smaller one, if it is then the
        same from every start."""
        chain, x = self.chain, self.mesh.x
        usual = (x > 1e-3 * x[chain.anchor]) & (x < 10 * x[chain.anchor])
        if self.mesh.period or chain.discount * np.ptp(value[0, usual]) <= _FELT * abs(gain):
            return None
        rate = extinction.slow_rate(chain.model) / LONGER
        gains = self.lasting.solve(rate, rate * moves[0, REWARD])[usual]
        return float(gains.mean()) if np.ptp(gains) <= 1e-4 * np.abs(gains).max() else None

    @property
    def is_doomed(self) -> bool:
        """Whether extinction is certain, however long it takes: nothing leads back from 0, and
        from everywhere some run of bad luck leads there."""
        model = self.model
        if self.has_floor or self.generator.leaves_zero or not stock_of(model).has_capacity:
            return False
        if extinction.can_be_wiped_out(model, self.mesh):
            return True
        falls = self._lasting_steps()[:, DOWN].max(axis=(0, 2)) > 0
        is_noisy = self.chain.variance[:, 2:].any(axis=(0, 2)).all() or bool(model.hazards)
        return not self.near_zero.repels and bool(is_noisy or falls[1:].all())

    def _finite_moves(self) -> tuple[np.ndarray, np.ndarray | None]:
        """A rule's moves with finite rewards, and the states from which its value is −inf.

        Where all is lost at x = 0 and the population cannot truly get there, it is cut off.
        """
        moves, is_average = self.moves, self.scenario.is_average
        ruinous = moves[:, REWARD] == -np.inf
        if not (is_average or ruinous.any()):
            return moves, None
        moves, ruined = moves.copy(), np.zeros(self.mesh.shape, bool)
        moves[:, REWARD][ruinous] = 0.0
        is_trap = (is_average or ruinous[:, 0].any()) and not self.generator.leaves_zero
        if is_trap and not self.near_zero.is_reached and (self.near_zero.repels or not is_average):
            self.chain.cut_off_zero(moves, extinction.slow_rate(self.chain.model))
            ruinous[:, 0], ruined[0] = False, True
        return moves, ruined | (ruinous.any() and self._may_reach(ruinous))

    def _may_reach(self, states: np.ndarray) -> np.ndarray:
        mean = self.lasting.averaged(self.mesh.time_shares)
        rate = extinction.slow_rate(self.chain.model)
        return np.asarray(mean.solve(rate, np.where(states.any(axis=0), rate, 0.0)) > 0)


def follow(chain: Chain, rule: Rule, tolerance: float = 0.0) -> ControlledChain:
    model, mesh = chain.model, chain.mesh
    if chain.lumps is not None:
        require_an_end(model, rule)
        left = left_by(model, mesh.stack([rule(mesh.point)])[0, ..., 0], mesh.x[:, None])
        moves = chain.lumps.taken(waiting_moves(chain)[0], left)[None]
        return ControlledChain(chain, moves, given_rule=rule, tolerance=tolerance)
    return ControlledChain(chain, moves_under(chain, rule), given_rule=rule, tolerance=tolerance)


def moves_under(chain: Chain, rule: Rule) -> np.ndarray:
    mesh, ceiling = chain.mesh, None
    if mesh.rate_cap < math.inf:
        ceiling = chain.ceiling.reshape(-1, len(mesh.x), mesh.levels, mesh.regimes, 1)
    return chain.moves_of(*controls_and_rewards(chain.model, rule, mesh.point, ceiling))
