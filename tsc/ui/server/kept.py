"""The work of each tab, kept for a bounded time after the tab has left, for its browser to come back to."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

#: For this long after a tab has left, no limit on size or number takes its file, since it may be reloading.
RELOAD_SECONDS = 10


@dataclass(frozen=True, eq=False)
class Tab:
    """A visit, from one load of the page to the next."""

    #: The secret that all tabs of one browser share.
    browser: str
    #: Streamlit's id of the session, if that is known.
    session: str | None


@dataclass
class _Entry:
    work: Any
    n_bytes: int
    last_seen: float


class KeptFiles:
    """The limits hold for tabs that have left. An open tab has its file in any case."""

    def __init__(
        self,
        seconds: float,
        max_bytes: float,
        max_files: int,
        is_open: Callable[[Tab], bool],
        on_drop: Callable[[Tab], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._seconds, self._max_bytes, self._max_files = seconds, max_bytes, max_files
        self._is_open, self._on_drop, self._clock = is_open, on_drop, clock
        self._entries: dict[Tab, _Entry] = {}
        self._lock = threading.Lock()

    def put(self, tab: Tab, work: Any, n_bytes: int) -> None:
        """Keep this in place of the tab's work; None for nothing."""
        with self._lock:
            self._entries.pop(tab, None)
            # Otherwise a reload could bring back a file that was closed or replaced.
            for other in self._left():
                if other.browser == tab.browser:
                    self._drop(other)
            if work is not None:
                self._entries[tab] = _Entry(work, n_bytes, self._clock())

    def inherit(self, tab: Tab) -> Any:
        """Give a new tab the work of its browser's tab that left last, as in a reload, or else of an open one."""
        with self._lock:
            left = [other for other in self._left() if other.browser == tab.browser]
            related = left or [other for other in reversed(self._entries) if other.browser == tab.browser]
            if not related:
                return None
            entry = self._entries[related[0]]
            if left:
                self._drop(left[0])
            self._entries[tab] = _Entry(entry.work, entry.n_bytes, self._clock())
            return entry.work

    def touch(self, tab: Tab, work: Any) -> None:
        """Note that this tab is there, and keep its work once that is not empty."""
        with self._lock:
            if work or tab in self._entries:
                self._entries[tab] = _Entry(
                    work, self._entries[tab].n_bytes if tab in self._entries else 0, self._clock()
                )

    def expire(self) -> bool:
        """Drop what is too old or too much, and say whether anything was. Call it often: it notes who is there."""
        with self._lock:
            now, left, n_entries, n_bytes = self._clock(), self._left(), len(self._entries), 0
            for tab in self._entries.keys() - left:
                self._entries[tab].last_seen = now
            for rank, tab in enumerate(left):
                n_bytes += self._entries[tab].n_bytes
                # The latest may be of any size, so that the limit never rules out a file that could be read.
                too_much = rank >= self._max_files or (rank > 0 and n_bytes > self._max_bytes)
                away = now - self._entries[tab].last_seen
                if away > self._seconds or (too_much and away > RELOAD_SECONDS):
                    self._drop(tab)
            return len(self._entries) < n_entries

    def _left(self) -> list[Tab]:
        """The tabs that have left, the latest first."""
        left = [tab for tab in self._entries if not self._is_open(tab)]
        return sorted(left, key=lambda tab: self._entries[tab].last_seen, reverse=True)

    def _drop(self, tab: Tab) -> None:
        del self._entries[tab]
        self._on_drop(tab)
