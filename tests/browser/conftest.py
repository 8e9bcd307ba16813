"""One Chromium for all the browser tests. Without one they skip, except in CI."""

import os
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

pytest.register_assert_rewrite("browser.solver")

from browser import driving  # noqa: E402
from browser.solver import load_solver  # noqa: E402

# A page of mathematics is slow to load on a busy machine.
expect.set_options(timeout=60_000)
#: Neither an emulated graphics card nor the optimising compiler pays for itself in a short visit.
THRIFTY = ["--disable-gpu", "--js-flags=--no-turbofan"]


@pytest.fixture(scope="session")
def require():
    def check(present, reason):
        if not present:
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)

    return check


# Playwright keeps an event loop running, which must not outlast these tests.
@pytest.fixture(scope="module")
def browser(require):
    require(driving.find_browser(), driving.NO_BROWSER)
    with driving.chromium(*THRIFTY) as running:
        yield running


@pytest.fixture
def page(browser):
    """A page that fails the test if it logs an error or asks for anything from outside."""
    opened = driving.new_page(browser, has_touch=True)
    yield opened
    opened.close()
    assert opened.faults == []


@pytest.fixture(scope="module")
def solver(browser):
    """A page that holds the explorer's modules and nothing else, for all the tests of a file."""
    opened = driving.new_page(browser)
    load_solver(opened)
    yield opened
    opened.close()
    assert opened.faults == []


class QuietHandler(SimpleHTTPRequestHandler):
    def do_GET(self):
        # The browser asks for this by itself.
        if self.path == "/favicon.ico":
            self.send_response(204)
            self.end_headers()
        else:
            super().do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site(require):
    """The site's address under each scheme."""
    require((driving.SITE / "index.html").exists(), "The site is not built. Run: make book")
    handler = partial(QuietHandler, directory=driving.SITE)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield {"file": driving.SITE.as_uri(), "http": f"http://127.0.0.1:{server.server_port}"}
        server.shutdown()
