"""All clusters at a glance, and how good they are."""

from urllib.parse import quote

import streamlit as st

from tsc.analysis.inspection import confusion
from tsc.core.result import Clustering
from tsc.core.types import Ints
from tsc.export.report import TYPICAL, cluster_table, measures
from tsc.plots.clusters import MOST_CLUSTERS, confusion_figure
from tsc.plots.pictures import strips
from tsc.plots.style import colour
from tsc.ui.chart import chart
from tsc.ui.clusters_page.parts import DIMENSION, RESIDUAL, members_of, subspace_caution, table, titled
from tsc.ui.compute import CachedDataset
from tsc.ui.text import plain
from tsc.ui.views import cached_figure, headline
from tsc.ui.widgets import view_choice

STRIPS_AT_ONCE = 30


def show(loaded: CachedDataset, result: Clustering, colours: Ints) -> None:
    headline(loaded, result)
    if loaded.data.image_shape is not None:
        with titled("Each cluster, from its most typical member (left) to its least"):
            _strips(loaded, result, colours)
    with titled("Clusters"):
        _clusters(loaded, result, colours)
    truth = loaded.data.labels
    left, right = (st.container(), None) if truth is None else st.columns(2, gap="medium")
    with left, titled("Quality"):
        found = loaded.cache.get(("measures", result.settings), lambda: measures(loaded.data, result))
        for name, value, meaning in found:
            st.markdown(f"{plain(name)}: **{value}**  \n:small[:gray[{meaning}]]")
    if right is not None and truth is not None:
        with right, titled("Confusion matrix"):
            _confusion(loaded, result, truth)


def _strips(loaded: CachedDataset, result: Clustering, colours: Ints) -> None:
    clusters = range(result.n_clusters)
    if len(clusters) > STRIPS_AT_ONCE:
        parts = [clusters[start : start + STRIPS_AT_ONCE] for start in clusters[::STRIPS_AT_ONCE]]
        named = {f"{part[0]} to {part[-1]}": part for part in parts}
        about = f"Pictures are shown for {STRIPS_AT_ONCE} clusters at a time."
        clusters = named[view_choice("Clusters shown", "strips", list(named), st.selectbox, help=about, width=200)]
    key = ("strips", result.settings, colours.tobytes(), clusters)
    st.html(loaded.cache.get(key, lambda: strips(loaded.data, members_of(loaded, result), clusters, colours)))


def _clusters(loaded: CachedDataset, result: Clustering, colours: Ints) -> None:
    frame = cluster_table(loaded.data, result, members_of(loaded, result))
    frame.insert(0, "Colour", [_swatch(number) for number in colours[:-1]])
    number = st.column_config.NumberColumn
    columns = {
        "Colour": st.column_config.ImageColumn("", width=44),
        "Dimension": number(help=DIMENSION),
        "Residual": number(format="%.3f", help=f"The mean over the cluster. {RESIDUAL}"),
        "Its share": number(format="percent", step=0.001, help="The share of the cluster that is of its main class."),
    }
    table(frame, columns, row_height=28, height="content" if len(frame) <= 20 else "auto")
    st.caption(f"{TYPICAL} Click a heading to sort.")
    subspace_caution(result)


def _swatch(colour_number: int) -> str:
    dot = f'<circle cx="12" cy="12" r="8" fill="{colour(colour_number)}"/>'
    return "data:image/svg+xml," + quote(f'<svg xmlns="http://www.w3.org/2000/svg" width="24" height="24">{dot}</svg>')


def _confusion(loaded: CachedDataset, result: Clustering, truth: Ints) -> None:
    counts = loaded.cache.get(("confusion", result.settings), lambda: confusion(truth, result.labels, MOST_CLUSTERS))
    figure = cached_figure(loaded, ("confusion", result.settings), lambda: confusion_figure(counts, loaded.data))
    chart(figure, "confusion", "The number of points of each true class in each cluster", 380)
    part = "" if counts.is_whole else f" Only the {MOST_CLUSTERS} largest classes and clusters are shown."
    st.caption(f"Matching classes and clusters meet on the diagonal; points off it are mistakes.{part}")
