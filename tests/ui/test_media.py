"""Streamlit's own store of files, swept as other users' runs sweep it."""

from pathlib import Path, PurePosixPath

import pytest
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.media_file_storage import MediaFileStorageError
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage

import tsc
from tsc.ui.runtime.guards import GRACE_SECONDS, PatientSweep


class Store:
    def __init__(self):
        self.now, self.storage = 0.0, MemoryMediaFileStorage("/media")
        self.manager = MediaFileManager(self.storage)
        self.sweep = PatientSweep(self.manager, lambda: self.now)
        self.button = self.manager.add_deferred(lambda: b"rows", "text/csv", "place", "rows.csv")

    def click(self):
        return self.manager.execute_deferred(self.button)

    def fetch(self, url):
        return self.storage.get_file(PurePosixPath(url).name).content

    def others_run(self, seconds):
        """Many runs end at once, and many more after this time."""
        for wait in (0, seconds):
            self.now += wait
            for _ in range(5):
                self.sweep()


@pytest.fixture
def store():
    store = Store()
    yield store
    store.manager.clear_session_refs()
    store.others_run(GRACE_SECONDS)
    assert store.storage._files_by_id == store.manager._deferred_callables == store.sweep._orphans == {}


def test_a_built_file_waits_for_the_browser_and_then_goes(store):
    url = store.click()
    store.others_run(GRACE_SECONDS - 1)
    assert store.fetch(url) == b"rows"
    store.others_run(1)
    with pytest.raises(MediaFileStorageError):
        store.fetch(url)


def test_a_second_click_gets_the_whole_time_again(store):
    store.click()
    store.others_run(GRACE_SECONDS - 1)
    url = store.click()
    store.others_run(GRACE_SECONDS - 1)
    assert store.fetch(url) == b"rows"


def test_buttons_work_while_their_page_is_drawn_again(store):
    ready = store.manager.add(b"settings", "text/plain", "elsewhere", "settings.json", is_for_static_download=True)
    store.others_run(10 * GRACE_SECONDS)
    store.manager.clear_session_refs()
    store.others_run(GRACE_SECONDS - 1)
    assert (store.fetch(store.click()), store.fetch(ready)) == (b"rows", b"settings")


def test_no_page_uses_streamlits_button_directly():
    package = Path(tsc.__file__).parent
    sources = [*package.rglob("*.py"), *(package.parent / "pages").glob("*.py")]
    assert [path.name for path in sources if ".download_button(" in path.read_text("utf-8")] == ["transfers.py"]
