"""The controls that merge clusters and move points.

Their keys hold the result's, so that a click that was meant for other clusters does nothing.
"""

from collections.abc import Callable

import numpy as np
import streamlit as st

from tsc.core.types import OUTLIER, InputError, Ints
from tsc.project import Project
from tsc.ui import state
from tsc.ui.components.widgets import plain
from tsc.ui.pages.clusters.view import View
from tsc.ui.state import corrections


def merge_menu(view: View) -> None:
    names, key = view.numbered_names, f"merge_{hash(view.result.key):x}"
    with st.popover("Merge", icon=":material/call_merge:", disabled=len(names) < 2, key=key):
        chosen = st.pills(
            "Clusters to merge",
            range(len(names)),
            selection_mode="multi",
            format_func=lambda cluster: plain(names[cluster]),
            key=f"{key}_chosen",
        )
        if st.button("Merge these", type="primary", key=f"{key}_button"):
            _correct(view, lambda project: project.merge(chosen))


def move_menu(view: View, points: Ints) -> None:
    """If the points are a whole cluster, to move them into another is to merge the two."""
    labels, names = view.result.labels, [*view.numbered_names, "Outliers"]
    own = np.unique(labels[points]).tolist()
    is_whole = len(own) == 1 and own != [OUTLIER] and len(points) == np.count_nonzero(labels == own[0])
    target = st.menu_button(
        "Move to",
        [cluster for cluster in (*range(view.result.n_clusters), OUTLIER) if [cluster] != own],
        format_func=lambda cluster: plain(names[cluster]),
        icon=":material/move_group:",
        key=f"move_{hash((view.result.key, points.tobytes())):x}",
    )
    if target is not None and is_whole and target != OUTLIER:
        _correct(view, lambda project: project.merge([*own, target]))
    elif target is not None:
        _correct(view, lambda project: project.move(points, target))


def _correct(view: View, change: Callable[[Project], Project]) -> None:
    try:
        corrections.correct(view.loaded, view.result, change)
    except InputError as error:
        st.error(plain(error), icon=":material/error:")
    else:
        state.views().pop("selection", None)
        st.rerun()
