"""The headline and the four views of a clustering."""

from collections.abc import Callable, Hashable

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from tsc.analysis.metrics import clustering_error, misclassified
from tsc.analysis.neighbour_map import Map
from tsc.analysis.notes import explanation, notes
from tsc.analysis.projection import Projection, graph_projection
from tsc.core.result import Clustering
from tsc.core.types import OUTLIER, Ints
from tsc.export.measures import about_gap
from tsc.plots.adjacency import MAX_CELLS, adjacency_figure
from tsc.plots.embedding import Groups, class_groups
from tsc.plots.neighbour_map import map_figure
from tsc.plots.points import pca_figure
from tsc.plots.scores import scores_figure
from tsc.plots.spectrum import spectrum_figure
from tsc.plots.style import colour_numbers, sample_note
from tsc.ui.alternatives import alternatives
from tsc.ui.caveats import caveats
from tsc.ui.chart import as_json, chart
from tsc.ui.compute import CachedDataset, cluster_names, graph_space, preparation
from tsc.ui.map_view import map_view
from tsc.ui.text import plain
from tsc.ui.widgets import view_choice
from tsc.wording import against

LARGE, SMALL = 330, 190
UPLOAD = "Cluster your own table, counts, texts or pictures."


def cached_figure(loaded: CachedDataset, key: tuple[Hashable, ...], build: Callable[[], go.Figure]) -> str:
    """A figure for `chart`, built once per dataset and key."""
    return loaded.cache.get(("figure", *key), lambda: as_json(build()))


def projection(loaded: CachedDataset, result: Clustering) -> Projection:
    return loaded.cache.get(("pca", graph_space(result)), lambda: graph_projection(result))


def headline(loaded: CachedDataset, result: Clustering, is_front: bool = False) -> None:
    """Clustering error, clusters and outliers, against the truth where it is known; then the reasons."""
    truth, (n_points, n_features) = loaded.data.labels, loaded.data.X.shape
    title, error, about_error, about_clusters, about_outliers = "Clustering error", "unknown", "no true labels", "", ""
    if truth is not None:
        share = loaded.cache.get(("error", result.settings), lambda: clustering_error(truth, result.labels))
        flagged, real = result.labels == OUTLIER, truth == OUTLIER
        error, about_error = f"{share:.3f}", f"{round(share * n_points):,} wrong"
        title += plain(against(loaded.data.labels_from))
        about_clusters = f"truth: {len(np.unique(truth[~real]))}"
        about_outliers = f"{np.sum(real & ~flagged):,} missed, {np.sum(flagged & ~real):,} false"
    if result.settings.c is None and (truth is None or OUTLIER not in truth):
        about_outliers = "rows of zeros" if result.n_outliers else "the rule is off"
    figures = (
        (title, error, about_error, "The share of points in the wrong cluster (CE), under the best matching."),
        ("Clusters found", f"{result.n_clusters:,}", about_clusters, None),
        ("Outliers found", f"{result.n_outliers:,}", about_outliers, None),
        ("Points", f"{n_points:,}", f"in {n_features:,} dimensions", None),
    )
    with st.container(horizontal=True, gap="small", vertical_alignment="center", key="headline"):
        for label, value, detail, help_text in figures:
            st.metric(label, f"{value} :small[:gray[{detail}]]" if detail else value, help=help_text)
        if is_front and st.button("Upload a file", type="primary", icon=":material/upload:", help=UPLOAD):
            st.switch_page("pages/data.py")
    with st.container(gap="xsmall", key="notes"):
        with st.container(horizontal=True, vertical_alignment="center", key="explanation"):
            st.markdown(plain(explanation(result)), width="stretch")
            if is_front:
                alternatives(loaded, result)
        key = ("notes", result.settings, is_front)
        if warnings := loaded.cache.get(key, lambda: notes(result, runners_up=not is_front)):
            st.info(plain(" ".join(warnings)), icon=":material/info:")
        caveats(loaded.data)
        if loaded.data.embeddable and not loaded.data.model:
            label = (
                f"A pretrained model usually clusters {loaded.data.embeddable} much better. Use one on the Data page."
            )
            st.page_link("pages/data.py", label=label, icon=":material/lightbulb:")


def _title(text: str, key: str = "", choices: tuple[str, ...] = ()) -> str:
    """A view's title, and beside it any choice of how to draw it."""
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute", gap="xsmall"):
        st.markdown(f"**{text}**", width="content")
        return view_choice(text, key, choices, label_visibility="collapsed") if choices else ""


def points_view(loaded: CachedDataset, result: Clustering, colours: Ints) -> None:
    """The 3D PCA, or the map."""
    by = "Cluster"
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute", gap="xsmall"):
        kind = view_choice("Projection", "explore_projection", ("3D PCA", "Map"), label_visibility="collapsed")
        if loaded.data.labels is not None:
            by = view_choice("Colour by", "colour_by", ("Cluster", "Truth", "Mistakes"), label_visibility="collapsed")
    (_map_view if kind == "Map" else _pca_view)(loaded, result, colours, by)


def _map_view(loaded: CachedDataset, result: Clustering, colours: Ints, by: str) -> None:
    data, labels, given = loaded.data, result.labels, cluster_names(loaded, result)

    def draw(found: Map) -> go.Figure:
        paint = None
        if data.labels is not None and by == "Truth":
            paint = class_groups(data, data.labels)
        elif data.labels is not None and by == "Mistakes":
            paint = Groups(np.where(misclassified(data.labels, labels), 5, 4), {4: "right", 5: "mistake"})
        return map_figure(found, data, labels, colours, given, paint)

    map_view(loaded, result, draw, (hash(labels.tobytes()), colours.tobytes(), tuple(given), by), LARGE)


def _pca_view(loaded: CachedDataset, result: Clustering, colours: Ints, by: str) -> None:
    data = loaded.data
    components = projection(loaded, result)
    # The labels, not the settings, decide this figure, and most moves of a slider leave them as they are.
    key = ("pca", graph_space(result), hash(result.labels.tobytes()), colours.tobytes(), by)
    figure = cached_figure(
        loaded, (*key, data.class_names), lambda: pca_figure(components, data, result.labels, colours, by)
    )
    chart(figure, "pca", "The points in their first three principal components", LARGE)
    coloured = data.labels if by == "Truth" and data.labels is not None else result.labels
    marks = "Grey crosses are outliers." if OUTLIER in coloured else "Drag to turn."
    if by == "Mistakes":
        marks = "Red diamonds are mistakes."
    sample = sample_note(len(result.labels))
    whitened = "" if result.cut.ridge is None else "whitened "
    st.caption(f"Three axes hold {components.explained.sum():.0%} of the {whitened}variance. {marks}{sample}")


def adjacency_view(
    loaded: CachedDataset, result: Clustering, colours: Ints | None, height: int = LARGE, key: str = "adjacency"
) -> None:
    """Without the clusters' colours it is sorted by the truth, so blocks stay put however wrong the clusters are."""
    truth, groups = loaded.data.labels, result.labels
    if colours is None:
        assert truth is not None
        _title("Adjacency matrix")
        sorted_by = "true class" if loaded.data.bases is None else "true subspace"
        groups, colours = truth, colour_numbers(truth, truth)
    else:
        order = _title("Adjacency matrix", "order", ("By cluster", "Input order"))
        sorted_by = "cluster" if order == "By cluster" else ""

    def build() -> go.Figure:
        figure = adjacency_figure(result.adjacency, groups, colours, truth, by_cluster=bool(sorted_by))
        if sorted_by:
            figure.layout.xaxis.title.text = f"point, sorted by {sorted_by}"
        return figure

    figure = cached_figure(loaded, ("adjacency", result.settings, colours.tobytes(), sorted_by), build)
    chart(figure, key, "The adjacency matrix of the neighbour graph", height)
    marks = f"Each block is a {sorted_by}." if sorted_by else "Each mark is an edge."
    wrong = "" if truth is None else " Red edges join different classes."
    binned = " Cells pool points." if len(groups) > MAX_CELLS else ""
    st.caption(f"{marks}{wrong}{binned}")


def spectrum_view(loaded: CachedDataset, result: Clustering, height: int = SMALL, key: str = "spectrum") -> None:
    _title("Eigenvalues and gaps")
    by_ratio = result.settings.eigengap == "ratio"
    figure = cached_figure(
        loaded,
        ("spectrum", result.settings),
        lambda: spectrum_figure(result.cut.spectrum.eigenvalues, result.cut.n_clusters, by_ratio),
    )
    chart(figure, key, "The smallest eigenvalues of the graph and their gaps", height)
    scale = " Root scale." if by_ratio else ""
    st.caption(f"{about_gap(result)}{scale}")


def scores_view(loaded: CachedDataset, result: Clustering) -> None:
    _title("Outlier scores")
    threshold, near_one = result.nodes.threshold, result.representation == "measurements"
    figure = cached_figure(
        loaded,
        ("scores", preparation(result), result.settings.search, threshold),
        lambda: scores_figure(result.outlier_scores, threshold, loaded.data.labels, near_one),
    )
    chart(figure, "scores", "A histogram of each point's best correlation", SMALL)
    reading = "Points left of the threshold are outliers."
    if threshold is None:
        reading = "Outliers score low. Switch c on to remove them."
    st.caption(f"{reading} Log scale towards 1." if near_one else reading)
