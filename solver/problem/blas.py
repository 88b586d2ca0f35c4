"""Holding BLAS to one thread for a while. The setting is the whole process's, and its user's."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_lock, _limits, _holders = threading.Lock(), ExitStack(), 0


@cache
def _libraries() -> Any:
    """Finding them takes as long as a small solve."""
    import scipy.linalg  # noqa: F401 (its own BLAS must be loaded, to be limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Whichever thread is last to leave puts back what the first one found."""
    global _holders
    with _lock:
        if not _holders:
            _limits.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limits.close()
