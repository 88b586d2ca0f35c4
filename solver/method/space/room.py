"""One block of memory for the large arrays of a solve.

Many arrays of middling size go back to the system as they are freed, and the next solve would spend
40% of its time in getting their pages again. One block is kept, or is had in a few large pages.
"""

import math

import numpy as np

_ROWS = 17  # numbers for each state: its dynamics, weights, geometry and moves
# The arrays of fewer states are kept anyway, and glibc keeps no block of over 32 MiB.
_FEWEST_STATES, _MOST_STATES = 10_000, 240_000


class Room:
    """Hands out arrays from the block, and ordinary ones when it is used up or not worth having."""

    def __init__(self, shape: tuple[int, int], layers: int) -> None:
        states = shape[0] * shape[1]
        is_wanted = layers == 1 and _FEWEST_STATES <= states <= _MOST_STATES
        self._left = np.empty(_ROWS * states) if is_wanted else None

    def empty(self, shape: tuple[int, ...]) -> np.ndarray:
        if self._left is None or (size := math.prod(shape)) > len(self._left):
            return np.empty(shape)
        taken, self._left = self._left[:size], self._left[size:]
        return taken.reshape(shape)
