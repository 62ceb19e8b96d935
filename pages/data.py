"""Where the points come from: the generator, an example or the user's file."""

import streamlit as st

from tsc.ui.components.shell import explained_errors, page
from tsc.ui.pages.data import columns, reading, sources
from tsc.ui.pages.data.preview import preview
from tsc.ui.state import actions

with page("Data"):
    choice, upload = st.columns([2, 1], gap="large")
    messages = st.container(key="messages")
    with messages:
        columns.apply_edits()
        actions.finish_reading()
    with choice:
        sources.source_choice()
        sources.settings_menu()
    with upload:
        sources.file_input()
    with messages:
        sources.settings_outcome()
        reading.failure_panel()
        sources.rowless_project()

    if actions.awaits_file():
        sources.missing_file_notice()
    else:
        shown, controls = st.columns([2, 1], gap="large")
        # The controls come first, so that they stay usable when the data cannot be made.
        with controls:
            sources.source_controls()
        with shown, explained_errors():
            preview()
