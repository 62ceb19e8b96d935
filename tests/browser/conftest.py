import os
from contextlib import ExitStack

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, QUIET, SHARED_CODE, SOFTWARE_WEBGL, App, serve
from tests.browser.profiles import Profiles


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
def new_user(profiles, server):
    """Makes a tab with a session of its own: `new_user(url=…, viewport=…, color_scheme=…)`."""
    with ExitStack() as tabs:

        def make(url=server.url, **options):
            return App(tabs.enter_context(profiles.tab(url, cold=url != server.url, **options)), url)

        yield make


@pytest.fixture
def app(new_user):
    return new_user()
