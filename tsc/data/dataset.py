"""Points, with whatever is known about them."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from tsc.core.numerics.rows import dense
from tsc.core.truth import UNLABELLED
from tsc.core.types import Floats, InputError, Ints, Matrix

if TYPE_CHECKING:
    from tsc.data.schema.table import Schema

Role: TypeAlias = Literal["feature", "label", "name", "text", "ignored"]
ROLES: tuple[Role, ...] = get_args(Role)

#: Stands for the class of a point without a label.
BLANK = "(no label)"
#: A table with more categories than this, over all its columns, has a sparse matrix.
MOST_DENSE_LEVELS = 256
#: The type of a column of text. pandas' own choice depends on its version, and "str" turns gaps into "nan" before 3.0.
#: Arrow runs the regular expressions, and pandas 2 anchors only the outer sides of a bare `a|b`: write `(?:a|b)`.
STRINGS = pd.StringDtype("pyarrow")


@dataclass(frozen=True)
class Decision:
    """Something that a reader had to decide about a file."""

    #: The argument of `read_dataset` that overrides it.
    option: str
    #: What was decided and why, as a sentence of plain text.
    text: str
    #: The values that the option can take for this file, where they are few (sheets, variables).
    choices: tuple[str, ...] = ()
    #: A warning is a guess that removed or made up numbers or rows. Routine decisions are shown only on request.
    level: Literal["routine", "notice", "warning"] = "notice"
    #: A value of the option that may suit the file better.
    suggestion: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Points, with whatever is known about them. `read_dataset` and `make_subspaces` return one.

    Attributes
    ----------
    X : array or CSR array of shape (n_points, n_features)
        A point per row. It is sparse where the file is. Of a table it has the numbers, ranks and yes/no, and only those
        categories that were asked for or that make up most of the table.
    frame : DataFrame
        All that is clustered, ready for `TSC.fit`: a row per point, and a table's features with their types. Gaps are
        filled as in `X`, except in categories.
    encoded : Dataset
        The same dataset with every category in `X`, as the command and the dashboard cluster it.
    schema : Schema or None
        For a file's table, each column's `type`, `role`, `reason`, `unit`, `levels`, `missing_codes` and `fill`, as in
        `data.schema["age"].type`.
    labels : array of int of shape (n_points,) or None
        The true class of each point as 0, 1, 2, …, and −1 for an outlier. None when unknown. A point whose label is
        blank has −2³¹, which `clustering_error` does not score.
    bases : tuple of arrays or None
        For generated data, the true orthonormal basis of each class, with a row per feature.
    name : str
        The name of the file or the example.
    class_names : tuple of str or None
        How the source spells class 0, 1, 2, …. None where the numbers are the names.
    feature_names : tuple of str or None
        A name for each column of `X`, where the source has them. A category's is "column=value".
    units : mapping of str to str
        The units of those features for which the source states one.
    labels_from : str or None
        The column, variable or file that the labels came from.
    labels_guessed : bool
        Whether the reader only guessed that this column holds classes, so that it may be no truth to score against.
    table : DataFrame or None
        Every data row of the source in its order, including those that were left out. Beside a matrix, as in H5AD, it
        holds the annotations alone. None for bare arrays.
    roles : mapping of str to str
        The role of each column of `table`: "feature", "label", "name", "text" or "ignored".
    positions : array of int of shape (n_points,)
        Each point's position among the source's rows, counting from 0.
    n_left_out : int
        How many of the source's rows are not in `X`.
    decisions : tuple
        What the reader decided. Each has a sentence as `text`, and as `option` the argument that overrides it.
    warnings : tuple of str
        The decisions by which the reader removed or made up numbers or rows.
    image_shape : (int, int) or None
        Height and width, where the rows are pictures. `image(row)` lays a row out as one.
    model : str or None
        The name or folder of the pretrained model, where the reader ran one.
    original : Dataset or None
        The source's own values, where `X` differs from them: with NaN for gaps that were filled, without added noise,
        and as word counts or pixels where `X` holds a model's vectors.
    described : Dataset
        The same dataset with those values as its `X`. Clusters are described by it.
    added_noise : float
        The σ of the noise that `add_noise` put on `X`, or 0.

    Examples
    --------
    >>> from tsc.datasets import wines
    >>> data = wines()
    >>> data
    Dataset('Wines (a table)', 178 points, 13 features, 3 classes)
    >>> data.class_names[data.labels[0]]
    'cultivar 1'
    """

    X: Matrix
    labels: Ints | None = None
    bases: tuple[Floats, ...] | None = None
    name: str = "data"
    class_names: tuple[str, ...] | None = None
    image_shape: tuple[int, int] | None = None
    table: pd.DataFrame | None = None
    roles: Mapping[str, Role] = field(default_factory=dict)
    #: `positions`, or None where no row was left out.
    rows: Ints | None = None
    decisions: tuple[Decision, ...] = ()
    #: "F" where a picture's pixels run down its columns, as in MATLAB.
    image_order: Literal["C", "F"] = "C"
    n_left_out: int = 0
    feature_names: tuple[str, ...] | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    labels_from: str | None = None
    #: N×height×width×3, small upright copies in colour, where the source is picture files or colour arrays.
    thumbnails: NDArray[np.uint8] | None = None
    original: "Dataset | None" = None
    model: str | None = None
    #: The columns of the table that come from a second file or from other arrays, so that `roles` cannot name them.
    joined_columns: tuple[str, ...] = ()
    added_noise: float = 0.0
    schema: "Schema | None" = None
    labels_guessed: bool = False
    #: What `row_keys` hashes, where that is not the table's features.
    key_columns: pd.DataFrame | None = None
    #: The columns of X that `read_dataset` gives, where those are not all. What it gives has this dataset as `whole`.
    plain_columns: Ints | None = None
    whole: "Dataset | None" = None

    def __repr__(self) -> str:
        known = "no labels" if self.labels is None else f"{self.labels.max() + 1} classes"
        return f"Dataset({self.name!r}, {self.X.shape[0]} points, {self.X.shape[1]} features, {known})"

    @property
    def positions(self) -> Ints:
        """Each point's position among the source's rows, counting from 0."""
        return np.arange(self.X.shape[0]) if self.rows is None else self.rows

    @property
    def n_unlabelled(self) -> int:
        """How many points have a blank where the others have a label."""
        return 0 if self.labels is None else int(np.sum(self.labels == UNLABELLED))

    @property
    def described(self) -> "Dataset":
        """The same points in the terms that their owner knows."""
        if (own := self.original) is None:
            return self
        values = {name: getattr(own, name) for name in ("X", "image_shape", "feature_names", "units")}
        return replace(self, **values, original=None, model=None, added_noise=0.0)

    @property
    def plain(self) -> "Dataset":
        """The inverse of `encoded`."""
        if (columns := self.plain_columns) is None:
            return self

        def narrowed(data: Dataset) -> Dataset:
            X = data.X[:, columns]
            # Only many categories make a table's matrix sparse.
            X = X if sparse.issparse(X) and len(columns) > MOST_DENSE_LEVELS else np.ascontiguousarray(dense(X))
            return replace(data, X=X, feature_names=tuple(data.column_names(columns)))

        original = self.original
        if original is not None and original.feature_names == self.feature_names:
            original = narrowed(original)
        return replace(narrowed(self), original=original, plain_columns=None, whole=self)

    @property
    def encoded(self) -> "Dataset":
        return self if self.whole is None or self.added_noise else self.whole

    @property
    def has_categories(self) -> bool:
        return self.schema is not None and bool(self.schema.categories)

    @property
    def frame(self) -> pd.DataFrame:
        data = self.encoded
        if data.schema is not None and data.schema.spans and not data.added_noise:
            return data.schema.to_frame(data.X)
        names = data.column_names(range(data.X.shape[1]))
        if sparse.issparse(data.X):
            return pd.DataFrame.sparse.from_spmatrix(data.X, columns=names)
        return pd.DataFrame(data.X, columns=names)

    @property
    def embeddable(self) -> Literal["texts", "photos"] | None:
        """What a pretrained model could take of these points."""
        return "photos" if self.thumbnails is not None else "texts" if "text" in self.roles.values() else None

    @property
    def has_pictures(self) -> bool:
        return self.thumbnails is not None or self.image_shape is not None

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the reader removed or made up by a guess."""
        return tuple(decision.text for decision in self.decisions if decision.level == "warning")

    def class_name(self, label: int) -> str:
        if label < 0:
            return BLANK if label == UNLABELLED else "outlier"
        return self.class_names[label] if self.class_names else str(label)

    def column_names(self, columns: Iterable[int]) -> list[str]:
        """The names of these columns of X, or x1, x2, … where the source has none."""
        return [self.feature_names[at] if self.feature_names else f"x{at + 1}" for at in columns]

    def image(self, vector: Matrix) -> Floats:
        """A row of X, or any other vector of that length such as a basis vector, as an upright picture."""
        if self.image_shape is None:
            raise InputError(f"The points of {self.name} are not pictures. Read it with an image_shape.")
        values = np.asarray(dense(vector))
        return values.reshape(self.image_shape, order=self.image_order)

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


def bare(data: Dataset) -> Dataset:
    """X with what is known about its columns, and nothing about its rows, to be kept as an `original`."""
    columns = {name: getattr(data, name) for name in ("image_shape", "image_order", "feature_names", "units")}
    return Dataset(data.X, **columns)
