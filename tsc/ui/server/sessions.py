"""Ending the sessions of users who have left, so that their files go with them.

Streamlit drops an expired session only when another user leaves, and then leaves it to the collector.
"""

import asyncio
import gc
from collections.abc import Callable
from typing import Any

from tsc.ui.server.internals import optional, run_context, server

#: How often to look whether a user with a file is still there.
WATCH_SECONDS = 1.0
FREEING = "free the session of a user who has left"

#: The sessions that have had a file, by their id. Only the server's event loop touches it, as sessions demand.
_watched: dict[str, Any] = {}


def current() -> str | None:
    with optional("tell which tabs are still open"):
        return run_context().session_id
    return None


def is_connected(session_id: str | None) -> bool:
    """False too where that cannot be told."""
    with optional("tell which tabs are still open"):
        return server() is not None and server().is_active_session(session_id)
    return False


def clear_when_gone(session_id: str) -> bool:
    """Free this session once it has expired, and say whether it still exists. Call it on the event loop."""
    if (info := server()._session_mgr.get_session_info(session_id)) is None:
        return False
    if session_id not in _watched:
        _watched[session_id] = info.session
        _look(session_id)
    return True


def watch(session_id: str | None) -> None:
    """`clear_when_gone`, from any thread."""
    _on_event_loop(clear_when_gone, session_id)


def end(session_id: str | None) -> None:
    """Free a session without waiting for it to expire, unless its user is back."""
    _on_event_loop(_end, session_id)


def _on_event_loop(action: Callable[[str], object], session_id: str | None) -> None:
    with optional(FREEING):
        if session_id and server():
            server().stopped.get_loop().call_soon_threadsafe(optional(FREEING)(action), session_id)


def _end(session_id: str) -> None:
    if not server().is_active_session(session_id):
        server().close_session(session_id)
        _clear(session_id)


def _look(session_id: str) -> None:
    with optional(FREEING):
        if server()._session_mgr.get_session_info(session_id) is not None:
            asyncio.get_running_loop().call_later(WATCH_SECONDS, _look, session_id)
            return
    _clear(session_id)


def _clear(session_id: str) -> None:
    if session_id not in _watched:
        return
    session = _watched.pop(session_id)
    with optional(FREEING):
        sessions = server()._session_mgr
        if sessions.get_session_info(session_id) is None:
            session.shutdown()
            # Streamlit's main loop holds on to the last session that it served, so that one must be emptied.
            session.session_state.clear()
            session._fragment_storage.clear()
            sessions._session_storage._cache.expire()
    del session
    gc.collect()
