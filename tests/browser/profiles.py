"""Browser profiles that are wiped and used again.

Half the cost of a first page is in compiling Streamlit's and Plotly's scripts, and Chromium keeps the compiled code
only in the process that ran it. A profile therefore has a spare tab that keeps this process alive, and with
`--process-per-site` its other tabs run there too.
"""

from contextlib import contextmanager
from urllib.parse import urlsplit

from tests.browser.driver import DESKTOP

#: All that a site can store, but for the cache of its files.
STORED = "cookies,local_storage,indexeddb,file_systems,cache_storage,service_workers"


class Profile:
    def __init__(self, browser, url):
        self.context = browser.new_context(viewport=DESKTOP)
        self.spare = self.context.new_page()
        self.spare.goto(f"{url}/_stcore/health")
        self.devtools = self.context.new_cdp_session(self.spare)

    def wipe(self, url):
        for page in self.context.pages:
            if page is not self.spare:
                page.close()
        origin = urlsplit(url)._replace(path="").geturl()
        self.devtools.send("Storage.clearDataForOrigin", {"origin": origin, "storageTypes": STORED})
        self.context.clear_cookies()
        self.context.clear_permissions()
        self.context.unroute_all()
        self.context.set_offline(False)


class Profiles:
    """Listeners and init scripts outlast a wipe, so tests add them to their page and not to its context."""

    def __init__(self, browser):
        self.browser, self.free = browser, []

    @contextmanager
    def tab(self, url, cold=False, viewport=DESKTOP, color_scheme=None, **options):
        """A tab in a profile that nobody else is using. Any further option of a context takes a new profile.

        A `cold` tab has no files cached, so the server must send them all.
        """
        if options:
            with self.browser.new_context(viewport=viewport, color_scheme=color_scheme, **options) as context:
                yield context.new_page()
            return
        profile = self.free.pop() if self.free else Profile(self.browser, url)
        if cold:
            profile.devtools.send("Network.clearBrowserCache")
        page = profile.context.new_page()
        page.set_viewport_size(viewport)
        page.emulate_media(color_scheme=color_scheme)
        try:
            yield page
        finally:
            profile.wipe(url)
            self.free.append(profile)
