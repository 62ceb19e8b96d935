"""Use of the machine's cores.

Work is split over threads that each run a single-threaded BLAS. That also spreads NumPy's and SciPy's own
single-threaded loops, and it makes a result independent of the number of cores.

The limit of OpenBLAS as NumPy ships it belongs to the process. Those of OpenMP, MKL and an OpenBLAS built on OpenMP
usually belong to each thread, and a new thread starts without one.
"""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from numbers import Integral
from typing import Any, NamedTuple, TypeVar

from joblib import cpu_count
from joblib.parallel import get_active_backend
from threadpoolctl import LibController, ThreadpoolController

from tsc.core.types import InputError

Item = TypeVar("Item")
Value = TypeVar("Value")

#: Stages on fewer points than this stay in the calling thread.
THREADED_POINTS = 500
#: BLAS takes its first number of threads from these.
_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS")

_all_cores = cache(cpu_count)
_granted: ContextVar[int | None] = ContextVar("granted", default=None)

# The first of several overlapping fits sets the process's limits, and the last lifts them.
_lock = threading.RLock()
_holders = 0
#: The libraries' numbers of threads, which our limits hide while they are held.
_hidden_in_process: dict[LibController, int] = {}
_hidden_in_thread: ContextVar[dict[LibController, int] | None] = ContextVar("hidden", default=None)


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
        counts = _hidden_in_process if _holders else _counts(_libraries().per_process)
    counts = counts | (_hidden_in_thread.get() or _counts(_libraries().per_thread))
    of_blas = {count for library, count in counts.items() if library.user_api == "blas"}
    return min(of_blas - _threads_in_environment(), default=_all_cores())


class _Libraries(NamedTuple):
    """The BLAS and OpenMP libraries, by what their limit belongs to."""

    per_process: list[LibController]
    per_thread: list[LibController]


def _libraries() -> _Libraries:
    with _lock:
        return _find_libraries()


@cache
def _find_libraries() -> _Libraries:
    found = _Libraries([], [])
    for library in ThreadpoolController().lib_controllers:
        # FAISS brings a BLAS of its own, which we never call.
        if library.user_api != "blas" or "faiss" not in library.filepath:
            (found.per_thread if _is_per_thread(library) else found.per_process).append(library)
    return found


def _is_per_thread(library: LibController) -> bool:
    """Whether a limit that another thread sets stays there. That varies with the system and threadpoolctl's version."""
    if getattr(library, "threading_layer", None) == "pthreads":
        return False
    before, seen_there = library.num_threads, []

    def change() -> None:
        library.set_num_threads(1 if before > 1 else 2)
        seen_there.append(library.num_threads)

    other = threading.Thread(target=change)
    other.start()
    other.join()
    if library.num_threads == before:
        return seen_there != [before]
    library.set_num_threads(before)
    return False


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Within this block, BLAS and OpenMP start no threads for the calling one."""
    counts = _counts(_libraries().per_thread)
    token = _hidden_in_thread.set(_hidden_in_thread.get() or counts)
    try:
        with _process_limited():
            _set_counts(dict.fromkeys(counts, 1))
            yield
    finally:
        _set_counts(counts)
        _hidden_in_thread.reset(token)


@contextmanager
def _process_limited() -> Iterator[None]:
    """Any thread may end this block."""
    global _holders, _hidden_in_process
    with _lock:
        if not _holders:
            _hidden_in_process = _counts(_libraries().per_process)
            _set_counts(dict.fromkeys(_hidden_in_process, 1))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _set_counts(_hidden_in_process)


def _counts(libraries: list[LibController]) -> dict[LibController, int]:
    return {library: library.num_threads for library in libraries}


def _set_counts(counts: dict[LibController, int]) -> None:
    for library, count in counts.items():
        library.set_num_threads(count)
    # From version 3.8, threadpoolctl ignores all other threads until the one that set a limit has left such a block.
    # The fit that lifts ours may run in another thread.
    with _no_libraries().limit():
        pass


@cache
def _no_libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api=[])


def _start_worker() -> None:
    _granted.set(1)
    _set_counts(dict.fromkeys(_libraries().per_thread, 1))


def in_threads(function: Callable[[Item], Value], items: Iterable[Item], worth_it: bool = True) -> Iterator[Value]:
    """`map` on `n_cores` cores, in order. Work that has not started is dropped when the caller stops reading.

    On small arrays threads only contend for the interpreter, which the caller can say with `worth_it`.
    """
    items = list(items)
    if len(items) < 2 or not worth_it or (n_threads := n_cores()) < 2:
        yield from map(function, items)
        return
    # An abandoned generator is closed by whichever thread drops it, so it must hold no limit of the calling thread.
    with _process_limited():
        pool = ThreadPoolExecutor(n_threads, "tsc-worker", _start_worker)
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
