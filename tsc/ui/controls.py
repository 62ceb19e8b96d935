"""The sidebar: the data's source and the method's settings."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from tsc.core.result import Clustering
from tsc.core.settings import PAPER_Q, PARAMETERS, RIDGES
from tsc.core.types import InputError, SettingError
from tsc.data.scene import SCENE_PARAMETERS, SOURCES
from tsc.ui import compute, state
from tsc.ui.compute import CachedDataset
from tsc.ui.files import current_file
from tsc.ui.limits import RANGES
from tsc.ui.links import spell
from tsc.ui.outlier_control import outlier_control
from tsc.ui.representation_control import representation_control, with_change
from tsc.ui.widgets import bound, last_shown

#: The parameters with controls of their own. The others are folded away.
PROMINENT = ("n_clusters", "q", "c", "representation")
AUTO_LABELS = {"q": "Choose q for me", "n_clusters": "Estimate L for me"}


class Impossible(SettingError):
    """The user's settings give no clustering. `nearest` is the one that the remedy gives."""

    def __init__(self, error: SettingError, loaded: CachedDataset, nearest: Clustering) -> None:
        given, mended = vars(state.settings()), vars(nearest.settings)
        super().__init__(str(error), **{name: value for name, value in mended.items() if value != given[name]})
        self.error, self.loaded, self.nearest = error, loaded, nearest


def clustered_with_sidebar() -> tuple[CachedDataset, Clustering]:
    """Draw all controls, and return the data and the clustering that they ask for."""
    with st.sidebar.container(gap="xsmall"):
        source_control()
        mode_control()
        slots = {"representation": st.container(gap=None)}
        noise_control()
        slots |= {name: st.container(gap=None) for name in ("q", "c", "n_clusters")}
        with (advanced := st.expander("Advanced", icon=":material/tune:", key="advanced", on_change="rerun")):
            if advanced.open:
                _advanced_controls()
    loaded = compute.load()
    largest = {"q": loaded.largest_q, "n_clusters": min(loaded.data.X.shape[0], 60)}

    def draw(result: Clustering | None, names: Iterable[str]) -> None:
        for name in names:
            with slots.pop(name):
                if name == "representation":
                    representation_control(result)
                elif name == "c":
                    outlier_control(loaded, result)
                else:
                    _auto_slider(name, largest[name], result)

    # The other controls show what the fit chose, so they wait for it. Without one they must still be there.
    if not state.seeks_q():
        draw(None, [name for name in largest if getattr(state.settings(), name) != "auto"])
    try:
        _find_published_q(loaded)
        result = compute.clustering(loaded)
    except InputError as error:
        nearest = compute.nearest_possible(loaded, error, state.settings())
        draw(nearest, list(slots))
        if nearest is not None and isinstance(error, SettingError):
            raise Impossible(error, loaded, nearest) from None
        raise
    draw(result, list(slots))
    return loaded, result


def _find_published_q(loaded: CachedDataset) -> None:
    if state.seeks_q():
        state.change_settings(q=compute.starting_q(loaded))
        state.write_link()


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
        settings = replace(state.settings(), columns=None, affine=False)
        if mode == "Recommended":
            state.apply(settings=replace(settings.recommended(), q="auto"))
        elif mode:
            state.publish(settings)

    mode = state.settings().mode
    bound(
        st.segmented_control,
        "Method" if mode else "Method: **Custom**",
        "mode",
        mode,
        switch,
        options=["Recommended", "As published"],
        required=True,
        width="stretch",
        help="Recommended adds steps that spare you the tuning; as published is the paper's algorithm, exactly. "
        "A switch under Advanced makes it custom, and either button then restores its own settings.",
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


def _auto_slider(name: str, largest: int, result: Clustering | None) -> None:
    """A slider that shows the automatic choice of `result` until it is moved."""
    settings, parameter = state.settings(), PARAMETERS[name]
    value = given = getattr(settings, name)
    if given == "auto":
        # After a cancelled fit, the slider stays where it was.
        usual = last_shown(name, PAPER_Q)
        value = usual if result is None else result.cut.q if name == "q" else result.n_clusters
    fixed = name == "q" and settings.is_published
    bound(
        st.slider,
        parameter.label,
        name,
        value,
        lambda new: state.change_settings(**{name: new}),
        min_value=1,
        max_value=max(largest, value, 2),
        help=parameter.help,
    )
    bound(
        st.checkbox,
        AUTO_LABELS[name],
        f"{name}_auto",
        given == "auto",
        lambda auto: state.change_settings(**{name: "auto" if auto else min(value, int(RANGES[name][1]))}),
        disabled=fixed,
        help="The published algorithm has no rule for q." if fixed else None,
    )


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
