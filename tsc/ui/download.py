"""The download button of every page. `st.download_button` alone loses files on a busy server."""

import mimetypes
from collections.abc import Callable
from typing import Any
from weakref import WeakValueDictionary

import streamlit as st

from tsc.ui.server.media import guard_downloads

Content = bytes | str


class _Recipe:
    """What one user's button builds now. A click that crosses a run gets that, and no earlier result stays alive."""

    build: Callable[[], Content]

    def __call__(self) -> Content:
        return self.build()


def download_button(label: str, content: Content | Callable[[], Content], file_name: str, **options: Any) -> None:
    """A callable `content` is called on a click, outside any run, so it must not read the session's state.

    No two buttons on a page may have the same `file_name`. `options` are those of `st.download_button`.
    """
    guard_downloads()
    if callable(content):
        recipes = st.session_state.setdefault("download_recipes", WeakValueDictionary())
        recipe = recipes.setdefault(file_name, _Recipe())
        recipe.build, content = content, recipe
    mime = mimetypes.guess_type(file_name)[0]
    st.download_button(label, content, file_name, mime, on_click="ignore", icon=":material/download:", **options)
