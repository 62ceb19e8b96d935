"""The file input."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from tsc.ui.files import Upload
from tsc.ui.server.guards import release


def uploader(label: str, key: str, on_upload: Callable[[Upload], None], **options: Any) -> None:
    """A file input that hands each file over once and is then empty, so that Streamlit keeps no copy."""
    turn = st.session_state.get(f"{key}_turn", 0)
    widget_key = f"{key}_{turn}"

    def take() -> None:
        st.session_state[f"{key}_turn"] = turn + 1
        if (file := st.session_state[widget_key]) is not None:
            release(file.file_id)
            on_upload(Upload(file.name, file.getvalue()))

    with st.container(key=key):
        st.file_uploader(label, key=widget_key, on_change=take, **options)
