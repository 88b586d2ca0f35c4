"""Stepping back through time: discount·V − ∂V/∂t = max over u of reward + generator·V.

Each step is implicit, so none is too long, and is a steady problem with a larger discount. The
upwind scheme uses Euler's method, which keeps it a Markov chain, and the central one BDF2, of
second order. BDF2 reads two later layers, so the two steps before an end or a jump are Euler's.
"""

from collections.abc import Callable

import numpy as np

from solver.kernels.objective import REWARD
from solver.method.chain import Chain, Chooser, Policy
from solver.method.steady import USUAL_STEPS, Outcome, is_still, iteration_limit
from solver.problem.progress import Progress

# BDF2 is not monotone. With steps too long to follow the seasons it can have spurious solutions.
_FEWEST_BDF2_STEPS = 12


class Stepper:
    """Holds the value and the moves of every layer. With no `chooser` the moves are fixed."""

    def __init__(self, chain: Chain, moves: Chooser | np.ndarray) -> None:
        self.chain, mesh = chain, chain.mesh
        self.chooser = moves if isinstance(moves, Chooser) else None
        if isinstance(moves, Chooser):
            blank = moves.blank_policy()
            self.choices, self.moves = (np.stack([each] * mesh.layers) for each in blank)
            self.policies = list(map(Policy, self.choices, self.moves))
        else:
            self.moves = moves
        self.steps = mesh.layers - mesh.has_end
        self.value = np.zeros((self.steps + 2, *mesh.shape))  # two layers follow the last step
        self.near, self.far = _weights(chain)
        self.sweeps = 0

    def sweep(self, improving: bool, report: Callable[[float], None]) -> bool:
        """Step back from the two last layers of `value`. Returns whether every step settled."""
        chain, value, settled = self.chain, self.value, True
        chooser = self.chooser if improving else None
        penalty = self.chooser.penalty if self.chooser else None
        for layer in reversed(range(self.steps)):
            moves, here, later = self.moves[layer], value[layer], value[layer + 1]
            near, far = self.near[layer], self.far[layer]
            discount, future = chain.discount + near + far, near * later
            if far:
                future += far * value[layer + 2]
            if penalty is not None:
                future -= penalty
            if chooser and self.sweeps == 0:
                chooser.improve(later, self.policies[layer], layer)
            earlier = later
            for count in range(1, iteration_limit(chain)):
                chain.evaluate(moves, discount, moves[REWARD] + future, here)
                if not (chooser and chooser.improve(here, self.policies[layer], layer)):
                    break
                if count % USUAL_STEPS == 0:
                    if is_still(chain, here, earlier):
                        break
                    earlier = here.copy()
            else:
                settled = False
            report(1 - layer / self.steps)
        self.sweeps += 1
        return settled


def _weights(chain: Chain) -> tuple[list[float], list[float]]:
    """∂V/∂t ≈ near·V[k+1] + far·V[k+2] − (near + far)·V[k], for each step k."""
    mesh = chain.mesh
    first = mesh.durations[: mesh.layers - mesh.has_end]
    second, steps = np.roll(first, -1), len(first)
    near, far = 1 / first + 1 / second, -first / (second * (first + second))
    is_euler = np.full(steps, not chain.is_central or steps < _FEWEST_BDF2_STEPS)
    for layer in mesh.breaks | ({steps} if mesh.has_end else set()):
        is_euler[[(layer - 1) % steps, (layer - 2) % steps]] = True
    is_euler |= first > 3 * second  # where BDF2 would magnify an error
    return np.where(is_euler, 1 / first, near).tolist(), np.where(is_euler, 0.0, far).tolist()


def worth_at_the_end(chain: Chain) -> np.ndarray:
    model, mesh = chain.model, chain.mesh
    tree, point = model.trees["end.value"], {**mesh.point, "t": mesh.point["t"][-1:]}
    values = model.evaluate(tree, point) * np.ones((1, len(mesh.x), 1, 1, 1))
    if not np.isfinite(values[:, 0]).all():
        limit = model.at_extinction(tree, point, mesh.h)
        values[:, :1] = np.where(np.isfinite(limit), limit, values[:, 1:2])
    model.require_finite("end.value", values, point)
    return np.asarray(mesh.rows([values])[0, 0])


def solve_to_an_end(chooser: Chooser, progress: Progress) -> Outcome:
    stepper = Stepper(chooser.chain, chooser)
    stepper.value[-2] = worth_at_the_end(chooser.chain)
    settled = stepper.sweep(True, progress)
    stepper.moves[-1] = stepper.moves[-2]  # nothing is chosen at the end itself
    return Outcome(stepper.value[:-1], stepper.moves, 1, 0.0, settled)


def value_to_an_end(chain: Chain, moves: np.ndarray, at_the_end: np.ndarray | float) -> np.ndarray:
    stepper = Stepper(chain, moves)
    stepper.value[-2] = at_the_end
    stepper.sweep(False, lambda share: None)
    return stepper.value[:-1]
