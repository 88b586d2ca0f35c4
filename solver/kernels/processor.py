"""Compiling for a class of processors, so that an image can ship its kernels to any machine."""

import os

from llvmlite import binding
from numba.core import config

# What x86-64-v3 adds to the base. Nearly every such processor since 2015 has it.
_VECTORS = (
    *("avx", "avx2", "bmi", "bmi2", "cx16", "f16c", "fma", "lzcnt", "movbe", "popcnt", "sahf"),
    *("sse3", "sse4.1", "sse4.2", "ssse3", "xsave"),
)


def level() -> str:
    """The best class that this machine belongs to, by LLVM's name for it."""
    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:
        return "generic"
    return "x86-64-v3" if all(map(features.get, _VECTORS)) else "generic"


def choose() -> None:
    """Call it before any kernel is declared. A processor that is named to Numba comes first."""
    is_wanted = os.environ.get("HARVESTLAB_PORTABLE", "").strip("'\" ").lower() == "yes"
    if is_wanted and "NUMBA_CPU_NAME" not in os.environ:
        os.environ.update(NUMBA_CPU_NAME=level(), NUMBA_CPU_FEATURES="")
        config.reload_config()
