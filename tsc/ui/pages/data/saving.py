"""Saving and loading the settings file."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from tsc.core.types import InputError
from tsc.export.settings_file import MAX_BYTES, to_json
from tsc.ui import state
from tsc.ui.components.transfers import download_button, uploader
from tsc.ui.components.widgets import plain
from tsc.ui.state import actions, files
from tsc.ui.state.files import Upload


def settings_maker() -> Callable[[], str]:
    """What writes the present settings, later and outside this run."""
    return partial(
        to_json, state.scene(), state.settings(), files.current_options(), state.names(), files.current_file()
    )


def settings_menu() -> None:
    # The help is inside, since a tooltip would cover the choice of data.
    with st.popover("Settings file", icon=":material/save:"):
        st.caption("The choice of data, how it is read and the method's settings. It holds no data.")
        download_button(
            "Save settings",
            settings_maker(),
            "tsc-settings.json",
            help="This page and tsc-explorer cluster both load it, and give the same labels.",
        )
        uploader(
            "Load settings",
            "upload_settings",
            _load,
            max_upload_size=MAX_BYTES // 2**20,
            help="A file saved here, on the Clusters page or by tsc-explorer cluster.",
        )


def _load(upload: Upload) -> None:
    try:
        actions.load_settings(upload)
    except InputError as error:
        st.session_state["settings_outcome"] = "error", str(error)


def settings_outcome() -> None:
    """Say, once, how loading went."""
    if outcome := st.session_state.pop("settings_outcome", None):
        level, text = outcome
        getattr(st, level)(plain(text), icon=f":material/{'check' if level == 'success' else level}:")
