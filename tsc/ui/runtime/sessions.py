"""Streamlit's sessions, through the parts that it does not document and that any release may rename.

The session of a user who has left is ended here, so that their files go with it. Streamlit drops an expired session
only when another user leaves, and then leaves it to the collector.
"""

import asyncio
import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import streamlit as st

#: How often to look whether a user with a file is still there.
WATCH_SECONDS = 1.0
FREEING = "free the session of a user who has left"

#: The sessions that have had a file, by their id. Only the server's event loop touches it, as sessions demand.
_watched: dict[str, Any] = {}


@contextmanager
def optional(purpose: str) -> Iterator[None]:
    """Skip the rest of a block that Streamlit's internals do not fit, and log what the server now goes without."""
    try:
        yield
    except (AttributeError, ImportError, LookupError, TypeError) as error:
        _warn_once(purpose, str(error))


@cache
def _warn_once(purpose: str, cause: str) -> None:
    logging.getLogger(__name__).warning(
        "With Streamlit %s, TSC Explorer cannot %s (%s). The rest still works. Streamlit 1.68 has all that it needs.",
        st.__version__,
        purpose,
        cause,
    )


def server() -> Any:
    """Streamlit's runtime, or None where a page runs without a server. Call it within `optional`."""
    from streamlit import runtime

    return runtime.get_instance() if runtime.exists() else None


def run_context() -> Any:
    """What Streamlit knows of the current run. Call it within `optional`."""
    from streamlit.runtime.scriptrunner import get_script_run_ctx

    return get_script_run_ctx()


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
