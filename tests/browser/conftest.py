import os
from contextlib import ExitStack

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, QUIET, SHARED_CODE, SOFTWARE_WEBGL, App, serve
from tests.browser.profiles import Profiles


def pytest_configure(config):
    # Without a graphics card, each 3D plot that is mounted costs a second or more.
    config.addinivalue_line("markers", "flat: the test does not concern 3D plots, so its tabs draw them in 2D")


@pytest.fixture(scope="session")
def playwright():
    if CHROMIUM is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright


@pytest.fixture(scope="session")
def browser(playwright):
    with playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET + SOFTWARE_WEBGL + SHARED_CODE) as browser:
        yield browser


@pytest.fixture(scope="session")
def server(playwright):
    with serve() as server:
        yield server


@pytest.fixture(scope="session")
def profiles(browser):
    return Profiles(browser)


@pytest.fixture
def new_user(profiles, server, request):
    """Makes a tab with a session of its own: `new_user(url=…, viewport=…, color_scheme=…, cold=…)`."""
    with ExitStack() as tabs:

        def make(url=server.url, **options):
            page = tabs.enter_context(profiles.tab(url, **options))
            if request.node.get_closest_marker("flat"):
                page.add_init_script("window.tscWebGL = false")
            return App(page, url)

        yield make


@pytest.fixture
def app(new_user):
    return new_user()
