"""Handing work from one session to the next of the same browser, which a cookie identifies and no link can."""

import gc
import re
import secrets
import threading
import time
from typing import Any

import streamlit as st

from tsc.data.readers.options import MEGABYTE, from_environment
from tsc.ui import state
from tsc.ui.server import sessions
from tsc.ui.server.kept import KeptFiles, Tab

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


def remember(work: Any, n_bytes: int) -> None:
    """Keep this for the user's browser, in place of what it had. Empty work keeps nothing."""
    _kept().put(_tab(), work or None, n_bytes)
    sessions.watch(_tab().session)


def recall() -> Any:
    """On a user's first run, what is kept for their browser, or None."""
    if (work := _kept().inherit(_tab())) is not None:
        sessions.watch(_tab().session)
    return work


def touch() -> None:
    _kept().touch(_tab(), state.work())


# A browser that reconnects to a new session asks for a run only if a timer is set. That run gets the work back.
@st.fragment(run_every="24h")
def stay() -> None:
    """Note that the user is here, and give their browser its cookie."""
    touch()
    st.html(_SET_COOKIE.format(name=COOKIE, secret=_tab().browser), unsafe_allow_javascript=True)


def _tab() -> Tab:
    if "tab" not in st.session_state:
        sent = str(st.context.cookies.get(COOKIE))
        secret = sent if re.fullmatch("[0-9a-f]{64}", sent) else secrets.token_hex(32)
        st.session_state["tab"] = Tab(secret, sessions.current())
    return st.session_state["tab"]


@st.cache_resource(show_spinner=False)
def _kept() -> KeptFiles:
    kept = KeptFiles(
        from_environment("TSC_KEEP_SECONDS", KEEP_SECONDS),
        from_environment("TSC_KEEP_MB", KEEP_MEGABYTES) * MEGABYTE,
        KEEP_FILES,
        is_open=lambda tab: sessions.is_connected(tab.session),
        # The session still holds the file, and all that was computed from it.
        on_drop=lambda tab: sessions.end(tab.session),
    )
    threading.Thread(target=_expire_forever, args=(kept,), name="kept files", daemon=True).start()
    return kept


def _expire_forever(kept: KeptFiles) -> None:
    while True:
        time.sleep(sessions.WATCH_SECONDS)
        if kept.expire():
            gc.collect()
