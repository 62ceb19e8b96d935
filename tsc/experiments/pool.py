"""A worker process, for work that would otherwise hold the interpreter lock against every other user.

An executor will not do: it cannot report part of a job, or drop one that has started.
"""

import logging
import os
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection, Pipe
from multiprocessing.util import is_exiting
from typing import Any

from joblib.externals.loky.backend.process import LokyProcess
from joblib.externals.loky.backend.reduction import dumps

from tsc.core.stage import running
from tsc.core.types import InputError, Progress, silent

POLL_SECONDS = 0.1
#: Work that is no longer wanted has this long to end, since a new worker would take as long to start.
GRACE_SECONDS = 2.0
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "LOKY_MAX_CPU_COUNT"), "1"
)
_CRASHED = "A worker process failed, perhaps for lack of memory. Try again, or with less data."

#: In a worker, the results that its job has yet to give.
_pending: Iterator[Any] = iter(())


class Worker:
    """A process for one thread to use. It is started when needed, and again after `close`."""

    def __init__(self, niceness: int = 0) -> None:
        self._niceness = niceness
        self._process: Any = None
        self._has_answered = False

    def is_ready(self) -> bool:
        """Start the process, and say whether its imports are done. They take longer than a small fit."""
        connection = self._connection()
        return self._has_answered or connection.poll()

    def call(self, function: Callable[[], Any], progress: Progress = silent) -> Any:
        """The value of a picklable function. `progress` hears what its stages report, and may raise to end it."""
        value: Any
        latest, deadline = ("Starting", 0.0), time.monotonic() + GRACE_SECONDS
        try:
            connection = self._connection()
            connection.send_bytes(dumps(function))
            while True:
                kind, value = connection.recv() if connection.poll(POLL_SECONDS) else ("progress", None)
                if kind != "progress":
                    break
                try:
                    progress(*(latest := value or latest))
                    deadline = time.monotonic() + GRACE_SECONDS
                except Exception:
                    if time.monotonic() > deadline:
                        self.close()
                        raise
        except (EOFError, OSError):
            # At exit, multiprocessing ends the workers under the threads that wait for them.
            if not is_exiting():
                logging.getLogger(__name__).exception("A worker failed")
                self.close()
            raise InputError(_CRASHED) from None
        self._has_answered = True
        if kind == "error":
            raise value
        return value

    def results(self, job: Callable[[], Iterable[Any]], progress: Progress = silent) -> Generator[Any, None, None]:
        """What a picklable job yields. Each result is computed only when it is asked for."""
        try:
            self.call(partial(_begin, job), progress)
            while found := self.call(_advance, progress):
                yield found[0]
        finally:
            if self._process is not None:
                self.call(partial(_begin, tuple))  # The job may hold an upload.

    def close(self) -> None:
        if self._process is not None:
            self._near.close()
            self._process.terminate()
            self._process.join()
            self._process, self._has_answered = None, False

    def _connection(self) -> Connection:
        if is_exiting():
            raise EOFError
        if self._process is not None and not self._process.is_alive():
            self.close()
        if self._process is None:
            self._near, far = Pipe()
            # Unlike multiprocessing's, loky's processes do not run `__main__`, where Streamlit puts the page.
            process = LokyProcess(target=_serve, args=(far,), daemon=True, env=_ONE_THREAD)
            process.start()
            self._process = process
            far.close()
            # From outside, so that the imports are at low priority too. Windows has no such call.
            with suppress(AttributeError, OSError):
                servers = os.getpriority(os.PRIO_PROCESS, os.getpid())
                os.setpriority(os.PRIO_PROCESS, process.pid, servers + self._niceness)
        return self._near


def _begin(job: Callable[[], Iterable[Any]]) -> None:
    global _pending
    _pending = iter(job())


def _advance() -> list[Any]:
    return next(([result] for result in _pending), [])


def _serve(connection: Connection) -> None:
    """The worker. It reports while it works, and so ends at once if the server has died."""
    import tsc.core.pipeline  # noqa: F401

    with suppress(EOFError, OSError, KeyboardInterrupt):
        thread = ThreadPoolExecutor(1)
        connection.send(("progress", None))
        while True:
            _answer(connection, thread, connection.recv())
    os._exit(0)


def _answer(connection: Connection, thread: ThreadPoolExecutor, function: Callable[[], Any]) -> None:
    latest = None

    def report(activity: str, done: float) -> None:
        nonlocal latest
        latest = activity, done

    def attempt() -> tuple[str, Any]:
        try:
            with running(report):
                return "value", function()
        except InputError as error:
            return "error", error
        except Exception:
            logging.getLogger(__name__).exception("A job failed")
            return "error", InputError(_CRASHED)

    outcome = thread.submit(attempt)
    while wait([outcome], POLL_SECONDS).not_done:
        connection.send(("progress", latest))
    connection.send(outcome.result())
