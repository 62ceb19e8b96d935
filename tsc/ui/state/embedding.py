"""A read that runs a pretrained model: one at a time on the server, at low priority, with progress and Cancel."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import streamlit as st

from tsc.data.dataset import Dataset
from tsc.ui.runtime.fits import Abandoned, lower_priority
from tsc.ui.state.files import Request

POLL_SECONDS = 0.2

_THREAD = ThreadPoolExecutor(1, "tsc-embedding", lower_priority)


def read_aside(on_cancel: Callable[[], None], request: Request) -> Dataset:
    """The work stops after its current batch when the page is left or run again. What is done stays in the memo."""
    latest, abandoned = ("Waiting for another file to be embedded", 0.0), threading.Event()

    def report(activity: str, done: float) -> None:
        nonlocal latest
        if abandoned.is_set():
            raise Abandoned
        latest = activity, done

    def work() -> Dataset:
        report("Reading the file", 0.0)
        return request.read(report)

    future, slot = _THREAD.submit(work), st.empty()
    try:
        with slot.container(key="progress_embedding", horizontal_alignment="right"):
            bar = st.empty()
            st.button("Cancel", key="cancel_embedding", on_click=on_cancel)
        while wait([future], POLL_SECONDS).not_done:
            bar.progress(latest[1], f"{latest[0]}…")
    finally:
        abandoned.set()
        future.cancel()
    slot.empty()
    return future.result()
