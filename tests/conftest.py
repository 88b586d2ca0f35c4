import os
import tempfile

import pytest

# Set before anything imports the app, so that no test touches the user's own cache.
_CACHE = tempfile.TemporaryDirectory(prefix="harvestlab-tests-")
os.environ["HARVESTLAB_CACHE_DIR"] = _CACHE.name
os.environ["HARVESTLAB_JOB_NICENESS"] = "1"  # or jobs would wait for the other tests


@pytest.fixture
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HARVESTLAB_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def pytest_unconfigure():
    _CACHE.cleanup()
