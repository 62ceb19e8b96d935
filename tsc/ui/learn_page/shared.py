"""Controls and views that several sections use."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from tsc.core.result import Clustering
from tsc.core.settings import Settings
from tsc.core.steps.outliers import THEOREM_C
from tsc.core.types import Ints
from tsc.data.scene import Scene
from tsc.experiments.theory import margins
from tsc.plots.adjacency import adjacency_figure
from tsc.plots.spectrum import spectrum_figure
from tsc.plots.style import colour_numbers
from tsc.plots.theory import margins_figure
from tsc.ui import state
from tsc.ui.chart import chart
from tsc.ui.compute import CachedDataset
from tsc.ui.jobs.progress import cancellable_progress
from tsc.ui.views import cached_figure
from tsc.ui.widgets import view_choice

#: The label, ending in its symbol, and the help of each field of `Scene` or `Settings` that has a knob.
KNOBS = {
    "q": ("Neighbours q", "Each point is joined to the q others most correlated with it."),
    "c": ("Outlier constant c", "A point is an outlier when its best correlation is below c·√(log N / m)."),
    "sigma": ("Noise σ", "The length of the noise, relative to that of a point."),
    "added_noise": ("Added noise σ", "The length of further noise, relative to that of a point."),
    "affinity": ("Affinity", "How close the subspaces are: 0 at right angles, 1 when they coincide."),
    "shared_dim": ("Shared dimensions p", "The dimensions that all subspaces have in common."),
    "ambient_dim": ("Ambient dimension m", "The number of coordinates of a point."),
    "subspace_dim": ("Subspace dimension d", "The dimension of each subspace."),
    "n_per_subspace": ("Points per subspace n", "How many points are drawn from each subspace."),
    "n_outliers": ("Outliers N₀", "Random points that belong to no subspace."),
}
_WORDS = {"auto": "calibrated", THEOREM_C: "2.3√6", None: "random"}


def position_name(value: Any) -> str:
    return _WORDS.get(value) or f"{value:,g}"


def knob(field: str, key: str, positions: Sequence[Any], start: Any, link: str) -> Any:
    """A slider for a section's own scene, which leaves the user's as it is."""
    label, help_text = KNOBS[field]
    return view_choice(
        label, key, positions, st.select_slider, default=start, link=link, format_func=position_name, help=help_text
    )


def explore_button(scene: Scene, settings: Settings) -> None:
    help_text = "Take this data and these settings to the page with every control."
    if st.button("Open in Explore", key="to_explore", icon=":material/explore:", help=help_text):
        state.apply(scene, settings)
        st.switch_page("pages/explore.py")


def truth_of(loaded: CachedDataset) -> Ints:
    """The true labels, which all data on this page has."""
    assert loaded.data.labels is not None
    return loaded.data.labels


def plot(
    loaded: CachedDataset,
    name: str,
    depends_on: Hashable,
    build: Callable[[], go.Figure],
    title: str,
    reading: str,
    height: int,
) -> None:
    """A cached figure between its title and the line on how to read it."""
    with st.container(gap="xxsmall"):
        st.markdown(f"**{title}**")
        chart(cached_figure(loaded, ("learn", name, depends_on), build), f"learn_{name}", title, height)
        st.caption(reading)


def adjacency_view(loaded: CachedDataset, result: Clustering, height: int) -> None:
    # Sorted by the truth, the blocks keep their places however wrong the clusters are.
    def build() -> go.Figure:
        truth = truth_of(loaded)
        figure = adjacency_figure(result.adjacency, truth, colour_numbers(truth, truth), truth, by_cluster=True)
        figure.layout.xaxis.title.text = "point, sorted by true subspace"
        return figure

    reading = "Blue edges stay inside a subspace. Red edges are wrong."
    plot(loaded, "adjacency", result.settings, build, "Adjacency matrix", reading, height)


def spectrum_view(loaded: CachedDataset, result: Clustering, height: int) -> None:
    plot(
        loaded,
        "spectrum",
        result.settings,
        lambda: spectrum_figure(result.cut.spectrum.eigenvalues, result.cut.n_clusters),
        "Eigenvalues and gaps",
        "The number of dots before the orange gap is the number of clusters.",
        height,
    )


def margins_view(loaded: CachedDataset, q: int, height: int) -> None:
    def build() -> go.Figure:
        with cancellable_progress((loaded.cache.digest, "margins", q)) as progress:
            return margins_figure(margins(loaded.data, q, progress).values)

    reading = "A point's q-th best correlation inside its subspace, less its best outside. Below 0 it has a wrong edge."
    plot(loaded, "margins", q, build, "Margins", reading, height)
