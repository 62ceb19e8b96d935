"""A fit with the user's corrections and names. Each change gives a new project."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsc.analysis.confidence import confidence
from tsc.analysis.names import Name, anchored, given_names, home, renamed, shown_names
from tsc.core.numerics.labels import match_clusters
from tsc.core.pipeline import cluster as fit_clusters
from tsc.core.result import Clustering, Correction
from tsc.core.settings import Auto
from tsc.core.types import OUTLIER, InputError, Ints, Progress, silent
from tsc.data.dataset import STRINGS, Dataset
from tsc.data.pretrained import Memo
from tsc.export.atomic import write_atomically
from tsc.export.methods import methods_paragraph
from tsc.project.model import Model
from tsc.project.new_rows import Layout, read_new_rows
from tsc.wording import counted


@dataclass(frozen=True, eq=False)
class Summary:
    """What stands in for the data and the fit where the rows were left out."""

    labels: Ints
    given: tuple[str, ...]
    colours: Ints
    methods: str
    layout: Layout
    model: Model


@dataclass(frozen=True, eq=False)
class Assignment:
    #: The new rows with `cluster`, `cluster_name`, `confidence` and `outlier`.
    rows: pd.DataFrame
    #: Sentences on gaps, new categories and the like.
    notes: tuple[str, ...]

    @property
    def labels(self) -> Ints:
        return self.rows["cluster"].to_numpy()


@dataclass(frozen=True, eq=False, repr=False)
class Project:
    """Clusters with their corrections and names. `Project(data, fit)` starts one, and `load_project` opens one."""

    #: None, as is `fit`, where the rows were left out.
    data: Dataset | None
    #: The method's own result for `data.X`, on which the corrections are replayed.
    fit: Clustering | None
    corrections: tuple[Correction, ...] = ()
    #: The names, each tied to points, so that it outlasts any correction and its undoing.
    anchors: tuple[Name, ...] = ()
    title: str = ""
    notes: str = ""
    #: The keywords with which the data was read. New rows are pivoted and filled by the same `pivot` and `missing`.
    read_options: Mapping[str, Any] = field(default_factory=dict)
    #: A colour number for each of the fit's clusters, and then −1. By default they are the clusters' own numbers.
    fit_colours: Ints | None = None
    summary: Summary | None = None

    def __repr__(self) -> str:
        return f"Project({counted(len(self.labels), 'point')}, {counted(len(self.names), 'cluster')})"

    def _with_rows(self) -> tuple[Dataset, Clustering]:
        if self.data is None or self.fit is None:
            raise InputError("This project was saved without its rows, so it can only assign new ones.")
        return self.data, self.fit

    @cached_property
    def result(self) -> Clustering:
        """The corrected result, for the pages, plots and exports. See `Corrected` for what takes the fit instead."""
        return self._with_rows()[1].corrected(self.corrections)

    @property
    def labels(self) -> Ints:
        return self.summary.labels if self.summary else self.result.labels

    @property
    def given(self) -> list[str]:
        """The user's name for each cluster, or ""."""
        if self.summary:
            return list(self.summary.given)
        return given_names(self.anchors, self._rows, self.labels)

    @property
    def names(self) -> list[str]:
        return shown_names(self.given)

    @property
    def colours(self) -> Ints:
        """A colour number for each cluster, and then −1. No correction changes the colour of another cluster."""
        if self.summary:
            return self.summary.colours
        own = np.append(np.arange(self.result.fit.n_clusters), OUTLIER)
        return self.result.colours(own if self.fit_colours is None else self.fit_colours)

    @property
    def methods(self) -> str:
        return self.summary.methods if self.summary else methods_paragraph(self._with_rows()[0], self.result)

    # Corrections. A cluster is given by its present number, and a point by its place in `labels`.

    def merge(self, clusters: Iterable[int]) -> "Project":
        """Join these clusters. They take the colour of the first in order, and all of their names."""
        chosen = sorted({self._cluster(each) for each in clusters})
        if len(chosen) < 2:
            raise InputError("Merging takes two clusters or more. Choose another.")
        points = np.flatnonzero(np.isin(self.labels, chosen[1:]))
        *others, last = (self._spelled(each) for each in chosen)
        identities = np.full(len(points), self.result.identities[chosen[0]])
        return self._with(Correction("merge", f"Merged {', '.join(others)} and {last}.", points, identities))

    def keep_split(self, points: ArrayLike, part: Clustering) -> "Project":
        """Give these points the clusters of `part`, which is a result for them alone, in the same order.

        A cluster that is wholly among them lives on in the part that has most of it.
        """
        points = self._points(points)
        if len(points) != len(part.labels):
            raise InputError(f"The split is of {len(part.labels):,} points, not of these {len(points):,}. Redo it.")
        before, rest = self.labels[points], np.delete(self.labels, points)
        is_whole = ~np.isin(before, rest)
        if part.n_clusters == 1 and not part.n_outliers and is_whole.all() and np.ptp(before) == 0:
            raise InputError("These points came out as one cluster, so there is no split to keep. Set L to 2 or more.")
        heirs = match_clusters(np.where(is_whole, before, OUTLIER), part.labels)
        is_new = np.array([heir == OUTLIER or heir not in before[part.labels == at] for at, heir in enumerate(heirs)])
        identities = np.where(is_new, self._unused_identity() + np.cumsum(is_new) - 1, self.result.identities[heirs])
        what = self._spelled(before[0]) if is_whole.all() and np.ptp(before) == 0 else counted(len(points), "point")
        text = f"Split {what} into {counted(part.n_clusters, 'cluster')} by a fit of those points alone."
        return self._with(
            Correction("split", text, points, np.append(identities, OUTLIER)[part.labels], confidence(part))
        )

    def split(self, cluster: int, n_clusters: int | Auto = "auto") -> "Project":
        """Cluster the points of this cluster alone, and keep the result."""
        data, fit = self._with_rows()
        points = np.flatnonzero(self.labels == self._cluster(cluster))
        q = fit.settings.q if fit.settings.is_published else "auto"
        return self.keep_split(points, fit_clusters(data.X[points], replace(fit.settings, n_clusters=n_clusters, q=q)))

    def move(self, points: ArrayLike, cluster: int) -> "Project":
        """Put these points into a cluster, or with −1 among the outliers."""
        identity = OUTLIER if cluster == OUTLIER else self.result.identities[self._cluster(cluster)]
        points = np.unique(self._points(points))
        points = points[self.labels[points] != cluster]
        if not len(points):
            raise InputError(f"These points are in {self._spelled(cluster)} already. Choose another cluster.")
        if cluster == OUTLIER and len(points) == np.count_nonzero(self.labels != OUTLIER):
            raise InputError("That would make every point an outlier. Leave some in a cluster.")
        text = f"Moved {counted(len(points), 'point')} to {self._spelled(cluster)}."
        return self._with(Correction("move", text, points, np.full(len(points), identity)))

    def undo(self) -> "Project":
        """Take back the last correction, if there is one, and what it did to the names."""
        if not self.corrections:
            return self
        undone, rows = replace(self, corrections=self.corrections[:-1]), self._rows
        earlier = [Name(*each) for each in self.corrections[-1].names]
        homes, texts = {home(each, rows, undone.labels) for each in earlier}, {each.text for each in earlier}
        others = [
            name
            for name in filter(None, self._followed(undone))
            if name.text not in texts and home(name, rows, undone.labels) not in homes
        ]
        return replace(undone, anchors=(*earlier, *others))

    def rename(self, cluster: int, name: str) -> "Project":
        return replace(self, anchors=renamed(self.anchors, self._rows, self.labels, self._cluster(cluster), name))

    def _with(self, correction: Correction) -> "Project":
        changed = replace(self, corrections=(*self.corrections, correction))
        followed = list(zip(self.anchors, self._followed(changed), strict=True))
        # A move only makes clusters larger or smaller, unless it empties one.
        is_move = correction.kind == "move"
        taken = tuple((old.text, old.rows) for old, new in followed if new is None or not (new is old or is_move))
        anchors = [new or old for old, new in followed if new or correction.kind == "merge"]
        return replace(self, corrections=(*self.corrections, replace(correction, names=taken)), anchors=tuple(anchors))

    def _followed(self, changed: "Project") -> list[Name | None]:
        """Each name, tied to the points that keep its cluster in the changed project. None where none does."""
        before, after = self.result.point_identities, changed.result.point_identities

        def followed(name: Name) -> Name | None:
            if (cluster := home(name, self._rows, self.labels)) == OUTLIER:
                return name
            was, is_now = (each == self.result.identities[cluster] for each in (before, after))
            if np.array_equal(was, is_now):
                return name
            return anchored(name.text, self._rows[was & is_now]) if (was & is_now).any() else None

        return [followed(name) for name in self.anchors]

    @cached_property
    def _rows(self) -> Ints:
        return self._with_rows()[0].positions + 1

    def _cluster(self, number: int) -> int:
        if number not in range(count := self.result.n_clusters):
            raise InputError(f"There is no cluster {number!r}. Give a number from 0 to {count - 1}.")
        return int(number)

    def _points(self, points: ArrayLike) -> Ints:
        points, count = np.ravel(points), len(self.result.labels)
        points = np.flatnonzero(points) if points.dtype == bool and len(points) == count else points
        if not len(points) or points.dtype.kind not in "iu" or points.min() < 0 or points.max() >= count:
            raise InputError(f"Give one point or more, by their positions from 0 to {count - 1:,}.")
        return points

    def _spelled(self, cluster: int) -> str:
        if cluster == OUTLIER:
            return "the outliers"
        return f"“{name}”" if (name := self.given[cluster]) else f"cluster {cluster}"

    def _unused_identity(self) -> int:
        return max(self.result.fit.n_clusters, *(int(each.identities.max()) + 1 for each in self.corrections), 0)

    # New rows.

    @cached_property
    def layout(self) -> Layout:
        return self.summary.layout if self.summary else Layout.of(self._with_rows()[0], self.read_options)

    @cached_property
    def model(self) -> Model:
        return self.summary.model if self.summary else Model.of(self.result)

    def assign(self, source: Any, **options: Any) -> pd.DataFrame:
        """The rows of a file, a DataFrame or a matrix with `cluster`, `cluster_name`, `confidence` and `outlier`.

        `options` are keywords of `read_dataset`, such as `sheet`. Gaps and new categories give a warning.
        """
        found = self.assignment(source, **options)
        for note in found.notes:
            warnings.warn(note, stacklevel=2)
        return found.rows

    def assignment(
        self, source: Any, progress: Progress = silent, memo: Memo | None = None, **options: Any
    ) -> Assignment:
        """`assign`, for callers that show the notes themselves. `progress` and `memo` are for embedding."""
        new = read_new_rows(self.layout, source, options, progress, {} if memo is None else memo)
        labels, sureness = self.model.assign(new.X)
        labels[new.is_blank], sureness[new.is_blank] = OUTLIER, 0
        names = pd.array([*self.names, "outlier"], STRINGS)[labels]
        added = {"cluster": labels, "cluster_name": names, "confidence": sureness, "outlier": labels == OUTLIER}
        own = new.table.rename(columns={name: _earlier(name, list(new.table.columns)) for name in added})
        return Assignment(pd.concat([own, pd.DataFrame(added, own.index)], axis=1), new.notes)

    def shares(self, labels: ArrayLike) -> pd.DataFrame:
        """By cluster, its `name`, and its `old` and `new` shares and `old_rows` and `new_rows`. −1 is the outliers."""
        names = [*self.names, "outlier"]
        old, new = (np.bincount(np.asarray(each) % len(names), minlength=len(names)) for each in (self.labels, labels))
        table = pd.DataFrame(
            {"name": names, "old": old / old.sum(), "new": new / new.sum(), "old_rows": old, "new_rows": new},
            pd.Index([*range(len(names) - 1), OUTLIER], name="cluster"),
        )
        return table if old[-1] or new[-1] else table.iloc[:-1]

    # The file.

    def without_rows(self) -> "Project":
        """The project for sharing. It assigns new rows, and holds what `revealed` says."""
        if self.summary:
            return self
        layout, model = replace(self.layout, imputer=None), Model.of(self.result, averaged=True)
        summary = Summary(self.labels, tuple(self.given), self.colours, self.methods, layout, model)
        return Project(None, None, title=self.title, notes=self.notes, summary=summary)

    def revealed(self) -> str:
        """What a file without the rows still tells of them."""
        shared = self.without_rows()
        fewest = shared.model.fewest_averaged
        exception = "" if fewest >= Model.GROUP else f" (only {fewest} in the smallest cluster)"
        return (
            f"Without the rows, the file still holds each row's cluster, {shared.layout.revealed}, the data's main "
            f"directions, and averages of {Model.GROUP} or more similar rows{exception}. Rows that are alike or few "
            "can be estimated from these, so it is not anonymous."
        )

    def to_bytes(self, rows: bool = True) -> bytes:
        """The content of the project's file, which `load_project` reads from a path or a binary file object."""
        from tsc.project.file import to_bytes

        return to_bytes(self if rows else self.without_rows())

    def save(self, path: str | os.PathLike[str], rows: bool = True) -> None:
        """Write the file in one step, so that it is either complete or untouched."""
        write_atomically(path, self.to_bytes(rows), never=())


def _earlier(name: str, taken: Sequence[object]) -> str:
    """What a column of the user's is called, where a result needs its name."""
    while name in taken:
        name = f"earlier_{name}"
    return name
