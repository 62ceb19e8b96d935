"""What the clusters are, and the results to take away."""

import streamlit as st

from tsc.ui.components.controls import clustered_with_sidebar
from tsc.ui.components.corrections import corrected_with_bar
from tsc.ui.components.shell import page
from tsc.ui.pages.clusters import STYLE
from tsc.ui.pages.clusters.sections import VIEWS, choose_view
from tsc.ui.pages.clusters.selection import selection_dialog
from tsc.ui.pages.clusters.view import View
from tsc.ui.state.compute import cluster_colours, cluster_names

with page("Clusters") as bars:
    st.html(STYLE)
    name = choose_view()
    loaded, result = clustered_with_sidebar()
    with bars:
        result = corrected_with_bar(loaded, result)
    view = View(loaded, result, cluster_colours(loaded, result), cluster_names(loaded, result))
    # A container of its own keeps the last section's plots from lingering while this one is computed.
    with st.container(key=f"section_{name}"):
        VIEWS[name](view)
    selection_dialog(view)
