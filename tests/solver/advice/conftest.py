import pytest

from solver import fit
from solver.advice import outcomes


@pytest.fixture(scope="session")
def herring():
    return fit("synthetic-herring")


@pytest.fixture
def no_optimum(monkeypatch):
    """Its solve takes longer than all else."""
    monkeypatch.setattr(outcomes, "optimum", lambda *_: None)
