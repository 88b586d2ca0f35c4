"""Numba loops that fill arrays. No kernel allocates, and none depends on a formula.

Arrays are indexed [node, environment]: a node is a population, and an environment is a regime
together with a price level.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from inspect import isfunction
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the runtime (_nrt) Numba counts no references, which would cost more than the arithmetic.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
_INNER: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


class _Stored(CompileResultCacheImpl):
    def reduce(self, compiled: Any) -> Any:
        """Less its callees' Python objects. No kernel uses them, and they import slow modules."""
        return *super().reduce(compiled)[:-1], ()

    def rebuild(self, context: Any, payload: Any) -> Any:
        _, _, (machine_code, _) = payload[0]
        if b"nrt_" in machine_code.lower():  # it calls the runtime, which is slow to set up
            rtsys.initialize(context)
        return super().rebuild(context, payload)


class _QuickCache(FunctionCache):
    """Loads a kernel without first setting up the compiler, which takes half of a start."""

    _impl_class: Any = _Stored

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba watches only a kernel's own file, and would miss edits to the code that it imports.
        used = [getattr(each, "py_func", each) for each in function.__globals__.values()]
        ours: list[Any] = [
            each for each in used if isfunction(each) and __name__ in each.__module__
        ]
        files = sorted({each.__code__.co_filename for each in [function, *ours]})
        self._cache_file._source_stamp = [
            hashlib.sha256(Path(name).read_bytes()).digest() for name in files
        ]

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk costs only another compilation
            super().save_overload(signature, compiled)


def _disk_cache(function: Callable[..., Any]) -> Any:
    """Where Numba would keep a kernel, or else in the cache folder, or else nowhere."""
    with suppress(RuntimeError):  # Numba's way to say that it can write to none of its folders
        return _QuickCache(function)
    if folder := os.environ.get("HARVESTLAB_CACHE_DIR", "").strip():
        kernels = Path(folder).expanduser() / "kernels"
        with suppress(OSError, RuntimeError):
            kernels.mkdir(mode=0o700, parents=True, exist_ok=True)
            cast(Any, numba.config).CACHE_DIR = str(kernels)
            return _QuickCache(function)
    return NullCache()


def kernel(function: Function) -> Function:
    """Compile for calls from Python: cached on disk, and serial with the GIL released."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if compiled is not function:  # as it is with NUMBA_DISABLE_JIT
        compiled._cache = _disk_cache(function)
    return cast(Function, compiled)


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


def are_cached() -> bool:
    """Whether compiled kernels newer than their source are on disk, so that a start is quick."""
    from solver.kernels import search

    if (folder := cast(Any, search.improve_separable).stats.cache_path) is None:
        return False
    edited = Path(search.__file__).stat().st_mtime
    return any(index.stat().st_mtime >= edited for index in Path(folder).glob("search.*.nbi"))
