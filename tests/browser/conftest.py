import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.lab import CHROMIUM_FLAGS, FIGURE_2, Lab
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


def assert_well_behaved(lab):
    """A page must end with a clean console, having asked only its own server."""
    complaints, lab.complaints = lab.complaints, []
    assert complaints == []
    assert [url for url in lab.requests if not url.startswith((lab.url, "blob:", "data:"))] == []


def new_lab(browser, url, **options):
    context = browser.new_context(**{"viewport": {"width": 1366, "height": 768}} | options)
    return Lab(context.new_page(), url)


@pytest.fixture
def visit(browser):
    """Makes pages of a test's own."""
    labs = []
    yield lambda url, **options: labs.append(new_lab(browser, url, **options)) or labs[-1]
    for lab in labs:
        lab.page.context.close()
    for lab in labs:
        assert_well_behaved(lab)


@pytest.fixture(scope="module")
def shared_lab(browser, server):
    lab = new_lab(browser, server.url, permissions=["clipboard-read", "clipboard-write"])
    yield lab.open(FIGURE_2)
    lab.page.context.close()


@pytest.fixture
def lab(shared_lab):
    """A page on figure 2. Tests share it, since loading one takes longer than most of them."""
    yield shared_lab
    shared_lab.page.mouse.up()
    shared_lab.page.evaluate("document.activeElement.blur()")
    shared_lab.page.keyboard.press("Escape")
    shared_lab.follow(FIGURE_2)
    assert_well_behaved(shared_lab)
