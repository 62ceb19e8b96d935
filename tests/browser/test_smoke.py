"""One pass through the whole dashboard, short enough to run with the oldest dependencies too."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import serve
from tsc import clustering_error, make_subspaces
from tsc.ui.components.shell import PAGES

MARKUP = "**b** <img src=x> :red[r] [a](y) $z$"


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return tmp_path_factory.mktemp("smoke") / "server.log"


@pytest.fixture(scope="module")
def server(playwright, log):
    with log.open("w") as file, serve(log=file) as server:
        yield server


def test_every_page_opens_and_a_file_goes_from_upload_to_download(app, log):
    errors = []
    app.page.on("pageerror", lambda error: errors.append(error.message))
    assert app.open().metric("Clusters found").startswith("3")
    expect(app.page.locator(".tsc-plot .main-svg").first).to_be_visible()
    for name in reversed(PAGES):
        app.go_to(name.title())
        assert app.page.url.partition("?")[0] == f"{app.url}/{name}".removesuffix("explore")
        assert app.page.locator(".stMainBlockContainer .stElementContainer").count() > 3

    data = make_subspaces(3, 8, 2, 20, sigma=0.02)
    table = pd.DataFrame(data.X).add_prefix("x").assign(label=data.labels, **{MARKUP: "=1+0"})
    app.go_to("Data").upload("points.csv", table.to_csv(index=False).encode())
    expect(app.widget("summary")).to_contain_text("60 points · 8 features · 3 classes")
    assert MARKUP in app.text()
    assert not app.widget("decisions").locator("img, a[href], strong, .katex").count()
    # A table's own download would not guard against formulas.
    (preview := app.page.get_by_test_id("stDataFrame")).hover()
    expect(preview.get_by_role("button", name="Search")).to_be_visible()
    expect(preview.get_by_role("button", name="Download")).to_have_count(0)

    app.click("Inspect the clusters")
    for section in ("Features", "Points", "Details", "Download"):
        app.click(section, key="clusters_section")
    saved = pd.read_csv(io.BytesIO(app.download("Table as CSV")))
    assert clustering_error(data.labels, saved["cluster"]) == 0
    assert set(saved[MARKUP]) == {"'=1+0"}

    assert not errors
    # The server says so when it goes without a guard that Streamlit's internals do not fit.
    assert "TSC Explorer cannot" not in log.read_text()
    assert "Traceback" not in log.read_text()
