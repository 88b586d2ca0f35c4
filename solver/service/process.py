"""Tuning a process that is ours alone: the command, the server or a worker. Never the library."""

import atexit
import gc

import numpy as np

_BLOCK_BYTES = 31 * 2**20  # glibc takes no notice of a block above 32 MiB


def tune() -> None:
    """Call it once all is imported."""
    # Searching among all that Numba has imported would pause previews, and slow a short command.
    gc.freeze()
    gc.enable()
    atexit.register(gc.freeze)  # and Numba imports more as it loads its first kernel
    # glibc gives free memory back once there is twice the largest block that it has seen freed. A
    # large solve frees many smaller ones, and the next would spend up to 40% of its time in
    # faulting them in again. This block is never touched, so it costs nothing.
    np.empty(_BLOCK_BYTES, np.uint8)
