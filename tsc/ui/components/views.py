"""The four views of a clustering, and the map."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from tsc.analysis.names import Name, given_names
from tsc.analysis.neighbour_map import Map, neighbour_map
from tsc.analysis.projection import Projection, graph_projection
from tsc.core.caching import fingerprint
from tsc.core.result import Clustering
from tsc.core.types import OUTLIER, Bools, Ints
from tsc.data.dataset import Dataset
from tsc.export.measures import about_gap
from tsc.plots.adjacency import MAX_CELLS, adjacency_figure
from tsc.plots.embedding import class_groups, mistake_groups
from tsc.plots.neighbour_map import about_map, map_figure
from tsc.plots.pictures import sprite
from tsc.plots.points import (
    MOST_EDGES,
    column_values,
    columns_figure,
    pca_figure,
    point_traces,
    unclustered_figure,
    unclustered_traces,
)
from tsc.plots.scores import scores_figure
from tsc.plots.spectrum import gaps_figure
from tsc.plots.style import colour_numbers, sample_note
from tsc.ui import state
from tsc.ui.components.chart import as_json, chart
from tsc.ui.components.widgets import view_choice
from tsc.ui.runtime.waiting import when_ready
from tsc.ui.state.compute import CachedDataset, cluster_names, graph_space, preparation
from tsc.wording import shorten

PROJECTIONS = {"pca": "3D PCA", "map": "Map", "columns": "Columns"}
#: The menus of the axes offer this many of the first columns.
MOST_COLUMNS = 2_000
COLOURINGS = {"cluster": "Cluster", "truth": "Truth", "mistakes": "Mistakes"}
ORDERS = {"cluster": "By cluster", "input": "Input order"}


def cached_figure(loaded: CachedDataset, key: tuple[Hashable, ...], build: Callable[[], go.Figure]) -> str:
    """A figure for `chart`, built once per dataset and key."""
    return loaded.cache.get(("figure", *key), lambda: as_json(build()))


def projection(loaded: CachedDataset, result: Clustering) -> Projection:
    return loaded.cache.get(("pca", graph_space(result)), lambda: graph_projection(result))


def _title_row() -> Any:
    return st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute", gap="xsmall")


def _choice(label: str, name: str, choices: dict[str, str], key: str = "") -> str:
    """A choice of how to draw a view, which the link holds under this name."""
    options: dict[str, Any] = {"link": name, "format_func": choices.get, "label_visibility": "collapsed"}
    return choices[view_choice(label, key or f"explore_{name}", list(choices), **options)]


def _colouring(data: Dataset) -> str:
    """A column that was only guessed to be the labels is no truth, and to differ from it is no mistake."""
    words = COLOURINGS | ({"truth": "Labels", "mistakes": "Differences"} if data.labels_guessed else {})
    chosen = _choice("Colour by", "colour", words)
    return next(COLOURINGS[name] for name, word in words.items() if word == chosen)


def points_view(loaded: CachedDataset, result: Clustering, colours: Ints) -> tuple[int, ...]:
    """The 3D PCA, the map or two columns. Gives the columns, if those are shown."""
    n_columns, source = loaded.data.X.shape[1], state.scene().source
    is_table = n_columns > 2 and source in ("wine", "file") and not loaded.data.has_pictures
    with _title_row():
        if n_columns == 2:
            # Such points are a picture already, so this choice starts elsewhere and is kept apart.
            kind = _choice("Projection", "projection", {"columns": "Columns"} | PROJECTIONS, "explore_flat")
        else:
            offered = {name: label for name, label in PROJECTIONS.items() if is_table or name != "columns"}
            kind = _choice("Projection", "projection", offered)
        by = "Cluster" if loaded.data.labels is None else _colouring(loaded.data)
    if kind == "Columns":
        return _columns_view(loaded, result, colours, by)
    (_map_view if kind == "Map" else _pca_view)(loaded, result, colours, by)
    return ()


def unclustered_view(loaded: CachedDataset, nearest: Clustering, flagged: Bools | None) -> None:
    """The points in grey, for settings that give no clustering. They lie as in the `nearest` one that there is."""
    data, is_flat = loaded.data, loaded.data.X.shape[1] == 2
    with _title_row():
        st.markdown("**Columns**" if is_flat else "**3D PCA**")
    crosses = np.zeros(len(nearest.labels), bool) if flagged is None else flagged

    def build() -> go.Figure:
        if is_flat:
            return columns_figure(data, (0, 1), unclustered_traces(column_values(data, (0, 1)), crosses))
        return unclustered_figure(projection(loaded, nearest), crosses)

    figure = cached_figure(loaded, ("unclustered", graph_space(nearest), fingerprint(crosses)), build)
    chart(figure, "plane" if is_flat else "pca", "The points, without clusters", None)
    st.caption("No point has a cluster." + ("" if flagged is None else " Crosses are outliers."))


def missing_view(title: str) -> None:
    with _title_row():
        st.markdown(f"**{title}**")
    box = st.container(border=True, height="stretch", horizontal_alignment="center", vertical_alignment="center")
    box.caption("These settings give no graph.", width="content")


def _map_view(loaded: CachedDataset, result: Clustering, colours: Ints, by: str) -> None:
    data, labels, given = loaded.data, result.labels, cluster_names(loaded, result)

    def draw(found: Map) -> go.Figure:
        paint = None
        if data.labels is not None and by == "Truth":
            paint = class_groups(data, data.labels)
        elif data.labels is not None and by == "Mistakes":
            paint = mistake_groups(data.labels, labels)
        return map_figure(found, data, labels, colours, given, paint)

    map_view(loaded, result, draw, (result.labels_key, colours.tobytes(), tuple(given), by), None)


def _pca_json(loaded: CachedDataset, result: Clustering, colours: Ints, by: str, given: Sequence[str]) -> str:
    # The labels, not the settings, decide this figure, and most moves of a slider leave them as they are.
    key = ("pca", graph_space(result), result.labels_key, colours.tobytes(), by)
    return cached_figure(
        loaded,
        (*key, loaded.data.class_names, *given),
        lambda: pca_figure(projection(loaded, result), loaded.data, result.labels, colours, by, given),
    )


def _pca_view(loaded: CachedDataset, result: Clustering, colours: Ints, by: str) -> None:
    data, components = loaded.data, projection(loaded, result)
    figure = _pca_json(loaded, result, colours, by, cluster_names(loaded, result))
    chart(figure, "pca", "The points in their first three principal components", None)
    marks = _marks(data, result, by) or "Drag to turn."
    sample = sample_note(len(result.labels))
    whitened = "" if result.cut.ridge is None else "whitened "
    st.caption(f"Shows {components.explained.sum():.0%} of the {whitened}variance. {marks}{sample}")


def _marks(data: Dataset, result: Clustering, by: str) -> str:
    """What the points that are not dots are, if there are any."""
    coloured = data.labels if by == "Truth" and data.labels is not None else result.labels
    if by == "Mistakes":
        return "Red diamonds differ from the labels." if data.labels_guessed else "Red diamonds are mistakes."
    if by == "Truth" and data.n_unlabelled:
        return f"Grey crosses have no label{' or are outliers' if OUTLIER in coloured else ''}."
    return "Grey crosses are outliers." if OUTLIER in coloured else ""


def _columns_json(
    columns: tuple[int, ...], loaded: CachedDataset, result: Clustering, colours: Ints, by: str, given: Sequence[str]
) -> str:
    data = loaded.data

    def build() -> go.Figure:
        points = point_traces(column_values(data, columns), data, result.labels, colours, by, given)
        return columns_figure(data, columns, points, result.adjacency)

    names = data.class_names, *data.column_names(columns), *given
    return cached_figure(loaded, ("columns", columns, result.key, colours.tobytes(), by, *names), build)


def _columns_view(loaded: CachedDataset, result: Clustering, colours: Ints, by: str) -> tuple[int, ...]:
    data, columns = loaded.data, (0, 1)
    if (n_columns := min(data.X.shape[1], MOST_COLUMNS)) > 2:
        names = [shorten(name, 40) for name in data.column_names(range(n_columns))]
        with st.container(horizontal=True, gap="xsmall", wrap=False, key="axes"):
            columns = _axis_choice("x", names, 1), _axis_choice("y", names, 2)
    figure = _columns_json(columns, loaded, result, colours, by, cluster_names(loaded, result))
    chart(figure, "plane", "The points on two of their columns, joined by the edges of the graph", None)
    lines = "a sample of the edges" if result.adjacency.nnz > 2 * MOST_EDGES else "the graph's edges"
    wrong = "" if data.labels is None else "; red ones join two classes"
    st.caption(f"Lines are {lines}{wrong}. {_marks(data, result, by)}{sample_note(len(result.labels))}")
    return columns


def _axis_choice(name: str, names: Sequence[str], default: int) -> int:
    """A link counts the columns from 1."""
    number = view_choice(
        f"Column on the {name} axis",
        f"explore_{name}",
        range(1, len(names) + 1),
        st.selectbox,
        default=default,
        link=name,
        subject=hash(tuple(names)),
        format_func=lambda number: f"{name}: {names[number - 1]}",
        label_visibility="collapsed",
    )
    return number - 1


def adjacency_view(
    loaded: CachedDataset, result: Clustering, colours: Ints | None, height: int | None = None, key: str = "adjacency"
) -> None:
    """Without the clusters' colours it is sorted by the truth, so blocks stay put however wrong the clusters are."""
    truth, groups = loaded.data.labels, result.labels
    given = [] if colours is None else cluster_names(loaded, result)
    if colours is None:
        assert truth is not None
        st.markdown("**Adjacency matrix**")
        sorted_by = "true class" if loaded.data.bases is None else "true subspace"
        groups, colours = truth, colour_numbers(truth, truth)
    else:
        with _title_row():
            st.markdown("**Adjacency matrix**", width="content")
            order = _choice("Order", "order", ORDERS)
        sorted_by = "cluster" if order == "By cluster" else ""
    figure = _adjacency_json(loaded, result, groups, colours, sorted_by, given)
    chart(figure, key, "The adjacency matrix of the neighbour graph", height)
    marks = f"Each block is a {sorted_by}." if sorted_by else "Each mark is an edge."
    wrong = "" if truth is None else " Red edges join two classes."
    binned = " Cells pool points." if len(groups) > MAX_CELLS else ""
    st.caption(f"{marks}{wrong}{binned}")


def _adjacency_json(
    loaded: CachedDataset, result: Clustering, groups: Ints, colours: Ints, sorted_by: str, given: Sequence[str]
) -> str:
    def build() -> go.Figure:
        figure = adjacency_figure(result.adjacency, groups, colours, loaded.data.labels, bool(sorted_by), given)
        if sorted_by not in ("", "cluster"):
            figure.layout.xaxis.title.text = f"point, sorted by {sorted_by}"
        return figure

    return cached_figure(loaded, ("adjacency", result.key, colours.tobytes(), sorted_by, *given), build)


def _spectrum_json(loaded: CachedDataset, result: Clustering) -> str:
    return cached_figure(loaded, ("spectrum", result.key), lambda: gaps_figure(result))


def spectrum_view(loaded: CachedDataset, result: Clustering, height: int | None = None, key: str = "spectrum") -> None:
    scale = " Root scale." if result.settings.eigengap == "ratio" else ""
    _captioned_title("Eigenvalues", f"{about_gap(result)}{scale}")
    chart(_spectrum_json(loaded, result), key, "The smallest eigenvalues of the graph and their gaps", height)


def scores_view(
    loaded: CachedDataset, result: Clustering, threshold: float | None, height: int | None = None, key: str = "scores"
) -> None:
    near_one = result.representation.scores_near_one
    reading = "Outliers score low; the rule is off." if threshold is None else "Left of the threshold are outliers."
    _captioned_title("Outlier scores", f"{reading} Log scale." if near_one else reading)
    chart(_scores_json(loaded, result, threshold), key, "A histogram of each point's best correlation", height)


def _scores_json(loaded: CachedDataset, result: Clustering, threshold: float | None) -> str:
    near_one = result.representation.scores_near_one
    return cached_figure(
        loaded,
        ("scores", preparation(result), result.settings.search, threshold),
        lambda: scores_figure(result.outlier_scores, threshold, loaded.data.labels, near_one),
    )


@dataclass(frozen=True, eq=False)
class Look:
    """How a visitor has the four views drawn, so that they can be drawn for other results outside the page's run."""

    #: The colour that each point has now.
    colours: Ints
    colour_by: str
    sorted_by: str
    names: tuple[Name, ...]
    #: The two columns on which the points are drawn, or none for the PCA.
    columns: tuple[int, ...] = ()

    @classmethod
    def now(cls, loaded: CachedDataset, result: Clustering, colours: Ints, columns: tuple[int, ...] = ()) -> "Look":
        truth, chosen = loaded.data.labels, state.views()
        by = COLOURINGS["cluster" if truth is None else chosen.get("explore_colour", "cluster")]
        sorted_by = "" if chosen.get("explore_order") == "input" else "cluster"
        return cls(colours[result.labels] if truth is None else truth, by, sorted_by, state.names(), columns)

    def figures(self, loaded: CachedDataset, result: Clustering) -> dict[str, str]:
        """By the key of their chart."""
        colours = colour_numbers(self.colours, result.labels)
        given = given_names(self.names, loaded.data.positions + 1, result.labels)
        draw = partial(_columns_json, self.columns) if self.columns else _pca_json
        return {
            "pca": draw(loaded, result, colours, self.colour_by, given),
            "adjacency": _adjacency_json(loaded, result, result.labels, colours, self.sorted_by, given),
            "scores": _scores_json(loaded, result, result.nodes.threshold),
            "spectrum": _spectrum_json(loaded, result),
        }


def _captioned_title(title: str, reading: str) -> None:
    """On one line, since these plots are low."""
    st.markdown(f"**{title}** &nbsp;:small[:gray[{reading}]]")


def map_key(result: Clustering) -> Hashable:
    return "map", graph_space(result), fingerprint(result.nodes.rows)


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
    """A map stays in place while the next is computed. `looks` is whatever changes the figure that `draw` makes."""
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
    figure = cached_figure(loaded, (key, looks), lambda: draw(found))
    pictures = loaded.cache.get(("sprite", key), lambda: sprite(data, found.points)) if data.has_pictures else None
    lasso = on_lasso and partial(on_lasso, found)
    chart(figure, "map", "A map on which neighbours lie close together", height, on_click, lasso, pictures)
    st.caption(f"{about_map(found, result)} {hint}")
