"""Lengths, spans and repeats of a set of points."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from tsc.core.numerics.rows import unit_rows
from tsc.core.numerics.threads import slabs
from tsc.core.types import Floats, Ints

#: Singular values below this share of the largest are rounding, also in data once stored as float32.
RANK_TOLERANCE = 1e-7
#: The cost of basis pursuit grows with the cube of the dimension.
MAX_SIGNAL_DIM = 100
BLOCK_ROWS = 256


def linear_points(X: Floats) -> Floats:
    """Rows of unit length, whatever their size. Rows of zeros stay."""
    # Dividing by the largest entry first keeps the squares from overflowing or vanishing.
    largest = np.abs(X).max(axis=1, keepdims=True)
    return unit_rows(X / np.where(largest > 0, largest, 1))


def affine_points(X: Floats, centre: bool) -> Floats:
    """Rows scaled by one factor to a mean square length of 1, with a last coordinate of 1.

    Scaling each point by its own length would bend an affine subspace.
    """
    X = X / np.abs(X).max()
    if centre:
        X = X - X.mean(axis=0)
    return np.column_stack([X / (np.sqrt(np.sum(X**2) / len(X)) or 1), np.ones(len(X))])


def skinny_svd(points: Floats) -> tuple[Floats, Floats]:
    """V (N×r) and s (r) of the SVD points = V·diag(s)·Uᵀ, cut at the numerical rank r."""
    vectors, values, _ = np.linalg.svd(points, full_matrices=False)
    rank = np.count_nonzero(values > RANK_TOLERANCE * values[0])
    return vectors[:, :rank], values[:rank]


def signal_dim(vectors: Floats, values: Floats, n_clusters: int, ambient_dim: int) -> int:
    """How many of the principal axes to take for signal rather than noise."""
    n_points, rank = vectors.shape
    # Noise would fill the space, and would spoil the diagonal blocks of V Vᵀ that independent subspaces give.
    if 2 * rank < min(n_points, ambient_dim):
        return rank
    pieces = connected_components(np.abs(vectors @ vectors.T) > 1e-6, directed=False)[1]
    if np.count_nonzero(np.bincount(pieces) > 1) == n_clusters > 1:
        return rank
    strong = np.count_nonzero(values**2 > np.mean(values**2))
    wanted = max(4 * n_clusters, min(3 * strong // 2, n_points // 4))
    return int(min(wanted, n_points // 2, rank, MAX_SIGNAL_DIM))


def first_copies(points: Floats) -> Ints:
    """Which points do not repeat an earlier one, up to scale and sign.

    A point that could use its own copy would use nothing else, and the graph would fall into pairs.
    """
    points = unit_rows(points)
    repeats = [
        np.tril(np.abs(points[rows] @ points[: rows.stop].T) > 1 - 1e-12, rows.start - 1).any(axis=1)
        for rows in slabs(len(points), BLOCK_ROWS)
    ]
    return np.flatnonzero(~np.concatenate(repeats))
