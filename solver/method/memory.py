"""Keeping one solve's memory for the next."""

import numpy as np

_BYTES = 31 * 2**20  # glibc takes no notice of a block above 32 MiB


def keep_freed_memory() -> None:
    """glibc gives free memory back once there is twice the largest block that it has seen freed.

    A solve frees many smaller ones, and the next would spend up to 40% of its time in faulting them
    in again. This block is never touched, so it costs nothing, and it overrides no user's setting.
    """
    np.empty(_BYTES, np.uint8)
