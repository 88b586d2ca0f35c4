"""Stepping back through time: discount·V − ∂V/∂t = max over u of reward + generator·V.

Each step is implicit, so none is too long, and is a steady problem with a larger discount. The
upwind scheme uses Euler's method, which keeps it a Markov chain, and the central one BDF2, of
second order. BDF2 reads two later layers, so the two steps before an end or a jump are Euler's.
"""

from collections.abc import Callable

import numpy as np

from solver.kernels import lines, quadratic
from solver.kernels.objective import REWARD
from solver.method.dynamics.chain import Chain
from solver.method.horizons.steady import USUAL_STEPS, Outcome, is_still, iteration_limit
from solver.method.improvement.search import Improvement, Policy
from solver.method.linear.tridiagonal import scratch_in
from solver.method.space.stock import stock_of
from solver.problem.progress import Progress

# BDF2 is not monotone. With steps too long to follow the seasons it can have spurious solutions.
_FEWEST_BDF2_STEPS = 12
_WORK_BETWEEN_REPORTS = 500_000
LEEWAY = 0.1  # of a tolerance: the part that may go to steps that are not solved exactly


class Stepper:
    """Holds the value and the moves of every layer. With no `improvement` the moves are fixed.

    A sweep's steps may together be off by `leeway` times the sum of the value's size and `floor`.
    """

    def __init__(self, chain: Chain, moves: Improvement | np.ndarray, leeway: float) -> None:
        self.chain, mesh = chain, chain.mesh
        self.improvement = moves if isinstance(moves, Improvement) else None
        if isinstance(moves, Improvement):
            self.choices, self.moves = moves.blank_policy((mesh.layers,))
        else:
            self.moves = moves
        self.generator = chain.under(self.moves)
        self.steps = mesh.layers - mesh.has_end
        self.value = np.zeros((self.steps + 2, *mesh.shape))  # two layers follow the last step
        self.weights, self.sweeps = _weights(chain), 0
        self._source, self._future, self._nothing, self._before = np.zeros((4, *mesh.shape))
        self.leeway, self.floor = leeway, self._nothing
        self.lines = self.generator.lines(chain.discount + self.weights.sum(axis=1).min())
        self._stride = max(1, _WORK_BETWEEN_REPORTS // (len(mesh.x) * mesh.shape[1] ** 2))

    def sweep(self, improving: bool, report: Callable[[float], None]) -> bool:
        """Step back from the two last layers of `value`. Returns whether every step settled."""
        chain, improvement, settled, layer = self.chain, self.improvement, True, self.steps - 1
        extra = improvement.extra if improvement else self._nothing
        end = self.value[-2].copy()
        while layer >= 0:
            stop = max(layer + 1 - self._stride, 0)
            if self.lines is not None:
                settled &= self._relax(self.lines, improvement if improving else None, layer, extra)
                layer -= 1
                report(1 - (layer + 1) / self.steps)
                continue
            if improvement is None or not improving:
                self.generator.step_back(
                    self.value, self.moves, chain.discount, extra, self.weights, layer, stop
                )
                layer = stop - 1
            elif search := improvement.in_kernel:
                layer = quadratic.step_back(
                    self.value, search.dynamics, search.geometry, search.weights, search.setting,
                    self.moves, chain.coupling, chain.discount, extra, USUAL_STEPS, self._source,
                    *scratch_in(chain.workspace, extra.shape), self._future, self.weights, layer,
                    stop, self.sweeps == 0,
                )  # fmt: skip
            if improvement is not None and layer >= stop:
                settled &= self._settle(improvement, layer)
                layer -= 1
            report(1 - (layer + 1) / self.steps)
        self.sweeps, self._before = self.sweeps + 1, end
        return settled

    def _relax(
        self, among: lines.Lines, improvement: Improvement | None, layer: int, extra: np.ndarray
    ) -> bool:
        """One step, from a guess at its value. Returns whether its policy settled."""
        here, moves, is_fresh = self.value[layer], self.moves[layer], self.sweeps == 0
        rate = self.chain.discount + lines.prepare(
            self.value, layer, self.weights, extra, self._future, self._before, is_fresh
        )
        step = moves, rate, self._future, among, self.leeway / self.steps, self.floor, here
        if improvement is None:
            lines.solve(*step)
            return True
        policy = Policy(self.choices[layer], moves)
        improvement.improve(self.value[layer + 1] if is_fresh else here, policy, layer)
        for _ in range(USUAL_STEPS):
            lines.solve(*step)
            if not improvement.improve(here, policy, layer):
                return True
        return self._settle(improvement, layer)

    def _settle(self, improvement: Improvement, layer: int) -> bool:
        chain, here, (near, far) = self.chain, self.value[layer], self.weights[layer].tolist()
        policy, earlier = Policy(self.choices[layer], self.moves[layer]), self.value[layer + 1]
        future = improvement.extra + near * earlier + far * self.value[layer + 2]
        if self.sweeps == 0 and not improvement.in_kernel:
            improvement.improve(earlier, policy, layer)
        for count in range(1, iteration_limit(chain)):
            source = policy.moves[REWARD] + future
            here[:] = self.generator.solve(chain.discount + near + far, source, layer)
            if not improvement.improve(here, policy, layer):
                return True
            if count % USUAL_STEPS == 0:
                if is_still(chain, here, earlier):
                    return True
                earlier = here.copy()
        return False


def _weights(chain: Chain) -> np.ndarray:
    """∂V/∂t ≈ near·V[k+1] + far·V[k+2] − (near + far)·V[k], as [step k, near or far]."""
    mesh = chain.mesh
    first = mesh.durations[: mesh.layers - mesh.has_end]
    second, steps = np.roll(first, -1), len(first)
    near, far = 1 / first + 1 / second, -first / (second * (first + second))
    rate_cap = mesh.rate_cap * stock_of(chain.model).pace if mesh.rate_cap < np.inf else np.inf
    is_euler = np.full(steps, not chain.is_central or steps < _FEWEST_BDF2_STEPS)
    for layer in mesh.breaks | ({steps} if mesh.has_end else set()):
        before = (layer - 1 - np.arange(min(steps, 64))) % steps
        # A harvest at once makes the value itself jump, and that must have died away.
        left = np.cumprod(1 / (1 + first[before] * rate_cap))
        is_euler[before[: 2 + (left > 1e-5).sum()]] = True
    is_euler |= first > 3 * second  # where BDF2 would magnify an error
    return np.stack([np.where(is_euler, 1 / first, near), np.where(is_euler, 0.0, far)], axis=1)


def worth_at_the_end(chain: Chain) -> np.ndarray:
    model, mesh = chain.model, chain.mesh
    tree, point = model.trees["end.value"], {**mesh.point, "t": mesh.point["t"][-1:]}
    values = model.evaluate(tree, point) * np.ones((1, len(mesh.x), 1, 1, 1))
    if not np.isfinite(values[:, 0]).all():
        limit = model.at_extinction(tree, point, mesh.h)
        values[:, :1] = np.where(np.isfinite(limit), limit, values[:, 1:2])
    model.require_finite("end.value", values, point)
    return np.asarray(mesh.rows([values])[0, 0])


def solve_to_an_end(improvement: Improvement, progress: Progress, tolerance: float) -> Outcome:
    stepper = Stepper(improvement.chain, improvement, LEEWAY * tolerance)
    stepper.value[-2] = worth_at_the_end(improvement.chain)
    settled = stepper.sweep(True, progress)
    stepper.moves[-1] = stepper.moves[-2]  # nothing is chosen at the end itself
    return Outcome(stepper.value[:-1], stepper.moves, 1, 0.0, settled)


def value_to_an_end(
    chain: Chain, moves: np.ndarray, at_the_end: np.ndarray | float, tolerance: float
) -> np.ndarray:
    stepper = Stepper(chain, moves, LEEWAY * tolerance)
    stepper.value[-2] = at_the_end
    stepper.sweep(False, lambda share: None)
    return stepper.value[:-1]
