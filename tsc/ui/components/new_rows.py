"""Giving the rows of another file the clusters of a project."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePath
from typing import Any

import streamlit as st

from tsc.core.types import InputError, Progress
from tsc.data.dataset import STRINGS
from tsc.data.pretrained import Memo
from tsc.export.experiments import file_name
from tsc.export.table import to_csv, to_parquet
from tsc.plots.shares import shares_figure
from tsc.project import Assignment, Project
from tsc.ui import state
from tsc.ui.components.chart import chart
from tsc.ui.components.transfers import download_button, uploader
from tsc.ui.components.widgets import plain
from tsc.ui.runtime.runner import EMBEDDING
from tsc.ui.runtime.waiting import progress_bar
from tsc.ui.state.actions import is_at_hand
from tsc.ui.state.files import Upload
from tsc.wording import counted, shorten

MOST_ROWS, MOST_COLUMNS, MOST_LETTERS, MOST_CLUSTERS = 200, 30, 200, 40
#: The columns that `Project.assign` adds.
N_ADDED = 4


@dataclass(eq=False)
class _NewRows:
    upload: Upload
    #: The source of data that was on show. The rows are not meant for another.
    source: str
    memo: Memo = field(default_factory=dict)
    #: The last outcome, and the key of the clusters that it is for.
    outcome: Assignment | str = ""
    key: Hashable = None


def new_rows_panel(project: Project, key: Hashable, own_model: str | None = None) -> None:
    """`key` changes with the project's clusters and names. `own_model` is one that this server has run on its data."""
    about = "Columns are found by name, in any order and format. Nothing is fitted again, and corrections hold."
    uploader("Give new rows these clusters", "upload_new_rows", _take)
    if (new := st.session_state.get("new_rows")) is None or new.source != state.scene().source:
        st.caption(about)
        return
    if new.key != key:
        new.outcome, new.key = _assign(project, new, own_model), key
    if isinstance(new.outcome, str):
        st.error(plain(new.outcome), icon=":material/error:")
    else:
        _show(project, new.outcome, new.upload.name)


def _take(upload: Upload) -> None:
    st.session_state["new_rows"] = _NewRows(upload, state.scene().source)


def _assign(project: Project, new: _NewRows, own_model: str | None) -> Assignment | str:
    """A refusal is kept as its message, so that the file is not read again on every run."""
    model = project.layout.model
    if model and model != own_model and not is_at_hand(model):
        return f"These clusters need the pretrained model {shorten(model, 100)}, which is not on this server."

    def embed(progress: Progress) -> Assignment:
        return project.assignment(new.upload.open(), progress, new.memo, embed=model)

    try:
        with st.spinner("Assigning the rows…"):
            if model is None:
                return project.assignment(new.upload.open())
            with progress_bar("new_rows", partial(st.session_state.pop, "new_rows", None)) as progress:
                return EMBEDDING.run(embed, progress)
    except InputError as error:
        return str(error)


def _show(project: Project, found: Assignment, name: str) -> None:
    rows, stem = found.rows, file_name(PurePath(name).stem).removesuffix(".csv")
    with st.container(horizontal=True, vertical_alignment="center", key="assigned"):
        outliers = f" Among them {counted(count, 'outlier')}." if (count := rows["outlier"].sum()) else ""
        st.markdown(f"**{counted(len(rows), 'row')} of {plain(shorten(name, 60))}.**{outliers}", width="stretch")
        download_button("Assigned rows as CSV", lambda: to_csv(rows), f"{stem}-assigned.csv", type="primary")
        download_button("As Parquet", lambda: to_parquet(rows), f"{stem}-assigned.parquet")
    if found.notes:
        st.warning("  \n".join(map(plain, found.notes)), icon=":material/warning:")
    shares = project.shares(found.labels)
    shown = shares.loc[shares.index.isin(shares[["old", "new"]].max(axis=1).nlargest(MOST_CLUSTERS).index)]
    left, right = st.columns([5, 6], gap="medium")
    with left:
        alt = "Each cluster's share of the clustered rows and of the new ones"
        chart(shares_figure(shown, project.colours), "shares", alt, 100 + 44 * len(shown))
        part = f" The {MOST_CLUSTERS} largest are shown." if len(shown) < len(shares) else ""
        st.caption(f"Unequal bars mean that a cluster has grown or shrunk.{part}")
    with right:
        first = rows.iloc[:MOST_ROWS]
        own = (
            first.iloc[:, :-N_ADDED]
            .iloc[:, :MOST_COLUMNS]
            .astype(STRINGS)
            .apply(lambda cells: cells.str[:MOST_LETTERS])
        )
        config: dict[str, Any] = {"confidence": st.column_config.NumberColumn(format="%.2f")}
        table = first[["cluster_name", "confidence"]].join(own.rename(columns=str))
        st.dataframe(table, hide_index=True, column_config=config, placeholder="", row_height=28, height=330)
        if len(rows) > MOST_ROWS:
            st.caption(f"The first {MOST_ROWS} rows. The downloads have all.")
