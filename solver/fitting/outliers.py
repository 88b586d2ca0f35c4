"""Values that are far out of line with their neighbours, such as a slipped decimal mark."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

_FEWEST = 6  # values, to tell what is usual
_FAR_STEPS = 5.0  # a value must also be this many of the series' usual steps away
_FAR_PAIR = math.log(7.0)  # two in a row may be a real pulse, so they must be farther
_AROUND = 4  # values on each side, whose steps are the usual ones nearby


class Outlier(NamedTuple):
    place: int
    usual: float  # what its neighbours suggest


def far_out(values: np.ndarray, above: float, below: float) -> Iterator[Outlier]:
    """Each run of one or two positive values that is that many times the values on both sides."""
    if len(values) < _FEWEST:
        return
    logs = np.log(values)
    step, runs = np.median(np.abs(np.diff(logs))), []
    for length in (1, 2):
        for start in range(len(logs) - length + 1):
            run = np.arange(start, start + length)
            rest = np.delete(logs, run)
            # At either end there is one side, so a second neighbour stands in for the other.
            first = min(max(start - 1, 0), len(rest) - 2)
            sides = rest[first : first + 2]
            high, low = logs[run].min() - sides.max(), sides.min() - logs[run].max()
            least = max(math.log(above if high > 0 else below), _FAR_PAIR * (length - 1))
            if (gap := max(high, low)) < least:
                continue
            # Small counts and young fisheries jump about, so the steps nearby count too.
            near = rest[max(start - _AROUND, 0) : start + _AROUND]
            is_far = gap > _FAR_STEPS * max(step, np.median(np.abs(np.diff(near))))
            # An ordinary value between two slips is far from both, but not from the rest.
            if is_far and abs(logs[run].mean() - np.median(near)) > gap / 2:
                runs.append((run, math.exp(sides.mean())))
    found = {int(place): usual for run, usual in reversed(runs) for place in run}
    yield from (Outlier(place, found[place]) for place in sorted(found))


def step_in(values: np.ndarray, times: float) -> int | None:
    """Where a series jumps by that factor and stays there, as when its unit changes."""
    logs = np.log(values)
    steps = np.abs(np.diff(logs))
    for place in np.flatnonzero(steps > math.log(times)) + 1:
        before, after = logs[max(place - _AROUND, 0) : place], logs[place : place + _AROUND]
        gap = max(before.min() - after.max(), after.min() - before.max())
        if min(len(before), len(after)) > 2 and gap > max(
            0.8 * math.log(times), _FAR_STEPS * np.median(steps), np.ptp(before), np.ptp(after)
        ):
            return int(place)
    return None
