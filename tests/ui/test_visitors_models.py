"""A visitor's settings file runs only a built-in model that the server already has."""

import pytest
from streamlit.testing.v1 import AppTest

from tsc.core.settings import Settings
from tsc.data.pretrained import models
from tsc.data.scene import Scene
from tsc.export.settings_file import to_json

HERE, ABSENT = (model.name for model in models.built_in("texts")[:2])


def load_then_upload(settings, is_open):
    import streamlit as st

    from tests.texts_and_photos import TEXTS
    from tsc.ui import state
    from tsc.ui.state import actions, files

    state.start()
    upload = files.Upload("questions.csv", TEXTS.to_csv(index=False).encode())
    if is_open:
        files.attempt(files.Request(upload))
    actions.load_settings(files.Upload("settings.json", settings.encode()))
    st.text(st.session_state["settings_outcome"][1])
    if not is_open:
        actions.open_upload(upload)


@pytest.mark.parametrize("is_open", [True, False], ids=["file open", "file awaited"])
@pytest.mark.parametrize("model", [HERE, ABSENT, True, "someone/else", "."])
def test_settings_start_no_download_and_name_no_folder(model, is_open, monkeypatch, tmp_path):
    monkeypatch.setattr(models, "is_installed", lambda: True)
    monkeypatch.setattr(models, "local_folder", lambda name: tmp_path if name in (HERE, "someone/else", ".") else None)
    settings = to_json(Scene("file"), Settings(), {"embed": model})
    app = AppTest.from_function(load_then_upload, args=(settings, is_open), default_timeout=60).run()
    assert not app.exception
    asked = app.session_state["asked_read"].options if "asked_read" in app.session_state else {}
    assert asked == ({"embed": HERE} if model == HERE else {})
    assert ("pretrained model" in app.text[0].value) == (model != HERE)
