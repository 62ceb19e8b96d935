"""Taking uploads: in memory only, a bounded amount per user, and for no longer than the user stays.

Streamlit has no settings for these, so this is the one module that reaches into its runtime.
"""

import asyncio
import gc
import threading
from collections.abc import Callable
from typing import Any

import streamlit as st
from starlette.formparsers import MultiPartParser
from streamlit import config, runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFileRec

from tsc.data.readers.options import MEGABYTE, upload_limit
from tsc.ui.files import Upload

#: Files that a user has sent and the page has not yet taken: one for each of its uploaders.
MOST_WAITING = 3
#: How often to look whether a user who uploaded is still there.
WATCH_SECONDS = 1.0

_lock = threading.Lock()


def uploader(label: str, key: str, on_upload: Callable[[Upload], None], **options: Any) -> None:
    """A file input that hands each file over once and is then empty, so that Streamlit keeps no copy."""
    turn = st.session_state.get(f"{key}_turn", 0)
    widget_key = f"{key}_{turn}"

    def take() -> None:
        st.session_state[f"{key}_turn"] = turn + 1
        file, context = st.session_state[widget_key], get_script_run_ctx()
        if file is not None and context is not None:
            manager: Any = context.uploaded_file_mgr
            manager.remove_file(context.session_id, file.file_id)
            on_upload(Upload(file.name, file.getvalue()))

    with st.container(key=key):
        st.file_uploader(label, key=widget_key, on_change=take, **options)


def guard_uploads() -> None:
    """Put the guards in place, once per server."""
    if not runtime.exists():
        return
    server = runtime.get_instance()
    manager: Any = server.uploaded_file_mgr
    with _lock:
        if not isinstance(manager.add_file, _Receiver):
            config.set_option("server.maxUploadSize", max(upload_limit() // MEGABYTE, 1))
            # Starlette moves a body above this size to a temporary file. Zero means never.
            MultiPartParser.spool_max_size = 0
            manager.add_file = _Receiver(server, manager.add_file)


class _Receiver:
    """Stands before Streamlit's store of uploads. It runs on the server's event loop, as sessions must."""

    def __init__(self, server: Any, add_file: Callable[[str, UploadedFileRec], None]) -> None:
        self._server, self._add_file = server, add_file
        self._watches: dict[str, asyncio.Task[None]] = {}

    def __call__(self, session_id: str, file: UploadedFileRec) -> None:
        manager, info = self._server.uploaded_file_mgr, self._server._session_mgr.get_session_info(session_id)
        if info is None:  # The user left while the file was on its way.
            return
        self._add_file(session_id, file)
        for file_id in list(manager.file_storage[session_id])[:-MOST_WAITING]:
            manager.remove_file(session_id, file_id)
        if session_id not in self._watches:
            self._watches[session_id] = asyncio.create_task(self._clear_when_gone(info.session))

    async def _clear_when_gone(self, session: Any) -> None:
        """Streamlit drops an expired session only when another user leaves, and then leaves it to the collector."""
        sessions = self._server._session_mgr
        while sessions.get_session_info(session.id) is not None:
            await asyncio.sleep(WATCH_SECONDS)
        session.shutdown()
        sessions._session_storage._cache.expire()
        del self._watches[session.id], session
        gc.collect()
