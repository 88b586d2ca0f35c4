import pytest

from tests.browser.conftest import browser, chromium, visit  # noqa: F401


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "deployment":
            item.add_marker(pytest.mark.deployment)
