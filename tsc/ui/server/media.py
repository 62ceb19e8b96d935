"""Files that the server offers stay long enough for the browser to fetch them.

Whenever any user's run ends, Streamlit sweeps away what no session refers to. No session refers to a file that was
built on a click, nor to a page's buttons while it is drawn again, so on a busy server both go within milliseconds.
"""

import threading
import time
from collections.abc import Callable
from typing import Any

from tsc.ui.server.internals import optional, server

#: How long a file, or a button's recipe for one, stays after the last session has let go of it.
GRACE_SECONDS = 20.0
SWEEP_SECONDS = 2.0
PURPOSE = "keep a download until the browser has fetched it"

_lock = threading.Lock()


def guard_downloads() -> None:
    """Put the patient sweep in place of Streamlit's, if it is not there yet."""
    with optional(PURPOSE), _lock:
        if server() and not isinstance((manager := server().media_file_mgr).remove_orphaned_files, PatientSweep):
            manager.remove_orphaned_files = PatientSweep(manager)


class PatientSweep:
    """Before each of Streamlit's sweeps, claims all that is in use or lately was, as a session would."""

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
