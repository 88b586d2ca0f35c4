"""Compiled kernels on disk: whatever happens to them, what runs is the source that was loaded."""

import importlib
import sys

import numba
import pytest

from solver.kernels import storage

KERNEL = """from solver.kernels import kernel
from mine_middle import FACTOR

@kernel
def scaled(x):
    return FACTOR * x
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Loads a kernel as a new process would. Its factor comes from two imports away."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "mine.py").write_text(KERNEL)
    (tmp_path / "mine_middle.py").write_text("from mine_far import FACTOR\n")

    def started(factor=2):
        (tmp_path / "mine_far.py").write_text(f"FACTOR = {factor}\n")
        storage._stamp.cache_clear()
        storage._read.cache_clear()
        storage._modules.cache_clear()
        importlib.invalidate_caches()
        forget()
        return importlib.import_module("mine").scaled

    def forget():
        for name in ("mine", "mine_middle", "mine_far"):
            sys.modules.pop(name, None)

    yield started
    forget()


def run(kernel):
    """Its answer, and whether it came from the disk."""
    return kernel(1.0), bool(kernel.stats.cache_hits)


def test_an_edit_to_anything_that_it_imports_is_a_miss_and_leaves_one_copy(start, tmp_path):
    assert [run(start(factor)) for factor in (2, 2, 3)] == [(2, False), (2, True), (3, False)]
    assert (storage.is_stored(start(3)), storage.is_stored(start(4))) == (True, False)
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda old: b"", lambda old: old[:99] + b"?" + old[100:]])
def test_damage_is_a_miss_and_heals(start, tmp_path, ending, damage):
    run(start())
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(damage(path.read_bytes()))
    assert [run(start()), run(start())] == [(2, False), (2, True)]


def test_a_failed_save_never_brings_back_the_last_release(start, monkeypatch):
    def replace(source, target, real=storage.os.replace):
        if str(target).endswith(".nbc"):
            raise OSError("No space left on device")
        real(source, target)

    run(start(2))
    with monkeypatch.context() as full:
        full.setattr(storage.os, "replace", replace)
        assert run(start(3)) == (3, False)
    assert [run(start(3)), run(start(3))] == [(3, False), (3, True)]


def test_with_no_folder_of_its_own_it_is_compiled_and_not_shared(
    start, tmp_path, monkeypatch, cache_folder
):
    for name in ("__pycache__", "home"):  # files, since permissions do not bind root
        (tmp_path / name).touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.setattr(storage.tempfile, "tempdir", str(tmp_path / "home"))
    assert run(start()) == (2, False)
    assert not list(tmp_path.rglob("*.nb?"))


def test_what_is_kept_beside_the_kernels_is_whole_and_of_its_version(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "_home", lambda beside: tmp_path)
    assert storage.recall("note", "1") is None
    storage.keep("note", "1", b"two\nlines")
    assert (storage.recall("note", "1"), storage.recall("note", "2")) == (b"two\nlines", None)
    (tmp_path / "note").write_bytes((tmp_path / "note").read_bytes()[:-1])
    assert storage.recall("note", "1") is None
