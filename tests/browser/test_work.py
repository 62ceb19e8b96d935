"""What a user has made stays as it is: under fast input, through a reload, and after a look at other data."""

import io
import sys
import time

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import STREAMLIT, serve

pytestmark = pytest.mark.plotless

#: A server whose answers are slow to leave, as on a busy machine.
SLOWED = """
import runpy, time
from streamlit.runtime.scriptrunner_utils.script_run_context import ScriptRunContext
enqueue = ScriptRunContext.enqueue
ScriptRunContext.enqueue = lambda self, message: (time.sleep(0.008), enqueue(self, message))[1]
runpy.run_module("streamlit", run_name="__main__")
"""
KINDS = {"wren": (0, 0, 0), "crow": (12, 0, 3), "swan": (0, 12, 6)}
SIZES = (70, 50, 30)
BIRDS = pd.DataFrame(
    np.repeat(list(KINDS.values()), SIZES, axis=0) + np.random.default_rng(0).normal(50, 1, (150, 3)),
    columns=["bill", "wing", "tail"],
).assign(label=np.repeat(list(KINDS), SIZES))


def exported(app):
    table = pd.read_csv(io.BytesIO(app.click("Download", "clusters_section").download("Table as CSV")))
    app.click("Overview", "clusters_section").finish()
    return table


def open_birds(app, table=BIRDS):
    return app.open("data").upload("birds.csv", table.to_csv(index=False).encode())


def name_birds(app):
    open_birds(app).open("clusters?source=file&c=off&clusters=3").finish()
    for cluster, kind in exported(app).groupby("cluster")["label"].first().items():
        app.enter(f"name_{cluster}", kind)
    return app.finish()


def assert_named(app):
    table = exported(app)
    assert table["cluster_name"].tolist() == table["label"].tolist()


def test_fast_keys_on_a_slow_server_change_nothing_else(new_user):
    with serve([sys.executable, "-c", SLOWED, *STREAMLIT[3:]]) as server:
        app = name_birds(new_user(server.url))
        link = app.parameters()
        for pause in (0.25, 0.45, 0.7):
            for burst in (["Left"], ["Right"] * 3, ["Left"] * 2):
                for key in burst:
                    app.widget("n_clusters").get_by_role("slider").press(f"Arrow{key}")
                    time.sleep(pause)
                app.finish()
            assert app.parameters() == link
            assert_named(app)

        # Each σ has another automatic q, which the browser hears of late.
        app.open("?outliers=0&c=off")
        for _ in range(12):
            app.widget("sigma").get_by_role("slider").press("ArrowRight")
            time.sleep(0.4)
        assert app.settle().parameters() == {"outliers": "0", "c": "off", "sigma": "0.9"}


def test_names_and_settings_outlast_a_reload_and_a_look_at_an_example(app, new_user):
    assert_named(name_birds(app).reload().finish())
    app.select("source", "Wines (a table)").finish().enter("name_0", "Barolo")
    app.reload().finish().select("source", "Your file").finish()
    assert app.parameters()["clusters"] == "3"
    assert_named(app)
    assert app.select("source", "Wines (a table)").finish().controls()["name_0"] == "Barolo"
    assert new_user().open("clusters?source=wine&c=off").finish().controls()["name_0"] == ""


def test_a_reload_stays_inside_a_selection_and_back_still_leaves_it(app):
    name_birds(app).widget("select_0").get_by_role("button").click()
    inside = app.settle().click("Cluster these alone").finish().metric("Points")
    assert not inside.startswith("150")
    assert app.reload().finish().metric("Points") == inside
    assert app.click("Back").finish().parameters()["clusters"] == "3"
    assert_named(app)


@pytest.mark.parametrize("file_first", [True, False])
def test_saved_names_find_their_rows_in_another_order(app, new_user, file_first):
    saved = name_birds(app).click("Download", "clusters_section").download("Settings as JSON")
    other = open_birds(new_user(), BIRDS[::-1]) if file_first else new_user().open("data")
    other.click("Settings file").upload("saved.json", saved, key="upload_settings").page.keyboard.press("Escape")
    if not file_first:
        other.upload("birds.csv", BIRDS[::-1].to_csv(index=False).encode())
    assert_named(other.go_to("Clusters").finish())


def test_a_finished_sweep_outlasts_a_reload(app):
    app.open("sweep?n=15&outliers=0&c=off").widget("run_sweep").get_by_role("button").click()
    expect(app.settle().widget("download_sweep").get_by_role("button")).to_be_enabled()
    table = app.settle().download("CSV")
    assert app.reload().download("CSV") == table
