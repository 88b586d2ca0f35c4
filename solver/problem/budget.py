"""What a preview may take of the web server. Whatever needs more is left to a job.

Work says what it is about to need with `require`. Outside a preview that does nothing, and only
`limits` apply.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

_BYTES = 120e6
_SECONDS = 0.6  # of the processor, which leaves the rest of a second for drawing
# By the thread's clock, and by the wall's, which is far quicker to read and never behind it.
_deadline: ContextVar[tuple[float, float] | None] = ContextVar("deadline", default=None)


class _PastBudget(BaseException):
    """Not an Exception, so that no handler inside the work can take it for bad input."""


@contextmanager
def for_a_preview() -> Iterator[None]:
    """The block is left, with no error, where it would pass the budget."""
    earlier = _deadline.set((time.thread_time() + _SECONDS, time.perf_counter() + _SECONDS))
    try:
        with suppress(_PastBudget):
            yield
    finally:
        _deadline.reset(earlier)


def require(memory: float = 0.0, seconds: float = 0.0) -> None:
    """Estimates, in bytes and seconds, for the next step."""
    if (deadline := _deadline.get()) is None:
        return
    is_late = time.perf_counter() + seconds > deadline[1]
    if memory > _BYTES or (is_late and time.thread_time() + seconds > deadline[0]):
        raise _PastBudget


def watch(share: float) -> None:
    """A `Progress` that ends a preview whose time is up."""
    require()
