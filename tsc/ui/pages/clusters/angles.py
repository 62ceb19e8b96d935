"""How near the subspaces are to each other."""

import numpy as np
import streamlit as st

from tsc.analysis.inspection import affinities, largest_clusters
from tsc.analysis.metrics import affinity, principal_angles
from tsc.plots.clusters import MOST_CLUSTERS, affinity_figure, angles_figure
from tsc.ui import state
from tsc.ui.components.chart import chart
from tsc.ui.components.views import cached_figure
from tsc.ui.pages.clusters.view import View, cluster_choice, subspace_caution, titled


def show(view: View) -> None:
    loaded, result = view.loaded, view.result
    if result.n_clusters == 1:
        st.info("There is only one cluster, so there are no angles between clusters. Raise L to split it.")
        return
    subspace_caution(result)
    shown = largest_clusters(result.labels, MOST_CLUSTERS)
    key = ("affinities", result.key)
    table = loaded.cache.get(key, lambda: affinities([result.subspaces[cluster].basis for cluster in shown]))
    left, right = st.columns([3, 2], gap="medium")
    with left, titled("Affinity between subspaces"):
        figure = cached_figure(loaded, (*key, *view.given), lambda: affinity_figure(table, shown, view.given))
        chart(figure, "affinity", "The affinity of each pair of clusters", 460, on_click=_choose)
        part = f" The {MOST_CLUSTERS} largest clusters are shown." if len(shown) < result.n_clusters else ""
        st.caption(
            "0 is orthogonal; at 1, one subspace lies in the other. Pairs near 1 are easily confused. "
            f"Click a cell to see its angles.{part}"
        )
    rows, columns = np.triu_indices(len(shown), 1)
    nearest = table[rows, columns].argmax()
    with right, titled("Principal angles"):
        _pair(view, int(shown[rows[nearest]]), int(shown[columns[nearest]]))


def _choose(pair: list[int]) -> None:
    state.views().update(zip(("first_cluster", "second_cluster"), pair, strict=False))


def _pair(view: View, first: int, second: int) -> None:
    about = "One of the two clusters to compare. At first they are the pair with the highest affinity."
    with st.container(horizontal=True):
        first = cluster_choice(view, "Between", "first_cluster", default=first, help=about)
        second = cluster_choice(view, "And", "second_cluster", default=second, help=about)
    bases = view.result.subspaces[first].basis, view.result.subspaces[second].basis
    st.markdown(
        f"Affinity **{affinity(*bases):.3f}**, between bases of {bases[0].shape[1]} and {bases[1].shape[1]} vectors."
    )
    chart(angles_figure(principal_angles(*bases)), "angles", "The principal angles between two subspaces", 345)
    st.caption("An angle near 0° is a direction that both share. Affinity is the root mean square of the cosines.")
