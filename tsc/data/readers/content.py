"""What a file holds, as `formats` hands it to `inference`: rows, a table, arrays or an annotated matrix."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from scipy import sparse

from tsc.core.types import Ints, Matrix, Sparse
from tsc.data.readers.reading import Reading

#: Gives the cells of the named columns as they were written. It may leave out those that have no other spelling.
Written: TypeAlias = Callable[[Sequence[str]], Mapping[str, pd.Series]]
COMMENT_MARKS = ("#", "%", "//", "!", "```")


@dataclass(frozen=True)
class Rows:
    """The cells of a text file or a sheet, as text, with any titles and comments still among them."""

    #: Row after row in one Arrow array, so that the cost depends on the number of cells and not on the shape.
    cells: pa.Array
    #: The number of cells in each row, at least one.
    lengths: Ints
    #: The line on which each row starts.
    lines: Ints
    #: Empty for a sheet, whose rows end where they like.
    delimiter: str = ""
    #: Whether the format makes every row a name followed by numbers.
    are_named_vectors: bool = False
    #: Set where these are only the first rows of a long file.
    rest: "Rest | None" = None

    def whole(self) -> "Rows":
        return self.rest.all_rows() if self.rest else self


@dataclass(frozen=True)
class Rest:
    """Two ways to go on after the first rows of a text file."""

    all_rows: Callable[[], Rows]
    #: Given a line, which columns are text and the decimal mark: the rows from that line on, as typed columns. It is
    #: several times faster, and gives None unless each row takes one line and has the same kinds of cell.
    #: A last argument, unless it is empty, has the positions of the only columns to give.
    typed: Callable[[int, Sequence[bool], str, Sequence[int]], pd.DataFrame | None]


@dataclass(frozen=True)
class Table:
    """Columns with unique names. Those that hold nothing but numbers have a numeric type, and lists have Arrow's."""

    frame: pd.DataFrame
    #: The columns that the format marks as naming the rows.
    index: Sequence[str] = ()
    #: The column that the format marks as the classes.
    labels: str | None = None
    #: The column of texts, in a format that holds nothing else.
    text: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    #: Numeric columns that the layout marks as describing the points.
    annotations: Sequence[str] = ()
    #: The rest is for tables that were text: the line of each row, the decimal mark, and the cells as written.
    lines: Ints | None = None
    decimal: str = "."
    written: Written | None = None


@dataclass(frozen=True)
class Variable:
    """An array of which only the header has been read."""

    shape: tuple[int, ...]
    load: Callable[[], Matrix]
    is_numeric: bool = True

    @classmethod
    def of(cls, array: Matrix) -> "Variable":
        return cls(array.shape, lambda: array, array.dtype.kind in "biufc")

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def n_axes(self) -> int:
        """Axes longer than 1, since MATLAB stores a vector as a matrix."""
        return sum(length > 1 for length in self.shape)


@dataclass(frozen=True)
class Arrays:
    """Arrays by name. The members of a MATLAB cell array are `name{1}`, `name{2}`, …"""

    variables: Mapping[str, Variable]
    #: Whether they follow MATLAB's conventions.
    matlab: bool = False
    #: Where the format's users keep their points.
    points_in: str = "rows"


@dataclass(frozen=True)
class Photos:
    """Pictures in colour, beside their grey pixels."""

    THUMBNAIL_SIDE: ClassVar[int] = 64

    shape: tuple[int, int]
    thumbnails: NDArray[np.uint8]
    #: Decodes them again one by one, upright and in RGB, at no less than this many pixels a side where they have them.
    in_colour: Callable[[int], Iterator[Any]]


@dataclass(frozen=True)
class Annotated:
    """A matrix with a point per row, and a table about the points that holds no feature."""

    X: Matrix
    table: Table
    feature_names: Sequence[str] | None = None
    #: Where the file has the points.
    points_in: str = "rows"
    photos: Photos | None = None


Content: TypeAlias = Rows | Table | Arrays | Annotated


def is_list(kind: pa.DataType) -> bool:
    return pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind)


def as_written(frame: pd.DataFrame, written: Written | None, names: Iterable[str]) -> pd.DataFrame:
    """The frame with each of these columns as text, if numbers would lose its spelling: +44, 1.10, 12%, NA."""
    typed = [name for name in names if frame[name].dtype.kind in "iuf"]
    if written is None or not typed:
        return frame
    columns = {name: _faithful(frame[name], cells) for name, cells in written(typed).items()}
    return pd.concat([frame.drop(columns=list(columns)), pd.DataFrame(columns)], axis=1)[frame.columns]


def _faithful(numbers: pd.Series, cells: pd.Series) -> pd.Series:
    """The numbers where an export would spell them as the cells do, and otherwise the cells."""
    cells = cells.mask(cells.isin([""]))
    if not numbers.isna().equals(cells.isna()):
        return cells
    firsts = cells.dropna().drop_duplicates()
    values = numbers.iloc[firsts.index]
    if firsts.str.fullmatch("(?:0|-?[1-9][0-9]{0,14})").all():
        return numbers.astype("Int64") if numbers.dtype.kind == "f" else numbers
    return numbers if all(str(value) == cell for value, cell in zip(values.tolist(), firsts, strict=True)) else cells


def as_floats(reading: Reading, X: Matrix) -> Matrix:
    """Single precision where that loses nothing, else double. Sparse matrices become CSR."""
    if X.dtype.kind not in "biuf":
        kind = "complex numbers" if X.dtype.kind == "c" else f"values of type {X.dtype}"
        raise reading.refuse(f"it holds {kind}. Save the points as real numbers.")
    dtype = np.float32 if np.can_cast(X.dtype, np.float32) else np.float64
    if sparse.issparse(X):
        # Rows and columns cost memory even where they are empty.
        reading.check_values(max(X.nnz, *X.shape))
        X = sparse.csr_array(X, dtype=dtype)
        X.sum_duplicates()
    return X.astype(dtype, copy=False)


def checked_sparse(matrix: Sparse) -> Sparse:
    """SciPy's compiled code trusts the indices, so a damaged file could crash it."""
    if hasattr(matrix, "indptr"):
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():  # The full check passes over matrices with no entries.
            raise ValueError("the indices of a sparse matrix are out of order")
    if matrix.ndim != 2:
        raise ValueError("a sparse array is not a matrix")
    return matrix
