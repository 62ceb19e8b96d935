"""What the reader decided about a file, with a control to override each decision."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from tsc.data.dataset import Dataset
from tsc.data.readers import OPTIONS, Option
from tsc.ui.components.transfers import uploader
from tsc.ui.components.widgets import bound, plain
from tsc.ui.state import actions, files
from tsc.ui.state.files import OpenFile, Request

#: A menu lists this many names at most. The others can be typed.
MOST_CHOICES = 1_000
#: The model has a panel of its own, which offers only the built-in ones.
CONTROLLED = [option for option in OPTIONS if option.kind != "model"]
#: How menus spell the values that are not text.
_WORDS = {"labels": {"(no labels)": False}, "header": {"yes": True, "no": False}}
_WORDS["guess_types"] = _WORDS["header"]


def failure_panel() -> None:
    """Why the last read failed, with the choices that may mend it."""
    if (failure := files.failure()) is None:
        return
    request = failure.request
    with st.container(border=True, key="failure"):
        st.error(plain(failure.message), icon=":material/error:")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for option in OPTIONS:
                if option.name == failure.option and option.kind != "columns":
                    with st.container(width=300):
                        _option_control(option, request, failure.choices, "mend")
            if request.options.get("embed"):
                st.button("Go on without the model", on_click=actions.set_option, args=("embed", None, True))
            if "roles" in request.options:
                st.button("Forget column roles", on_click=actions.set_option, args=("roles", None, True))
            if "types" in request.options:
                st.button("Forget column types", on_click=actions.set_option, args=("types", None, True))
            if not request.is_project:
                with st.popover("Reading options", help="Tell the reader more about this file, and it tries again."):
                    for option in OPTIONS:
                        if option.name != failure.option and option.kind not in ("columns", "model"):
                            _option_control(option, request, (), "mend")
            st.button("Dismiss", on_click=files.dismiss_failure, type="tertiary", help="Give up on this read.")
        st.caption("The data below is unchanged.")


def file_controls(file: OpenFile) -> None:
    request, data = file.request, file.data
    shown = {decision.option for decision in data.decisions if decision.level != "routine"}
    decided = shown | request.options.keys() | {"labels"}
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        st.markdown("**How the file was read**", width="content")
        st.button("Close file", icon=":material/close:", on_click=actions.close_file, help="Drop it from the server.")
    if file.project:
        st.caption("This is a project, which holds its data as it was read. To change that, open the original file.")
        for decision in data.decisions:
            if decision.level == "notice":
                st.caption(plain(decision.text))
        return
    with st.container(key="decisions"):
        wide, narrow = st.container(), st.container(horizontal=True, wrap=True)
        for option in CONTROLLED:
            if option.name in decided:
                with wide if option.name in ("labels", "roles", "types", "text") else narrow.container(width=200):
                    _decision(option, request, data)
    with st.expander("Labels from a second file", expanded=request.labels_source is not None):
        _labels_file(request)
    with st.expander("More reading options"):
        for option in CONTROLLED:
            if option.name not in decided:
                _decision(option, request, data)
        st.button(
            "Reset all",
            on_click=lambda: actions.read_again(lambda last: replace(last, options={})),
            disabled=not request.options,
            help="Let the reader decide everything again.",
        )


def _decision(option: Option, request: Request, data: Dataset) -> None:
    decisions = [decision for decision in data.decisions if decision.option == option.name]
    with st.container(gap="xxsmall"):
        if option.kind != "columns":
            _option_control(option, request, [each for decision in decisions for each in decision.choices], "read")
        for decision in decisions:
            st.caption(plain(decision.text))


def _option_control(option: Option, request: Request, choices: Sequence[str], prefix: str) -> None:
    """Left empty, the control leaves the decision to the reader."""
    value, key = request.options.get(option.name), f"{prefix}_{option.name}"
    change = partial(actions.set_option, option.name, failed=prefix == "mend")
    looks = {"help": option.help, "placeholder": "Automatic" if prefix == "read" else "Choose…"}
    if option.kind == "count":
        widget = partial(st.number_input, value=None, min_value=0, max_value=10**9)
        bound(widget, option.label, key, value and min(value, 10**9), change, **looks)
        return
    words: dict[str, Any] = _WORDS.get(option.name, {})
    shown = next((word for word, meaning in words.items() if meaning is value), value)
    offered = [*words, *(choices or option.choices)[:MOST_CHOICES], *([] if shown is None else [shown])]
    bound(
        partial(st.selectbox, index=None, options=list(dict.fromkeys(offered))),
        option.label,
        key,
        shown,
        lambda new: change(words.get(new, new)),
        accept_new_options=option.kind == "text",
        **looks,
    )


def _labels_file(request: Request) -> None:
    if request.labels_source is None:
        uploader(
            "Labels file",
            "upload_labels",
            actions.set_labels_file,
            help="A label for each point, matched by a column of names that both files have, or else in order.",
        )
    else:
        st.markdown(plain(request.labels_source.name))
        st.button(
            "Remove labels file",
            on_click=actions.set_labels_file,
            args=(None,),
            help="Look for labels in the data file again.",
        )
