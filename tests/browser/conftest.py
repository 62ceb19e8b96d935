import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, DESKTOP, QUIET, SOFTWARE_WEBGL, App, serve


@pytest.fixture(scope="session")
def playwright():
    if CHROMIUM is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright


@pytest.fixture(scope="session")
def browser(playwright):
    with playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET + SOFTWARE_WEBGL) as browser:
        yield browser


@pytest.fixture(scope="session")
def server(playwright):
    with serve() as server:
        yield server


@pytest.fixture
def new_user(browser, server):
    """Makes a tab with a session of its own: `new_user(url=…, viewport=…, color_scheme=…)`."""
    contexts = []

    def make(url=server.url, **options):
        contexts.append(browser.new_context(**{"viewport": DESKTOP, **options}))
        return App(contexts[-1].new_page(), url)

    yield make
    for context in contexts:
        context.close()


@pytest.fixture
def app(new_user):
    return new_user()
