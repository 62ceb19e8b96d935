"""Use of the machine's cores.

Work is split over threads that each run a single-threaded BLAS. That also spreads NumPy's and SciPy's own
single-threaded loops, and it makes a result independent of the number of cores.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TypeVar

from joblib import cpu_count
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Value = TypeVar("Value")

#: Stages on fewer points than this stay in the calling thread.
THREADED_POINTS = 500
_WORKER = "tsc-worker"

_controller = cache(ThreadpoolController)
n_cores = cache(cpu_count)

# The BLAS limit belongs to the process, so the first of several overlapping fits sets it and the last lifts it.
_lock = threading.Lock()
_limit = ExitStack()
_holders = 0


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    global _holders
    with _lock:
        if not _holders:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.close()


def in_threads(function: Callable[[Item], Value], items: Iterable[Item], worth_it: bool = True) -> Iterator[Value]:
    """`map` on all cores, in order. Work that has not started is dropped when the caller stops reading.

    On small arrays threads only contend for the interpreter, which the caller can say with `worth_it`.
    """
    items = list(items)
    if min(len(items), n_cores()) < 2 or not worth_it or threading.current_thread().name.startswith(_WORKER):
        yield from map(function, items)
        return
    with single_threaded_blas():
        pool = ThreadPoolExecutor(n_cores(), _WORKER)
        try:
            yield from pool.map(function, items)
        finally:
            pool.shutdown(cancel_futures=True)


def slabs(n_rows: int, size: int = 4096) -> list[slice]:
    """Consecutive ranges that cover `n_rows`."""
    return [slice(start, min(start + size, n_rows)) for start in range(0, n_rows, size)]


def for_slabs(action: Callable[[slice], object], n_rows: int, size: int = 4096) -> None:
    """Call `action` on every range of rows, on all cores."""
    for _ in in_threads(action, slabs(n_rows, size)):
        pass
