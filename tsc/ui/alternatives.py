"""Other numbers of clusters, one click each."""

from dataclasses import replace

import streamlit as st

from tsc.core.result import Clustering
from tsc.ui import state
from tsc.ui.compute import CachedDataset


def alternatives(loaded: CachedDataset, result: Clustering) -> None:
    """A button for each number, from coarse to fine. A click only sets L, so nothing is fitted before it."""
    counts = offered_counts(loaded, result)
    if len(counts) < 2:
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xxsmall", width="content", key="alternatives"):
        about = "Numbers of clusters that suit this data, from coarse to fine. Auto returns to the estimate."
        st.markdown("Alternatives", help=about, width="content")
        for count in counts:
            st.button(
                str(count),
                key=f"alternative_{count}",
                type="primary" if count == result.n_clusters else "secondary",
                on_click=state.change_settings,
                kwargs={"n_clusters": count},
            )
        st.button(
            "Auto",
            key="alternative_auto",
            disabled=result.settings.n_clusters == "auto",
            on_click=state.change_settings,
            kwargs={"n_clusters": "auto"},
        )


def offered_counts(loaded: CachedDataset, result: Clustering) -> tuple[int, ...]:
    """Each fit proposes its own numbers, so those of one are kept while the user clicks through them."""
    settings = replace(result.settings, n_clusters="auto")
    problem = loaded.cache.digest, settings
    last_problem, counts = st.session_state.get("offered_counts", (None, ()))
    if (automatic := loaded.cache.peek(settings)) is not None:
        counts = automatic.partition.counts
    elif problem != last_problem:
        counts = result.partition.counts
    st.session_state["offered_counts"] = problem, counts
    return counts
