"""Points, with whatever is known about them."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from tsc.core.types import Floats, Ints, Matrix

Role: TypeAlias = Literal["feature", "label", "name", "ignored"]


@dataclass(frozen=True)
class Decision:
    """Something that a reader had to decide about a file."""

    #: The argument of `read_dataset` that overrides it.
    option: str
    #: What was decided and why, as a sentence of plain text.
    text: str
    #: The values that the option can take for this file, where they are few (sheets, variables).
    choices: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """What `read_dataset` and `make_subspaces` return."""

    #: N×m, a point per row. Dense, or CSR where the file is sparse.
    X: Matrix
    #: The class of each point as 0, 1, 2, …, and −1 for an outlier. None when unknown.
    labels: Ints | None = None
    #: The true orthonormal m×d_l basis of each class, for generated data.
    bases: tuple[Floats, ...] | None = None
    name: str = "data"
    #: How the source spells class 0, 1, 2, …; None where the numbers are the names.
    class_names: tuple[str, ...] | None = None
    #: (height, width) such that `row.reshape(image_shape)` is an upright picture, where rows are images.
    image_shape: tuple[int, int] | None = None
    #: Every data row of the source in its order, left-out rows included; None for bare arrays.
    table: pd.DataFrame | None = None
    #: The role of each column of `table`.
    roles: Mapping[str, Role] = field(default_factory=dict)
    #: For each point, its position among the source's rows; None where no row was left out.
    rows: Ints | None = None
    decisions: tuple[Decision, ...] = ()

    def __repr__(self) -> str:
        known = "no labels" if self.labels is None else f"{self.labels.max() + 1} classes"
        return f"Dataset({self.name!r}, {self.X.shape[0]} points, {self.X.shape[1]} features, {known})"

    @cached_property
    def digest(self) -> str:
        """A hash of every value of X and of the labels, for use as a cache key."""
        parts = [self.X.data, self.X.indices, self.X.indptr] if sparse.issparse(self.X) else [self.X]
        if self.labels is not None:
            parts.append(self.labels)
        digest = hashlib.sha256(repr((self.X.shape, [part.dtype for part in parts])).encode())
        for part in parts:
            digest.update(np.ascontiguousarray(part).data)
        return digest.hexdigest()
