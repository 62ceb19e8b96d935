from tsc.ui.runtime.upload_store import RELOAD_SECONDS, Tab, UploadStore


class Server:
    """A store with a clock and tabs that the test moves."""

    def __init__(self):
        self.now, self.open, self.dropped = 0, set(), []
        self.store = UploadStore(60, 100, 3, self.open.__contains__, self.dropped.append, lambda: self.now)

    def upload(self, browser, file, n_bytes=1):
        self.open.add(tab := Tab(browser, None))
        self.store.put(tab, file, n_bytes)
        return tab

    def leave(self, tab):
        self.wait(1)
        self.open.remove(tab)
        self.wait(0)

    def wait(self, seconds):
        self.now += seconds
        self.store.expire()

    def arrive(self, browser):
        self.open.add(tab := Tab(browser, None))
        return self.store.inherit(tab)


def test_the_time_counts_from_leaving():
    server = Server()
    tab = server.upload("a", "file")
    server.wait(1_000)
    server.leave(tab)
    server.wait(60)
    assert server.dropped == []
    server.wait(1)
    assert server.dropped == [tab] and server.arrive("a") is None


def test_the_earliest_go_when_there_are_too_many_and_open_tabs_do_not_count():
    server = Server()
    tabs = [server.upload(browser, browser.upper()) for browser in "abcdef"]
    for tab in tabs[1:]:
        server.leave(tab)
    server.wait(RELOAD_SECONDS)
    assert [server.arrive(browser) for browser in "abcdefg"] == ["A", None, None, "D", "E", "F", None]


def test_only_the_latest_may_exceed_the_size_limit():
    server = Server()
    tabs = [server.upload(browser, "file", size) for browser, size in (("a", 40), ("b", 60), ("c", 500))]
    server.leave(tabs[0])
    server.leave(tabs[1])
    server.wait(RELOAD_SECONDS + 1)
    assert server.dropped == []
    server.leave(tabs[2])
    server.wait(RELOAD_SECONDS + 1)
    assert set(server.dropped) == set(tabs[:2]) and server.arrive("c") == "file"


def test_users_who_reload_at_once_all_get_their_large_files_back():
    server = Server()
    for browser in "abcde":
        server.leave(server.upload(browser, browser.upper(), 500))
    assert [server.arrive(browser) for browser in "abcde"] == list("ABCDE")


def test_closing_drops_what_the_browsers_other_tabs_left_and_nobody_elses():
    server = Server()
    tab, earlier, stranger = server.upload("a", "file"), server.upload("a", "file"), server.upload("b", "other")
    server.leave(earlier)
    server.leave(stranger)
    server.store.put(tab, None, 0)
    assert server.dropped == [earlier]
    assert (server.arrive("a"), server.arrive("b")) == (None, "other")
