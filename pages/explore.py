"""The front page: a live clustering and four views of it."""

import streamlit as st

from tsc.ui import views
from tsc.ui.compute import cluster_colours
from tsc.ui.controls import clustered_with_sidebar
from tsc.ui.shell import page

with page("Explore"):
    loaded, result = clustered_with_sidebar()
    colours = cluster_colours(loaded, result)
    views.headline(loaded, result, is_front=True)
    left, right = st.columns(2, gap="medium")
    with left.container(gap="xxsmall"):
        views.points_view(loaded, result, colours)
    with right.container(gap="xxsmall"):
        views.adjacency_view(loaded, result, colours)
    with left.container(gap="xxsmall"):
        views.scores_view(loaded, result)
    with right.container(gap="xxsmall"):
        views.spectrum_view(loaded, result)
