"""What a visitor finds on arrival: guarded uploads, and their earlier file or the server owner's."""

import json
import os
from functools import cache
from pathlib import Path

import streamlit as st

from tsc.core.types import InputError
from tsc.data.readers import LIMITS
from tsc.data.scene import Scene
from tsc.ui import state
from tsc.ui.files import OpenFile, Request
from tsc.ui.links import from_parameters
from tsc.ui.server import keeping
from tsc.ui.server.guards import guard_uploads
from tsc.ui.text import plain

#: The path of that file, and the other keywords of `read_dataset` as JSON.
FILE_VARIABLE, OPTIONS_VARIABLE = "TSC_OPEN_FILE", "TSC_OPEN_OPTIONS"


@cache
def served_file() -> OpenFile | None:
    if not (path := os.environ.get(FILE_VARIABLE)):
        return None
    options = json.loads(os.environ.get(OPTIONS_VARIABLE, "{}"))
    labels = Path(options.pop("labels_file")) if "labels_file" in options else None
    limits = {limit.name: options.pop(limit.name) for limit in LIMITS if limit.name in options}
    request = Request(Path(path), labels, options, limits)
    return OpenFile(request, request.read())


def welcome() -> None:
    """On a user's first run, begin their visit. A link that names no data leads to the owner's file."""
    if "state" in st.session_state:
        return
    try:
        guard_uploads()
        served = served_file()
    except InputError as error:
        st.error(plain(error), icon=":material/error:")
        st.stop()
    link = st.query_params.to_dict()
    # A link to a generated scene names it by its parameters alone.
    if served and "source" not in link and from_parameters(link).scene.essential() == Scene():
        st.query_params.from_dict({"source": "file", "c": "off"} | link)
    state.start(keeping.recall())
    state.work().file = state.work().file or served
