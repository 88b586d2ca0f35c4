"""What is recorded of the paths."""

from typing import NamedTuple

import numpy as np

from solver.kernels import paths as kernel
from solver.kernels.paths_noise import LANES
from solver.method.paths.tables import Course


class Frames(NamedTuple):
    """Each is [frame, path]. `harvest` is the removal in unit time, and regimes count from 0.

    The last four have the first group of paths only, as has `price` when there is no market.
    """

    population: np.ndarray
    harvest: np.ndarray
    price: np.ndarray
    control: np.ndarray
    regime: np.ndarray
    row: np.ndarray
    struck: np.ndarray  # the catastrophes so far


def read_frames(
    course: Course,
    times: np.ndarray,
    frames: np.ndarray,
    held: np.ndarray | None,
    every: float | None,
) -> Frames:
    """What the kernel recorded, in the user's units."""
    row, is_alive = frames[:, kernel.ROW].astype(np.int32), frames[:, kernel.ALIVE] > 0
    x = frames[:, kernel.X] * is_alive
    if held is None:
        controls = course.controls.take(row * len(course.x) + course.bin_of(x))
        if not is_alive.all():
            controls[~is_alive] = course.idle_controls[row[~is_alive]]
    else:
        controls = np.where(is_alive, held, np.minimum(held, 0) * course.tables.restocks)
    x *= course.unit
    harvest, taken = course.removal(controls, x), frames[:, kernel.TAKEN]
    if taken[-1].any():  # a wall takes in bursts, which are spread over the time between frames
        bursts = np.empty_like(x)
        bursts[1:] = np.diff(taken, axis=0) * (course.unit / np.diff(times))[:, None].astype("f")
        bursts[0] = bursts[1] = bursts[1] + taken[0] * (course.unit / times[1])
        if every and every > times[1]:
            bursts = _by_survey(taken, times, every) * course.unit
        harvest = harvest + bursts
        if course.scenario.control.kind == "effort":
            bursts = np.divide(bursts, x, out=np.zeros_like(x), where=x > 0)
        controls = controls + bursts
    price = course.phi(frames[:, kernel.PHI, : None if course.prices else LANES].copy())
    few = controls, frames[:, kernel.REGIME], row, frames[:, kernel.STRUCK]
    return Frames(x, harvest, price, *(each[:, :LANES].copy() for each in few))


def _by_survey(taken: np.ndarray, times: np.ndarray, every: float) -> np.ndarray:
    """What was taken at once at the last survey, spread over the time until the next."""
    survey = np.floor(times / every + 1e-6)
    first, last = survey.searchsorted(survey), survey.searchsorted(survey, side="right") - 1
    before = np.where(first[:, None] > 0, taken[first - 1], 0)
    return np.asarray((taken[last] - before) / np.float32(every))
