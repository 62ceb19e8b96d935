"""What opening a file, closing it or loading settings does to the user's state."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np
import streamlit as st

from tsc.analysis.names import Name
from tsc.core.settings import Settings
from tsc.core.types import InputError
from tsc.data.pretrained import models
from tsc.data.scene import Scene
from tsc.data.selection import in_rows, spell_rows
from tsc.export.settings_file import SettingsFile, from_json
from tsc.project import Project
from tsc.ui import state
from tsc.ui.runtime.runner import EMBEDDING
from tsc.ui.runtime.waiting import progress_bar
from tsc.ui.state import compute, corrections, files
from tsc.ui.state.files import OpenFile, Request, Upload
from tsc.ui.state.links import linked_fields, parse, spell

Choices = TypeVar("Choices", Scene, Settings)


def awaits_file() -> bool:
    """Whether a link or a settings file asked for a file that is not open yet."""
    return state.scene().source == "file" and files.open_file() is None


def choose_source(source: str) -> None:
    st.session_state.pop("awaited_options", None)
    st.session_state.pop("awaited_rows", None)
    files.dismiss_failure()
    state.switch_source(source)


def hide_truth(is_hidden: bool) -> None:
    """Begin an exercise, or end it. It numbers the rows in its own way, so selections and names follow their points."""
    before, work = state.scene(), state.work()
    try:
        positions = compute.load(replace(before, rows="", is_hidden=False)).data.positions
    except InputError:
        state.apply(replace(before, is_hidden=is_hidden))
        return
    own, in_exercise = positions[before.hidden_order(len(positions))] + 1, np.arange(len(positions)) + 1
    old, new = (in_exercise, own) if before.is_hidden else (own, in_exercise)

    def moved(rows: str) -> str:
        return rows and spell_rows(np.sort(new[in_rows(old, rows)]))

    named, file = state.named_points()
    for (scene, source), marks in list(work.marks.items()):
        if (scene.unselected(), source) == (named.unselected(), file):
            names = tuple(Name(each.text, tuple(sorted(new[np.isin(old, each.rows)].tolist()))) for each in marks.names)
            work.marks[replace(scene, is_hidden=is_hidden, rows=moved(scene.rows)), file] = replace(marks, names=names)
    work.parents = tuple((moved(rows), settings) for rows, settings in work.parents)
    state.apply(replace(before, is_hidden=is_hidden, rows=moved(before.rows)))


def return_to_held() -> None:
    """Restore the choices under which the corrected or opened result is shown."""
    if (held := state.marks().held) is None:
        return
    if held.scene.is_hidden != state.scene().is_hidden:
        hide_truth(held.scene.is_hidden)
    if held.file is not None and held.file is not files.open_file():
        files.replace_file(held.file)
    state.apply(held.scene, held.settings)
    state.set_colours(held.colours)


def open_upload(upload: Upload) -> None:
    read(Request(upload, options=st.session_state.get("awaited_options", {}) if awaits_file() else {}))


def read(request: Request) -> None:
    """Ask for a read. The page does it, since a callback that a click interrupts is not run again."""
    st.session_state["asked_read"] = request


def finish_reading() -> None:
    """Do the read that was asked for. Another file starts afresh, unless the settings were waiting for it."""
    if (request := st.session_state.get("asked_read")) is None:
        return
    before, awaited = files.open_file(), awaits_file()
    embeds = bool(request.options.get("embed"))
    with st.spinner("Embedding…" if embeds else "Reading the file…"):
        if file := files.attempt(request, _read_with_model if embeds else Request.read):
            st.session_state.pop("awaited_options", None)
            if held := corrections.hold_opened(file):
                st.session_state.pop("awaited_rows", None)
                state.apply(held.scene, held.settings)
            elif not awaited and (before is None or before.request.source is not request.source):
                st.session_state.pop("awaited_rows", None)
                state.switch_source("file")
            elif saved := st.session_state.pop("awaited_rows", None):
                _find_rows(saved, "")
        elif before is not None and before.request.source is request.source:
            # The control that was changed may be far below the message.
            st.toast("That did not work, so nothing changed. The reason is at the top.", icon=":material/error:")
        del st.session_state["asked_read"]
    state.write_link()


def finish_quick_reading() -> None:
    """The same on another page, for a change that was made just before leaving. Embedding waits for the Data page."""
    if (request := st.session_state.get("asked_read")) and not request.options.get("embed"):
        finish_reading()


def _read_with_model(request: Request) -> OpenFile | Project:
    """The work stops after its current batch when the page is left or run again. What is done stays in the memo."""
    with progress_bar("embedding", lambda: st.session_state.pop("asked_read", None)) as progress:
        return EMBEDDING.run(request.read, progress)


def set_model(name: str | None) -> None:
    """Cluster this model's vectors, or with None the counts or pixels."""
    if not state.settings().is_published:
        state.change_settings(representation="auto")
    set_option("embed", name)


def read_again(change: Callable[[Request], Request], failed: bool = False) -> None:
    """Read the open file, or the one that failed, in another way.

    Callbacks find the file here and never hold it, since Streamlit keeps them after their widgets are gone.
    """
    if last := files.failure() if failed else files.open_file():
        # A change that has not been read yet must not be lost.
        pending = st.session_state.get("asked_read")
        read(change(pending if pending and pending.source is last.request.source else last.request))


def set_option(name: str, value: Any, failed: bool = False) -> None:
    read_again(lambda request: request.with_options(**{name: value}), failed)


def set_labels_file(upload: Upload | None) -> None:
    # The labels option names a column of whichever file holds the labels.
    column = st.session_state.pop("awaited_labels", None)
    read_again(lambda request: replace(request, labels_source=upload).with_options(labels=column))


def close_file() -> None:
    files.replace_file(None)
    choose_source("generated")


def load_settings(upload: Upload) -> None:
    """Apply all of a settings file and say so, or apply none of it and raise the reason."""
    saved = from_json(upload.content)
    scene, settings = _within_limits(saved.scene.essential()), _within_limits(saved.settings)
    advice = ""
    if scene.source == "file":
        advice = _apply_read_options(saved)
    else:
        compute.load(scene)
    state.apply(replace(scene, rows=""), settings)
    _find_rows(saved, f"Loaded {upload.name}.{advice}")


def _find_rows(saved: SettingsFile, message: str) -> None:
    """Apply the saved selection and names, now or when their file is there."""
    file = files.open_file()
    warnings: tuple[str, ...] = ()
    if not awaits_file():
        found = saved.matched(files.current_file())
        state.apply(replace(state.scene(), rows=found.rows))
        # Settings without names take none away.
        if found.names:
            state.set_names(found.names)
        warnings = found.warnings
    # A labels file can decide between rows and columns.
    if awaits_file() or (warnings and saved.needs_labels_file and file and file.request.labels_source is None):
        st.session_state["awaited_rows"] = saved
    if text := " ".join([message, *warnings]).strip():
        st.session_state["settings_outcome"] = "warning" if warnings else "success", text


def _apply_read_options(saved: SettingsFile) -> str:
    file, options, advice = files.open_file(), dict(saved.read_options), ""
    if file and file.project:
        return " The project's data stays as it was read."
    labels_source = file.request.labels_source if file and saved.needs_labels_file else None
    column = None
    if saved.needs_labels_file and labels_source is None:
        column, advice = options.pop("labels", None), " Its labels came in a second file: add that as the labels file."
    if (model := options.pop("embed", None)) and not is_at_hand(model):
        model, advice = None, f"{advice} It used a pretrained model that is not on this server: choose one below."
    if file is None:
        st.session_state["awaited_options"] = options | ({"embed": model} if model else {})
    else:
        request = replace(file.request, labels_source=labels_source, options=options)
        try:
            files.replace_file(cast(OpenFile, request.read()))
        except InputError as error:
            raise InputError(f"These settings do not fit the open file, so nothing changed. {error}") from None
        if model:
            read(request.with_options(embed=model))
    st.session_state["awaited_labels"] = column
    return advice


def is_at_hand(model: bool | str) -> bool:
    """A visitor's settings or project name no folder and no other model, and start no download."""
    defaults = [models.built_in(kind)[0].name for kind in ("texts", "photos")]
    names = defaults if model is True else [each.name for each in models.MODELS if each.name == model]
    return bool(names) and models.is_installed() and all(map(models.local_folder, names))


def _within_limits(choices: Choices) -> Choices:
    """A settings file may ask for what a link may."""
    values = {}
    for field in linked_fields(choices):
        try:
            values[field] = parse(field, spell(getattr(choices, field)))
        except InputError as error:
            raise InputError(
                f"The settings file asks for more than the dashboard allows: {field} = {error}. "
                "Change that, or use it with tsc-explorer cluster."
            ) from None
    return replace(choices, **values)
