"""Fits, run so that nobody waits for another user.

A fit runs in a thread of its own, shared by everyone who asks for it, and is dropped when nobody waits for it any
more. Large fits take turns at low priority. Small ones spend their time in the interpreter, so when several users
are at work their stages go to worker processes.
"""

import math
import os
import sys
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache, partial
from operator import call
from typing import Any

import numpy as np

from tsc.core.caching import cached
from tsc.core.numerics.threads import n_cores
from tsc.core.pipeline import cluster
from tsc.core.result import Clustering
from tsc.core.settings import Settings
from tsc.core.stage import Wrapper, is_slow, report, running
from tsc.core.types import InputError, Matrix, Progress
from tsc.experiments.pool import NICENESS, Pool, Run, once
from tsc.ui.runtime.cache import DatasetCache

#: A fit is large above this many points or values; or points, if it needs the whole spectrum.
LARGE_POINTS, LARGE_VALUES, LARGE_SPECTRUM = 2_000, 250_000, 1_000
#: The server counts as shared while two users have asked for a fit within this many seconds.
SHARED_SECONDS = 60.0
POLL_SECONDS = 0.05
QUEUED = "Waiting for other fits to finish"


def lower_priority() -> None:
    # Only on Linux does a thread have a priority of its own.
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(NICENESS)


#: How many large fits run at once.
N_LARGE = max(2, n_cores() // 4)
_N_WORKERS = min(n_cores() + 1, 4)
_WORKERS = Pool(_N_WORKERS, idle_seconds=None, niceness=0)
_SMALL = ThreadPoolExecutor(2 * _N_WORKERS, "tsc-small-fit")
_LARGE = ThreadPoolExecutor(N_LARGE, "tsc-large-fit", lower_priority)


class Abandoned(Exception):
    """Ends work, from its progress callback, when nobody waits for it any more."""


@dataclass
class _Fit:
    future: Future[Clustering] = field(init=False)
    n_waiting: int = 0
    progress: tuple[str, float] = (QUEUED, 0.0)

    def report(self, activity: str, done: float) -> None:
        with _lock:
            if not self.n_waiting:
                raise Abandoned
        self.progress = activity, done


_lock = threading.Lock()
_fits: dict[Hashable, _Fit] = {}
_last_asked: dict[Hashable, float] = {}


def is_large(shape: tuple[int, int], settings: Settings) -> bool:
    whole_spectrum = settings.eigengap == "difference" and settings.n_clusters == "auto" and not settings.max_clusters
    return shape[0] > (LARGE_SPECTRUM if whole_spectrum else LARGE_POINTS) or math.prod(shape) > LARGE_VALUES


def fit(
    X: Matrix, settings: Settings, cache: DatasetCache, depth: int, user: Hashable, progress: Progress
) -> Clustering:
    """The clustering of X, whose `cache` this is. `progress` is called while it runs, and may raise to leave."""
    large = is_large(X.shape, settings)
    run = _slow_in_worker if not large and _is_shared(user) and not _workers_starting().active else call

    def work(shared: _Fit) -> Clustering:
        shared.report("Clustering", 0.0)
        return cache.get(settings, lambda: _cluster(X, settings, shared.report, cached(cache, run), depth))

    with _joined((cache, settings), _LARGE if large else _SMALL, work) as shared:
        while wait([shared.future], POLL_SECONDS).not_done:
            progress(*shared.progress)
        return shared.future.result()


@contextmanager
def _joined(key: Hashable, threads: ThreadPoolExecutor, work: Callable[[_Fit], Clustering]) -> Iterator[_Fit]:
    """The fit that is under way for this key, or else a new one."""
    with _lock:
        if key not in _fits:
            _fits[key] = _Fit()
            _fits[key].future = threads.submit(work, _fits[key])
        shared = _fits[key]
        shared.n_waiting += 1
    try:
        yield shared
    finally:
        with _lock:
            shared.n_waiting -= 1
            if not shared.n_waiting:
                shared.future.cancel()
                del _fits[key]


def _cluster(X: Matrix, settings: Settings, progress: Progress, wrapper: Wrapper, depth: int) -> Clustering:
    result = cluster(X, settings, progress, wrapper, depth)
    with running(progress, wrapper):
        # Read now, so that they are cached as a stage and counted in the result's size.
        _ = result.outlier_scores, result.adjacency
    return result


def _is_shared(user: Hashable) -> bool:
    now = time.monotonic()
    with _lock:
        _last_asked[user] = now
        for gone in [each for each, asked in _last_asked.items() if now - asked > SHARED_SECONDS]:
            del _last_asked[gone]
        return len(_last_asked) > 1


@cache
def _workers_starting() -> Run:
    """Start the workers. Their imports take longer than a small fit, so nobody is made to wait for them."""
    # A thread that wakes from I/O or NumPy waits this long for the interpreter, dozens of times in a page's run.
    sys.setswitchinterval(0.001)
    warm_up = partial(once, partial(cluster, np.eye(2), Settings()))
    return _WORKERS.submit(Run([warm_up] * _N_WORKERS, patience=math.inf))


def _slow_in_worker(stage: "partial[Any]") -> Any:
    return _in_worker(stage) if is_slow(stage) else stage()


def _in_worker(stage: "partial[Any]") -> Any:
    report("Clustering")
    run = _WORKERS.submit(Run([partial(once, stage)], patience=math.inf))
    run.ended.wait()
    if run.reason is not None:
        raise InputError(run.reason)
    return run.results[0]
