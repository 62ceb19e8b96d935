"""The dashboard as a host serves it: under a path prefix, and with the owner's settings."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import serve
from tests.browser.probe import npy
from tests.browser.proxy import proxied

pytestmark = pytest.mark.flat


@pytest.fixture(params=["proxy", "base path", "both"])
def host(request, server):
    """The dashboard's address, and the requests that have missed the proxy's prefix."""
    if request.param == "proxy":
        with proxied(server.url) as proxy:
            yield proxy.url, proxy.strays
        return
    with serve(base="/class/tsc") as based, proxied(based.url) as proxy:
        yield (proxy.url if request.param == "both" else based.url), proxy.strays


def assert_drawn(app):
    plots = app.page.locator(".tsc-plot")
    expect(app.page.locator(".tsc-plot .main-svg, .tsc-failure").first).to_be_visible()
    expect(app.page.locator(".tsc-plot:has(.main-svg)")).to_have_count(plots.count())


def test_charts_links_uploads_and_downloads_stay_under_the_prefix(new_user, host):
    url, strays = host
    app = new_user(url=url)
    for path in ("", "data", "explore"):
        assert_drawn(app.open(path))
    # The first chart is asked for only on the front page, whose address has no slash at its end.
    app.open("data?source=file&c=off").upload("mine.npy", npy(24))
    assert app.page.evaluate("window.Plotly") is None
    assert_drawn(app.click("Cluster it"))
    assert app.reload().metric("Points").startswith("24 ")
    app.go_to("Clusters").click("Download", key="clusters_section")
    assert app.download("Table as CSV").count(b"\n") == 25
    links = app.page.locator("a[href], img[src]").evaluate_all("all => all.map((each) => each.href ?? each.src)")
    assert [link for link in links if not link.startswith((url, "data:"))] == []
    assert set(strays) <= {"/favicon.ico"}  # The browser asks for that by itself.


@pytest.mark.parametrize("status", ["404 Not Found", "200 OK"])
def test_a_chart_says_that_its_script_did_not_load_and_recovers(new_user, server, status):
    with proxied(server.url) as proxy:
        proxy.intercept = lambda path: f"{status}\r\nCache-Control: no-store" if "plotly.min.js" in path else None
        app = new_user(url=proxy.url, cold=True)
        app.page.goto(f"{proxy.url}/data")
        message = app.plot("preview").get_by_role("alert")
        expect(message).to_contain_text(f"its script did not load from {proxy.url}/component/")
        proxy.intercept = lambda path: None
        expect(message).to_have_count(0)
        assert_drawn(app.settle())


@pytest.mark.parametrize(
    ("owners", "ours", "in_effect"), [("2", "", "2MB"), ("2", "5", "2MB"), ("7", "5", "5MB"), (None, "300", "300MB")]
)
def test_the_lower_of_the_owners_limits_on_uploads_holds(new_user, tmp_path, owners, ours, in_effect):
    limits = {"TSC_MAX_UPLOAD_MB": ours} | ({"STREAMLIT_SERVER_MAX_UPLOAD_SIZE": owners} if owners else {})
    with (path := tmp_path / "log").open("w") as log, serve(log=log, **limits) as server:
        app = new_user(url=server.url).open("data?source=file")
        expect(app.reload().widget("upload").get_by_text(f"{in_effect} per file").first).to_be_visible()
    assert path.read_text().count("server.maxUploadSize is 7, but uploads are limited to 5 MB") == (owners == "7")
