"""Keeping compiled kernels on disk, and loading them quickly. This builds on Numba's internals."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from inspect import isfunction
from pathlib import Path
from typing import Any, cast

import numba
from llvmlite import binding
from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache
from numba.core.runtime import rtsys


class _Stored(CompileResultCacheImpl):
    def reduce(self, compiled: Any) -> Any:
        """Less its callees' Python objects. No kernel uses them, and they import slow modules."""
        return *super().reduce(compiled)[:-1], ()

    def rebuild(self, context: Any, payload: Any) -> Any:
        """The kernel's bitcode is read only if another kernel is compiled against it."""
        (name, kind, (machine_code, bitcode)), described, *others = payload
        if b"nrt_" in machine_code.lower():  # it calls the runtime, which is slow to set up
            rtsys.initialize(context)
        context.codegen()._engine._defined_symbols.add(described.llvm_cpython_wrapper_name)
        library = name, kind, (machine_code, binding.parse_assembly("").as_bitcode())
        compiled = super().rebuild(context, (library, described, *others))
        compiled.library._get_module_for_linking = cache(lambda: binding.parse_bitcode(bitcode))
        return compiled


class _QuickCache(FunctionCache):
    """Loads a kernel without first setting up the compiler, which takes half of a start."""

    _impl_class: Any = _Stored

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba watches only a kernel's own file, and would miss edits to the code that it imports.
        used = [getattr(each, "py_func", each) for each in function.__globals__.values()]
        ours: list[Any] = [
            each for each in used if isfunction(each) and __package__ in each.__module__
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


def disk_cache(function: Callable[..., Any]) -> Any:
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


def is_stored(compiled: Any) -> bool:
    """Whether a kernel is on disk, as its source now stands and for this processor."""
    if not isinstance(kept := getattr(compiled, "_cache", None), _QuickCache):
        return False
    processor = compiled.targetctx.codegen().magic_tuple()
    with suppress(OSError):
        return any(key[1] == processor for key in kept._cache_file._load_index())
    return False
