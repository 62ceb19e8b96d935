"""Small operations on the rows of a dense or sparse matrix."""

import numpy as np
from scipy import sparse

from tsc.core.numerics.threads import for_slabs
from tsc.core.stage import stage
from tsc.core.types import Bools, Floats, Ints, Matrix, Sparse

#: Sparse input with at most this many entries is faster as a dense array.
DENSE_ENTRIES = 100_000_000
#: The constant coordinate of `lifted` points, as a multiple of the typical point's distance from the centre.
LIFT = 3.0


def dense(X: Matrix) -> Floats:
    return X.toarray() if sparse.issparse(X) else X


def without_duplicates(X: Sparse) -> Sparse:
    """As CSR with each entry stored once, in order. X is left as it is."""
    X = X.tocsr()
    if not X.has_canonical_format:
        X = X.copy()
        X.sum_duplicates()
    return X


def _by_row(operation: np.ufunc, values: Floats, pointers: Ints) -> Floats:
    """The stored values of each row of a CSR matrix, reduced to one. An empty row gives zero."""
    result, filled = np.zeros(len(pointers) - 1, values.dtype), np.flatnonzero(np.diff(pointers))
    result[filled] = operation.reduceat(values[: pointers[-1]], pointers[filled])
    return result


def slab_rows(X: Matrix) -> int:
    """How many rows fit into the processor's cache, with a few arrays of their size."""
    return max(1, 250_000 * X.shape[0] // max(X.size, 1))


def scale_rows(X: Matrix, divisors: Floats) -> Matrix:
    """Each row over its divisor, unless that is zero."""
    divisors = np.where(divisors > 0, divisors, 1)
    if sparse.issparse(X):
        return sparse.csr_array((X.data / np.repeat(divisors, np.diff(X.indptr)), X.indices, X.indptr), X.shape)
    return X / divisors[:, None]


def unit_rows(block: Matrix) -> Matrix:
    if sparse.issparse(block):
        block = without_duplicates(block)
        # Dividing by the largest entry first keeps the squares from overflowing or vanishing.
        block = scale_rows(block, _by_row(np.maximum, np.abs(block.data), block.indptr))
        return scale_rows(block, np.sqrt(_by_row(np.add, np.square(block.data), block.indptr)))
    return scale_rows(block, np.sqrt(np.einsum("ij,ij->i", block, block)))


@stage
def zero_rows(points: Matrix) -> Bools:
    if sparse.issparse(points):
        points = points.tocsr()
        return np.logical_not(_by_row(np.logical_or, points.data != 0, points.indptr))
    return ~points.any(axis=1)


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


@stage
def take_rows(points: Matrix, rows: Ints) -> Matrix:
    """The points of these rows. All of them in their order are not copied."""
    if np.array_equal(rows, np.arange(points.shape[0])):
        return points
    if sparse.issparse(points) or not points.flags.c_contiguous:
        return points[rows]
    taken = np.empty((len(rows), *points.shape[1:]), points.dtype)
    # In its default mode, `take` would write through a buffer.
    for_slabs(lambda part: points.take(rows[part], 0, taken[part], "wrap"), len(rows), 8 * slab_rows(points))
    return taken


def lifted(coordinates: Floats) -> Floats:
    """Points of unit length whose correlations fall as the distances between these coordinates grow."""
    return unit_rows(np.column_stack([coordinates, np.full(len(coordinates), LIFT)]))


def unlifted(points: Floats) -> Floats:
    """The coordinates that `lifted` was given."""
    return scale_rows(points[:, :-1], points[:, -1] / LIFT)
