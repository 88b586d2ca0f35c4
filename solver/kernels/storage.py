"""Where Numba keeps compiled kernels on disk, so that none is ever stale or damaged.

Numba watches only a kernel's own file, and trusts whatever it finds. So each kernel goes to a
folder that is named for all the source that it imports, and has a checksum beside it.
"""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from platformdirs import user_cache_path

from solver.kernels.processor import choose

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(rb"^ *(?:from \S+ )?import (?:\([^)]*\)|.*)", re.MULTILINE)
_CONFIG: Any = numba.config
choose()


def stored(function: Callable[..., Any], **options: Any) -> Any:
    """`numba.njit`, with a cache on disk if there is a folder for one."""
    source = Path(function.__code__.co_filename)
    if _CONFIG.DISABLE_JIT or not source.is_file() or (home := _home(source.parent)) is None:
        return numba.njit(**options)(function)
    folder = home / _stamp(source)
    users_own, _CONFIG.CACHE_DIR = _CONFIG.CACHE_DIR, str(folder)
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Numba's way to say that it can write nowhere
        compiled = None
    finally:
        _CONFIG.CACHE_DIR = users_own
    if compiled is None or not Path(compiled.stats.cache_path).is_relative_to(folder):
        return numba.njit(**options)(function)
    compiled.compile = _Files(compiled).guarding(compiled.compile)
    return compiled


def is_stored(compiled: Any) -> bool:
    """Whether a kernel is whole on disk, as its source stood at import and for this processor."""
    is_cached = hasattr(compiled, "stats") and compiled.stats.cache_path
    return bool(is_cached) and _Files(compiled).are_whole()


def keep(name: str, version: str, content: bytes) -> None:
    """Something else that takes the kernels to make, in their folder if that can be written to."""
    if home := _home(_PACKAGE):
        with suppress(OSError):
            (home / name).write_bytes(_sealed(version, content))


def recall(name: str, version: str) -> bytes | None:
    """What was kept, if it is whole and of this version."""
    if home := _home(_PACKAGE):
        with suppress(OSError):
            content = (found := (home / name).read_bytes()).partition(b"\n")[2]
            return content if found == _sealed(version, content) else None
    return None


def _sealed(version: str, content: bytes) -> bytes:
    return hashlib.sha256(version.encode() + content).hexdigest().encode() + b"\n" + content


class _Files:
    """One kernel's files. Numba puts them in a folder of its own for each installation."""

    def __init__(self, compiled: Any) -> None:
        self._folder, code = Path(compiled.stats.cache_path), compiled.py_func.__code__
        self._name = f"{Path(code.co_filename).stem}.{code.co_name}-"
        self._checksum = self._folder / f"{self._name}sum"

    def guarding(self, load_or_compile: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def guarded(signature: Any) -> Any:
            if not self.are_whole():
                self._remove_every_version()
            try:
                entry = load_or_compile(signature)
            except OSError:  # as from a full disk: it is compiled, and only not saved
                return load_or_compile(signature)
            with suppress(OSError):
                if not self.are_whole():
                    self._checksum.write_bytes(self._digest())
            return entry

        return guarded

    def are_whole(self) -> bool:
        with suppress(OSError):
            return self._checksum.read_bytes() == self._digest()
        return False

    def _digest(self) -> bytes:
        own = (name for name in os.listdir(self._folder) if name.startswith(self._name))
        if not (names := sorted(name for name in own if name.endswith((".nbc", ".nbi")))):
            raise FileNotFoundError
        return hashlib.sha256(b"".join((self._folder / n).read_bytes() for n in names)).digest()

    def _remove_every_version(self) -> None:
        """Those of older source too, so that upgrades leave nothing behind."""
        with suppress(OSError):
            for path in self._folder.parents[1].glob(f"*/{self._folder.name}/{self._name}*"):
                path.unlink(missing_ok=True)


@cache
def _stamp(source: Path) -> str:
    """A digest of a file, and of all beside it or in this package that its imports may reach."""
    reached, waiting = {}, [source, _PACKAGE / "__init__.py"]
    while waiting:
        if (path := waiting.pop()) not in reached:
            reached[path], imported = _read(path, source.parent)
            waiting += imported
    return hashlib.sha256(b"".join(sorted(reached.values()))).hexdigest()[:12]


@cache
def _read(path: Path, beside: Path) -> tuple[bytes, list[Path]]:
    """A file, and those that its imports name."""
    text = path.read_bytes()
    words = set(re.findall(rb"\w+", b" ".join(_IMPORT.findall(text))))
    return text, [each for name, each in _modules(beside) if name in words]


@cache
def _modules(beside: Path) -> list[tuple[bytes, Path]]:
    paths = {*beside.glob("*.py"), *_PACKAGE.glob("*.py"), *_PACKAGE.glob("[!_]*/**/*.py")}
    return [
        ((path.parent.name if path.stem == "__init__" else path.stem).encode(), path)
        for path in paths - {Path(__file__)}
    ]


@cache
def _compiler() -> str:
    """A digest of what else decides the machine code. Machines may share a folder."""
    target = _CONFIG.CPU_NAME or binding.get_host_cpu_name()
    named = (sys.version_info[:2], numba.__version__, target, _CONFIG.CPU_FEATURES)
    return hashlib.sha256(repr(named).encode()).hexdigest()[:6]


@cache
def _home(beside: Path) -> Path | None:
    for place in _places(beside):
        with suppress(OSError):
            (home := place / _compiler()).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=home).close()
            return home
    return None


def _places(beside: Path) -> Iterator[Path]:
    if _CONFIG.CACHE_DIR:
        yield Path(_CONFIG.CACHE_DIR)
    yield beside / "__pycache__"
    yield user_cache_path("harvestlab-kernels", appauthor=False)
    # Kernels are unpickled, so no other user may be able to write here.
    with suppress(OSError, AttributeError):
        private = Path(tempfile.gettempdir(), f"harvestlab-kernels-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        if (private.lstat().st_uid, private.lstat().st_mode & 0o77) == (os.getuid(), 0):
            yield private
