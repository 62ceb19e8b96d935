"""Results that a page does not wait for. It is drawn without them, and again as each arrives."""

import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from tsc.core.numerics.threads import single_threaded_blas
from tsc.core.stage import running
from tsc.core.types import InputError, Progress
from tsc.ui.runtime.cache import DatasetCache
from tsc.ui.runtime.fits import N_LARGE, Abandoned, lower_priority

Value = TypeVar("Value")

POLL_SECONDS = 0.5
#: Work that no page has asked about for this long is dropped.
PATIENCE = 3.0

_THREADS = ThreadPoolExecutor(N_LARGE, "tsc-background", lower_priority)


@dataclass
class _Task:
    future: Future[Any] = field(init=False)
    asked: float = field(default_factory=time.monotonic)
    progress: tuple[str, float] | None = None

    def report(self, activity: str, done: float) -> None:
        if time.monotonic() - self.asked > PATIENCE:
            raise Abandoned
        self.progress = activity, done


_lock = threading.Lock()
_tasks: dict[Hashable, _Task] = {}


def when_ready(cache: DatasetCache, key: Hashable, work: Callable[[Progress], Value]) -> Value | None:
    """The value under this key, or None while it is being computed. Users who want the same one share the work."""
    if isinstance(value := cache.peek(key), InputError):
        raise InputError(str(value))
    if value is not None:
        return value
    with _lock:
        if (task := _tasks.get((cache, key))) is None:
            task = _tasks[cache, key] = _Task()
            task.future = _THREADS.submit(_run, task, cache, key, work)
    task.asked = time.monotonic()
    st.session_state.setdefault("awaited", []).append(task)
    return None


def _run(task: _Task, cache: DatasetCache, key: Hashable, work: Callable[[Progress], Any]) -> None:
    def attempt() -> Any:
        try:
            task.report("Starting", 0.0)
            with running(task.report), single_threaded_blas():
                return work(task.report)
        except Abandoned:
            raise
        except Exception as error:  # Unless the failure is kept, the page would start the work again without end.
            return InputError(f"{task.progress[0] if task.progress else 'The work'} failed: {error}")

    try:
        cache.get(key, attempt)
    except Abandoned:
        pass
    finally:
        with _lock:
            del _tasks[cache, key]


def watch() -> None:
    """Call this at the end of a page. It shows the progress of what the page asked for, and keeps that alive."""
    tasks = st.session_state.pop("awaited", [])

    @st.fragment(run_every=POLL_SECONDS)
    def progress() -> None:
        if any(task.future.done() for task in tasks):
            st.rerun()
        for task in tasks:
            task.asked = time.monotonic()
        activity, done = next((task.progress for task in tasks if task.progress), ("Waiting for other work", 0.0))
        st.container(key="background").progress(min(done, 1.0), f"{activity}…")

    if tasks:
        progress()
