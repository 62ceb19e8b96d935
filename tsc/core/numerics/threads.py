"""Use of the machine's cores.

Work is split over threads that each run a single-threaded BLAS. That also spreads NumPy's and SciPy's own
single-threaded loops, and it makes a result independent of the number of cores.
"""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from numbers import Integral
from typing import Any, TypeVar

from joblib import cpu_count
from joblib.parallel import get_active_backend
from threadpoolctl import ThreadpoolController

from tsc.core.types import InputError

Item = TypeVar("Item")
Value = TypeVar("Value")

#: Stages on fewer points than this stay in the calling thread.
THREADED_POINTS = 500
#: BLAS takes its first number of threads from these.
_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS")

_all_cores = cache(cpu_count)
_granted: ContextVar[int | None] = ContextVar("granted", default=None)

# The BLAS limit belongs to the process, so the first of several overlapping fits sets it and the last lifts it.
_lock = threading.Lock()
_holders = 0
#: Each BLAS library's number of threads, which our limit hides while it is held.
_hidden_counts: list[int] = []


def n_cores() -> int:
    """How many cores the calling thread may keep busy."""
    return _granted.get() or _cores_for(None)


@contextmanager
def using_cores(n_jobs: int | None) -> Iterator[None]:
    """Within this block and thread, use `n_jobs` cores in all. −1 is every core, and −2 all but one.

    None is every core that joblib's `parallel_config` and `threadpool_limits` allow.
    """
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or not n_jobs):
        raise InputError(f"n_jobs must be None or a whole number other than 0, not {n_jobs!r}. Give −1 for all cores.")
    token = _granted.set(_cores_for(n_jobs))
    try:
        with single_threaded_blas():
            yield
    finally:
        _granted.reset(token)


def _cores_for(n_jobs: int | None) -> int:
    # With a preference for threads, joblib would report one job whatever was configured.
    backend, configured = get_active_backend(prefer=None, require=None)
    most = _share_of_worker(backend)
    if n_jobs is None:
        n_jobs = configured or -1
        most = min(most, _users_limit())
    return max(1, min(int(n_jobs if n_jobs > 0 else _all_cores() + 1 + n_jobs), most))


def _share_of_worker(backend: Any) -> int:
    """All cores, unless this is one of joblib's workers, whose siblings need theirs."""
    if not backend.nesting_level and not (hasattr(backend, "client") and _is_dask_worker()):
        return _all_cores()
    # A worker process is told its share through the environment. A worker thread is not told.
    is_process = threading.current_thread() is threading.main_thread()
    return min(_threads_in_environment(), default=1) if is_process else 1


def _is_dask_worker() -> bool:
    from distributed.worker import thread_state

    return hasattr(thread_state, "execution_state")


def _threads_in_environment() -> set[int]:
    return {int(value) for name in _VARIABLES if (value := os.environ.get(name, "")).isdecimal()}


def _users_limit() -> int:
    """What `threadpool_limits` has left of the cores. A number that BLAS started with is about BLAS alone."""
    with _lock:
        counts = _hidden_counts if _holders else _blas_counts()
    return min(set(counts) - _threads_in_environment(), default=_all_cores())


def _blas_counts() -> list[int]:
    return [library.num_threads for library in _blas().lib_controllers]


@cache
def _blas() -> ThreadpoolController:
    # FAISS brings a BLAS of its own, whose limit belongs to each thread and so cannot be shared between fits.
    found = ThreadpoolController().select(user_api="blas")
    return found.select(filepath=[each.filepath for each in found.lib_controllers if "faiss" not in each.filepath])


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    global _holders, _hidden_counts
    with _lock:
        if not _holders:
            _hidden_counts = _blas_counts()
            _set_blas([1] * len(_hidden_counts))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _set_blas(_hidden_counts)


def _set_blas(counts: list[int]) -> None:
    for library, count in zip(_blas().lib_controllers, counts, strict=True):
        library.set_num_threads(count)
    # From version 3.8, threadpoolctl ignores all other threads until the one that set a limit has left such a block.
    # The fit that lifts ours may run in another thread.
    with _blas().limit():
        pass


def in_threads(function: Callable[[Item], Value], items: Iterable[Item], worth_it: bool = True) -> Iterator[Value]:
    """`map` on `n_cores` cores, in order. Work that has not started is dropped when the caller stops reading.

    On small arrays threads only contend for the interpreter, which the caller can say with `worth_it`.
    """
    items = list(items)
    if len(items) < 2 or not worth_it or (n_threads := n_cores()) < 2:
        yield from map(function, items)
        return
    with single_threaded_blas():
        pool = ThreadPoolExecutor(n_threads, "tsc-worker", _granted.set, (1,))
        try:
            yield from pool.map(function, items)
        finally:
            pool.shutdown(cancel_futures=True)


def slabs(n_rows: int, size: int = 4096) -> list[slice]:
    """Consecutive ranges that cover `n_rows`."""
    return [slice(start, min(start + size, n_rows)) for start in range(0, n_rows, size)]


def for_slabs(action: Callable[[slice], object], n_rows: int, size: int = 4096) -> None:
    """Call `action` on every range of rows, on `n_cores` cores."""
    for _ in in_threads(action, slabs(n_rows, size)):
        pass
