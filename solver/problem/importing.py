"""A quicker start."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def uncollected() -> Iterator[None]:
    """Pause the garbage collector, which otherwise searches Numba's modules often as they load."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # this moves them to the oldest generation, unsearched
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()


def without_plugins() -> None:
    """For a process that is ours alone. To look for plugins is to read every installed package."""
    from numba.core import entrypoints

    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    entrypoints._already_initialized = True
