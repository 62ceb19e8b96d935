"""Correcting clusters, keeping them in a project, and assigning new rows."""

import io
import sys

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import ROOT, serve
from tsc import load_project

pytestmark = pytest.mark.plotless


def marketing_table():
    """The public table where the research data is at hand, or else simulated customers in some of its columns."""
    if (path := ROOT.parent / "shared" / "data" / "files" / "marketing_campaign.csv").exists():
        return pd.read_csv(path, sep=";")
    rng = np.random.default_rng(0)
    kind = rng.integers(5, size=400)
    centres = [[25, 30, 20, 2], [25, 30, 200, 9], [60, 500, 60, 2], [90, 900, 500, 5], [90, 900, 700, 12]]
    values = np.array(centres)[kind] + rng.normal(0, [3, 25, 15, 0.5], (400, 4))
    table = pd.DataFrame(values.round(1), columns=["Income", "MntWines", "MntMeatProducts", "NumWebPurchases"])
    table.insert(0, "ID", rng.permutation(9_000)[:400] + 1_000)
    table.loc[::50, "Income"] = np.nan
    return table.assign(Education=np.array(["Basic", "Basic", "Master", "PhD", "PhD"])[kind])


def section(app, name):
    return app.click(name, "clusters_section").settle()


def exported(app):
    table = pd.read_csv(io.BytesIO(section(app, "Download").download("Table as CSV")), keep_default_na=False)
    section(app, "Overview")
    return table


def colours(app):
    cards = app.page.locator('[class*="st-key-card_"]')
    return cards.evaluate_all("cards => cards.map(card => getComputedStyle(card).borderLeftColor)")


def press(app, name):
    app.page.get_by_role("button", name=name).first.click()
    return app.settle()


def test_a_table_is_corrected_saved_and_after_a_restart_reopened_to_assign_new_rows(new_user, tmp_path):
    table = marketing_table()
    old, new = table.iloc[:-60], table.iloc[-60:]
    with serve() as server:
        app = new_user(server.url).open("data").upload("marketing.csv", old.to_csv(index=False).encode())
        app.open("clusters?source=file&c=off&clusters=4")
        fitted, painted = exported(app)["cluster"], colours(app)
        app.enter("name_0", "*Loyal*")

        press(app, "Merge")
        for name in ("Cluster 1", "Cluster 2"):
            app.page.get_by_test_id("stPopoverBody").get_by_text(name).click()
            app.settle()
        press(app, "Merge these")
        assert "Corrected by hand. Merged cluster 1 and cluster 2." in app.text()
        assert exported(app)["cluster"].tolist() == fitted.map({0: 0, 1: 1, 2: 1, 3: 2}).tolist()
        assert colours(app) == [painted[0], painted[1], painted[3]]

        # Back changes nothing, and the split changes only its own cluster.
        for way_back in ("Back", "Keep this split"):
            assert colours(app) == [painted[0], painted[1], painted[3]]
            press(app.click("Select", "select_1"), "Cluster these alone")
            if app.controls()["n_clusters"] != "2":
                app.nudge("n_clusters", 2 - int(app.controls()["n_clusters"]))
            press(app.enter("name_0", "Wine").enter("name_1", "Meat"), way_back)
        corrected = exported(app)
        assert corrected.groupby(fitted)["cluster_name"].agg(set)[[0, 3]].tolist() == [{"*Loyal*"}, {"Cluster 2"}]
        assert set(corrected["cluster_name"][fitted.isin([1, 2])]) == {"Wine", "Meat"}
        painted = colours(app)
        assert len(set(painted)) == 4

        app.nudge("n_clusters", 1).reload()
        assert "Your 2 corrections belong to other settings" in app.text()
        assert exported(press(app, "Back to them")).equals(corrected) and colours(app) == painted

        section(app, "Download").widget("title").locator("input").fill("Segments <2026>")
        app.widget("own_notes").locator("textarea").fill("For the spring offer.")
        app.widget("own_notes").locator("textarea").blur()
        saved = app.settle().download("Save the project")
        assert "We then corrected the result by hand (merged cluster 1" in app.text()
        assert "cluster ./marketing.csv --clusters 4" in app.widget("command").inner_text()
        assert len(pd.read_csv(io.BytesIO(app.download("Clusters by columns")))) == 4 + 1
        shared = app.click("Leave the rows out of the project, for sharing").download("Save the project")
        assert "it is not anonymous" in app.text()

    (path := tmp_path / "segments.tsc").write_bytes(saved)
    expected = load_project(path).assignment(new).rows
    next_month = new[new.columns[::-1]].to_parquet()
    with serve([sys.executable, "-m", "tsc", str(path)]) as server:
        app = new_user(server.url).open("clusters")
        assert exported(app).equals(corrected) and colours(app) == painted
        report = section(app, "Download").download("Report as HTML").decode()
        assert "<h1>Segments &lt;2026&gt;</h1>" in report and "For the spring offer." in report

        section(app, "Assign").upload("january.csv", new.drop(columns="Income").to_csv().encode(), "upload_new_rows")
        expect(app.page.get_by_test_id("stAlert").filter(has_text="Income")).to_have_count(1)
        assigned = app.upload("january.parquet", next_month, "upload_new_rows").download("Assigned rows as CSV")
        assigned = pd.read_csv(io.BytesIO(assigned))
        assert assigned["cluster"].tolist() == expected["cluster"].tolist()
        assert {"*Loyal*", "Wine", "Meat"} <= set(assigned["cluster_name"])

        press(section(app, "Overview"), "Undo")
        assert app.metric("Clusters found") == "3"

        # Another visitor gets the project as it was saved, and may bring their own.
        app = new_user(server.url).open()
        assert app.metric("Clusters found") == "4"
        app.go_to("Data").upload("cut.tsc", saved[:-200])
        assert "cut.tsc" in app.widget("failure").inner_text()
        app.upload("shared.tsc", shared).upload("january.parquet", next_month, "upload_new_rows")
        assert "60 rows of january.parquet" in app.text()
        app.upload("segments (1).tsc", saved).go_to("Clusters")
        assert exported(app).equals(corrected)
