"""From the user's matrix to points of unit length."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from sklearn.preprocessing import normalize

from tsc.core.parallel import for_slabs, slabs
from tsc.core.types import Bools, Floats, InputError, Ints, Matrix

#: Sparse input with at most this many entries is faster as a dense array.
DENSE_ENTRIES = 100_000_000
#: Up to this many points are kept in float64, so that small results match a textbook implementation.
PRECISE_POINTS = 4_000


@dataclass(frozen=True)
class Scaling:
    """What is done to the columns before rows are scaled to unit length."""

    mean: Floats | None = None
    spread: Floats | float = 1.0
    #: The value of the extra coordinate that makes affine subspaces linear.
    lift: float | None = None

    def unit_points(self, X: Matrix) -> Matrix:
        """Rows of length 1. A row of zeros stays as it is."""
        if sparse.issparse(X) and self.mean is None and math.prod(X.shape) > DENSE_ENTRIES:
            return normalize(normalize(sparse.csr_array(X, dtype=float), "max")).astype(np.float32)
        dtype = np.float64 if X.shape[0] <= PRECISE_POINTS else np.float32
        points = np.empty((X.shape[0], X.shape[1] + (self.lift is not None)), dtype)

        def fill(rows: slice) -> None:
            block = dense(X[rows]).astype(np.result_type(X.dtype, dtype))
            if self.mean is not None:
                block = (block - self.mean) / self.spread
            if self.lift is not None:
                block = np.column_stack([block, np.full(len(block), self.lift)])
            squares = np.einsum("ij,ij->i", block, block)
            if not 1e-30 < squares.min() <= squares.max() < 1e30:
                # Dividing by the largest entry first keeps the squares from overflowing or vanishing.
                largest = np.abs(block).max(axis=1, keepdims=True)
                block /= np.where(largest > 0, largest, 1)
                squares = np.maximum(np.einsum("ij,ij->i", block, block), 1)
            np.divide(block, np.sqrt(squares)[:, None], out=points[rows])

        for_slabs(fill, len(points), max(1, 250_000 // X.shape[1]))
        return points


def fit_scaling(X: Matrix, columns: str | None, affine: bool) -> Scaling:
    if columns is None and not affine:
        return Scaling()
    if sparse.issparse(X) and math.prod(X.shape) > DENSE_ENTRIES:
        raise InputError(
            "Centring would turn this sparse matrix into a dense one too large to hold. "
            "Switch off the affine and column options."
        )
    X = dense(X)
    size = np.maximum(np.abs(X.min(axis=0).astype(float)), X.max(axis=0))
    size[size == 0] = 1
    mean = X.mean(axis=0, dtype=np.float64)
    squares = sum((((X[rows] - mean) / size) ** 2).sum(axis=0) for rows in slabs(len(X)))
    relative = np.sqrt(squares / len(X))
    # In a constant column only rounding is left, which standardising must not blow up.
    deviation = np.where(relative > 1e-12, relative * size, 0)
    spread = np.where(deviation > 0, deviation, np.inf) if columns == "standardise" else 1.0
    # A lift as long as the typical point weighs position and direction alike.
    return Scaling(mean, spread, (math.hypot(*deviation / spread) or 1.0) if affine else None)


def check_finite(X: Matrix) -> None:
    values = X.data if sparse.issparse(X) else X
    if not values.size or (np.isfinite(values.min()) and np.isfinite(values.max())):
        return
    bad = sparse.csr_array((~np.isfinite(values), X.indices, X.indptr)) if sparse.issparse(X) else None
    rows, columns = (~np.isfinite(X) if bad is None else bad).nonzero()
    kind = "NaN (missing)" if np.isnan(X[rows[0], columns[0]]) else "infinity"
    raise InputError(
        f"The data holds {kind} in row {rows[0] + 1}, column {columns[0] + 1}; {len(rows)} of its values "
        "are not finite. Fill them in (the method's authors use 0) or leave those rows out."
    )


def dense(X: Matrix) -> Floats:
    return X.toarray() if sparse.issparse(X) else X


def unit_rows(block: Floats) -> Floats:
    lengths = np.sqrt(np.einsum("ij,ij->i", block, block))
    return block / np.where(lengths > 0, lengths, 1)[:, None]


def zero_rows(points: Matrix) -> Bools:
    return np.asarray(abs(points).sum(axis=1) == 0) if sparse.issparse(points) else ~points.any(axis=1)


def first_copies(X: Matrix) -> Ints:
    """For each row, the index of the first row that equals it, found by a 64-bit hash.

    A row that recurs far more often than the others is a cluster in itself, as on a line without noise, and
    each of its copies stands for itself.
    """
    factors = np.random.default_rng(0).integers(0, 2**64, X.shape[1], dtype=np.uint64) | np.uint64(1)
    hashes = np.empty(X.shape[0], np.uint64)

    def mixed(values: Floats) -> Ints:
        # Round numbers end in zero bits; folding the top half down lets those bits tell values apart.
        bits = np.add(values, 0, dtype=np.float64).view(np.uint64)
        bits ^= bits >> np.uint64(29)
        bits *= np.uint64(0x9E3779B97F4A7C15)
        return bits ^ (bits >> np.uint64(32))

    def fill(rows: slice) -> None:
        block = X[rows]
        if sparse.issparse(block):
            hashes[rows] = sparse.csr_array((mixed(block.data), block.indices, block.indptr), block.shape) @ factors
        else:
            hashes[rows] = np.einsum("ij,j->i", mixed(block), factors)

    for_slabs(fill, len(hashes), 4096 if sparse.issparse(X) else max(1, 250_000 // X.shape[1]))
    _, first, group, copies = np.unique(hashes, return_index=True, return_inverse=True, return_counts=True)
    return np.where(copies[group] < 4 * np.median(copies), first[group], np.arange(len(hashes)))


def sample_rows(n_rows: int, size: int, seed: int = 0) -> Ints:
    """At most `size` random row indices, ascending."""
    if n_rows <= size:
        return np.arange(n_rows)
    return np.sort(np.random.default_rng(seed).choice(n_rows, size, replace=False))


def stratified_sample(labels: Ints, size: int, seed: int = 0) -> Ints:
    """About `size` row indices, ascending: each label in proportion, but a rare one with a fair share."""
    if len(labels) <= size:
        return np.arange(len(labels))
    _, codes, counts = np.unique(labels, return_inverse=True, return_counts=True)
    quota = np.maximum(counts * size // len(labels), max(1, size // (2 * len(counts))))
    shuffled = np.random.default_rng(seed).permutation(len(labels))
    grouped = shuffled[np.argsort(codes[shuffled], kind="stable")]
    rank = np.arange(len(labels)) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.sort(grouped[rank < np.repeat(quota, counts)])
