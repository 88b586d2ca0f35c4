"""Moving values and chances between uneven nodes, over one interval between decisions.

A point is shared among four neighbouring nodes by the weights of a cubic in the square root of x,
which follows both x itself and its logarithm where the nodes are far apart. Node 0 stands apart: a
stock that is merely tiny is put on node 1, and never dies of it.
"""

import math

import numpy as np

from solver.kernels import inlined, kernel

_REACH = 6.5  # standard deviations of a shock that are followed
_PIECE = 0.7  # of a standard deviation: the longest stretch for one two-point Gauss rule
_GAUSS = 0.5 / math.sqrt(3.0)
_LEVEL = 0.01  # of their spread: values this close together are level beside a cliff


@inlined
def cell_of(x: np.ndarray, point: float) -> int:
    low, count = 0, len(x) - 1
    while count > 1:
        half = count >> 1
        low = low + half if x[low + half] <= point else low
        count -= half
    return low


@inlined
def stencil(x: np.ndarray, cell: int, point: float) -> tuple[int, float, float, float, float]:
    """The first of the four nodes, and their weights."""
    last = len(x) - 1
    if not point > x[0]:
        return 0, 1.0, 0.0, 0.0, 0.0
    if point >= x[last]:
        return last - 3, 0.0, 0.0, 0.0, 1.0
    if cell == 0:
        share = (point - x[0]) / (x[1] - x[0]) if x[0] > 0 else 1.0
        return 0, 1 - share, share, 0.0, 0.0
    first = min(max(cell - 1, 1), last - 3)
    root = math.sqrt(point)
    a, b = root - math.sqrt(x[first]), root - math.sqrt(x[first + 1])
    c, d = root - math.sqrt(x[first + 2]), root - math.sqrt(x[first + 3])
    ab, bc, cd = a - b, b - c, c - d
    ac, bd = ab + bc, bc + cd
    one = -b * c * d / (ab * ac * (ac + cd))
    two = a * c * d / (ab * bc * bd)
    three = -a * b * d / (ac * bc * cd)
    return first, one, two, three, 1 - one - two - three


@kernel
def weigh(x: np.ndarray, points: np.ndarray, firsts: np.ndarray, weights: np.ndarray) -> None:
    """The stencils of points laid in a row."""
    cell = 0
    for k in range(len(points)):
        if not x[cell] <= points[k] < x[cell + 1]:
            is_next = cell + 2 < len(x) and x[cell + 1] <= points[k] < x[cell + 2]
            cell = cell + 1 if is_next else cell_of(x, points[k])
        firsts[k], weights[k, 0], weights[k, 1], weights[k, 2], weights[k, 3] = stencil(
            x, cell, points[k]
        )


@inlined
def cliff(a: float, b: float, c: float, d: float) -> tuple[float, float]:
    """The top and the foot of a cliff among four values, or with none a top that is infinite."""
    low, high = min(min(a, b), min(c, d)), max(max(a, b), max(c, d))
    level = high - _LEVEL * (high - low)
    return high if (a > level) + (b > level) + (c > level) + (d > level) == 3 else math.inf, low


@kernel
def pull(firsts: np.ndarray, weights: np.ndarray, values: np.ndarray, out: np.ndarray) -> None:
    """Each group's values, [group, node], at its points, [group, point].

    A cubic overshoots beside a cliff, as that of extinction, and a search for the best control
    would seek the overshoot out. There the foot of the cliff is taken.
    """
    for group in range(out.shape[0]):
        row = values[group]
        for k in range(out.shape[1]):
            first, w = firsts[group, k], weights[group, k]
            a, b, c, d = row[first], row[first + 1], row[first + 2], row[first + 3]
            found = w[0] * a + w[1] * b + w[2] * c + w[3] * d
            if found > max(b, c) and min(min(w[0], w[1]), min(w[2], w[3])) < 0:
                top, foot = cliff(a, b, c, d)
                found = foot if found > top else found
            out[group, k] = found


@kernel
def push(firsts: np.ndarray, weights: np.ndarray, mass: np.ndarray, out: np.ndarray) -> None:
    """The reverse of `pull`: masses at the points, [group, row, point], put on the nodes."""
    out[:] = 0.0
    for group in range(mass.shape[0]):
        for row in range(mass.shape[1]):
            source, target = mass[group, row], out[group, row]
            for k in range(len(source)):
                if source[k] != 0:
                    first = firsts[group, k]
                    for j in range(4):
                        target[first + j] += source[k] * weights[group, k, j]


@inlined
def _add(x: np.ndarray, cell: int, point: float, mass: float, row: np.ndarray) -> None:
    first, a, b, c, d = stencil(x, cell, point)
    row[first] += mass * a
    row[first + 1] += mass * b
    row[first + 2] += mass * c
    row[first + 3] += mass * d


@kernel
def scatter(
    x: np.ndarray,
    logs: np.ndarray,
    means: np.ndarray,
    spreads: np.ndarray,
    shares: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add to each row of `out` its share of a lognormal, cell by cell. `logs` are those of x."""
    last = len(x) - 1
    for k in range(len(means)):
        mean, spread, row = means[k], spreads[k], out[k]
        if shares[k] == 0:
            continue
        if not (spread > 1e-7 and 0 < mean < math.inf):
            _add(x, cell_of(x, mean), mean, shares[k], row)
            continue
        centre = math.log(mean) - spread**2 / 2
        z, below = -_REACH, 0.0
        cell = cell_of(x, math.exp(centre + spread * z))
        while z < _REACH + spread:
            edge = (logs[cell + 1] - centre) / spread if cell < last else math.inf
            stop = max(min(min(edge, z + _PIECE), _REACH + spread), z)
            reached = 0.5 * math.erfc(-stop / math.sqrt(2.0))
            middle, offset = (z + stop) / 2, _GAUSS * (stop - z)
            odds = math.exp(2 * middle * offset)  # of the density at the lower point to the upper
            mass = shares[k] * (reached - below) / (1 + odds)
            for side, part in ((-1.0, mass * odds), (1.0, mass)):
                point = math.exp(centre + spread * (middle + side * offset))
                _add(x, min(cell, last - 1), point, part, row)
            z, below = stop, reached
            cell += stop >= edge
        _add(
            x,
            min(cell, last - 1),
            math.exp(centre + spread * z),
            shares[k] * (1 - below),
            row,
        )


@kernel
def make_positive(x: np.ndarray, rows: np.ndarray) -> None:
    """Fill the dips that a cubic leaves beside a sharp peak, keeping each row's sum and mean."""
    last = len(x) - 1
    for row in rows:
        for step in (1, -1):
            for node in range(1, last - 1) if step > 0 else range(last, 2, -1):
                near, far = node + step, node + 2 * step
                if row[node] < 0 and row[near] > max(row[min(node - step, last)], 0.0):
                    odds = (x[near] - x[node]) / (x[far] - x[near])
                    filled = min(-row[node], row[near] / (1 + odds))
                    row[node] += filled
                    row[near] -= filled * (1 + odds)
                    row[far] += filled * odds
        for node in range(last + 1):
            row[node] = max(row[node], 0.0)


@inlined
def _grown(rate: float, time: float) -> tuple[float, float]:
    """The integral of exp(rate·t) up to a time, and the mean of that integral over the time."""
    power = rate * time
    if abs(power) < 1e-2:
        tail = 0.5 + power * (1 / 6 + power * (1 / 24 + power / 120))
        return time * (1 + power * tail), time * tail
    whole = math.expm1(min(power, 600.0)) / rate
    return whole, (whole - time) / power


@kernel
def flow(
    x: np.ndarray,
    drifts: np.ndarray,
    gains: np.ndarray,
    discount: float,
    span: float,
    crossings: np.ndarray,
    landings: np.ndarray,
    earned: np.ndarray,
) -> None:
    """Where each node is after `span` with no noise, and the discounted gain on the way.

    Arrays are [group, node]. The drift and the gain are straight within a cell, so the motion is
    solved exactly, however fast it is. `crossings` is scratch for each cell's time, gain and decay.
    """
    last = len(x) - 1
    for group in range(len(drifts)):
        drift, gain = drifts[group], gains[group]
        # The gain on the way to node 0 is not that of a stock which is there, and gone.
        nearly = gain[1] - (gain[2] - gain[1]) * (x[1] - x[0]) / (x[2] - x[1])
        for cell in range(last):
            a, b, gap = drift[cell], drift[cell + 1], x[cell + 1] - x[cell]
            crossings[cell, 0] = math.inf
            if a * b > 0 and gap < span * max(abs(a), abs(b)):
                source, target = (cell, cell + 1) if a > 0 else (cell + 1, cell)
                speed, change = drift[source], (drift[target] - drift[source]) / drift[source]
                time = gap / abs(speed) * (math.log1p(change) / change if change else 1.0)
                across = abs(speed) * _grown((b - a) / gap, time)[1] / gap
                low, high = gain[source] if source else nearly, gain[target] if target else nearly
                lasting = _grown(-discount, time)[0]
                crossings[cell, 0], crossings[cell, 2] = time, 1 - discount * lasting
                crossings[cell, 1] = (low + across * (high - low)) * lasting
        for start in range(last + 1):
            node, left, factor, total = start, span, 1.0, 0.0
            step = 1 if drift[start] > 0 else -1
            while True:
                cell = min(node, node + step)
                if drift[node] == 0 or cell < 0 or cell == last:
                    place, mean = x[node], gain[node]
                    break
                if crossings[cell, 0] > left:
                    gap = x[node + step] - x[node]
                    moved, usual = _grown((drift[node + step] - drift[node]) / gap, left)
                    place = max(x[node] + drift[node] * moved, 1e-300)
                    low = gain[node] if node else nearly
                    high = gain[node + step] if node + step else nearly
                    mean = low + drift[node] * usual / gap * (high - low)
                    break
                total += factor * crossings[cell, 1]
                left, factor = left - crossings[cell, 0], factor * crossings[cell, 2]
                node += step
            landings[group, start] = place
            earned[group, start] = total + factor * mean * _grown(-discount, left)[0]
