"""What the clusters are, and the results to take away."""

import streamlit as st

from tsc.ui.clusters_page import STYLE
from tsc.ui.clusters_page.sections import VIEWS, choose_view
from tsc.ui.clusters_page.selection import selection_dialog
from tsc.ui.clusters_page.view import View
from tsc.ui.compute import cluster_colours, cluster_names
from tsc.ui.controls import clustered_with_sidebar
from tsc.ui.shell import page

with page("Clusters"):
    st.html(STYLE)
    name = choose_view()
    loaded, result = clustered_with_sidebar()
    view = View(loaded, result, cluster_colours(loaded, result), cluster_names(loaded, result))
    # A container of its own keeps the last section's plots from lingering while this one is computed.
    with st.container(key=f"section_{name}"):
        VIEWS[name](view)
    selection_dialog(view)
