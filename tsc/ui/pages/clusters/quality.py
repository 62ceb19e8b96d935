"""How good the clusters are, in figures, and their subspaces side by side."""

from urllib.parse import quote

import streamlit as st

from tsc.analysis.inspection import confusion
from tsc.core.result import Clustering
from tsc.core.types import Ints
from tsc.export.measures import TYPICAL, cluster_table, measures
from tsc.plots.clusters import MOST_CLUSTERS, confusion_figure
from tsc.plots.style import colour
from tsc.ui.components.chart import chart
from tsc.ui.components.views import cached_figure
from tsc.ui.components.widgets import plain
from tsc.ui.pages.clusters.view import DIMENSION, RESIDUAL, View, subspace_caution, table, titled
from tsc.ui.state.compute import CachedDataset


def show(view: View) -> None:
    loaded, result = view.loaded, view.result
    with titled("Clusters"):
        _clusters(view)
    truth = loaded.data.labels
    left, right = (st.container(), None) if truth is None else st.columns(2, gap="medium")
    with left, titled("Quality"):
        found = loaded.cache.get(("measures", result.key), lambda: measures(loaded.data, result))
        for name, value, meaning in found:
            st.markdown(f"{plain(name)}: **{value}**  \n:small[:gray[{meaning}]]")
    if right is not None and truth is not None:
        with right, titled("Confusion matrix"):
            _confusion(loaded, result, truth, view.given)


def _clusters(view: View) -> None:
    frame = cluster_table(view.data, view.result, view.members, view.names)
    frame.insert(0, "Colour", [_swatch(number) for number in view.colours[:-1]])
    number = st.column_config.NumberColumn
    columns = {
        "Colour": st.column_config.ImageColumn("", width=44),
        "Dimension": number(help=DIMENSION),
        "Residual": number(format="%.3f", help=f"The mean over the cluster. {RESIDUAL}"),
        "Its share": number(format="percent", step=0.001, help="Its main class's share of its labelled points."),
    }
    table(frame, columns, row_height=28, height="content" if len(frame) <= 20 else "auto")
    st.caption(f"{TYPICAL} Click a heading to sort.")
    subspace_caution(view.result)


def _swatch(colour_number: int) -> str:
    dot = f'<circle cx="12" cy="12" r="8" fill="{colour(colour_number)}"/>'
    return "data:image/svg+xml," + quote(f'<svg xmlns="http://www.w3.org/2000/svg" width="24" height="24">{dot}</svg>')


def _confusion(loaded: CachedDataset, result: Clustering, truth: Ints, given: list[str]) -> None:
    counts = loaded.cache.get(("confusion", result.labels_key), lambda: confusion(truth, result.labels, MOST_CLUSTERS))
    figure = cached_figure(
        loaded, ("confusion", result.labels_key, *given), lambda: confusion_figure(counts, loaded.data, given)
    )
    chart(figure, "confusion", "The number of points of each true class in each cluster", 380)
    part = "" if counts.is_whole else f" Only the {MOST_CLUSTERS} largest classes and clusters are shown."
    part += " Points without a label are left out." if loaded.data.n_unlabelled else ""
    st.caption(f"Matching classes and clusters meet on the diagonal; points off it are mistakes.{part}")
