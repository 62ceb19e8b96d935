"""The way from the user's choices to a result, through the cache."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import streamlit as st

from tsc.core.pipeline import cluster
from tsc.core.result import Clustering
from tsc.core.settings import Settings
from tsc.core.types import Ints, Progress
from tsc.data.dataset import Dataset
from tsc.data.readers.options import MEGABYTE
from tsc.data.scene import Scene
from tsc.plots.style import colour_numbers
from tsc.ui import state
from tsc.ui.cache import Shelf, Store
from tsc.ui.files import current_file
from tsc.ui.limits import RANGES, check_size

#: Generated data and examples are the same for everyone, so their results are shared.
SHARED = Store(400 * MEGABYTE)
#: What comes from a file stays with its user, in a store of this size plus a multiple of the file's.
PRIVATE_BYTES, PRIVATE_MULTIPLE = 20 * MEGABYTE, 4


@dataclass(frozen=True)
class Loaded:
    """A dataset, with the place to cache whatever is derived from it: `cache.get(key, compute)`."""

    data: Dataset
    cache: Shelf

    @property
    def largest_q(self) -> int:
        n_points = self.data.X.shape[0]
        return min(n_points - 1, int(RANGES["q"][1]) if n_points <= 20_000 else 48)


def load(scene: Scene | None = None) -> Loaded:
    """The data of a scene; by default, of the user's."""
    scene = (scene or state.scene()).essential()
    check_size(scene)
    file = current_file() if scene.source == "file" else None
    store = SHARED if file is None else _private_store(file)
    data = store.get(scene, lambda: scene.load(file))
    return Loaded(data, Shelf(store, data.digest))


def _private_store(file: Dataset) -> Store:
    if st.session_state.get("private_store", (None,))[0] is not file:
        size = PRIVATE_BYTES + PRIVATE_MULTIPLE * (8 * file.X.size + 1_000 * file.X.shape[0])
        st.session_state["private_store"] = file, Store(size)
    return st.session_state["private_store"][1]


def clustering(loaded: Loaded, settings: Settings | None = None, progress: Progress | None = None) -> Clustering:
    """The clustering of this data; by default with the user's settings, and with a progress bar of its own."""
    settings = settings or state.settings()
    if progress is None:
        with progress_bar() as progress:
            return clustering(loaded, settings, progress)
    return loaded.cache.get(
        settings, lambda: cluster(loaded.data.X, settings, progress, loaded.cache, loaded.largest_q + 1)
    )


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A callback that shows the stage of long work. Streamlit abandons the work there when a control changes."""
    slot = st.empty()
    shown, due = False, time.monotonic() + 0.4

    def report(stage: str, done: float) -> None:
        nonlocal shown, due
        if time.monotonic() >= due:
            shown, due = True, time.monotonic() + 0.15
            slot.progress(min(max(done, 0.0), 1.0), f"{stage}…")
        else:
            # Reading the state is also a point at which Streamlit stops a run that is out of date.
            st.session_state.get("state")

    try:
        yield report
    finally:
        if shown:
            slot.empty()


def cluster_colours(loaded: Loaded, result: Clustering) -> Ints:
    """A colour number for each cluster: that of its true class, or else the one that it had last time."""
    reference = loaded.data.labels
    if reference is None:
        last = st.session_state.get("point_colours")
        reference = last if last is not None and len(last) == len(result.labels) else result.labels
    numbers = colour_numbers(reference, result.labels)
    st.session_state["point_colours"] = numbers[result.labels]
    return numbers
