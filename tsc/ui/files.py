"""The user's own file."""

import streamlit as st

from tsc.data.dataset import Dataset


def current_file() -> Dataset | None:
    return st.session_state.get("file")
