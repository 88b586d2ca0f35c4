import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.lab import CHROMIUM_FLAGS, Lab
from tests.servers import serving


@pytest.fixture(scope="session")
def chromium():
    path = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if path is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("The browser tests need Chromium on PATH, such as Debian's chromium package.")
    return path


@pytest.fixture(scope="session")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)


@pytest.fixture(scope="session")
def server(chromium):
    with serving() as running:
        yield running


@pytest.fixture
def visit(browser):
    """Makes pages. Each must end with a clean console, having asked only its own server."""
    labs = []

    def new_lab(url, **options):
        context = browser.new_context(**{"viewport": {"width": 1366, "height": 768}} | options)
        labs.append(Lab(context.new_page(), url))
        return labs[-1]

    yield new_lab
    for lab in labs:
        lab.page.context.close()
    for lab in labs:
        assert lab.complaints == []
        assert [
            url for url in lab.requests if not url.startswith((lab.url, "blob:", "data:"))
        ] == []


@pytest.fixture
def lab(visit, server):
    return visit(server.url).open()
