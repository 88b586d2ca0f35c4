"""Where kernels are kept when neither the package's folder nor the home can be written to."""

import importlib.util

import numba
import pytest

SOURCE = "from solver.kernels import kernel\n\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def load_kernel(tmp_path, monkeypatch):
    """A file stands where each folder would be, since permissions do not bind root."""
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "doubling.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        return module.double

    return load


def test_they_go_to_the_cache_folder(load_kernel, cache_folder):
    assert load_kernel()(21) == 42
    assert list((cache_folder / "kernels").rglob("doubling.*.nbi"))


def test_with_no_folder_at_all_they_still_compile(load_kernel, tmp_path, monkeypatch):
    monkeypatch.setenv("HARVESTLAB_CACHE_DIR", str(tmp_path / "home" / "cache"))
    assert load_kernel()(21) == 42
