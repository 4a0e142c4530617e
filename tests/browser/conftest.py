"""One server and one browser for the whole run. Ask for ``visitor``, or ``visit`` for several."""

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import CHROMIUM_OPTIONS, Visitor, find_chromium, serving


@pytest.fixture(scope="session")
def chromium():
    if not (path := find_chromium()):
        pytest.skip("put chromium on PATH, or name it in PLAINPOLICY_CHROMIUM")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=CHROMIUM_OPTIONS)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def server(chromium):
    """The address of the explorer."""
    with serving() as (address, _):
        yield address


@pytest.fixture
def visit(chromium, server):
    """Makes visitors, each with a session of their own: ``visit(width=768, height=1024)``."""
    visitors = []

    def arrive(address=server, **size):
        visitors.append(Visitor(chromium, address, **size))
        return visitors[-1]

    yield arrive
    for visitor in visitors:
        visitor.context.close()


@pytest.fixture
def visitor(visit):
    return visit()
