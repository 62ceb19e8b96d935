"""A few worker processes, shared in turn by everyone who asks for work.

In the server's own process such work would hold the GIL against every other user. An executor will not do
either: it cannot report part of a job, or drop one that has started.
"""

import logging
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any, TypeAlias

from joblib.externals.loky.backend.process import LokyProcess
from joblib.externals.loky.backend.reduction import dumps

from tsc.core.types import InputError

#: Picklable, and yields its results one by one.
Job: TypeAlias = Callable[[], Iterable[Any]]

NICENESS = 10
POLL_SECONDS = 0.1
#: A job that is no longer wanted has this long to end, since a new worker would take as long to start.
GRACE_SECONDS = 2.0
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "LOKY_MAX_CPU_COUNT"), "1"
)
LEFT = "Stopped, because the page was left."
_CRASHED = "A worker process failed, perhaps for lack of memory. Try again, or with less data."


def once(function: Callable[[], Any]) -> Iterator[Any]:
    """A function as a job."""
    yield function()


class Run:
    """Jobs and their results so far. It stops unless its owner calls `touch` every `patience` seconds."""

    def __init__(self, jobs: Iterable[Job], patience: float = 15.0, max_seconds: float = 600.0) -> None:
        self.results: list[Any] = []
        #: Why it ended early, if it did.
        self.reason: str | None = None
        self.ended = threading.Event()
        self._waiting = deque(jobs)
        self._unfinished = len(self._waiting)
        self._patience, self._max_seconds = patience, max_seconds
        self._spent = 0.0
        self.touch()

    @property
    def active(self) -> bool:
        return self.reason is None and self._unfinished > 0

    def touch(self) -> None:
        self._seen = time.monotonic()

    def stop(self, reason: str = "Stopped.") -> None:
        if self.active:
            self.reason = reason
            self.ended.set()

    def _wanted(self) -> bool:
        if time.monotonic() - self._seen > self._patience:
            self.stop(LEFT)
        if self._spent > self._max_seconds:
            self.stop(f"Stopped at the limit of {self._max_seconds:g} seconds of work.")
        return self.active


class Pool:
    """At most `size` processes. They start when needed and end after `idle_seconds` without work, if given."""

    def __init__(self, size: int, idle_seconds: float | None = 60.0, niceness: int = NICENESS) -> None:
        self._size, self._idle_seconds, self._niceness = size, idle_seconds, niceness
        self._runs: list[Run] = []
        self._changed = threading.Condition()
        self._n_threads = 0

    def submit(self, run: Run) -> Run:
        with self._changed:
            self._runs.append(run)
            while self._n_threads < self._size:
                self._n_threads += 1
                threading.Thread(target=self._attend, daemon=True).start()
            self._changed.notify_all()
        return run

    def _attend(self) -> None:
        """Feed one worker until there has been nothing to do for a while."""
        worker = _Worker(self._niceness)
        while (turn := self._next()) is not None:
            self._perform(worker, *turn)
            # A job may hold an upload, which must not be kept while this thread waits.
            del turn
        worker.close()

    def _next(self) -> tuple[Run, Job] | None:
        with self._changed:
            if not self._changed.wait_for(self._prune, self._idle_seconds):
                self._n_threads -= 1
                return None
            # Whoever has had least goes first, so that a short run never waits for the whole of a long one.
            run = min(self._runs, key=lambda each: each._spent)
            job = run._waiting.popleft()
            self._prune()
            return run, job

    def _prune(self) -> bool:
        for run in self._runs:
            if not run._wanted():
                run._waiting.clear()
        self._runs = [run for run in self._runs if run._waiting]
        return bool(self._runs)

    def _perform(self, worker: "_Worker", run: Run, job: Job) -> None:
        try:
            connection = worker.connection()
            connection.send_bytes(dumps(job))
            last = time.monotonic()
            deadline = last + GRACE_SECONDS
            while time.monotonic() < deadline:
                kind, value = connection.recv() if connection.poll(POLL_SECONDS) else ("busy", None)
                with self._changed:
                    now = time.monotonic()
                    run._spent, last = run._spent + now - last, now
                    if run._wanted():
                        deadline = now + GRACE_SECONDS
                    if kind == "result" and run.active:
                        run.results.append(value)
                    elif kind == "end":
                        if value is not None:
                            run.stop(value)
                        run._unfinished -= 1
                        if not run._unfinished:
                            run.ended.set()
                        return
        except Exception:
            logging.getLogger(__name__).exception("A worker failed")
            run.stop(_CRASHED)
        worker.close()


class _Worker:
    """A process that is started on first use, and again after `close`."""

    def __init__(self, niceness: int) -> None:
        self._niceness = niceness
        self._process: Any = None

    def connection(self) -> Connection:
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
                os.setpriority(os.PRIO_PROCESS, process.pid, os.nice(0) + self._niceness)
        return self._near

    def close(self) -> None:
        if self._process is not None:
            self._near.close()
            self._process.terminate()
            self._process.join()
            self._process = None


def _serve(connection: Connection) -> None:
    """The worker. It listens while it works, so that it ends at once if the server dies."""
    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            threading.Thread(target=_work, args=(connection, connection.recv()), daemon=True).start()
    os._exit(0)


def _work(connection: Connection, job: Job) -> None:
    problem = None
    try:
        for result in job():
            connection.send(("result", result))
    except InputError as error:
        problem = str(error)
    except Exception:
        logging.getLogger(__name__).exception("A job failed")
        problem = _CRASHED
    connection.send(("end", problem))
