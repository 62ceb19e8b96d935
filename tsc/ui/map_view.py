"""The map on a page. It is computed in the background, and stays in place while the next one is."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from tsc.analysis.neighbour_map import Map, neighbour_map
from tsc.core.result import Clustering
from tsc.plots.neighbour_map import about_map
from tsc.plots.pictures import sprite
from tsc.ui.chart import as_json, chart
from tsc.ui.compute import CachedDataset, graph_space
from tsc.ui.jobs.background import when_ready


def map_key(result: Clustering) -> Hashable:
    return "map", graph_space(result), hash(result.nodes.rows.tobytes())


def map_view(
    loaded: CachedDataset,
    result: Clustering,
    draw: Callable[[Map], go.Figure],
    looks: Hashable,
    height: int | None,
    hint: str = "",
    on_click: Callable[[Any], None] | None = None,
    on_lasso: Callable[[Map, Any], None] | None = None,
) -> None:
    """`looks` is whatever changes the figure that `draw` makes of a map."""
    key, data = map_key(result), loaded.data
    found = when_ready(loaded.cache, key, partial(neighbour_map, result))
    if found is None:
        key = st.session_state.get("last_map")
        found = loaded.cache.peek(key)
    if found is None:
        st.container(
            height=height or "stretch", border=True, horizontal_alignment="center", vertical_alignment="center"
        ).caption("The map is being drawn…", width="content")
        st.caption("It shows which points are neighbours.")
        return
    st.session_state["last_map"] = key
    figure = loaded.cache.get(("figure", key, looks), lambda: as_json(draw(found)))
    pictures = loaded.cache.get(("sprite", key), lambda: sprite(data, found.points)) if data.has_pictures else None
    lasso = on_lasso and partial(on_lasso, found)
    chart(figure, "map", "A map on which neighbours lie close together", height, on_click, lasso, pictures)
    st.caption(f"{about_map(found, result.labels)} {hint}")
