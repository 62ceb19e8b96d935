"""Files come and go without Streamlit's internals. Run as a script, this is the dashboard with some of them hidden."""

import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.driver import serve
from tests.browser.probe import npy

pytestmark = pytest.mark.plotless

#: Where one internal leads to another, they are in different groups, so that the second is reached.
GROUPS = {
    "outer": ("uploaded_file_mgr", "session_id", "spool_max_size", "is_active_session", "media_file_mgr"),
    "middle": ("file_storage", "remove_file", "stopped", "_deferred_callables"),
    "store": ("add_file", "_session_mgr", "remove_orphaned_files"),
    "sessions": ("get_session_info", "close_session"),
    "storage": ("_session_storage",),
}


def hide(names):
    """To this project's code they are missing, as after a rename. Streamlit's own code still finds them."""
    from starlette.formparsers import MultiPartParser
    from streamlit.runtime import Runtime
    from streamlit.runtime.media_file_manager import MediaFileManager
    from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
    from streamlit.runtime.scriptrunner import ScriptRunContext
    from streamlit.runtime.websocket_session_manager import WebsocketSessionManager

    def find(self, name):
        if name in names and sys._getframe(1).f_globals["__name__"].startswith("tsc."):
            raise AttributeError(f"no attribute {name!r}")
        return object.__getattribute__(self, name)

    for kind in (Runtime, MediaFileManager, MemoryUploadedFileManager, ScriptRunContext, WebsocketSessionManager):
        kind.__getattribute__ = find
    if "spool_max_size" in names:
        size = MultiPartParser.spool_max_size
        del MultiPartParser.spool_max_size
        MultiPartParser.__getattr__ = lambda self, name: size if name == "spool_max_size" else find(self, name)


@pytest.mark.parametrize("group", GROUPS)
def test_uploads_work_and_the_log_says_once_what_is_missing(new_user, tmp_path, group):
    command = [sys.executable, "-m", "tests.browser.test_renamed_internals", group]
    with Path.open(path := tmp_path / "log", "w") as log, serve(command, log=log) as server:
        app = new_user(url=server.url).open("data")
        assert app.download("Download the data")
        app.upload("first.npy", npy(20)).upload("second.npy", npy(30))
        expect(app.reload().widget("summary")).to_contain_text("30 points")
    text = path.read_text()
    warnings = [line for line in text.splitlines() if "The rest still works" in line]
    assert [name for name in GROUPS[group] if not any(repr(name) in line for line in warnings)] == []
    assert len(warnings) == len(set(warnings)) and "Traceback" not in text


if __name__ == "__main__":
    from tsc.cli import main

    hide(GROUPS[sys.argv[1]])
    main(["app"])
