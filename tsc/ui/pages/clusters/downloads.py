"""The results as files. Each is built when its button is clicked, outside the run that drew the page."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from tsc.data.dataset import Dataset
from tsc.export.arrays import to_npz
from tsc.export.code import python_code
from tsc.export.command import cluster_command
from tsc.export.experiments import data_name, file_name
from tsc.export.profiles import profile_table
from tsc.export.report import report_html
from tsc.export.settings_file import to_json
from tsc.export.table import clustering_table, omits_features, to_csv, to_parquet
from tsc.project import SUFFIX, Project
from tsc.ui import state
from tsc.ui.components.transfers import download_button
from tsc.ui.components.views import map_key
from tsc.ui.components.widgets import bound, plain
from tsc.ui.pages.clusters.view import View, titled
from tsc.ui.state import corrections, files

LONGEST_TITLE, LONGEST_NOTES = 200, 20_000
TYPING_SECONDS = 0.4


def download_name(data: Dataset, ending: str) -> str:
    return f"{file_name(data_name(state.scene(), data)).removesuffix('.csv')}-{ending}"


def show(view: View) -> None:
    with titled("Keep it, or hand it over"):
        _project_and_report(view)
    with titled("Tables"):
        _tables(view)
    with titled("Methods, for a paper"):
        st.code(view.project.methods, language=None, wrap_lines=True)
    with titled("To get the same result again"):
        _recipes(view)


def _button(view: View, label: str, ending: str, build: Callable[[], bytes | str], about: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        download_button(label, build, download_name(view.data, ending), width=205)
        st.caption(about, width="stretch")


def _project_and_report(view: View) -> None:
    work, points, project = state.work(), state.named_points(), view.project

    def note(name: str, longest: int, text: str) -> None:
        state.set_marks(points, **{name: text[:longest]})

    def latest() -> Project:
        """A click on a button also ends the typing, and may arrive before the text does."""
        time.sleep(TYPING_SECONDS)
        marks = work.marks.get(points, state.Marks())
        return replace(project, title=marks.title, notes=marks.notes)

    def report() -> str:
        found, of_fit = (view.loaded.cache.peek(key) for key in (map_key(view.result), view.stability_key))
        stabilities, now = None if of_fit is None else view.result.carried(of_fit), latest()
        return report_html(view.data, view.result, view.colours, view.given, found, stabilities, now.title, now.notes)

    title, notes = st.columns([1, 2])
    with title:
        usual = f"Clusters of {view.data.name}"
        change = partial(note, "title", LONGEST_TITLE)
        bound(st.text_input, "Title", "title", project.title, change, points, placeholder=usual)
    with notes:
        bound(
            st.text_area, "Notes", "own_notes", project.notes, partial(note, "notes", LONGEST_NOTES), points, height=68
        )
    about = "For a colleague: the cards, the map, the caveats and what was done. It opens without a network."
    _button(view, "Report as HTML", "report.html", report, about)
    place = st.container()
    is_bare = st.checkbox("Leave the rows out of the project, for sharing", key="without_rows")
    about = "Your data, clusters, corrections and names. Upload it on the Data page to go on exactly here."
    if is_bare:
        about = plain(view.loaded.cache.get(("revealed", view.result.key), project.revealed))
    if corrections.is_waiting(view.loaded, view.result):
        about = f":orange[**This leaves out the clusters that wait under other settings.**] {about if is_bare else ''}"
    elif state.scene().rows:
        about = f":orange[**This holds only the selection.** To save all, go back first.] {about if is_bare else ''}"
    with place:
        ending = f"{'model' if is_bare else 'project'}{SUFFIX}"
        _button(view, "Save the project", ending, lambda: latest().to_bytes(rows=not is_bare), about)


def _tables(view: View) -> None:
    data, result = view.data, view.result

    def rows() -> pd.DataFrame:
        return clustering_table(data, result, view.given)

    about = "Your rows in their order, each with its cluster (−1 for an outlier), your name for it, and confidence."
    left_out = " Rows that were left out have empty results." if data.n_left_out > 0 else ""
    bare = " This array is too large to repeat, so its features are left out." if omits_features(data) else ""
    _button(view, "Table as CSV", "clusters.csv", lambda: to_csv(rows()), about + left_out + bare)
    about = "The same table with exact types. For large data it is smaller and much faster."
    _button(view, "Table as Parquet", "clusters.parquet", lambda: to_parquet(rows()), about)
    about = "A row for each cluster, with its size and the mean or the shares of every column, as CSV."
    profiles = partial(profile_table, data, result.labels, view.given)
    _button(view, "Clusters by columns", "profiles.csv", lambda: to_csv(profiles()), about)
    about = "Adjacency matrix, eigenvalues, bases, labels and row numbers, for NumPy and SciPy."
    _button(view, "Arrays as NPZ", "arrays.npz", lambda: to_npz(data, result, view.given), about)


def _recipes(view: View) -> None:
    scene, settings, names = state.scene(), view.result.settings, state.names()
    file = files.shown_file()
    name, options = (file.request.source.name, files.current_options()) if file else ("", None)
    if view.result.corrections:
        st.caption("These repeat the fit, **without your corrections**. Only the project keeps those.")
    about = "With your names for the clusters. Load it on the Data page, or give it to the command line."
    build = partial(to_json, scene, settings, options, names, files.current_file())
    _button(view, "Settings as JSON", "settings.json", build, about)
    code = python_code(scene, settings, name, options, view.data.has_categories, files.is_project())
    beside = " Run them, or the command, in the folder that holds your file." if file else ""
    _button(view, "Code as Python", "clusters.py", lambda: code, f"The lines below.{beside}")
    st.code(code, language="python", wrap_lines=True)
    st.container(key="command").code(cluster_command(scene, settings, name, options), language="sh", wrap_lines=True)
