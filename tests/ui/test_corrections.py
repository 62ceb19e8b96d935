"""Corrections and opened projects in a visitor's state, without a browser."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import streamlit as st

from tsc import InputError, make_subspaces
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.data.scene import Scene
from tsc.project import Project
from tsc.ui import state
from tsc.ui.runtime import upload_store
from tsc.ui.state import actions, compute, corrections
from tsc.ui.state.files import Upload

DATA = make_subspaces(4, 20, 2, 25, sigma=0.02)


@pytest.fixture(autouse=True)
def visit(monkeypatch):
    monkeypatch.setattr(st, "session_state", {})
    monkeypatch.setattr(upload_store, "remember", lambda work, n_bytes: None)
    st.session_state["tab"] = upload_store.Tab("", None)
    state.start()


def upload(name, content):
    actions.open_upload(Upload(name, content))
    actions.finish_reading()


def upload_points():
    upload("points.csv", pd.DataFrame(DATA.X).add_prefix("x").to_csv(index=False).encode())


def shown():
    loaded = compute.load()
    return corrections.corrected(loaded, compute.clustering(loaded))


def correct(change):
    corrections.correct(compute.load(), shown(), change)


def is_waiting():
    return corrections.is_waiting(compute.load(), shown())


@pytest.mark.parametrize(
    "change",
    [
        lambda: state.change_settings(n_clusters=7),
        lambda: state.apply(state.scene().with_noise(3.0)),
        lambda: actions.set_option("roles", {f"x{k}": "ignored" for k in range(18)}) or actions.finish_reading(),
    ],
    ids=["L", "noise", "columns"],
)
def test_corrections_wait_while_other_choices_give_other_clusters(change):
    upload_points()
    correct(lambda project: project.merge([0, 1]).move([3], -1))
    labels, colours = shown().labels, compute.cluster_colours(compute.load(), shown())
    change()
    compute.cluster_colours(compute.load(), shown())
    assert is_waiting() and not shown().corrections
    with pytest.raises(InputError, match="other settings"):
        correct(lambda project: project.move([4], -1))
    actions.return_to_held()
    assert np.array_equal(shown().labels, labels)
    assert np.array_equal(compute.cluster_colours(compute.load(), shown()), colours)


def test_corrections_hold_for_other_settings_with_the_same_clusters_until_undone():
    upload_points()
    correct(lambda project: project.merge([0, 1]))
    state.change_settings(n_clusters=4, q=6)
    assert (shown().n_clusters, shown().cut.q) == (3, 6)
    correct(Project.undo)
    state.change_settings(n_clusters=7)
    assert not is_waiting()


def test_a_split_that_is_refused_leaves_the_user_in_the_selection():
    upload_points()
    rows = ",".join(map(str, np.flatnonzero(shown().labels == 0) + 1))
    state.cluster_alone(rows)
    state.change_settings(n_clusters=1)
    with pytest.raises(InputError, match="no split"):
        corrections.keep_split()
    assert state.scene().rows == rows
    state.change_settings(n_clusters=2)
    corrections.keep_split()
    assert (state.scene().rows, shown().n_clusters) == ("", 5)


def test_corrections_never_land_on_the_shuffled_rows_of_an_exercise():
    state.apply(Scene("wine"), Settings(1))
    correct(lambda project: project.move([0, 1], -1))
    actions.hide_truth(True)
    assert is_waiting() and not shown().n_outliers
    actions.return_to_held()
    assert not state.scene().is_hidden and np.flatnonzero(shown().labels == -1).tolist() == [0, 1]


@pytest.mark.parametrize("settings", [Settings(), Settings(random_state=10**7)], ids=["usual", "beyond a link"])
def test_a_project_shows_its_saved_clusters_whatever_its_settings_give_today(settings):
    saved = replace(cluster(DATA.X, Settings(7)), settings=settings)
    upload("old.tsc", Project(DATA, saved).rename(6, "Last").to_bytes())
    assert np.array_equal(shown().labels, saved.labels)
    assert compute.cluster_names(compute.load(), shown())[6] == "Last"
    state.change_settings(n_clusters=4)
    assert is_waiting()
    state.change_settings(n_clusters="auto")
    correct(lambda project: project.merge([0, 1]))
    correct(Project.undo)
    assert np.array_equal(shown().labels, saved.labels)
    state.set_marks(held=None)
    assert shown().n_clusters == 4
