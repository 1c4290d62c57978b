from contextlib import ExitStack

import pytest

from tests.support.browser import chromium, watched_page
from tests.support.server import threaded_server


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with threaded_server(tmp_path_factory.mktemp("dashboard")) as started:
        yield started


@pytest.fixture
def visit(browser, server):
    """Opens an address of the module's server, or of another."""
    with ExitStack() as stack:

        def open_page(address="", *, at=server, **options):
            page = stack.enter_context(watched_page(browser, at.url, **options))
            page.goto(f"/{address}")
            return page

        yield open_page
