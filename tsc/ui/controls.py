"""The sidebar: the data's source and the method's settings."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from tsc.core.outliers import calibrated_c, outlier_threshold
from tsc.core.result import Clustering
from tsc.core.settings import CHOICES, PAPER_Q
from tsc.core.types import InputError
from tsc.core.whitening import RIDGES
from tsc.data.scene import SOURCES
from tsc.ui import compute, state
from tsc.ui.compute import Loaded
from tsc.ui.files import current_file
from tsc.ui.limits import RANGES
from tsc.ui.links import spell
from tsc.ui.widgets import bound

#: Label and help for each setting that is folded away.
ADVANCED = {
    "columns": ("Scale columns", "Centre or standardise the columns first, for tables in mixed units."),
    "affine": ("Affine subspaces", "Let the subspaces miss the origin."),
    "whitening": ("Whitening", "Shrinks the directions that all points share; smaller numbers shrink more."),
    "weights": (
        "Edge weights",
        "Soft weights fade towards the q-th neighbour; the paper uses the correlation.",
    ),
    "eigengap": ("Eigengap", "Compare eigenvalues by their ratio, or by their difference as in the paper."),
    "embedding": ("Embedding", "Diffusion lets further eigenvectors fade out; plain takes one per cluster."),
    "consensus": ("Consensus", "Let the best candidate graphs vote on the result."),
    "refine": (
        "Refine",
        "Move points to their nearest subspace, where the data is subspaces plus plain noise.",
    ),
    "merge_duplicates": ("Merge duplicates", "Count repeated rows once."),
    "search": ("Neighbour search", "The approximate search is for large data, and needs FAISS."),
    "max_clusters": ("Most clusters", "A cap on the estimated number; when empty, 60, or none as published."),
    "random_state": ("Seed", "The seed of k-means."),
}


def clustered_with_sidebar() -> tuple[Loaded, Clustering]:
    """Draw all controls, and return the data and the clustering that they ask for."""
    with st.sidebar:
        source_control()
        mode_control()
        noise_control()
    loaded = compute.load()
    with st.sidebar:
        q_slot = st.container(gap=None)
        _outlier_control(loaded)
        clusters_slot = st.container(gap=None)
        with (advanced := st.expander("Advanced", icon=":material/tune:", key="advanced", on_change="rerun")):
            if advanced.open:
                _advanced_controls()
    n_points = loaded.data.X.shape[0]
    with (
        _auto_slider(q_slot, "q", loaded.largest_q) as show_q,
        _auto_slider(clusters_slot, "n_clusters", min(n_points, 60)) as show_clusters,
    ):
        result = compute.clustering(loaded)
        show_q(result.q)
        show_clusters(result.n_clusters)
    return loaded, result


def source_control() -> None:
    source = state.scene().source
    offered = [name for name in SOURCES if name != "file" or source == "file" or current_file() is not None]
    bound(
        st.selectbox,
        "Data",
        "source",
        source,
        state.switch_source,
        options=offered,
        format_func=SOURCES.get,
        help="The points to cluster. Shape the generated ones, or upload your own, on the Data page.",
    )


def mode_control() -> None:
    def switch(mode: str) -> None:
        settings = state.settings()
        if mode == "Recommended":
            state.apply(settings=replace(settings.recommended(), q="auto"))
        else:
            shown_q = st.session_state.get("q", PAPER_Q) if settings.q == "auto" else settings.q
            state.apply(settings=replace(settings, q=shown_q).published())

    bound(
        st.segmented_control,
        "Method",
        "mode",
        "As published" if state.settings().is_published else "Recommended",
        switch,
        options=["Recommended", "As published"],
        required=True,
        width="stretch",
        help="Recommended adds steps that spare you the tuning; as published is the paper's algorithm, exactly.",
    )


def noise_control() -> None:
    scene = state.scene()
    bound(
        st.slider,
        "Noise σ" if scene.source == "generated" else "Added noise σ",
        "sigma",
        float(scene.noise),
        lambda sigma: state.apply(state.scene().with_noise(round(sigma, 2))),
        min_value=0.0,
        max_value=RANGES["sigma"][1],
        step=0.05,
        help="The length of the noise, relative to that of a point.",
    )


_AUTO_SLIDERS = {
    "q": ("Neighbours q", "Choose q for me", "Each point is joined to the q others most correlated with it."),
    "n_clusters": (
        "Clusters L",
        "Estimate L for me",
        "The number of clusters; by default, read from the eigengap.",
    ),
}


@contextmanager
def _auto_slider(slot: Any, name: str, largest: int) -> Iterator[Callable[[int], None]]:
    """A slider that shows the automatic choice until it is moved. That choice is known only after the fit."""
    label, auto_label, help_text = _AUTO_SLIDERS[name]
    settings = state.settings()
    given, drawn = getattr(settings, name), False
    fixed = name == "q" and settings.is_published

    def draw(value: int) -> None:
        nonlocal drawn
        if drawn:
            return
        drawn = True
        with slot:
            bound(
                st.slider,
                label,
                name,
                value,
                lambda new: state.change_settings(**{name: new}),
                min_value=1,
                max_value=max(largest, value, 2),
                help=help_text,
            )
            bound(
                st.checkbox,
                auto_label,
                f"{name}_auto",
                given == "auto",
                lambda auto: state.change_settings(**{name: "auto" if auto else min(value, int(RANGES[name][1]))}),
                disabled=fixed,
                help="The published algorithm has no rule for q." if fixed else None,
            )

    if given != "auto":
        draw(given)
    try:
        yield draw
    except InputError:
        draw(1)
        raise


def _outlier_control(loaded: Loaded) -> None:
    settings = state.settings()
    n_points, ambient_dim = loaded.data.X.shape[0], loaded.data.X.shape[1] + settings.affine
    calibrated = calibrated_c(max(n_points, 2), ambient_dim)
    c = calibrated if settings.c == "auto" else settings.c or 0.0
    modes = {"Off": None, "Auto": "auto", "Value": round(c or calibrated, 2)}
    with st.container(gap=None):
        bound(
            st.slider,
            "Outlier constant c",
            "c",
            round(float(c), 2),
            lambda new: state.change_settings(c=round(new, 2)),
            min_value=0.0,
            max_value=RANGES["c"][1],
            step=0.05,
            help="A point is an outlier when its best correlation is below c·√(log N / m). Auto sets c just "
            "above what chance gives.",
        )
        with st.container(gap="xsmall"):
            bound(
                st.segmented_control,
                "Outlier rule",
                "c_mode",
                "Off" if settings.c is None else "Auto" if settings.c == "auto" else "Value",
                lambda mode: state.change_settings(c=modes[mode]),
                options=list(modes),
                required=True,
                width="stretch",
                label_visibility="collapsed",
            )
            threshold = outlier_threshold(c, n_points, ambient_dim)
            st.caption("Every point is kept." if settings.c is None else f"Threshold: correlation {threshold:.3f}")


def _advanced_controls() -> None:
    for name in ADVANCED:
        _advanced_control(name)


def _advanced_control(name: str) -> None:
    label, help_text = ADVANCED[name]
    value, key = getattr(state.settings(), name), f"set_{name}"

    def change(new: Any) -> None:
        state.change_settings(**{name: new})

    if isinstance(value, bool):
        bound(st.toggle, label, key, value, change, help=help_text)
    elif name in CHOICES or name == "whitening":
        choices = {spell(choice): choice for choice in (*CHOICES.get(name, ("auto", None, *RIDGES)), value)}
        bound(
            st.selectbox,
            label,
            key,
            spell(value),
            lambda new: change(choices[new]),
            options=list(choices),
            help=help_text,
        )
    else:
        least, most = RANGES[name]
        # Starting it without a value is what lets a number input be emptied.
        widget = partial(st.number_input, value=None) if name == "max_clusters" else st.number_input
        bound(widget, label, key, value, change, min_value=least, max_value=most, help=help_text)
