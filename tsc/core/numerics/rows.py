"""Small operations on the rows of a dense or sparse matrix."""

import numpy as np
from scipy import sparse

from tsc.core.stage import stage
from tsc.core.types import Bools, Floats, Ints, Matrix

#: Sparse input with at most this many entries is faster as a dense array.
DENSE_ENTRIES = 100_000_000


def dense(X: Matrix) -> Floats:
    return X.toarray() if sparse.issparse(X) else X


def scale_rows(X: Matrix, divisors: Floats) -> Matrix:
    """Each row over its divisor, unless that is zero."""
    divisors = np.where(divisors > 0, divisors, 1)
    if sparse.issparse(X):
        return sparse.csr_array((X.data / np.repeat(divisors, np.diff(X.indptr)), X.indices, X.indptr), X.shape)
    return X / divisors[:, None]


def unit_rows(block: Matrix) -> Matrix:
    if sparse.issparse(block):
        # Dividing by the largest entry first keeps the squares from overflowing or vanishing.
        block = scale_rows(block, abs(block).max(axis=1).toarray())
        return scale_rows(block, np.sqrt(block.multiply(block).sum(axis=1)))
    return scale_rows(block, np.sqrt(np.einsum("ij,ij->i", block, block)))


@stage
def zero_rows(points: Matrix) -> Bools:
    return np.asarray(abs(points).sum(axis=1) == 0) if sparse.issparse(points) else ~points.any(axis=1)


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
    return points if np.array_equal(rows, np.arange(points.shape[0])) else points[rows]
