"""Names that a user gives to clusters. A name belongs to points, so it outlasts any one clustering of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tsc.analysis.inspection import evenly
from tsc.core.types import OUTLIER, Ints

#: A name is tied to this many of its cluster's points.
N_ANCHORS = 100
LONGEST = 60


@dataclass(frozen=True)
class Name:
    text: str
    #: Rows of the source, counting from 1.
    rows: tuple[int, ...]


def given_names(names: Sequence[Name], rows: Ints, labels: Ints) -> list[str]:
    """For each cluster its name, or "". `rows` has the row of each point. Clusters that have merged get both."""
    homes = [home(name, rows, labels) for name in names]
    return [
        " + ".join(dict.fromkeys(name.text for name, at in zip(names, homes, strict=True) if at == cluster))
        for cluster in range(labels.max() + 1)
    ]


def shown_names(given: Sequence[str]) -> list[str]:
    return [name or f"Cluster {cluster}" for cluster, name in enumerate(given)]


def renamed(names: Sequence[Name], rows: Ints, labels: Ints, cluster: int, text: str) -> tuple[Name, ...]:
    """The names with this one for `cluster`, in place of any that it had. An empty text leaves it without."""
    others = tuple(name for name in names if home(name, rows, labels) != cluster)
    text = " ".join(text.split())[:LONGEST]
    return (*others, anchored(text, rows[labels == cluster])) if text else others


def anchored(text: str, rows: Ints) -> Name:
    return Name(text, tuple(evenly(rows, N_ANCHORS).tolist()))


def home(name: Name, rows: Ints, labels: Ints) -> int:
    """The cluster that holds most of a name's points."""
    found = labels[np.isin(rows, name.rows) & (labels != OUTLIER)]
    return int(np.bincount(found).argmax()) if len(found) else OUTLIER
