"""Where a fit runs.

Large fits take turns at low priority. Small ones spend their time in the interpreter, so when several visitors are at
work their slow stages go to worker processes.
"""

import math
import sys
import time
from collections.abc import Hashable
from functools import partial
from operator import call
from typing import Any

from tsc.core.caching import cached
from tsc.core.pipeline import cluster
from tsc.core.result import Clustering
from tsc.core.settings import Settings
from tsc.core.stage import is_slow, report, running
from tsc.core.types import Matrix, Progress
from tsc.ui.runtime.cache import DatasetCache
from tsc.ui.runtime.runner import LARGE_FITS, SMALL_FITS, own_worker

#: A fit is large above this many points or values; or points, if it needs the whole spectrum.
LARGE_POINTS, LARGE_VALUES, LARGE_SPECTRUM = 2_000, 250_000, 1_000
#: The server counts as shared while two visitors have asked for a fit within this many seconds.
SHARED_SECONDS = 60.0

#: The last visitor to ask for a fit and when that was, and the same for the last other visitor.
_latest: list[tuple[Hashable, float]] = [(None, -math.inf)] * 2


def is_large(shape: tuple[int, int], settings: Settings) -> bool:
    whole_spectrum = settings.eigengap == "difference" and settings.n_clusters == "auto" and not settings.max_clusters
    return shape[0] > (LARGE_SPECTRUM if whole_spectrum else LARGE_POINTS) or math.prod(shape) > LARGE_VALUES


def fit(
    X: Matrix, settings: Settings, cache: DatasetCache, depth: int, visitor: Hashable, progress: Progress
) -> Clustering:
    """The clustering of X, whose `cache` this is. `progress` is called while it runs, and may raise to leave."""
    large = is_large(X.shape, settings)
    wrapper = cached(cache, _slow_in_worker if _is_shared(visitor) and not large else call)

    def compute(progress: Progress) -> Clustering:
        progress("Clustering", 0.0)
        result = cluster(X, settings, progress, wrapper, depth)
        with running(progress, wrapper):
            # Read now, so that they are cached as a stage and counted in the result's size.
            _ = result.outlier_scores, result.adjacency
        return result

    lane = LARGE_FITS if large else SMALL_FITS
    return lane.run(lambda progress: cache.get(settings, partial(compute, progress)), progress, (cache, settings))


def _is_shared(visitor: Hashable) -> bool:
    last, other = _latest
    _latest[:] = (visitor, time.monotonic()), other if last[0] == visitor else last
    return time.monotonic() - _latest[1][1] < SHARED_SECONDS


def _slow_in_worker(stage: "partial[Any]") -> Any:
    # A thread that wakes from I/O or NumPy waits this long for the interpreter, dozens of times in a page's run.
    sys.setswitchinterval(0.001)
    return own_worker().call(stage, report) if is_slow(stage) and own_worker().is_ready() else stage()
