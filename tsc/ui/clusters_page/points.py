"""Choosing a point: in a projection, in a table, or by its row number."""

import numpy as np
import pandas as pd
import streamlit as st

from tsc.analysis.inspection import neighbourhood, spectral_embedding
from tsc.core.result import Clustering
from tsc.core.types import OUTLIER, Ints
from tsc.data.dataset import Dataset
from tsc.plots.embedding import Groups, cluster_groups, colouring, embedding_figure
from tsc.plots.points import cluster_name, component_titles, row_numbers
from tsc.plots.style import sample_note
from tsc.ui import state
from tsc.ui.chart import chart
from tsc.ui.clusters_page import listing, point
from tsc.ui.clusters_page.parts import table, titled
from tsc.ui.compute import CachedDataset
from tsc.ui.views import projection
from tsc.ui.widgets import bound, view_choice

MOST_ROWS = 1_000
#: Sets the user's columns apart from the results in the list of colourings.
COLUMN = "Column: "


def show(loaded: CachedDataset, result: Clustering, colours: Ints) -> None:
    data = loaded.data
    rows = row_numbers(data)
    n_rows = len(rows) + data.n_left_out
    row = state.views().get("row", 0)
    row = row if 1 <= row <= n_rows else int(rows[0])
    chosen = int(np.argmax(rows == row)) if row in rows else None
    near = None if chosen is None else neighbourhood(result, chosen)

    left, right = st.columns([6, 5], gap="medium")
    with left:
        with st.container(gap="xsmall"):
            _projection(loaded, result, colours, [] if chosen is None or near is None else [chosen, *near.points])
        with titled("Find a point"):
            _search(data, result)
    with right:
        about = "The point to look at, by its row in the data, counting from 1."
        bound(st.number_input, "Row", "row", row, _choose_row, min_value=1, max_value=n_rows, help=about)
        if chosen is None or near is None:
            st.info(f"Row {row} was left out for its missing values. To fill them instead, see the Data page.")
        else:
            point.show(data, result, colours, chosen, near)


def _choose_row(row: int) -> None:
    state.views()["row"] = int(row)


def _projection(loaded: CachedDataset, result: Clustering, colours: Ints, marked: list[int]) -> None:
    data, rows = loaded.data, row_numbers(loaded.data)
    results = ["Cluster", *([] if data.labels is None else ["True class"]), "Residual", "Outlier score"]
    with st.container(horizontal=True):
        about = "PCA shows the space in which the graph was built; the spectral embedding, the one in which it is cut."
        kind = view_choice("Projection", "projection", ("PCA", "Spectral"), help=about)
        choices = results + [COLUMN + name for name in listing.column_names(data)]
        about = "A result, or a column of the data. Type to search."
        by = view_choice("Colour by", "colour_points", choices, st.selectbox, help=about)
    if kind == "PCA":
        space = projection(loaded, result)
        titles, reading = component_titles(space), f"Three axes hold {space.explained.sum():.0%} of the variance."
    else:
        space = loaded.cache.get(("spectral", result.settings), lambda: spectral_embedding(result))
        titles = [f"spectral {number}" for number in (1, 2, 3)]
        reading = "A cluster that the graph sets apart shrinks to a spot."
        if result.cut.n_clusters < 4:
            reading += " With under four clusters, spare axes spread out one of them."
        if result.n_outliers:
            reading += " Outliers are not in the graph."

    described = [listing.column(data, name) for name in listing.describing_columns(data)]
    if data.labels is not None:
        described.insert(0, listing.classes(data, data.labels))
    paint, values = _paint(data, result, colours, by)
    if values is not None:
        described = [values, *(each for each in described if not each.equals(values))]
    figure = embedding_figure(space.coordinates, titles, rows, result.labels, paint, described, np.array(marked, int))

    def choose(index: int) -> None:
        if 0 <= index < len(rows):
            _choose_row(rows[index])

    chart(figure, "embedding", "The points in three dimensions", 400, on_click=choose)
    sample = sample_note(len(rows))
    st.caption(f"Click a point: a diamond marks it, and lines lead to its neighbours. {reading}{sample}")


def _paint(data: Dataset, result: Clustering, colours: Ints, by: str) -> tuple[Groups | pd.Series, pd.Series | None]:
    """How to colour the points, and the values behind that unless the hover has them anyway."""
    if by == "Cluster":
        return cluster_groups(result.labels, colours), None
    if by == "True class" and data.labels is not None:
        present = np.unique(data.labels)
        return Groups(data.labels, dict(zip(present.tolist(), listing.classes(data, present), strict=True))), None
    if by.startswith(COLUMN):
        values = listing.column(data, by.removeprefix(COLUMN))
        return colouring(values), values
    values = pd.Series(result.residuals if by == "Residual" else result.outlier_scores, name=by)
    return values, values


def _search(data: Dataset, result: Clustering) -> None:
    orders = {"Row": None, "Largest residual": -result.residuals, "Lowest score": result.outlier_scores}
    with st.container(horizontal=True):
        about = "A row number, or part of a name, a class or other text. Press Enter."
        text = st.text_input("Search", key="search", max_chars=200, help=about).strip()
        groups = {cluster_name(label).capitalize(): label for label in np.unique(result.labels)}
        group = view_choice("In", "search_in", ["All", *groups], st.selectbox, help="List only this cluster's points.")
        about = "The oddest points have the largest residuals and the lowest outlier scores."
        order = orders[view_choice("Order", "search_order", list(orders), st.selectbox, help=about)]
    wanted = result.labels >= OUTLIER if group == "All" else result.labels == groups[group]
    found = np.flatnonzero(wanted & listing.matching(data, text) if text else wanted)
    if not len(found):
        st.info("No point matches. Shorten the search, or look in all clusters.")
        return
    listed = (found if order is None else found[np.argsort(order[found], kind="stable")])[:MOST_ROWS]
    # A selection is a position in the table, so each other list of points needs a table of its own.
    key = f"found_{hash(listed.tobytes())}"

    def choose() -> None:
        for position, _ in st.session_state[key].selection.cells:
            _choose_row(row_numbers(data)[listed[position]])

    with st.container(key="found"):
        frame = listing.point_table(data, result, listed)
        table(frame, key=key, on_select=choose, selection_mode="single-cell", row_height=28, height=275)
    part = f" The first {MOST_ROWS:,} of {len(found):,} are listed." if len(found) > MOST_ROWS else ""
    st.caption(f"Click a row to choose its point.{part}")
