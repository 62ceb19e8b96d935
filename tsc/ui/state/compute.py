"""The way from the user's choices to a result, through the cache."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cache

import streamlit as st

from tsc.analysis.advice import Advice, advice, published_q
from tsc.analysis.names import given_names
from tsc.core.caching import cached, fingerprint
from tsc.core.result import Clustering
from tsc.core.settings import PAPER_Q, Settings
from tsc.core.stage import Wrapper, running
from tsc.core.types import InputError, Ints, Progress, SettingError, silent
from tsc.data.dataset import Dataset
from tsc.data.readers.options import MEGABYTE
from tsc.data.scene import Scene
from tsc.plots.style import colour_numbers
from tsc.ui import state
from tsc.ui.runtime.cache import DatasetCache, Store
from tsc.ui.runtime.fits import fit, run_stages
from tsc.ui.runtime.upload_store import this_tab
from tsc.ui.runtime.waiting import cancellable_progress, when_ready
from tsc.ui.state.files import OpenFile, current_file, served_file
from tsc.ui.state.links import RANGES, check_size

#: Generated data and examples are the same for everyone, so their results are shared.
SHARED = Store(200 * MEGABYTE)
#: What comes from a file stays with its user, in a store of this size plus a multiple of the file's.
PRIVATE_BYTES, PRIVATE_MULTIPLE = 20 * MEGABYTE, 4
#: Up to this many points, a page waits for its advice.
PROMPT_ADVICE_POINTS = 500


@dataclass(frozen=True)
class CachedDataset:
    """A dataset, with the place to cache whatever is derived from it: `cache.get(key, compute)`."""

    data: Dataset
    cache: DatasetCache

    @property
    def largest_q(self) -> int:
        n_points = self.data.X.shape[0]
        return min(n_points - 1, int(RANGES["q"][1]) if n_points <= 20_000 else 48)


@dataclass(frozen=True)
class Origin:
    """What makes the data of a source's scenes, outside a page's run too."""

    store: Store
    file: Dataset | None = None

    def load(self, scene: Scene, spare: bool = False) -> CachedDataset:
        data = self.store.get(scene, lambda: scene.load(self.file), spare)
        return CachedDataset(data, DatasetCache(self.store, data.digest, spare))


def origin(scene: Scene) -> Origin:
    file = current_file() if scene.source == "file" else None
    return Origin(SHARED if file is None else _store_of(file), file)


def load(scene: Scene | None = None) -> CachedDataset:
    """The data of a scene; by default, of the user's."""
    scene = (scene or state.scene()).essential()
    check_size(scene)
    return origin(scene).load(scene)


def _store_of(file: Dataset) -> Store:
    if isinstance(served := served_file(), OpenFile) and file is served.data:
        return _served_store()
    if st.session_state.get("private_store", (None,))[0] is not file:
        st.session_state["private_store"] = file, _new_store(file)
    return st.session_state["private_store"][1]


@cache
def _served_store() -> Store:
    """The file that the server's owner opened is public, so its visitors share their results."""
    served = served_file()
    assert isinstance(served, OpenFile)
    return _new_store(served.data, SHARED.max_bytes)


def _new_store(file: Dataset, least: int = PRIVATE_BYTES) -> Store:
    return Store(least + PRIVATE_MULTIPLE * (8 * file.X.size + 1_000 * file.X.shape[0]))


def clustering(loaded: CachedDataset, settings: Settings | None = None) -> Clustering:
    """The clustering of this data, by default with the user's settings. A long fit shows its progress."""
    settings = settings or state.settings()
    if (result := known_clustering(loaded, settings)) is not None:
        # This holds the progress bar's place. Otherwise all that follows would shift, and plots be mounted anew.
        st.empty()
        return result
    with cancellable_progress((loaded.cache.digest, settings)) as progress:
        return fit(loaded.data.X, settings, loaded.cache, loaded.largest_q + 1, this_tab(), progress)


def known_clustering(loaded: CachedDataset, settings: Settings) -> Clustering | None:
    """One that takes no fit. A held one goes before the cache, since a fit may no longer give what a project saved."""
    for marks in state.work().marks.values():
        if (held := marks.held) and held.settings == settings and held.data.digest == loaded.cache.digest:
            return held.result.fit
    return loaded.cache.peek(settings)


def nearest_possible(loaded: CachedDataset, error: InputError, settings: Settings) -> Clustering | None:
    """The clustering that follows the remedies for these settings, if there is one."""
    while isinstance(error, SettingError) and (mended := replace(settings, **error.remedy)) != settings:
        try:
            return clustering(loaded, settings := mended)
        except InputError as further:
            error = further
    return None


def starting_q(loaded: CachedDataset) -> int:
    """A q at which the published algorithm works on this data, where there is one."""
    settings = replace(state.settings().recommended(), q="auto")
    automatic: Clustering | None
    try:
        automatic = clustering(loaded, settings)
    except SettingError as error:
        if (automatic := nearest_possible(loaded, error, settings)) is None:
            return PAPER_Q
    with cancellable_progress((loaded.cache.digest, "q")) as progress, running(progress, cached(loaded.cache)):
        return published_q(automatic, loaded.largest_q)


def advice_on(loaded: CachedDataset, result: Clustering) -> list[Advice]:
    """On more than a few points, it is tried out in the background and is empty until then."""

    def work(progress: Progress, wrapper: Wrapper | None = None) -> list[Advice]:
        with running(progress, wrapper or cached(loaded.cache)):
            return advice(result, loaded.largest_q)

    key = "advice", result.settings
    if result.settings.q == "auto" or loaded.cache.peek(key) is not None:
        return loaded.cache.get(key, lambda: work(silent))
    if len(result.nodes.rows) > PROMPT_ADVICE_POINTS:
        return when_ready(loaded.cache, key, work) or []
    return run_stages(work, loaded.cache, key, this_tab())


def preparation(result: Clustering) -> Hashable:
    return result.representation.name, result.settings.columns, result.settings.affine


def graph_space(result: Clustering) -> Hashable:
    """What decides the space of the graph. Whitening is fitted to the nodes, so it changes with them."""
    ridge = result.cut.ridge
    return preparation(result), ridge, None if ridge is None else fingerprint(result.nodes.rows)


def cluster_colours(loaded: CachedDataset, result: Clustering) -> Ints:
    """A colour number for each cluster: that of its true class, or else the one that it had last time."""
    labels = result.fit.labels
    if loaded.data.labels is not None:
        return result.colours(colour_numbers(loaded.data.labels, labels))
    last = state.work().colours.get(state.scene().rows, labels)
    numbers = colour_numbers(last if len(last) == len(labels) else labels, labels)
    state.set_colours(numbers[labels])
    return result.colours(numbers)


def cluster_names(loaded: CachedDataset, result: Clustering) -> list[str]:
    """The user's name for each cluster, or ""."""
    return given_names(state.names(), loaded.data.positions + 1, result.labels)
