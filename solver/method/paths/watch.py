"""The same futures again, in steps that are short enough to tell which of them fall to the limit.

A profit forgives a long step, since its errors cancel. A rare fall does not: it turns on how the
drift changes within a step's reach, as it does where stocking or harvesting sets in.
"""

import math

import numpy as np

from solver.kernels import paths as kernel
from solver.method.paths import checks
from solver.method.paths.batch import Trial
from solver.method.paths.clock import Clock
from solver.method.space.stock import stock_of
from solver.problem.progress import Progress

_FEWEST_STEPS = 64  # within the horizon
_CHANGE = 0.25  # of the drift across a step's reach, beside that reach
_CLEARANCE = 3.0  # from the limit to a wall, in reaches, so that no step meets both
_FAR = 0.01  # of the way to the limit: a misstep that is too small to matter, even with no noise
_MOST_WORK, _MOST_HALVINGS = 5e8, 12  # paths × steps, which take about two seconds


def fallen(job: checks.Job, clock: Clock, rough: np.ndarray, progress: Progress) -> np.ndarray:
    """Whether each path fell. `rough` is that on the clock of the profits."""
    if job.trial.start.x0 <= job.trial.start.limit:
        return rough
    more = max(math.ceil(math.log2(_FEWEST_STEPS * clock.dt / clock.watched)), 0)
    if not (more or rough.any()):
        return rough
    watch = clock._replace(halvings=clock.halvings + min(more, 40), is_watch=True)
    for _ in range(_MOST_HALVINGS):
        if 2 * watch.steps * job.paths > _MOST_WORK or _is_short(job.trial, watch.dt):
            break
        watch = watch._replace(halvings=watch.halvings + 1)
    watch = watch._replace(opening=max(clock.opening - watch.halvings + clock.halvings, 0))
    return checks.run(job, [checks.Part(watch, range(job.paths))], progress)[0].fell


def _is_short(trial: Trial, dt: float) -> bool:
    """Over the populations between the limit and the usual ones."""
    course = trial.course
    edges, limit = course.x / course.unit, trial.start.limit / course.unit
    usual = max(stock_of(course.model).size / course.unit, 2 * limit)
    x = edges[:-1][(edges[:-1] > limit) & (edges[:-1] < usual)]
    rows = np.arange(len(course.tables.rows))[:, None]

    def read(column: int, at: np.ndarray) -> np.ndarray:
        bins = rows * (len(edges) - 1) + course.bin_of(at)
        return np.asarray(
            course.tables.bins[bins, column] + course.tables.bins[bins, column + 1] * at
        )

    reach, walls = np.abs(read(kernel.NOISE, x)) * math.sqrt(dt), course.wall_for(rows, x)
    below, above = np.maximum(x - reach, limit), np.maximum(x + reach, x * 1.005)
    change = np.abs(read(kernel.DRIFT, above) - read(kernel.DRIFT, below)) * dt
    is_rough = change > _CHANGE * reach + _FAR * (x - limit)
    is_rough |= _CLEARANCE * reach > walls - limit
    return not (is_rough & (x <= walls)).any()
