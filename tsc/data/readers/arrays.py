"""From the named arrays of an NPY, NPZ or MAT file to points."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from tsc.core.types import Matrix, Sparse
from tsc.data.readers.reading import Points, Reading, listing
from tsc.data.readers.roles import label_rank

DATA_NAMES = ("x", "fea", "data", "features", "images")


@dataclass(frozen=True)
class Variable:
    """An array of which only the header has been read."""

    shape: tuple[int, ...]
    load: Callable[[], Matrix]
    is_numeric: bool = True

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def n_axes(self) -> int:
        """Axes longer than 1, since MATLAB stores a vector as a matrix."""
        return sum(length > 1 for length in self.shape)


def array_points(reading: Reading, variables: Mapping[str, Variable], *, matlab: bool = False) -> Points:
    name = _data_name(reading, variables)
    X = as_floats(reading, variables[name].load())
    if X.ndim > 2:
        X = X.squeeze()
    if X.ndim > 3:
        raise reading.refuse(f"{name!r} has {X.ndim} axes. Save a matrix, or a stack of grey pictures.")
    # Hopkins 155 holds homogeneous coordinates: 3 × points × frames, with ones in the third plane.
    if X.ndim == 3 and len(X) == 3 and (X[2] == 1).all():
        text = f"Took each of the {X.shape[1]:,} tracks in {name!r} as a point: its x and y in every frame."
        reading.decide("variable", text, _matrices(variables))
        X = X[:2].transpose(1, 0, 2).reshape(X.shape[1], -1)

    labels = _labels(reading, variables, (X.shape[0], X.shape[-1]))
    n_labels = reading.n_labels if labels is None else len(labels)
    # MATLAB stacks pictures along the last axis.
    X = oriented(reading, X, n_labels, "columns" if matlab and X.ndim == 3 else "rows")
    points = Points(X, labels, column_major=matlab)
    if X.ndim == 3:
        return replace(points, X=X.reshape(len(X), -1), image_shape=X.shape[1:], column_major=False)
    return points


def oriented(reading: Reading, X: Matrix, n_labels: int | None, usual: str = "rows") -> Matrix:
    """X with its points along the first axis."""
    matching = [axis for axis, size in (("rows", X.shape[0]), ("columns", X.shape[-1])) if size == n_labels]
    if reading.options.points_in:
        points_in, why = reading.options.points_in, "as given"
    elif len(matching) == 1:
        points_in, why = matching[0], f"to match the {n_labels:,} labels"
    else:
        points_in, why = usual, "as is usual"
    slices = "picture along the " + ("first axis" if points_in == "rows" else "last axis")
    reading.decide("points_in", f"Took each {points_in[:-1] if X.ndim == 2 else slices} as a point, {why}.")
    if points_in == "rows":
        return X
    return X.T.tocsr() if sparse.issparse(X) else np.moveaxis(X, -1, 0)


def as_floats(reading: Reading, X: Matrix) -> Matrix:
    """Single precision where that loses nothing, else double."""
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


def _matrices(variables: Mapping[str, Variable]) -> list[str]:
    return [name for name, each in variables.items() if each.is_numeric and each.n_axes > 1 and each.size]


def _data_name(reading: Reading, variables: Mapping[str, Variable]) -> str:
    matrices = _matrices(variables)
    if not matrices:
        found = "; ".join(f"{name!r} is {_size(each)}" for name, each in list(variables.items())[:5])
        raise reading.refuse(
            f"it has no numeric matrix ({found or 'no arrays of numbers at all'}). "
            "Save one with two rows or more and two columns or more."
        )
    name = reading.options.variable
    if name is None:
        name = max(matrices, key=lambda name: (_stem(name) in DATA_NAMES, variables[name].size))
    elif name not in matrices:
        message = f"it has no matrix {name!r}. Set variable to one of {listing(matrices)}."
        raise reading.ask("variable", message, matrices)
    if len(variables) > 1:
        reading.decide("variable", f"Took the points from {name!r}, {_size(variables[name])}.", matrices)
    return name


def _labels(reading: Reading, variables: Mapping[str, Variable], lengths: tuple[int, int]) -> pd.Series | None:
    if reading.n_labels is not None or (len(variables) == 1 and not reading.options.labels):
        return None
    vectors = [name for name, each in variables.items() if each.n_axes == 1 and each.size]
    fitting = [name for name in vectors if variables[name].size in lengths]
    name = reading.options.labels
    if name is None:
        name = _likeliest_labels({name: variables[name] for name in fitting}) or False
    elif name is not False and name not in vectors:
        remedy = f"Set labels to one of {listing(vectors)}." if vectors else "Give labels in a second file."
        raise reading.ask("labels", f"it has no vector {name!r}. {remedy}", vectors)
    text = f"Took the labels from {name!r}." if name else "Took no variable as labels."
    if not name and vectors and not fitting:
        text += f" The length of {listing(vectors)} matches neither the rows nor the columns."
    reading.decide("labels", text, fitting)
    return load_vector(variables[name]) if name else None


def _likeliest_labels(vectors: Mapping[str, Variable]) -> str | None:
    ranks = {name: label_rank("label" if _stem(name) == "y" else _stem(name)) for name in vectors}
    for _, name in sorted((rank, name) for name, rank in ranks.items() if rank is not None):
        if _is_discrete(load_vector(vectors[name])):
            return name
    # A vector without a telling name may as well be weights or times.
    classes = [name for name, each in vectors.items() if each.is_numeric and _repeats(load_vector(each))]
    return classes[0] if len(classes) == 1 else None


def load_vector(variable: Variable) -> pd.Series:
    values = variable.load()
    values = np.ravel(values.toarray() if sparse.issparse(values) else values)
    if values.dtype.kind in "iuf":
        return pd.Series(values.astype(np.float64 if values.dtype.kind == "f" else np.int64))
    # Converting millions of strings in one call would hold the interpreter lock throughout.
    batches = np.array_split(values, len(values) // 100_000 + 1)
    return pd.concat([pd.Series(list(map(_text, batch)), dtype="str") for batch in batches], ignore_index=True)


def _text(value: object) -> str:
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return text.encode(errors="replace").decode()


def _is_discrete(labels: pd.Series) -> bool:
    return labels.dtype.kind != "f" or bool((labels.dropna() % 1 == 0).all())


def _repeats(labels: pd.Series) -> bool:
    return _is_discrete(labels) and labels.nunique() <= len(labels) / 2


def _stem(name: str) -> str:
    """The field's own name, without the structs that hold it."""
    return name.rpartition(".")[2].lower()


def _size(variable: Variable) -> str:
    return "×".join(map(str, variable.shape)) if variable.is_numeric and variable.shape else "not a matrix"
