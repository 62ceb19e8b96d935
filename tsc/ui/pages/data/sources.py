"""The choice of data, the controls of the chosen source, and the settings file."""

from functools import partial
from typing import Any

import streamlit as st

from tsc.core.types import InputError
from tsc.data.dataset import Dataset
from tsc.data.readers import FORMATS
from tsc.data.scene import PER_SUBSPACE, SCENE_PARAMETERS, SOURCES
from tsc.export.settings_file import MAX_BYTES, to_json
from tsc.ui import state
from tsc.ui.components.controls import is_table, noise_control, shape_control
from tsc.ui.components.new_rows import new_rows_panel
from tsc.ui.components.transfers import download_button, uploader
from tsc.ui.components.widgets import bound, plain
from tsc.ui.pages.data.reading import file_controls
from tsc.ui.state import actions, corrections, files
from tsc.ui.state.files import Upload
from tsc.ui.state.links import RANGES, parse, spell
from tsc.wording import counted

EXAMPLES = {
    "digits": "Scans of handwritten digits, 8×8 pixels each, from scikit-learn. The pictures of one digit lie only "
    "roughly on a subspace, so expect some mistakes.",
    "wine": "Thirteen chemical measurements of 178 Italian wines from three cultivars, by Forina et al. (UCI Machine "
    "Learning Repository, through scikit-learn). The columns are in mixed units, and added noise drowns the small "
    "ones first.",
    "motion": "Points tracked through a simulated video. Each point is one track, and the tracks on one rigid "
    "object span a subspace of at most four dimensions.",
    "lighting": "Simulated pictures of matte objects under changing light. The pictures of one object lie close to "
    "a subspace of few dimensions.",
}


def source_choice() -> None:
    source = state.scene().source
    bound(
        st.pills,
        "Choose the data",
        "data_source",
        source,
        actions.choose_source,
        options=[name for name in SOURCES if name != "file" or source == "file" or files.open_file()],
        format_func=SOURCES.get,
        required=True,
        wrap=True,
        help="The points that the other pages cluster.",
    )


def file_input() -> None:
    # No filter on the extension, since the reader tells formats by their content.
    with st.container(gap="xxsmall"):
        uploader(
            "Or open your own file",
            "upload",
            actions.open_upload,
            help="A point in each row, or a saved project. It stays in the server's memory, unseen by other visitors.",
        )
        if corrections.has_unsaved_marks():
            st.caption(":orange[**Another file discards your names and corrections.** Save a project first.]")
        else:
            st.caption(", ".join([*sorted({each.name for each in FORMATS}, key=str.lower), "or a project"]))


def rowless_project() -> None:
    if (project := state.work().rowless) is None:
        return
    with st.container(border=True, key="rowless"):
        with st.container(horizontal=True, vertical_alignment="center"):
            title = f"**{plain(project.title or 'This project')}**"
            about = f"has {counted(len(project.names), 'cluster')} and no rows, so it only assigns new ones."
            st.markdown(f"{title} {about}", width="stretch")
            st.button("Close project", icon=":material/close:", on_click=files.set_rowless, args=(None,))
        if project.notes:
            st.text(project.notes)
        new_rows_panel(project, project)


def missing_file_notice() -> None:
    st.info(
        "These settings are for a file, and none is open. Neither a link nor a settings file holds data: "
        "upload the file above, and the settings apply to it.",
        icon=":material/upload_file:",
    )


def source_controls() -> None:
    source, file = state.scene().source, files.open_file()
    if state.scene().is_hidden:
        st.caption("How this data was made or read would tell the truth, so those controls wait for *Reveal*.")
        return
    if source == "file" and file:
        file_controls(file)
    elif source == "generated":
        _generator_controls()
    elif source == "shapes":
        shape_control()
        noise_control()
        _number("random_state")
    else:
        st.markdown(EXAMPLES[source])
        with st.expander("Advanced", icon=":material/tune:") if is_table() else st.container():
            noise_control()


def _generator_controls() -> None:
    scene = state.scene()
    for pair in (("n_subspaces", "ambient_dim"), ("subspace_dim", "n_per_subspace"), ("n_outliers", "shared_dim")):
        with st.container(horizontal=True):
            for name in pair:
                (_per_subspace if name in PER_SUBSPACE else _number)(name)
    if message := st.session_state.pop("generator_message", None):
        st.warning(plain(message), icon=":material/warning:")
    noise_control()
    _share("missing", scene.missing)
    _share("corrupted", scene.corrupted)
    bound(
        st.toggle,
        "Set the affinity",
        "scene_has_affinity",
        scene.affinity is not None,
        lambda on: state.change_scene(affinity=0.5 if on else None),
        help="Choose how alike the subspaces are. Otherwise they are drawn independently.",
    )
    if scene.affinity is not None:
        _share("affinity", scene.affinity)
    _number("random_state")


def _control(widget: Any, name: str, value: Any, on_change: Any, **options: Any) -> None:
    label, help_text = SCENE_PARAMETERS[name].label, SCENE_PARAMETERS[name].help
    if name in PER_SUBSPACE:
        help_text += " Give one number for all subspaces, or one for each with commas between them."
    bound(widget, label, f"scene_{name}", value, on_change, help=help_text, **options)


def _change(name: str, value: Any) -> None:
    state.change_scene(**{name: round(value, 2)})


def _number(name: str) -> None:
    least, most = RANGES[name]
    value = getattr(state.scene(), name)
    _control(st.number_input, name, value, partial(_change, name), min_value=least, max_value=most)


def _share(name: str, value: float) -> None:
    least, most = RANGES[name]
    _control(st.slider, name, value, partial(_change, name), min_value=least, max_value=most, step=0.05)


def _per_subspace(name: str) -> None:
    def change(text: str) -> None:
        try:
            value = parse(name, ",".join(text.replace(",", " ").split()))
        except InputError as error:
            label = SCENE_PARAMETERS[name].label
            st.session_state["generator_message"] = f"{label}: {error}, or a list of such numbers."
        else:
            # A list says how many subspaces there are.
            state.change_scene(**{name: value}, **{"n_subspaces": len(value)} if isinstance(value, tuple) else {})

    _control(st.text_input, name, spell(getattr(state.scene(), name)), change)


def _exercise_button() -> None:
    if state.scene().is_hidden or (state.scene().source == "file" and _lacks_labels(files.current_file())):
        return
    st.button(
        "Make it an exercise",
        icon=":material/visibility_off:",
        on_click=actions.hide_truth,
        args=(True,),
        help="Hide the truth on every page until Reveal is pressed. Then hand out the link in the address bar.",
    )


def _lacks_labels(file: Dataset | None) -> bool:
    return file is None or file.labels is None


def settings_menu() -> None:
    with st.container(horizontal=True, gap="xsmall"):
        _settings_popover()
        _exercise_button()


def _settings_popover() -> None:
    # The help is inside, since a tooltip would cover the choice of data.
    with st.popover("Settings file", icon=":material/save:"):
        st.caption("The choice of data, how it is read and the method's settings. It holds no data.")
        download_button(
            "Save settings",
            partial(
                to_json, state.scene(), state.settings(), files.current_options(), state.names(), files.current_file()
            ),
            "tsc-settings.json",
            help="This page and tsc-explorer cluster both load it, and give the same labels.",
        )
        uploader(
            "Load settings",
            "upload_settings",
            _load,
            max_upload_size=MAX_BYTES // 2**20,
            help="A file saved here, on the Clusters page or by tsc-explorer cluster.",
        )


def _load(upload: Upload) -> None:
    try:
        actions.load_settings(upload)
    except InputError as error:
        st.session_state["settings_outcome"] = "error", str(error)


def settings_outcome() -> None:
    """Say, once, how loading went."""
    if outcome := st.session_state.pop("settings_outcome", None):
        level, text = outcome
        getattr(st, level)(plain(text), icon=f":material/{'check' if level == 'success' else level}:")
