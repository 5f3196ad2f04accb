"""`serve(plant, schedule)` starts a dashboard, and `page` is a tab in a real Chromium.

Any test that uses a tab fails on an error in the browser's console and on a request to another host.
"""

from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.dashboards.serving import serving, workspace_with
from tests.install_browser import launch_browser

# Long enough for the search to compile on a busy machine. A test that passes never waits this long.
PATIENCE_MILLISECONDS = 120_000


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        yield launch_browser(playwright)


@pytest.fixture
def servers():
    with ExitStack() as running:
        yield running


@pytest.fixture
def serve(servers, tmp_path):
    """Returns the server, which has `.url` and `.workspace`."""

    def start(plant=None, schedule=None, access=None):
        return servers.enter_context(
            serving(workspace_with(tmp_path / "work.sqlite", plant, schedule), access)
        )

    return start


@pytest.fixture
def new_page(browser, servers):
    """Asks for `servers` so that the tabs close before the servers stop."""
    context = browser.new_context(viewport={"width": 1366, "height": 900})
    context.set_default_timeout(PATIENCE_MILLISECONDS)
    complaints = []

    def watch_request(request):
        if (
            urlsplit(request.url).scheme not in ("data", "blob", "file")
            and urlsplit(request.url).hostname != "127.0.0.1"
        ):
            complaints.append(f"request to {request.url}")

    context.on("request", watch_request)
    context.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    context.on("weberror", lambda failure: complaints.append(failure.error.stack))
    yield context.new_page
    context.close()
    assert complaints == []


@pytest.fixture
def page(new_page):
    return new_page()
