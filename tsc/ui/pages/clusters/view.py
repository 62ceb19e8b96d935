"""What every section of the Clusters page works on, and what several of them draw."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
import streamlit as st

from tsc.analysis.confidence import confidence
from tsc.analysis.inspection import ranked_members
from tsc.analysis.names import shown_names
from tsc.core.result import Clustering
from tsc.core.types import Floats, Ints
from tsc.data.dataset import Dataset
from tsc.export.cards import describe
from tsc.export.measures import about_subspaces
from tsc.plots.pictures import captioned, point_pictures
from tsc.plots.points import row_numbers
from tsc.project import Project
from tsc.ui.components.widgets import view_choice
from tsc.ui.state import corrections
from tsc.ui.state.compute import CachedDataset
from tsc.wording import decimals

RESIDUAL = "The distance from a point, scaled to length 1, to its cluster's subspace: 0 is in it, 1 is orthogonal."
DIMENSION = "The number of singular values before a clear drop. Without one, no dimension is given."
#: The columns that may lie very close to 1.
CORRELATIONS = ("Correlation", "Outlier score", "Typicality")


@dataclass(frozen=True)
class View:
    loaded: CachedDataset
    result: Clustering
    colours: Ints
    #: The user's name for each cluster, or "".
    given: list[str]

    @property
    def data(self) -> Dataset:
        return self.loaded.data

    @property
    def digest(self) -> str:
        return self.loaded.cache.digest

    @cached_property
    def names(self) -> list[str]:
        return shown_names(self.given)

    @cached_property
    def key(self) -> Hashable:
        return self.result.labels_key, self.colours.tobytes(), tuple(self.names)

    @cached_property
    def description(self) -> pd.DataFrame:
        return self.loaded.cache.get(
            ("description", self.result.labels_key), lambda: describe(self.data, self.result.labels)
        )

    @cached_property
    def members(self) -> list[Ints]:
        """Each cluster's points, the most typical first."""
        return self.loaded.cache.get(("members", self.result.key), lambda: ranked_members(self.result))

    @cached_property
    def confidence(self) -> Floats:
        return self.loaded.cache.get(("confidence", self.result.key), lambda: confidence(self.result))

    @property
    def stability_key(self) -> Hashable:
        return "stability", self.result.fit.key

    @cached_property
    def project(self) -> Project:
        return corrections.project(self.loaded, self.result)

    @property
    def numbered_names(self) -> list[str]:
        """For menus, in which no two clusters may read alike."""
        return [f"{name} ({number})" if name else f"Cluster {number}" for number, name in enumerate(self.given)]


def titled(title: str) -> Any:
    """A container for a view and the line on how to read it."""
    block = st.container(gap="xsmall")
    block.markdown(f"**{title}**")
    return block


def subspace_caution(result: Clustering) -> None:
    if caution := about_subspaces(result):
        st.caption(caution)


def cluster_choice(view: View, label: str, key: str, **options: Any) -> int:
    names = view.numbered_names
    return view_choice(label, key, range(len(names)), st.selectbox, format_func=names.__getitem__, **options)


def table(frame: pd.DataFrame, columns: dict[str, Any] | None = None, **options: Any) -> None:
    """A table whose measures have three decimals, or more for correlations that would all read 1."""
    measures = {
        name: st.column_config.NumberColumn(format=f"%.{decimals(values.median()) if name in CORRELATIONS else 3}f")
        for name, values in frame.select_dtypes("floating").items()
    }
    st.dataframe(frame, hide_index=True, column_config=measures | (columns or {}), placeholder="", **options)


def picture_row(data: Dataset, points: Ints, colour_numbers: Ints, values: Sequence[float]) -> None:
    """Pictures of these points, each over its row number and a value."""
    captions = [f"row {row}\n{value:.3f}" for row, value in zip(row_numbers(data)[points], values, strict=True)]
    st.html(captioned(point_pictures(data, points), captions, colour_numbers))
