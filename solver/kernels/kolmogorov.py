"""Kolmogorov's equations by implicit Euler steps: expectations backwards, distributions forwards.

`moves` is [layer, UP or DOWN, node, environment]. `inverse` and `work` are as in `linear.solve`.
"""

import numpy as np

from solver.kernels import inlined, kernel
from solver.kernels.linear import eliminate, solve, substitute

Array = np.ndarray


@inlined
def _repeat(
    up: Array, down: Array, rate: float, count: int, inverse: Array, work: Array, value: Array,
    width: int,
) -> None:  # fmt: skip
    for _ in range(count):
        for i in range(len(up)):
            for e in range(width):
                value[i, e] *= rate
        substitute(up, down, value, inverse, work, value, width)


@kernel
def expect(
    moves: Array, coupling: Array, layers: Array, rates: Array, counts: Array, first: int,
    inverses: Array, factored: Array, work: Array, value: Array,
) -> None:  # fmt: skip
    """Take `value` from node `first` up back through runs of steps, each of length 1/rate.

    `inverses` has room for one layer's factors or for all, and `factored` the rate of each.
    """
    width, part = value.shape[1], value[first:]
    for run in range(len(layers)):
        up, down, rate = moves[layers[run], 0][first:], moves[layers[run], 1][first:], rates[run]
        slot = layers[run] % len(inverses)
        inverse = inverses[slot]
        if width <= 2:  # where a whole solve costs no more than a substitution
            for _ in range(counts[run]):
                line = part.reshape(part.size)
                for k in range(part.size):
                    line[k] *= rate
                solve(up, down, coupling, rate, part, inverse, work, part)
        else:
            if factored[slot] != rate or len(inverses) < len(moves):
                eliminate(up, down, coupling, rate, inverse, work, width)
                factored[slot] = rate
            _repeat(up, down, rate, counts[run], inverse, work, part, width)


@inlined
def _spread(block: Array, carried: Array, mass: Array, width: int) -> None:
    for e in range(width):
        share = carried[e]
        for k in range(width):
            mass[k] += block[e, k] * share


@inlined
def _transposed(
    up: Array, down: Array, rate: float, before: Array, inverse: Array, work: Array, law: Array,
    width: int,
) -> None:  # fmt: skip
    carried = work[0]
    for i in range(len(up)):
        for e in range(width):
            carried[e] = rate * before[i, e] + (up[i - 1, e] * law[i - 1, e] if i else 0.0)
            law[i, e] = 0.0
        _spread(inverse[i], carried, law[i], width)
    for i in range(len(up) - 2, -1, -1):
        for e in range(width):
            carried[e] = down[i + 1, e] * law[i + 1, e]
        _spread(inverse[i], carried, law[i], width)


@kernel
def carry(
    moves: Array, coupling: Array, rates: Array, inverses: Array, work: Array, laws: Array,
    is_factored: bool,
) -> None:  # fmt: skip
    """Fill laws[k + 1] with laws[k] after an exponential time of rates[k] in layer k.

    `inverses` has room for one layer's factors, or for all, which a later call may then reuse.
    """
    width = laws.shape[2]
    for layer in range(len(rates)):
        up, down, rate = moves[layer, 0], moves[layer, 1], rates[layer]
        inverse, before, law = inverses[layer % len(inverses)], laws[layer], laws[layer + 1]
        if not is_factored:
            eliminate(up, down, coupling, rate, inverse, work, width)
        if width == 1:  # a constant width lets the compiler unroll the loops
            _transposed(up, down, rate, before, inverse, work, law, 1)
        elif width == 2:
            _transposed(up, down, rate, before, inverse, work, law, 2)
        else:
            _transposed(up, down, rate, before, inverse, work, law, width)
