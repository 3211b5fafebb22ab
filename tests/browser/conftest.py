import os
from pathlib import Path

import pytest

from tests.browser.driver import Visitor, find_chromium, serve


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The first page is driven in every run of the tests, and the rest with the slow ones."""
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)
            if item.path.name != "test_explore.py":
                item.add_marker(pytest.mark.slow)


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="package")
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("Playwright is not installed.")
    with sync_playwright() as playwright:
        path = find_chromium() or playwright.chromium.executable_path
        if not Path(path).exists():
            unavailable("There is no Chromium on the PATH. Install it, or set DPCORE_CHROMIUM to its path.")
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server():
    """The address of the dashboard that all browser tests share."""
    with serve() as address:
        yield address


@pytest.fixture
def visit(browser, request):
    """Call with a route to get a Visitor in a fresh browser context, on the shared server or at `address`."""
    visitors = []

    def start(route="/", *, screen="laptop", theme="light", address=None):
        visitors.append(Visitor(browser, address or request.getfixturevalue("server"), screen, theme))
        return visitors[-1].open(route)

    yield start
    for visitor in visitors:
        visitor.context.close()
