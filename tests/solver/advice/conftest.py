import pytest

from solver import fit


@pytest.fixture(scope="session")
def herring():
    return fit("synthetic-herring")
