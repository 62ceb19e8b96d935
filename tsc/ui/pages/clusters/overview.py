"""What the clusters are and whether to believe them: cards, the map, the alternatives and the doubtful points."""

from dataclasses import replace
from functools import partial

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from tsc.analysis.confidence import DOUBTFUL
from tsc.analysis.names import LONGEST, renamed
from tsc.analysis.neighbour_map import Map
from tsc.analysis.stability import stability
from tsc.core.types import OUTLIER, Ints
from tsc.export.card_html import ABOUT_STABILITY, card_html, card_images
from tsc.export.cards import cluster_cards
from tsc.plots.flow import flow_figure
from tsc.plots.neighbour_map import map_figure
from tsc.plots.style import colour
from tsc.ui import state
from tsc.ui.components.chart import chart
from tsc.ui.components.evidence import evidence_view
from tsc.ui.components.headline import headline, offered_counts
from tsc.ui.components.views import cached_figure, map_view
from tsc.ui.components.widgets import bound, view_choice
from tsc.ui.pages.clusters.correcting import merge_menu
from tsc.ui.pages.clusters.listing import point_table
from tsc.ui.pages.clusters.selection import select, select_lasso
from tsc.ui.pages.clusters.view import View, table, titled
from tsc.ui.runtime.waiting import when_ready
from tsc.ui.state.compute import cluster_colours, cluster_names
from tsc.wording import counted

#: Each alternative takes a fit, so with more points than this they wait to be asked for.
MOST_UNASKED = 10_000
MOST_DOUBTFUL = 200
AT_ONCE = 24


def show(view: View) -> None:
    headline(view.loaded, view.result)
    left, right = st.columns([6, 5], gap="medium")
    with right.container(gap="xxsmall", key="overview_map"):
        _map(view)
    with left:
        _cards(view)
    # The evidence takes many fits, so it waits to be asked for. It needs the whole width.
    weighs = state.views().get("counts_view") == "Evidence"
    left, right = (st.container(), st.container()) if weighs else st.columns([6, 5], gap="medium")
    with left, titled("From coarse to fine"):
        view_choice("Show", "counts_view", ["Flow", "Evidence"], label_visibility="collapsed")
        if weighs:
            evidence_view(view.loaded, view.result.fit)
        else:
            _flow(_uncorrected(view) if view.result.corrections else view)
    with right, titled("Doubtful points"):
        _doubtful(view)


def _map(view: View) -> None:
    def draw(found: Map) -> go.Figure:
        return map_figure(found, view.data, view.result.labels, view.colours, view.given)

    def inspect(point: int) -> None:
        if 0 <= point < len(view.result.labels):
            state.views().update(row=int(view.data.positions[point]) + 1, clusters_view="points")

    hint = "Drag a lasso to select points, or click one."
    map_view(view.loaded, view.result, draw, view.key, 420, hint, inspect, partial(select_lasso, view.digest))


def _uncorrected(view: View) -> View:
    fit = view.result.fit
    return View(view.loaded, fit, cluster_colours(view.loaded, fit), cluster_names(view.loaded, fit))


def _flow(view: View) -> None:
    result = view.result
    counts = sorted({*offered_counts(view.loaded, result), result.n_clusters})
    if len(counts) < 2:
        st.caption("No other number of clusters is on offer. The slider for L gives any.")
        return
    is_asked = len(result.labels) <= MOST_UNASKED or state.views().get("flow") == view.digest
    if not is_asked:
        label = f"Compare {', '.join(map(str, counts))} clusters"
        st.button(label, on_click=state.views().update, args=({"flow": view.digest},))
        st.caption("Each takes about as long as the fit did.")
        return
    found = {count: _alternative(view, count) for count in counts}
    partitions = {count: labels for count, labels in found.items() if labels is not None}
    if len(partitions) < len(counts):
        st.caption("The alternatives are being fitted…")
        return

    def choose(count: int) -> None:
        if count in counts:
            state.change_settings(n_clusters=int(count))

    key = "flow", view.key, result.settings, tuple(counts)
    figure = cached_figure(
        view.loaded, key, lambda: flow_figure(partitions, result.n_clusters, view.colours, view.names)
    )
    chart(figure, "flow", "How the points flow between the alternative partitions", 300, choose)
    st.caption("Each column is one way to cluster the points, and the bands follow them. Click a column to choose it.")


def _alternative(view: View, count: int) -> Ints | None:
    result = view.result
    if count == result.n_clusters:
        return result.labels
    key = "alternative", replace(result.settings, n_clusters=count)
    return when_ready(view.loaded.cache, key, lambda _: result.alternative(count))


def _doubtful(view: View) -> None:
    points = np.flatnonzero((view.confidence < DOUBTFUL) & (view.result.labels != OUTLIER))
    about = "Confidence runs from 0 to 1, and falls as a point's neighbours and distances speak for another cluster."
    if not len(points):
        st.caption(f"None: every point has a confidence of {DOUBTFUL} or more. {about}")
        return
    listed = points[np.argsort(view.confidence[points], kind="stable")[:MOST_DOUBTFUL]]
    with st.container(key="doubtful"):
        table(point_table(view, listed), row_height=28, height=min(38 + 28 * len(listed), 246))
    st.button(
        f"Select {counted(len(points), 'doubtful point')}",
        on_click=select,
        args=(view.digest, points, "Doubtful points"),
    )
    st.caption(f"These are below {DOUBTFUL}, the least sure first. {about}")


def _cards(view: View) -> None:
    data, result, cache = view.data, view.result, view.loaded.cache
    facts = cache.get(("cards", result.key), lambda: cluster_cards(data, result, view.description, view.members))
    key = "card images", result.key, view.colours.tobytes()
    images = cache.get(key, lambda: card_images(data, result, view.members, view.colours))
    of_fit = when_ready(cache, view.stability_key, partial(stability, result.fit))
    stabilities = None if of_fit is None else result.carried(of_fit)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="tools"):
        st.caption("Click a name to change it. Select a cluster to split it.", width="stretch")
        merge_menu(view)
    shown = _page(result.n_clusters)
    borders = "".join(f".st-key-card_{k} {{ --cluster: {colour(view.colours[k])}; }}" for k in shown)
    st.html(f"<style>{borders}</style>")
    with st.container(key="cards"):
        for cluster in shown:
            with st.container(key=f"card_{cluster}", gap="xxsmall"):
                _heading(view, cluster)
                st.html(
                    card_html(facts[cluster], images[cluster], None if stabilities is None else stabilities[cluster])
                )
    order = " Pictures run from the most typical member to the least." if data.has_pictures else ""
    st.caption(f"Each cluster is compared with all the others.{order} {ABOUT_STABILITY}")


def _page(n_clusters: int) -> range:
    clusters = range(n_clusters)
    if n_clusters <= AT_ONCE:
        return clusters
    parts = [clusters[start : start + AT_ONCE] for start in clusters[::AT_ONCE]]
    named = {f"{part[0]} to {part[-1]}": part for part in parts}
    return named[view_choice("Clusters shown", "cards_shown", list(named), st.selectbox, width=200)]


def _heading(view: View, cluster: int) -> None:
    labels, rows, owner = view.result.labels, view.data.positions + 1, state.named_points()
    members = np.flatnonzero(labels == cluster)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        bound(
            st.text_input,
            f"Name of cluster {cluster}",
            f"name_{cluster}",
            view.given[cluster][:LONGEST],
            lambda text: state.set_names(renamed(state.names(owner), rows, labels, cluster, text), owner),
            subject=(owner, hash(members.tobytes())),
            placeholder=f"Cluster {cluster}",
            label_visibility="collapsed",
            icon=":material/edit:",
        )
        arguments = view.digest, members, view.names[cluster]
        st.button("Select", key=f"select_{cluster}", type="tertiary", on_click=select, args=arguments)
