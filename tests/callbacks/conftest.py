import pytest

from app import server


@pytest.fixture(scope="session", autouse=True)
def opened():
    """As a page does first. Otherwise this work would be part of whichever test came first."""
    assert server.test_client().get("/_opening").json["reply"]["full"]
    server.test_client().post("/_leave")  # any work waits until Numba is set up
