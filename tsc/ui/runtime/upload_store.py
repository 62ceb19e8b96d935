"""Each tab's work, with its upload, held for a bounded time after the tab has left.

The next session of the same browser gets it back. A cookie identifies the browser, and no link can.
"""

import gc
import re
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from tsc.data.readers.options import MEGABYTE, from_environment
from tsc.ui.runtime import sessions

#: For this long after a tab has left, no limit on size or number takes its file, since it may be reloading.
RELOAD_SECONDS = 10
COOKIE = "tsc_browser"
KEEP_SECONDS, KEEP_MEGABYTES, KEEP_FILES = 30 * 60, 1_000, 100

# Streamlit gives a page no way to set a cookie from the server.
_SET_COOKIE = """<span class="tsc-script"></span>
<script>
// Behind a proxy, other apps may share the host. The first page's folder is where this one is served.
document.cookie = "{name}={secret}; SameSite=Strict; Path="
  + new URL(".", performance.getEntriesByType("navigation")[0].name).pathname
  + (location.protocol === "https:" ? "; Secure" : "");
</script>"""


@dataclass(frozen=True, eq=False)
class Tab:
    """A visit, from one load of the page to the next."""

    #: The secret that all tabs of one browser share.
    browser: str
    #: Streamlit's id of the session, if that is known.
    session: str | None

    @property
    def is_open(self) -> bool:
        return sessions.is_connected(self.session)


@dataclass
class _Entry:
    work: Any
    n_bytes: int
    last_seen: float


class UploadStore:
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


def remember(work: Any, n_bytes: int) -> None:
    """Keep this for the user's browser, in place of what it had. Empty work keeps nothing."""
    _store().put(this_tab(), work or None, n_bytes)
    sessions.watch(this_tab().session)


def recall() -> Any:
    """On a user's first run, what is kept for their browser, or None."""
    if (work := _store().inherit(this_tab())) is not None:
        sessions.watch(this_tab().session)
    return work


def touch(work: Any) -> None:
    _store().touch(this_tab(), work)


# A browser that reconnects to a new session asks for a run only if a timer is set. That run gets the work back.
@st.fragment(run_every="24h")
def stay(work: Any) -> None:
    """Note that the user is here, and give their browser its cookie."""
    touch(work)
    st.html(_SET_COOKIE.format(name=COOKIE, secret=this_tab().browser), unsafe_allow_javascript=True)


def this_tab() -> Tab:
    if "tab" not in st.session_state:
        sent = str(st.context.cookies.get(COOKIE))
        secret = sent if re.fullmatch("[0-9a-f]{64}", sent) else secrets.token_hex(32)
        st.session_state["tab"] = Tab(secret, sessions.current())
    return st.session_state["tab"]


@st.cache_resource(show_spinner=False)
def _store() -> UploadStore:
    store = UploadStore(
        from_environment("TSC_KEEP_SECONDS", KEEP_SECONDS),
        from_environment("TSC_KEEP_MB", KEEP_MEGABYTES) * MEGABYTE,
        KEEP_FILES,
        is_open=lambda tab: tab.is_open,
        # The session still holds the file, and all that was computed from it.
        on_drop=lambda tab: sessions.end(tab.session),
    )
    threading.Thread(target=_expire_forever, args=(store,), name="upload store", daemon=True).start()
    return store


def _expire_forever(store: UploadStore) -> None:
    while True:
        time.sleep(sessions.WATCH_SECONDS)
        if store.expire():
            gc.collect()
