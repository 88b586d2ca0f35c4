"""Numba loops that fill arrays. No kernel allocates, and none depends on a formula.

Arrays are indexed [node, environment]: a node is a population, and an environment is a regime
together with a price level.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from solver.kernels.storage import stored

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the runtime (_nrt) Numba counts no references, which would cost more than the arithmetic.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
_INNER: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile for calls from Python: cached on disk, and serial with the GIL released."""
    return cast(Function, stored(function, nogil=True, **_OPTIONS))


def inlined(function: Function) -> Function:
    """Compile into the kernels that call it."""
    return cast(Function, numba.njit(**_OPTIONS, **_INNER)(function))


def shared(function: Function) -> Function:
    """Compile once for the kernels that call it, where copies of it would be slow to compile."""
    options: dict[str, Any] = _OPTIONS | _INNER | {"forceinline": False}
    return cast(Function, numba.njit(**options)(function))


def summing(function: Function) -> Function:
    """As `inlined`, for a sum whose terms may be added in any order, so that it vectorises."""
    options: dict[str, Any] = _OPTIONS | _INNER | {"fastmath": {"contract", "reassoc"}}
    return cast(Function, numba.njit(**options)(function))
