"""Showing how long work is getting on, and letting the user cancel it."""

import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

import streamlit as st

from tsc.core.types import InputError, Progress

#: Seconds before a bar appears, and between its updates.
DELAY, INTERVAL = 0.4, 0.15


class Cancelled(InputError):
    """The user has cancelled this work. The page has said so already."""


@contextmanager
def cancellable_progress(work: Hashable) -> Iterator[Progress]:
    """A callback that shows a bar and a Cancel button. Streamlit abandons the work there when a control changes.

    Cancelled `work` is not started again until the user asks for it.
    """
    slot, name = st.empty(), f"{hash(work):x}"
    if st.session_state.get("cancelled") == work:
        with slot.container(horizontal=True, vertical_alignment="center"):
            st.info("You cancelled this. Change a setting, or start it again.", icon=":material/cancel:")
            st.button("Start again", key=f"restart_{name}", on_click=st.session_state.pop, args=("cancelled", None))
        raise Cancelled
    bar, due = None, time.monotonic() + DELAY

    def report(activity: str, done: float) -> None:
        nonlocal bar, due
        if time.monotonic() < due:
            # Reading the state is also a point at which Streamlit stops a run that is out of date.
            st.session_state.get("state")
            return
        if bar is None:
            with slot.container(key=f"progress_{name}", horizontal_alignment="right"):
                bar = st.empty()
                st.button("Cancel", key=f"cancel_{name}", on_click=st.session_state.update, args=({"cancelled": work},))
        due = time.monotonic() + INTERVAL
        bar.progress(min(max(done, 0.0), 1.0), f"{activity}…")

    try:
        yield report
    finally:
        if bar is not None:
            slot.empty()
