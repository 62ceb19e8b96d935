"""The table of a file's columns, in which each is ticked, given a type, or made the labels or the names.

It is a component of its own. `st.data_editor` forgets edits whenever its data changes, as it does after each of them.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from tsc.analysis.effects import explained_shares
from tsc.core.types import InputError, Progress
from tsc.data.dataset import Dataset
from tsc.data.schema.cells import Cells, to_cells
from tsc.data.schema.guesses import TYPES, given_type
from tsc.data.schema.table import Column
from tsc.ui import state
from tsc.ui.components.widgets import bound, view_choice
from tsc.ui.runtime.fits import fit
from tsc.ui.runtime.upload_store import this_tab
from tsc.ui.runtime.waiting import when_ready
from tsc.ui.state import actions, files
from tsc.ui.state.compute import CachedDataset
from tsc.ui.state.files import OpenFile, Request
from tsc.wording import counted, shorten

AT_ONCE, N_VALUES = 100, 6
#: Larger data is fitted for this table only on request.
UNASKED_POINTS, UNASKED_VALUES = 5_000, 200_000
HEADINGS = (
    ("Column", "Ticked columns are clustered."),
    ("Values", "The first few that differ."),
    ("Gaps", "The share of rows without a value."),
    ("Type", "What the column holds."),
    ("Why", "The reason for its type and its use."),
    ("Shapes clusters", "How much of the column's variation lies between the current clusters."),
)
REASONS = {"numbers": "", "as given": "your choice", "asked for": "your choice"}
#: What a column without a tick can be.
USES = {"ignored": "left out", "name": "names the rows", "label": "the labels"}


@st.cache_resource(show_spinner=False)
def _component() -> Callable[..., Any]:
    js, css = (Path(__file__).with_suffix(each).read_text(encoding="utf-8") for each in (".js", ".css"))
    return st.components.v2.component("tsc_columns", js=js, css=css, isolate_styles=False)


def own_columns(data: Dataset) -> dict[str, list[Column]]:
    """The file's columns by name. A vector has several."""
    found: dict[str, list[Column]] = {}
    for each in data.schema.columns if data.schema and data.table is not None else ():
        if each.name not in data.joined_columns:
            name = re.sub(r"\[\d+\]$", "", each.name) if each.type == "vector" else each.name
            found.setdefault(name, []).append(each)
    return found


def columns_table(file: OpenFile, loaded: CachedDataset, columns: dict[str, list[Column]]) -> None:
    data, place, has_labels_file = file.data, st.container(key="columns"), file.request.labels_source is not None
    with st.container(horizontal=True, vertical_alignment="center", key="columns_menu"):
        n_ticked = sum(_is_ticked(parts[0]) for parts in columns.values())
        count = f"Clustered: {n_ticked:,} of {counted(len(columns), 'column')}."
        st.caption(count if n_ticked else "The file's matrix is clustered. These describe its rows.", width="stretch")
        names = _shown(columns)
        shares = _shares(loaded)
    content = {
        "rows": [_row(data, name, columns[name], shares) for name in names],
        "headings": HEADINGS,
        "types": [(each, each) for each in TYPES],
        "roles": [pair for pair in USES.items() if not (has_labels_file and pair[0] == "label")],
        # Otherwise the table only annotates a matrix, as in H5AD.
        "tickable": n_ticked > 0,
        "file": _identity(file),
        "confirmed": st.session_state.get("confirmed_edit", 0),
    }
    with place:
        _component()(key="column_edits", data=content, on_edits_change=apply_edits)


def _identity(file: OpenFile) -> str:
    return str(id(file.request.source))


def _is_ticked(column: Column) -> bool:
    return column.role in ("feature", "text")


def _shown(columns: dict[str, list[Column]]) -> list[str]:
    """A long table is searched, and shown a part at a time."""
    names, views = list(columns), state.views()
    if len(names) <= AT_ONCE:
        return names
    looks: dict[str, Any] = {"label_visibility": "collapsed", "width": 170}
    text, change = views.get("column_search", ""), lambda new: views.update(column_search=new)
    bound(st.text_input, "Find a column", "column_search", text, change, placeholder="Find a column", **looks)
    names = [name for name in names if text.strip().casefold() in name.casefold()]
    starts = range(0, len(names), AT_ONCE)
    parts = {f"{at + 1:,} to {min(at + AT_ONCE, len(names)):,}": names[at : at + AT_ONCE] for at in starts}
    parts["Not clustered"] = [name for name in names if not _is_ticked(columns[name][0])][: 5 * AT_ONCE]
    return parts[view_choice("Columns shown", "columns_shown", list(parts), st.selectbox, **looks)]


def _shares(loaded: CachedDataset) -> dict[str, float]:
    """How much each feature shapes the clusters. The page never waits for their fit, and a large one is asked for."""
    data, settings, cache = loaded.data, state.settings(), loaded.cache
    if data.schema is None or not (spans := data.schema.spans):
        return {}
    key, visitor = ("column shares", settings), this_tab()
    is_large = data.X.shape[0] > UNASKED_POINTS or data.X.size > UNASKED_VALUES
    if (result := cache.peek(settings)) is not None:
        return cache.get(key, lambda: explained_shares(data.X, result.labels, spans))
    if is_large and state.views().get("shares") != (cache.digest, settings):
        asked = {"shares": (cache.digest, settings)}
        st.button("Measure the columns", on_click=state.views().update, args=(asked,), help=HEADINGS[-1][1])
        return {}

    def work(progress: Progress) -> dict[str, float]:
        labels = fit(data.X, settings, cache, loaded.largest_q + 1, visitor, progress).labels
        return explained_shares(data.X, labels, spans)

    try:
        return when_ready(cache, key, work) or {}
    except InputError:
        st.caption("These settings give no clusters. Explore says why.", width="content")
        return {}


def _cells(data: Dataset, column: Column) -> Cells:
    assert data.table is not None and data.schema is not None
    return to_cells(column.name, data.table[column.name], data.schema.decimal)


def _row(data: Dataset, name: str, parts: list[Column], shares: dict[str, float]) -> dict[str, Any]:
    column, cells = parts[0], _cells(data, parts[0])
    n_gaps = len(cells.written) - cells.n_filled + np.isin(cells.values, column.missing_codes).sum()
    gaps = n_gaps / len(cells.written)
    if column.type == "category" and column.levels:
        values = ", ".join(map(shorten, column.levels[:N_VALUES]))
        values += f", … ({len(column.levels):,} in all)" if len(column.levels) > N_VALUES else ""
    elif column.type == "vector":
        values = counted(len(parts), "number")
    else:
        first = cells.written.dropna().head(200).drop_duplicates().head(N_VALUES)
        values = ", ".join(filter(None, map(_spelled, first)))
    own = [shares[each.name] for each in parts if each.name in shares]
    return {
        "name": name,
        "tick": _is_ticked(column),
        "values": values,
        "order": " < ".join(column.levels) if column.type == "ordered" else "",
        "gaps": "" if not gaps else "<1%" if gaps < 0.01 else f"{gaps:.0%}",
        "type": column.type,
        "reason": REASONS.get(column.reason, column.reason),
        "role": column.role if column.role in USES else "ignored",
        "share": float(np.mean(own)) if own else None,
    }


def _spelled(value: object) -> str:
    if isinstance(value, float | np.floating):
        return f"{value:.0f}" if 1e4 <= abs(float(value)) < 1e15 else f"{value:.5g}"
    return str(value).removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else shorten(value, 60)


def apply_edits() -> None:
    """Ask for a read with the edits that are new. Each run does, since a quick next request cuts callbacks short."""
    confirmed, file = st.session_state.get("confirmed_edit", 0), files.open_file()
    edits = [each for each in st.session_state.get("column_edits", {}).get("edits") or () if each["id"] > confirmed]
    if not edits or file is None:
        return
    # The read for an earlier edit may not have finished.
    request, columns = st.session_state.get("asked_read", file.request), own_columns(file.data)
    if request.source is file.request.source:
        for edit in edits:
            if edit["file"] == _identity(file) and (name := edit["column"]) in columns:
                request = _edited(request, file.data, name, columns[name][0], edit["field"], edit["value"])
        actions.read(request)
    st.session_state["confirmed_edit"] = edits[-1]["id"]


def _edited(request: Request, data: Dataset, name: str, column: Column, field: str, value: Any) -> Request:
    roles, types = (dict(request.options.get(option, {})) for option in ("roles", "types"))
    labels, text = request.options.get("labels"), request.options.get("text")
    if field == "tick":
        roles[name] = "ignored" if not value else "text" if column.type == "text" else "feature"
        if value and types.get(name) in ("code", "date"):
            del types[name]
    elif field == "role":
        roles[name] = value
    else:
        types[name] = _order(data, column) if value == "ordered" else value
        # The new type decides whether it is clustered, unless the user has left it out.
        if roles.get(name) in ("feature", "text"):
            del roles[name]
    if roles.get(name) == "label":
        del roles[name]
        labels = name
    elif request.labels_source is None and (column.role == "label" or labels == name or data.labels is None):
        # With fewer columns to choose from, the reader could take another for the labels.
        labels = labels if isinstance(labels, str) and labels != name and column.role != "label" else False
    text = None if column.role == "text" else text
    return request.with_options(roles=roles or None, types=types or None, labels=labels, text=text)


def _order(data: Dataset, column: Column) -> str:
    """Words on no known scale start in the order of the alphabet, for the user to edit."""
    cells = _cells(data, column)
    try:
        given_type(cells, "ordered")
    except InputError:
        if cells.is_category:
            return "<".join(cells.levels[1])
    return "ordered"
