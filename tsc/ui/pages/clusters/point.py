"""Everything about one point."""

import numpy as np
import streamlit as st
from scipy import sparse

from tsc.analysis.inspection import Neighbourhood, cluster_distances
from tsc.core.numerics.rows import zero_rows
from tsc.core.types import OUTLIER
from tsc.plots.clusters import MOST_BARS, distances_figure
from tsc.plots.pictures import captioned, point_pictures
from tsc.plots.points import cluster_name, row_numbers
from tsc.ui.components.chart import chart
from tsc.ui.components.widgets import plain
from tsc.ui.pages.clusters.listing import MOST_COLUMNS, point_table, source_row
from tsc.ui.pages.clusters.view import View, picture_row, table, titled
from tsc.wording import correlation_text

MOST_PICTURES = 12
TABLE_ROWS = 6


def show(view: View, point: int, near: Neighbourhood) -> None:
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
        cells = source_row(data, point)
        table(cells, row_height=28, height=_height(len(cells)))
        if sparse.issparse(data.described.X):
            st.caption("Zeros are left out.")
        if len(cells) >= MOST_COLUMNS:
            st.caption(f"The first {MOST_COLUMNS:,} columns are listed.")


def _summary(view: View, point: int) -> str:
    data, result = view.data, view.result
    label = result.labels[point]
    place = "an outlier" if label == OUTLIER else f"in {plain(cluster_name(label, view.given))}"
    truth, sure = "", "" if label == OUTLIER else f" Confidence {view.confidence[point]:.2f}."
    if data.labels is not None:
        truth = "  \nTrue class: " + plain(" ".join(data.class_name(data.labels[point]).split())[:200])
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
    frame = point_table(view, near.points).drop(columns="Confidence")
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
