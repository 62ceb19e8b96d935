"""Uploads stay in memory, in a bounded amount, and downloads stay until fetched. Streamlit has no such settings."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Any

from tsc.data.readers.options import MEGABYTE, upload_limit
from tsc.ui.runtime import sessions
from tsc.ui.runtime.sessions import optional, run_context, server

#: Files that a user has sent and the page has not yet taken: one for each of its uploaders.
MOST_WAITING = 3
#: Streamlit's limit follows ours, unless the owner has set it lower.
SIZE_OPTION = "server.maxUploadSize"

#: How long a file, or a button's recipe for one, stays after the last session has let go of it.
GRACE_SECONDS = 20.0
SWEEP_SECONDS = 2.0
PURPOSE = "keep a download until the browser has fetched it"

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


def guard_downloads() -> None:
    """Put the patient sweep in place of Streamlit's, if it is not there yet."""
    with optional(PURPOSE), _lock:
        if server() and not isinstance((manager := server().media_file_mgr).remove_orphaned_files, PatientSweep):
            manager.remove_orphaned_files = PatientSweep(manager)


class PatientSweep:
    """Before each of Streamlit's sweeps, claims all that is in use or lately was, as a session would.

    Whenever any user's run ends, Streamlit sweeps away what no session refers to. No session refers to a file that was
    built on a click, nor to a page's buttons while it is drawn again, so on a busy server both go within milliseconds.
    """

    def __init__(self, manager: Any, clock: Callable[[], float] = time.monotonic) -> None:
        self._manager, self._sweep, self._clock = manager, manager.remove_orphaned_files, clock
        #: For each id that no session refers to: Streamlit's record of it, and the time at which it may go.
        self._orphans: dict[str, tuple[object, float]] = {}
        self._is_due = False
        self._lock = threading.Lock()

    def __call__(self) -> None:
        with self._lock:
            with optional(PURPOSE), self._manager._lock:
                self._claim()
            self._sweep()
            if self._orphans and not self._is_due:  # On a quiet server, no run would come to free them.
                self._is_due = True
                timer = threading.Timer(SWEEP_SECONDS, self._again)
                timer.daemon = True
                timer.start()

    def _again(self) -> None:
        self._is_due = False
        self()

    def _claim(self) -> None:
        now, owners = self._clock(), self._manager._files_by_session_and_coord
        owners.pop(__name__, None)
        records = self._manager._file_metadata | self._manager._deferred_callables
        earlier, self._orphans = self._orphans, {}
        for name in records.keys() - {name for owned in owners.values() for name in owned.values()}:
            # A file that is built again has the same id and a new record, and its time starts again.
            is_known = name in earlier and earlier[name][0] is records[name]
            self._orphans[name] = earlier[name] if is_known else (records[name], now + GRACE_SECONDS)
        expired = {name for name, (_, end) in self._orphans.items() if end <= now}
        owners[__name__] = {name: name for name in records.keys() - expired}
