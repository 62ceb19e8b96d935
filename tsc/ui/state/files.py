"""The user's own file: what was uploaded, how it is to be read, and what came of that."""

import gc
import io
import json
import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from tsc.core.types import InputError, Progress, silent
from tsc.data.dataset import Dataset
from tsc.data.pretrained import Memo
from tsc.data.readers import LIMITS, OptionError, read_quietly
from tsc.project import SUFFIX, Project, load_project
from tsc.ui import state
from tsc.ui.runtime import upload_store
from tsc.ui.runtime.cache import buffers

#: The reading options that can bring as many other rows.
ROW_OPTIONS = ("points_in", "member", "sheet", "variable", "pivot")
#: The path of the file that the server's owner opened, and the other keywords of `read_dataset` as JSON.
FILE_VARIABLE, OPTIONS_VARIABLE = "TSC_OPEN_FILE", "TSC_OPEN_OPTIONS"


@dataclass(frozen=True, eq=False)
class Upload:
    name: str
    content: bytes = field(repr=False)

    def open(self) -> io.BytesIO:
        file = io.BytesIO(self.content)
        file.name = self.name
        return file


@dataclass(frozen=True, eq=False)
class Request:
    """A file and how to read it. Only the server's owner gives paths and limits."""

    source: Upload | Path
    labels_source: Upload | Path | None = None
    options: dict[str, Any] = field(default_factory=dict)
    limits: dict[str, Any] = field(default_factory=dict)
    #: Shared by every read of this file, so that it is embedded once.
    memo: Memo = field(default_factory=dict, repr=False)

    @property
    def is_project(self) -> bool:
        return self.source.name.lower().endswith(SUFFIX)

    def with_options(self, **changes: Any) -> "Request":
        """None hands an option back to the reader."""
        options = {name: value for name, value in (self.options | changes).items() if value is not None}
        return replace(self, options=options)

    def read(self, progress: Progress = silent) -> "OpenFile | Project":
        """A project that was saved without its rows comes as it is."""
        source = self.source.open() if isinstance(self.source, Upload) else self.source
        if self.is_project:
            project = load_project(source, **self.limits)
            bare = Request(self.source, limits=self.limits)
            return project if project.data is None else OpenFile(bare, project.data, project)
        labels = self.labels_source.open() if isinstance(self.labels_source, Upload) else self.labels_source
        return OpenFile(self, read_quietly(source, labels, progress, self.memo, **self.options | self.limits))


@dataclass(frozen=True, eq=False)
class OpenFile:
    request: Request
    data: Dataset
    #: If the file is a project, that as it was saved. Its data cannot be read in another way.
    project: Project | None = None

    @property
    def rows_identity(self) -> Hashable:
        """Equal for two reads in which each row number means the same row."""
        options = (self.request.options.get(name) for name in ROW_OPTIONS)
        return id(self.request.source), self.data.X.shape[0] + self.data.n_left_out, *options

    @property
    def n_bytes(self) -> int:
        """The memory that the uploads, the points and the table take."""
        data, sources = self.data, (self.request.source, self.request.labels_source)
        arrays = data.X, data.original and data.original.X, data.thumbnails, list(self.request.memo.values())
        return (
            sum(len(source.content) for source in sources if isinstance(source, Upload))
            + sum(dict(buffers(arrays)).values())
            + (0 if data.table is None else int(data.table.memory_usage().sum()))
        )


@dataclass(frozen=True, eq=False)
class Failure:
    """A read that did not work, kept for another try."""

    message: str
    request: Request
    #: The option that can mend it, if one is known, and its values worth offering.
    option: str = ""
    choices: tuple[str, ...] = ()


def open_file() -> OpenFile | None:
    return state.work().file


def current_file() -> Dataset | None:
    return file.data if (file := open_file()) else None


def shown_file() -> OpenFile | None:
    """The open file, unless the user is looking at other data."""
    return open_file() if state.scene().source == "file" else None


def is_project() -> bool:
    """Whether the data on show is that of an opened project."""
    return (file := shown_file()) is not None and file.project is not None


def current_options() -> dict[str, Any]:
    """The keywords with which `read_dataset` read the open file. `labels_file` is a bare name."""
    if (file := open_file()) is None:
        return {}
    labels = file.request.labels_source
    return file.request.options | ({"labels_file": labels.name} if labels else {})


def failure() -> Failure | None:
    return st.session_state.get("file_failure")


def attempt(request: Request, read: Callable[[Request], OpenFile | Project] = Request.read) -> OpenFile | None:
    """Make this the open file, and give it. If it cannot be read, the open file stays, and `failure` says why."""
    dismiss_failure()
    try:
        found = read(request)
    except OptionError as error:
        st.session_state["file_failure"] = Failure(str(error), request, error.option, error.choices)
    except InputError as error:
        st.session_state["file_failure"] = Failure(str(error), request)
    else:
        if isinstance(found, OpenFile):
            replace_file(found)
            return found
        set_rowless(found)
    return None


def set_rowless(project: Project | None) -> None:
    state.work().rowless = project
    st.session_state.pop("new_rows", None)
    remember()


def remember() -> None:
    """Keep the work for this browser, and tell the store how much memory it takes."""
    work = state.work()
    results = [marks.held.result for marks in work.marks.values() if marks.held], work.rowless
    upload_store.remember(work, (work.file.n_bytes if work.file else 0) + sum(dict(buffers(results)).values()))


def replace_file(file: OpenFile | None) -> None:
    """Put this in place of the open file, and let go of all that came from that one."""
    replaces = open_file() is not None
    state.set_file(file)
    remember()
    dismiss_failure()
    for name in ("private_store", "new_rows"):
        st.session_state.pop(name, None)
    if replaces:
        # Earlier runs may hold the old file in reference cycles, and the server does not collect after each run.
        gc.collect()


def dismiss_failure() -> None:
    st.session_state.pop("file_failure", None)


@cache
def served_file() -> OpenFile | Project | None:
    if not (path := os.environ.get(FILE_VARIABLE)):
        return None
    options = json.loads(os.environ.get(OPTIONS_VARIABLE, "{}"))
    labels = Path(options.pop("labels_file")) if "labels_file" in options else None
    limits = {limit.name: options.pop(limit.name) for limit in LIMITS if limit.name in options}
    return Request(Path(path), labels, options, limits).read()
