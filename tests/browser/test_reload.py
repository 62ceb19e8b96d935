"""A file outlasts a reload and a dropped connection, for its own browser alone."""

import socket
import threading
from contextlib import suppress
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.driver import App
from tests.browser.probe import held, npy, probed, wait_until_gone

pytestmark = pytest.mark.plotless

TABLE = b"a,b,c\n1.5,2.5,0.1\n2.5,,0.2\n0.5,1.5,0.7\n3.5,1.5,0.4\n"
LABELS = b"label\ncat\ncat\ndog\ndog\n"


@pytest.fixture(scope="module")
def server(playwright, tmp_path_factory):
    with probed(tmp_path_factory.mktemp("server"), TSC_KEEP_MB="1") as server:
        yield server


class Cable:
    """A way to the server that can be cut."""

    def __init__(self, url):
        self.port, self.ends, self.is_cut = urlsplit(url).port, [], False
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://localhost:{self.listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self.is_cut = True
        for end in self.ends:
            with suppress(OSError), end:
                end.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self.listener.accept()[0]
                if self.is_cut:
                    near.close()
                    continue
                far = socket.create_connection(("localhost", self.port))
                self.ends += near, far
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=pair, daemon=True).start()

    @staticmethod
    def _carry(source, target):
        with suppress(OSError):
            while data := source.recv(2**16):
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)


def shows(app, text):
    expect(app.widget("summary")).to_contain_text(text)


def test_a_reload_keeps_the_file_its_labels_and_its_options_for_that_browser_alone(new_user):
    app = new_user().open("data").upload("mine.csv", TABLE).select("read_missing", "drop")
    app.click("Labels from a second file").upload("classes.csv", LABELS, key="upload_labels")
    shows(app.reload(), "3 points · 3 features · 2 classes · 1 row left out")
    assert app.controls()["read_missing"] == "drop" and "classes.csv" in app.text()
    assert app.click("Cluster it").reload().metric("Points").startswith("3 ")
    assert app.controls()["source"] == "Your file"

    link = urlsplit(app.page.url).query
    assert parse_qs(link) == {"source": ["file"], "c": ["off"]}
    # The file is within reach first in an open tab, and then as one that is kept.
    for leave in (lambda: None, app.page.close):
        leave()
        text = new_user().open(f"data?{link}").text()
        assert "none is open" in text and "mine.csv" not in text


def test_each_tab_of_a_browser_reloads_its_own_file(app):
    app.open("data").upload("left.npy", npy(20))
    second = App(app.page.context.new_page(), app.url).open("data?source=file")
    shows(second, "left.npy")
    second.upload("right.npy", npy(30))
    shows(app.reload(), "left.npy")
    shows(second.reload(), "right.npy")


def test_closing_or_replacing_a_file_frees_it_at_once_even_after_a_reload(app, server):
    app.open("data").upload("first.npy", npy(20)).click("Cluster it").reload().go_to("Data").reload()
    assert held(server, "first") == ["Dataset", "Upload"]
    app.upload("second.npy", npy(30))
    assert held(server, "first") == []
    app.reload().click("Close file")
    assert held(server, "second") == []
    assert "none is open" in app.open("data?source=file").text()


def test_beyond_the_size_limit_the_file_that_was_left_first_goes(new_user, server):
    for number in (0, 1):
        app = new_user().open("data").upload(f"large{number}.npy", npy(50, 1_000))
        app.page.goto("about:blank")
    wait_until_gone(server, "large0")
    shows(app.open("data?source=file"), "large1.npy")


def test_the_file_outlasts_a_connection_that_is_down_for_longer_than_the_session_lives(new_user, tmp_path):
    with probed(tmp_path, STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL="1") as server:
        cable = Cable(server.url)
        with cable.listener:
            app = new_user(url=cable.url).open("data").upload("mine.csv", TABLE).select("read_missing", "drop")
            # A failed upload belongs to the session alone, so it tells when that has gone.
            app.upload("empty.csv", b"")
            assert held(server, "empty")
            cable.cut()
            wait_until_gone(server, "empty")
            cable.is_cut = False
            expect(app.widget("failure")).to_have_count(0)
            shows(app.settle(), "3 points · 3 features · no labels · 1 row left out")
            assert app.click("Cluster it").metric("Points").startswith("3 ")
            cable.cut()
