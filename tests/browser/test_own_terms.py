"""From an upload to clusters that are described, named and taken away."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import PHONE
from tsc.cli import main

pytestmark = pytest.mark.flat


def exported(app, label="Table as CSV"):
    return app.click("Download", "clusters_section").download(label)


def places(app):
    """Where each point of the map is on the screen, by its index."""
    found = app.plot("map").evaluate(
        """(plot) => {
          const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
          return plot._fullData.flatMap((trace) => Array.from(trace.customdata, (index, k) =>
            [index, box.x + xaxis._offset + xaxis.l2p(trace.x[k]), box.y + yaxis._offset + yaxis.l2p(trace.y[k])]));
        }"""
    )
    return np.array(sorted(found))[:, 1:]


def test_penguins_from_the_front_page_to_named_exports(app, real_data, tmp_path, capsys):
    path = real_data / "files" / "penguins.csv"
    penguins = pd.read_csv(path).dropna(subset="body_mass_g")
    gentoo = penguins["species"] == "Gentoo"
    app.open().click("Upload a file").upload(path).go_to("Clusters").finish()
    card = app.page.locator('[class*="st-key-card_"]').filter(has_text="100% Gentoo")
    flippers = penguins["flipper_length_mm"].groupby(gentoo).mean()
    expect(card).to_contain_text(f"flipper_length_mm high: {flippers[True]:.0f} against {flippers[False]:.0f}")
    expect(card).to_contain_text(f"{gentoo.sum()} points")
    expect(card).to_contain_text("· stable")
    expect(card).to_be_in_viewport(ratio=1)
    assert "dimension " not in app.widget("cards").inner_text()

    card.locator("input").fill("=Big <b>birds")
    card.locator("input").press("Enter")
    flow = app.finish().plot("flow")
    flow.scroll_into_view_if_needed()
    three = flow.locator("text").filter(has_text=re.compile(r"^3\s*clusters")).first.bounding_box()
    app.page.mouse.click(three["x"] + three["width"] / 2, three["y"] + 120)
    expect(app.widget("card_2")).to_be_visible()
    expect(card.locator("input")).to_have_value("=Big <b>birds")
    assert "=Big <b>birds" in app.finish().plot("map").locator(".annotation-text").all_text_contents()

    table = pd.read_csv(io.BytesIO(exported(app))).dropna(subset="cluster")
    assert ((table["cluster_name"] == "'=Big <b>birds") == gentoo).all()
    assert table["confidence"].between(0, 1).all()
    assert "<h3>=Big &lt;b&gt;birds</h3>" in app.download("Report as HTML").decode()
    (saved := tmp_path / "saved.json").write_bytes(app.download("Settings as JSON"))
    assert main(["cluster", str(path), "--settings", str(saved)]) == 0
    assert f"=Big <b>birds: {gentoo.sum()} points" in capsys.readouterr().out


def test_counts_get_their_markers_and_a_lasso_clusters_its_points_alone(new_user):
    rng, topics = np.random.default_rng(0), np.arange(240) // 60
    counts = rng.poisson(np.where(np.arange(120) // 10 == topics[:, None], 4, 0.1))
    words = [f"t{column // 10}w{column}" for column in range(120)]
    app = new_user(color_scheme="dark").open("data?source=file&c=off&clusters=4")
    app.upload("counts.csv", pd.DataFrame(counts, columns=words).to_csv(index=False).encode())
    app.go_to("Clusters").finish().enter("name_3", "Last")
    for topic in range(4):
        markers = app.widget(f"card_{topic}").locator(".marker").all_text_contents()
        assert len(markers) >= 5 and {marker[:2] for marker in markers} == {f"t{topic}"}

    spots = places(app)
    (left, top), (right, bottom) = spots[topics == 1].min(axis=0) - 3, spots[topics == 1].max(axis=0) + 3
    inside = np.flatnonzero(((spots > [left, top]) & (spots < [right, bottom])).all(axis=1))
    app.page.mouse.move(left, top)
    app.page.mouse.down()
    for corner in ((right, top), (right, bottom), (left, bottom), (left, top)):
        app.page.mouse.move(*corner, steps=3)
    app.page.mouse.up()
    expect(app.page.get_by_role("dialog")).to_contain_text(f"{len(inside)} of 240 points")
    assert pd.read_csv(io.BytesIO(app.download("Download these rows")))["row"].tolist() == (inside + 1).tolist()

    assert app.click("Cluster these alone").metric("Points").startswith(f"{len(inside)} ")
    assert json.loads(exported(app, "Settings as JSON"))["data"]["rows"].startswith(str(inside[0] + 1))
    table = pd.read_csv(io.BytesIO(app.click("Back", "subset").download("Table as CSV")))
    assert table["cluster_name"].tolist() == np.repeat(["Cluster 0", "Cluster 1", "Cluster 2", "Last"], 60).tolist()


def test_photos_on_a_phone(new_user, real_data):
    app = new_user(viewport=PHONE).open("data?source=file&c=off&clusters=3").upload(real_data / "objects.zip")
    app.page.get_by_role("button", name="Inspect the clusters").click()
    app.finish().enter("name_0", "Things")
    expect(app.page.locator(".tsc-card img")).to_have_count(3)
    assert app.fits_the_window()
    app.plot("map").scroll_into_view_if_needed()
    app.page.mouse.move(*places(app)[0], steps=2)
    expect(app.plot("map").locator(".tsc-picture")).to_be_visible()
    expect(app.plot("map").locator(".hovertext")).to_contain_text(".jpg")

    app.widget("select_0").get_by_role("button").click()
    expect(app.page.get_by_role("dialog").locator("img").first).to_be_visible()
    app.page.keyboard.press("Escape")
    table = pd.read_csv(io.BytesIO(exported(app.settle())))
    assert len(table) == 400 and set(table.loc[table["cluster"] == 0, "cluster_name"]) == {"Things"}


def test_old_links_lead_to_the_details_and_explore_has_the_map(app):
    assert "Affinity between subspaces" in app.open("clusters?view=angles").text()
    assert app.controls()["clusters_section"] == "Details"
    app.go_to("Explore").click("Map", "explore_projection").finish()
    assert app.plot("map").locator(".annotation-text").all_text_contents() == [f"Cluster {k}" for k in range(3)]
    assert app.page.get_by_test_id("stSidebarLogo").is_visible()
