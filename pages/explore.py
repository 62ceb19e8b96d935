"""The front page: a live clustering and four views of it."""

from typing import Any

import streamlit as st

from tsc.core.steps.outliers import TooFewInliers
from tsc.ui.components import views
from tsc.ui.components.controls import Impossible, clustered_with_sidebar
from tsc.ui.components.corrections import corrected_with_bar
from tsc.ui.components.headline import headline, headline_without_clusters
from tsc.ui.components.shell import page
from tsc.ui.components.strips import offer_play
from tsc.ui.state.compute import cluster_colours


def panels() -> list[Any]:
    """Four places for plots, which the style sheet fits into what is left of the window."""
    grid = st.container(key="plots")
    return [grid.container(gap=None) for _ in range(4)]


with page("Explore") as bars:
    try:
        loaded, result = clustered_with_sidebar()
    except Impossible as impossible:
        loaded, result = impossible.loaded, impossible.nearest
        rule = impossible.error.inliers if isinstance(impossible.error, TooFewInliers) else None
        flagged = None if rule is None else ~rule.mask
        headline_without_clusters(loaded, flagged, impossible)
        points, adjacency, scores, spectrum = panels()
        with points:
            views.unclustered_view(loaded, result, flagged)
        with adjacency:
            views.missing_view("Adjacency matrix")
        with scores:
            views.scores_view(loaded, result, (rule or result.nodes).threshold)
        with spectrum:
            views.missing_view("Eigenvalues")
    else:
        with bars:
            result = corrected_with_bar(loaded, result)
        colours = cluster_colours(loaded, result)
        headline(loaded, result, is_front=True)
        points, adjacency, scores, spectrum = panels()
        with points:
            columns = views.points_view(loaded, result, colours)
        with adjacency:
            views.adjacency_view(loaded, result, colours)
        with scores:
            views.scores_view(loaded, result, result.nodes.threshold)
        with spectrum:
            views.spectrum_view(loaded, result.fit)
        offer_play(views.Look.now(loaded, result, colours, columns))
