"""What the reader removed or made up, and what it suggests, beside whatever is shown of the file."""

import streamlit as st

from tsc.data.dataset import Dataset
from tsc.ui.data_page import actions
from tsc.ui.text import plain


def caveats(data: Dataset) -> None:
    with st.container(gap="xsmall", key="caveats"):
        if data.warnings:
            st.warning("  \n".join(map(plain, data.warnings)), icon=":material/warning:")
        for decision in data.decisions:
            if decision.suggestion:
                with st.container(horizontal=True, vertical_alignment="center"):
                    st.info(plain(decision.text), icon=":material/lightbulb:")
                    if st.button("Turn the table", icon=":material/pivot_table_chart:", help="Cluster the columns."):
                        actions.set_option(decision.option, decision.suggestion)
                        actions.finish_reading()
                        st.rerun()
