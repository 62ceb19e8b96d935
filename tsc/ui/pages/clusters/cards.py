"""A card for each cluster, with its name to edit."""

from functools import partial

import numpy as np
import streamlit as st

from tsc.analysis.names import LONGEST, renamed
from tsc.analysis.stability import stability
from tsc.export.card_html import ABOUT_STABILITY, card_html, card_images
from tsc.export.cards import cluster_cards
from tsc.plots.style import colour
from tsc.ui import state
from tsc.ui.components.widgets import bound, view_choice
from tsc.ui.pages.clusters.selection import select
from tsc.ui.pages.clusters.view import View
from tsc.ui.runtime.waiting import when_ready

AT_ONCE = 24


def cards(view: View) -> None:
    data, result, cache = view.data, view.result, view.loaded.cache
    facts = cache.get(("cards", result.key), lambda: cluster_cards(data, result, view.description, view.members))
    key = "card images", result.key, view.colours.tobytes()
    images = cache.get(key, lambda: card_images(data, result, view.members, view.colours))
    stabilities = when_ready(cache, view.stability_key, partial(stability, result))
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
    st.caption(f"Each cluster is compared with all the others. Click a name to change it.{order} {ABOUT_STABILITY}")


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
