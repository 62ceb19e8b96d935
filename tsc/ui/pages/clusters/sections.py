"""The six sections. Details has three parts, and a link names a section or one of those parts."""

from collections.abc import Callable

import streamlit as st

from tsc.ui import state
from tsc.ui.components.new_rows import new_rows_panel
from tsc.ui.components.widgets import bound
from tsc.ui.pages.clusters import details, downloads, features, overview, points
from tsc.ui.pages.clusters.view import View
from tsc.ui.state.files import is_project


def _assign(view: View) -> None:
    key = view.digest, view.result.key, view.key
    new_rows_panel(view.project, key, None if is_project() else view.data.model)


SECTIONS = ("overview", "features", "points", "details", "assign", "download")
DETAILS = {"quality": details.quality, "members": details.one_cluster, "angles": details.angles}
VIEWS: dict[str, Callable[[View], None]] = {
    "overview": overview.show,
    "features": features.show,
    "points": points.show,
    **DETAILS,
    "assign": _assign,
    "download": downloads.show,
}


def choose_view() -> str:
    state.link_view("view", "clusters_view", list(VIEWS), "overview")
    name = state.views().get("clusters_view", "overview")

    def change(new: str) -> None:
        state.views()["clusters_view"] = "quality" if new == "details" else new

    looks = {"format_func": str.title, "label_visibility": "collapsed", "required": True}
    with st.container(gap="xsmall"):
        section = "details" if name in DETAILS else name
        bound(
            st.segmented_control,
            "Section",
            "clusters_section",
            section,
            change,
            options=SECTIONS,
            width="stretch",
            **looks,
        )
        if name in DETAILS:
            bound(st.pills, "Details", "clusters_details", name, change, options=list(DETAILS), **looks)
    return name
