"""Some of the points, chosen by a card or a lasso: to list, move, download or cluster alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import streamlit as st

from tsc.analysis.descriptions import summary
from tsc.analysis.inspection import evenly
from tsc.analysis.neighbour_map import Map
from tsc.core.caching import fingerprint
from tsc.core.types import Ints
from tsc.data.selection import spell_rows
from tsc.export.cards import describe, telling_traits
from tsc.export.table import clustering_table, to_csv
from tsc.ui import state
from tsc.ui.components.transfers import download_button
from tsc.ui.components.widgets import plain
from tsc.ui.pages.clusters.correcting import move_menu
from tsc.ui.pages.clusters.downloads import download_name
from tsc.ui.pages.clusters.listing import point_table
from tsc.ui.pages.clusters.view import View, picture_row, table
from tsc.wording import counted

MOST_ROWS, MOST_PICTURES = 1_000, 14
#: Fewer points than this are not worth clustering.
FEWEST = 4


@dataclass(frozen=True)
class Selection:
    #: Of the data from which it was made.
    digest: str
    points: Ints
    title: str


def select(digest: str, points: Ints, title: str) -> None:
    state.views()["selection"] = Selection(digest, points, title)


def select_lasso(digest: str, found: Map, drawn: list[Any]) -> None:
    """On a map of a sample, a point that is not drawn goes with the nearest that is."""
    points = np.flatnonzero(found.covered(np.array([each for each in drawn if isinstance(each, int)], int)))
    if len(points):
        select(digest, points, "Inside the lasso")


def selection_dialog(view: View) -> None:
    chosen = state.views().get("selection")
    if chosen is not None and chosen.digest == view.digest:
        st.dialog(plain(chosen.title), width="large", on_dismiss=_clear)(_contents)(view, chosen.points)


def _clear() -> None:
    state.views().pop("selection", None)


def _contents(view: View, points: Ints) -> None:
    data, n_all = view.data, len(view.result.labels)
    inside = np.isin(np.arange(n_all), points).astype(int)
    description = view.loaded.cache.get(("description", fingerprint(inside)), lambda: describe(data, inside))
    traits = summary(telling_traits(data, inside, description, 1))
    st.markdown(f"**{len(points):,} of {counted(n_all, 'point')}.** {plain(traits)}")
    with st.container(horizontal=True):
        about = "Look for clusters among these points only. You can then keep that split, or go back."
        if st.button("Cluster these alone", type="primary", disabled=not FEWEST <= len(points) < n_all, help=about):
            _clear()
            state.cluster_alone(spell_rows(data.positions[points] + 1))
            st.rerun()
        move_menu(view, points)
        download_button(
            "Download these rows",
            lambda: to_csv(clustering_table(data, view.result, view.given).iloc[data.positions[points]]),
            download_name(data, "selection.csv"),
        )
    if data.has_pictures:
        some = evenly(points, MOST_PICTURES)
        picture_row(data, some, view.colours[view.result.labels[some]], view.confidence[some].tolist())
    with st.container(key="selected"):
        table(point_table(view, points[:MOST_ROWS]), row_height=28, height=min(38 + 28 * len(points), 330))
    if len(points) > MOST_ROWS:
        st.caption(f"The first {MOST_ROWS:,} are listed. The download has all.")
