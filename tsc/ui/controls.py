"""The sidebar: the data's source and the method's settings."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from tsc.core.result import Clustering
from tsc.core.settings import PAPER_Q, PARAMETERS, RIDGES
from tsc.core.types import InputError
from tsc.data.scene import SCENE_PARAMETERS, SOURCES
from tsc.ui import compute, state
from tsc.ui.compute import CachedDataset
from tsc.ui.files import current_file
from tsc.ui.limits import RANGES
from tsc.ui.links import spell
from tsc.ui.outlier_control import outlier_control
from tsc.ui.representation_control import representation_control, with_change
from tsc.ui.widgets import bound

#: The parameters with controls of their own. The others are folded away.
PROMINENT = ("n_clusters", "q", "c", "representation")
AUTO_LABELS = {"q": "Choose q for me", "n_clusters": "Estimate L for me"}


def clustered_with_sidebar() -> tuple[CachedDataset, Clustering]:
    """Draw all controls, and return the data and the clustering that they ask for."""
    with st.sidebar:
        source_control()
        mode_control()
        representation_slot = st.container(gap=None)
        noise_control()
    loaded = compute.load()
    with st.sidebar:
        q_slot = st.container(gap=None)
        c_slot = st.container(gap=None)
        clusters_slot = st.container(gap=None)
        with (advanced := st.expander("Advanced", icon=":material/tune:", key="advanced", on_change="rerun")):
            if advanced.open:
                _advanced_controls()

    def draw_fitted(result: Clustering | None) -> None:
        """The controls that show what the fit chose. Without a result they are still needed, to mend the settings."""
        with representation_slot:
            representation_control(result)
        with c_slot:
            outlier_control(loaded, result)

    n_points = loaded.data.X.shape[0]
    with (
        _auto_slider(q_slot, "q", loaded.largest_q) as show_q,
        _auto_slider(clusters_slot, "n_clusters", min(n_points, 60)) as show_clusters,
    ):
        try:
            result = compute.clustering(loaded)
        except InputError:
            draw_fitted(None)
            raise
        draw_fitted(result)
        show_q(result.cut.q)
        show_clusters(result.n_clusters)
    return loaded, result


def source_control() -> None:
    source = state.scene().source
    offered = [name for name in SOURCES if name != "file" or source == "file" or current_file() is not None]
    bound(
        st.selectbox,
        SCENE_PARAMETERS["source"].label,
        "source",
        source,
        state.switch_source,
        options=offered,
        format_func=SOURCES.get,
        help=SCENE_PARAMETERS["source"].help,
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
    name = "sigma" if scene.source == "generated" else "added_noise"
    bound(
        st.slider,
        SCENE_PARAMETERS[name].label,
        "sigma",
        float(scene.noise),
        lambda sigma: state.apply(state.scene().with_noise(round(sigma, 2))),
        min_value=0.0,
        max_value=RANGES[name][1],
        step=0.05,
        help=SCENE_PARAMETERS[name].help,
    )


@contextmanager
def _auto_slider(slot: Any, name: str, largest: int) -> Iterator[Callable[[int], None]]:
    """A slider that shows the automatic choice until it is moved. That choice is known only after the fit."""
    label, auto_label, help_text = PARAMETERS[name].label, AUTO_LABELS[name], PARAMETERS[name].help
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


def _advanced_controls() -> None:
    for name in PARAMETERS:
        if name not in PROMINENT:
            _advanced_control(name)


def _advanced_control(name: str) -> None:
    parameter = PARAMETERS[name]
    label, help_text = parameter.label, parameter.help
    value, key = getattr(state.settings(), name), f"set_{name}"

    def change(new: Any) -> None:
        state.apply(settings=with_change(state.settings(), name, new))

    if isinstance(value, bool):
        bound(st.toggle, label, key, value, change, help=help_text)
    elif parameter.limits is None or name == "whitening":
        choices = {spell(choice): choice for choice in (*parameter.words, *(RIDGES if parameter.limits else ()), value)}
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
