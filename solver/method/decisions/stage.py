"""What happens from one decision to the next. Policy iteration, the long run and the survey are
written against this, and `Steps` and `Interval` are its two kinds.

Arrays of the state are [regime, node], and a matrix numbers the states in that order.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from solver.problem.model import Model

Choice = Callable[[np.ndarray], np.ndarray]
"""From populations in increasing order to the control there in each regime."""


class Transition(NamedTuple):
    """Under one control for each state. The reward is discounted to the decision, and `below` is
    the share of the interval that is spent under the stage's limit."""

    chances: np.ndarray
    reward: np.ndarray
    below: np.ndarray


class Course(NamedTuple):
    """The means over an interval from each state, and its share of time at each node."""

    removal: np.ndarray
    squared: np.ndarray
    profit: np.ndarray
    below: np.ndarray
    presence: np.ndarray


class Stage(Protocol):
    """`limit` is that of safety, or 0."""

    model: Model
    x: np.ndarray
    limit: float
    level: float

    def at(self, t: float) -> "Stage":
        """The stage that starts at this time."""

    def choice(self, value: np.ndarray, penalty: float) -> Choice:
        """The best control, given the value at the next decision and the cost of time below."""

    def transition(self, u: np.ndarray) -> Transition: ...

    def forward(self, u: np.ndarray, mass: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Chances [control, row, node] under controls that do not depend on the node, for each
        first regime: [regime, control, row, next regime, node], and the reward."""

    def course(self, u: np.ndarray, limit: float) -> Course: ...

    def watched(self, x: np.ndarray, u: np.ndarray) -> np.ndarray:
        """The population that risk and safety look at, just after a decision."""

    def falling(self, u: np.ndarray, limit: float, share: float) -> "Falling":
        """Over this share of the interval."""

    def carried_out(self, x: np.ndarray, u: np.ndarray) -> np.ndarray:
        """A rule's control, where it asks for more than can be had."""


class Falling(NamedTuple):
    """On the nodes `x`: the chance of falling to a limit in one interval, and of each next state
    without having fallen."""

    x: np.ndarray
    fallen: np.ndarray
    chances: np.ndarray
