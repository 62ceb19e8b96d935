"""Choosing a point, in a projection, in a table or by its row number, and everything about it."""

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from scipy import sparse

from tsc.analysis.inspection import Neighbourhood, cluster_distances, neighbourhood, spectral_embedding
from tsc.analysis.neighbour_map import Map
from tsc.analysis.projection import Projection
from tsc.core.numerics.rows import zero_rows
from tsc.core.types import OUTLIER, Floats
from tsc.plots.clusters import MOST_BARS, distances_figure
from tsc.plots.described import class_heading, hover_columns
from tsc.plots.embedding import Groups, class_groups, cluster_groups, colouring, embedding_figure
from tsc.plots.neighbour_map import map_figure
from tsc.plots.pictures import captioned, point_pictures
from tsc.plots.points import cluster_name, component_titles, row_numbers
from tsc.plots.style import sample_note
from tsc.ui import state
from tsc.ui.components.chart import chart
from tsc.ui.components.views import map_view, projection
from tsc.ui.components.widgets import bound, plain, view_choice
from tsc.ui.pages.clusters import listing
from tsc.ui.pages.clusters.correcting import move_menu
from tsc.ui.pages.clusters.selection import select_lasso
from tsc.ui.pages.clusters.view import View, picture_row, table, titled
from tsc.wording import correlation_text

MOST_ROWS = 1_000
#: Sets the user's columns apart from the results in the list of colourings.
COLUMN = "Column: "
MOST_PICTURES = 12
TABLE_ROWS = 6


def show(view: View) -> None:
    data, result = view.data, view.result
    rows = row_numbers(data)
    n_rows = len(rows) + data.n_left_out
    row = state.views().get("row", 0)
    row = row if 1 <= row <= n_rows else int(rows[0])
    chosen = int(np.argmax(rows == row)) if row in rows else None
    near = None if chosen is None else neighbourhood(result, chosen)

    left, right = st.columns([6, 5], gap="medium")
    with left:
        with st.container(gap="xsmall"):
            _projection(view, [] if chosen is None or near is None else [chosen, *near.points])
        with titled("Find a point"):
            _search(view)
    with right:
        about = "The point to look at, by its row in the data, counting from 1."
        with st.container(horizontal=True, vertical_alignment="bottom"):
            bound(st.number_input, "Row", "row", row, _choose_row, min_value=1, max_value=n_rows, help=about)
            if chosen is not None:
                move_menu(view, np.array([chosen]))
        if chosen is None or near is None:
            st.info(f"Row {row} was left out: it has missing values (see the Data page), or is not in the selection.")
        else:
            _point(view, chosen, near)


def _choose_row(row: int) -> None:
    state.views()["row"] = int(row)


def _projection(view: View, marked: list[int]) -> None:
    data, result, rows = view.data, view.result, row_numbers(view.data)
    results = [
        "Cluster",
        *([] if data.labels is None else [class_heading(data)]),
        "Confidence",
        "Residual",
        "Outlier score",
    ]
    with st.container(horizontal=True):
        about = "The map keeps neighbours together. PCA shows the space of the graph, and Spectral the one of its cut."
        kind = view_choice("Projection", "projection", ("Map", "PCA", "Spectral"), help=about)
        choices = results + [COLUMN + name for name in listing.column_names(data)]
        about = "A result, or a column of the data. Type to search."
        by = view_choice("Colour by", "colour_points", choices, st.selectbox, help=about)
    described, (paint, values) = hover_columns(data), _paint(view, by)
    if values is not None:
        described = [values, *(each for each in described if not each.equals(values))]
    hint = "Click a point: a diamond marks it, and lines lead to its neighbours."

    def choose(index: int) -> None:
        if 0 <= index < len(rows):
            _choose_row(rows[index])

    def draw(found: Map) -> go.Figure:
        shades = None if by == "Cluster" else paint
        return map_figure(found, data, result.labels, view.colours, view.given, shades, described, marked)

    if kind == "Map":
        looks = view.key, result.key, by, tuple(marked)
        map_view(view.loaded, result, draw, looks, 400, hint, choose, partial(select_lasso, view.digest))
        return
    space, titles, reading = _space(view, kind)
    figure = embedding_figure(
        space.coordinates, titles, rows, result.labels, paint, described, np.array(marked, int), view.given
    )
    chart(figure, "embedding", "The points in three dimensions", 400, on_click=choose)
    st.caption(f"{hint} {reading}{sample_note(len(rows))}")


def _space(view: View, kind: str) -> tuple[Projection, list[str], str]:
    """Three coordinates, their titles and how to read them."""
    result = view.result
    if kind == "PCA":
        space = projection(view.loaded, result)
        return space, component_titles(space), f"Three axes hold {space.explained.sum():.0%} of the variance."
    reading = "A cluster that the graph sets apart shrinks to a spot."
    if result.cut.n_clusters < 4:
        reading += " With under four clusters, spare axes spread out one of them."
    if result.fit.n_outliers:
        reading += " Outliers are not in the graph."
    space = view.loaded.cache.get(("spectral", result.fit.key), lambda: spectral_embedding(result))
    return space, [f"spectral {number}" for number in (1, 2, 3)], reading


def _paint(view: View, by: str) -> tuple[Groups | pd.Series, pd.Series | None]:
    """How to colour the points, and the values behind that unless the hover has them anyway."""
    data, result = view.data, view.result
    if by == "Cluster":
        return cluster_groups(result.labels, view.colours, view.given), None
    if by == class_heading(data) and data.labels is not None:
        return class_groups(data, data.labels), None
    if by.startswith(COLUMN):
        values = listing.column(data, by.removeprefix(COLUMN))
        return colouring(values), values
    values = pd.Series(_scores(view, by), name=by)
    return values, values


def _scores(view: View, name: str) -> Floats:
    if name == "Confidence":
        return view.confidence
    return view.result.residuals if name == "Residual" else view.result.outlier_scores


def _search(view: View) -> None:
    data, result = view.data, view.result
    orders = {
        "Row": None,
        "Lowest confidence": view.confidence,
        "Largest residual": -result.residuals,
        "Lowest score": result.outlier_scores,
    }
    with st.container(horizontal=True):
        about = "A row number, or part of a name, a class or other text. Press Enter."
        text = st.text_input("Search", key="search", max_chars=200, help=about).strip()
        groups = {name if name not in view.names[:k] else f"{name} ({k})": k for k, name in enumerate(view.names)}
        groups |= {"Outlier": OUTLIER} if result.n_outliers else {}
        group = view_choice("In", "search_in", ["All", *groups], st.selectbox, help="List only this cluster's points.")
        about = "Doubtful points have a low confidence; odd ones, a large residual or a low outlier score."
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
        frame = listing.with_scores(view, listed)
        table(frame, key=key, on_select=choose, selection_mode="single-cell", row_height=28, height=275)
    part = f" The first {MOST_ROWS:,} of {len(found):,} are listed." if len(found) > MOST_ROWS else ""
    st.caption(f"Click a row to choose its point.{part}")


def _point(view: View, point: int, near: Neighbourhood) -> None:
    data, result, colours = view.data, view.result, view.colours
    with st.container(horizontal=True, vertical_alignment="center", key="chosen", wrap=False):
        if data.has_pictures:
            st.html(captioned(point_pictures(data, np.array([point])), [""], [colours[result.labels[point]]]), width=84)
        st.markdown(_summary(view, point), width="stretch")
    if zero_rows(result.prepared.points[[point]])[0]:
        st.info("This row is all zeros. It has no direction, and so no neighbours and no distances.")
    else:
        with titled(f"Its {'best matches' if near.stand_in is None else f'q = {len(near.points)} neighbours'}"):
            _neighbours(view, point, near)
        target = "subspace" if result.representation.has_subspaces else "cluster's centre"
        with titled(f"Distance to each {target}"):
            distances = cluster_distances(result, np.array([point]))[0]
            chart(
                distances_figure(distances, colours, view.given),
                "distances",
                f"The point's distance to each {target}",
                170,
            )
            part = f" The nearest {MOST_BARS} are shown." if len(distances) > MOST_BARS else ""
            st.caption(f"One short bar is a clear case; two alike, a doubtful one.{part}")
    with titled("Source row"):
        cells = listing.source_row(data, point)
        table(cells, row_height=28, height=_height(len(cells)))
        if sparse.issparse(data.described.X):
            st.caption("Zeros are left out.")
        if len(cells) >= listing.MOST_COLUMNS:
            st.caption(f"The first {listing.MOST_COLUMNS:,} columns are listed.")


def _summary(view: View, point: int) -> str:
    data, result = view.data, view.result
    label = result.labels[point]
    place = "an outlier" if label == OUTLIER else f"in {plain(cluster_name(label, view.given))}"
    truth, sure = "", "" if label == OUTLIER else f" Confidence {view.confidence[point]:.2f}."
    if data.labels is not None:
        truth = f"  \n{plain(class_heading(data))}: " + plain(
            " ".join(data.class_name(data.labels[point]).split())[:200]
        )
    rule = "" if result.nodes.threshold is None else f"; the threshold is {correlation_text(result.nodes.threshold)}"
    score = f"Outlier score **{correlation_text(result.outlier_scores[point])}** (its best correlation{rule})."
    return f"**Row {row_numbers(data)[point]} is {place}.**{sure}  \n{score}{truth}"


def _neighbours(view: View, point: int, near: Neighbourhood) -> None:
    data, result, colours = view.data, view.result, view.colours
    if not len(near.points):
        st.caption("It has none: it is orthogonal to every other point.")
        return
    if data.has_pictures:
        first = near.points[:MOST_PICTURES]
        picture_row(data, first, colours[result.labels[first]], near.correlations[:MOST_PICTURES].tolist())
    frame = listing.point_table(view, near.points).drop(columns="Confidence")
    frame.insert(2, "Correlation", near.correlations)
    about = "A correlation is |cos| of the angle between two points."
    if not result.representation.has_subspaces:
        about = f"Correlations are between the points prepared as {result.representation.name}: the nearer, the higher."
        if near.stand_in is not None:
            about += " The outlier score is taken at an earlier step, so it differs."
    if near.whitened is not None:
        frame.insert(3, "Whitened", near.whitened)
        about += " The graph chose and ranked these by their correlations after whitening."
    if near.stand_in is None:
        about += " An outlier is not in the graph, so these are not its edges."
    elif near.stand_in != point:
        about += f" This row repeats row {row_numbers(data)[near.stand_in]}, which stands for it in the graph."
    with st.container(key="neighbours"):
        table(frame, row_height=28, height=_height(len(frame)))
    st.caption(about)


def _height(n_rows: int) -> int | str:
    """Half a row peeps out where there are more."""
    return "auto" if n_rows <= TABLE_ROWS else 35 + 28 * TABLE_ROWS - 12
