"""Downloads among other users' runs. Each test holds the download back at the moment at which a run could harm it."""

import threading

import pandas as pd
import pytest

from tests.browser.probe import held, npy, probed, wait_until_gone
from tests.browser.proxy import proxied

pytestmark = pytest.mark.plotless

HOLD_NEXT_MESSAGE = """() => {
  const send = WebSocket.prototype.send;
  WebSocket.prototype.send = function (data) {
    const copy = data.slice();
    WebSocket.prototype.send = send;
    window.release = () => send.call(this, copy);
  };
}"""


def keep_busy(user):
    for title in ("Explore", "Data", "Explore"):
        user.go_to(title)


def test_a_built_file_outlasts_other_users_runs(new_user, server):
    other, asked, may_pass = new_user().open("data"), threading.Event(), threading.Event()

    def hold_files(path):
        if "/media/" in path and path.endswith(".csv"):
            asked.set()
            may_pass.wait()

    with proxied(server.url) as proxy:
        proxy.intercept = hold_files
        app = new_user(url=proxy.url).open("data?subspaces=2&n=31&outliers=0")
        with app.page.expect_download() as started:
            app.page.get_by_role("button", name="Download the data").first.click(no_wait_after=True)
            assert asked.wait(60)
            keep_busy(other)
            may_pass.set()
        assert len(pd.read_csv(started.value.path())) == 62


def test_a_click_that_crosses_the_users_own_run_gets_the_latest_result(app):
    app.open("clusters").click("Download", key="clusters_section").finish()
    first = app.download("Table as CSV")
    app.page.evaluate(HOLD_NEXT_MESSAGE)
    with app.page.expect_download() as started:
        app.page.get_by_role("button", name="Table as CSV").click()
        app.page.wait_for_function("'release' in window")
        app.nudge("sigma")
        app.page.evaluate("release()")
    assert started.value.path().read_bytes() == app.download("Table as CSV") != first


def test_a_button_does_not_keep_a_closed_file_on_a_quiet_server(new_user, tmp_path):
    with probed(tmp_path) as server:
        app = new_user(url=server.url).open("clusters?view=download").go_to("Data").upload("private.npy", npy(20))
        assert app.click("Inspect the clusters").download("Table as CSV").count(b"\n") == 21
        assert "Dataset" in held(server, "private")
        app.go_to("Data").click("Close file")
        wait_until_gone(server, "private")
