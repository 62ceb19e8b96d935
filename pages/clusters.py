"""The clusters at close range, and the results to take away."""

import streamlit as st

from tsc.plots import pictures
from tsc.ui.clusters_page import angles, downloads, members, overview, points
from tsc.ui.compute import cluster_colours
from tsc.ui.controls import clustered_with_sidebar
from tsc.ui.shell import page
from tsc.ui.widgets import view_choice

SECTIONS = {
    "overview": overview.show,
    "members": members.show,
    "angles": angles.show,
    "points": points.show,
    "download": downloads.show,
}

# With Streamlit's padding, the five sections would not fit on one line of a phone.
STYLE = pictures.STYLE + ".st-key-clusters_section button { padding-inline: 0.3rem; }"

with page("Clusters"):
    st.html(f"<style>{STYLE}</style>")
    section = view_choice(
        "Section",
        "clusters_section",
        list(SECTIONS),
        link="view",
        format_func=str.title,
        label_visibility="collapsed",
        width="stretch",
    )
    loaded, result = clustered_with_sidebar()
    # A container of its own keeps the last section's plots from lingering while this one is computed.
    with st.container(key=f"section_{section}"):
        SECTIONS[section](loaded, result, cluster_colours(loaded, result))
