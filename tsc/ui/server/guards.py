"""Uploads stay in memory, in a bounded amount per user. Streamlit has no settings for this."""

import logging
import threading
from collections.abc import Callable
from typing import Any

from tsc.data.readers.options import MEGABYTE, upload_limit
from tsc.ui.server import sessions
from tsc.ui.server.internals import optional, run_context, server

#: Files that a user has sent and the page has not yet taken: one for each of its uploaders.
MOST_WAITING = 3
#: Streamlit's limit follows ours, unless the owner has set it lower.
SIZE_OPTION = "server.maxUploadSize"

_lock = threading.Lock()


def guard_uploads() -> None:
    """Put in place each guard that is not there yet."""
    megabytes = max(upload_limit() // MEGABYTE, 1)
    with optional("refuse an oversized upload before it arrives"):
        from streamlit import config

        allowed, is_owners = config.get_option(SIZE_OPTION), config.is_manually_set(SIZE_OPTION)
        if is_owners and allowed > megabytes:
            message = "%s is %s, but uploads are limited to %s MB. Set TSC_MAX_UPLOAD_MB to allow more."
            logging.getLogger(__name__).warning(message, SIZE_OPTION, allowed, megabytes)
        if allowed > megabytes or not is_owners:
            config.set_option(SIZE_OPTION, megabytes)
    with optional("keep uploads out of temporary files"):
        from starlette.formparsers import MultiPartParser

        # Starlette moves a body above this size to a temporary file. Zero means never.
        if MultiPartParser.spool_max_size:
            MultiPartParser.spool_max_size = 0
    with optional("limit and free the uploads that no page takes"), _lock:
        if server() and not isinstance((manager := server().uploaded_file_mgr).add_file, _Receiver):
            manager.add_file = _Receiver(manager.add_file)


def release(file_id: str) -> None:
    """Drop Streamlit's own copy of a file that the page has taken."""
    with optional("free an upload before its session ends"):
        context = run_context()
        context.uploaded_file_mgr.remove_file(context.session_id, file_id)


class _Receiver:
    """Stands before Streamlit's store of uploads, on the server's event loop."""

    def __init__(self, add_file: Callable[..., None]) -> None:
        self._add_file = add_file

    def __call__(self, *arguments: Any, **keywords: Any) -> None:
        self._add_file(*arguments, **keywords)
        with optional("limit and free the uploads that no page takes"):
            session_id, manager = arguments[0] if arguments else keywords["session_id"], server().uploaded_file_mgr
            for file_id in list(manager.file_storage[session_id])[:-MOST_WAITING]:
                manager.remove_file(session_id, file_id)
            if not sessions.clear_when_gone(session_id):  # The user left while the file was on its way.
                manager.remove_session_files(session_id)
