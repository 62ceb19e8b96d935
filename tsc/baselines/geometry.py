"""Lengths, spans and repeats of a set of points."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components

from tsc.core.types import Floats, Ints

#: Singular values below this share of the largest are rounding, also in data once stored as float32.
RANK_TOLERANCE = 1e-7
#: The cost of basis pursuit grows with the cube of the dimension.
MAX_SIGNAL_DIM = 100
BLOCK_ROWS = 256


def unit_rows(X: Floats) -> Floats:
    """Rows scaled to unit length. Rows of zeros stay."""
    # Dividing by the largest entry first keeps the squares from overflowing or vanishing.
    largest = np.abs(X).max(axis=1, keepdims=True)
    scaled = X / np.where(largest > 0, largest, 1)
    return scaled / np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True), 1)


def principal_axes(points: Floats) -> tuple[Floats, Floats]:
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


def distinct(points: Floats) -> Ints:
    """Which points of unit length do not repeat an earlier one, up to sign."""
    repeats = [np.tril(block > 1 - 1e-12, start).any(axis=1) for start, block in _correlations(points)]
    return np.flatnonzero(~np.concatenate(repeats))


def best_correlations(points: Floats) -> Floats:
    """max_{i≠j} |⟨x_i, x_j⟩| for each point j."""
    return np.concatenate([block.max(axis=1) for _, block in _correlations(points)])


def _correlations(points: Floats) -> Iterator[tuple[int, Floats]]:
    """|⟨x_i, x_j⟩| with a zero diagonal, as blocks of rows with the number of the first."""
    for start in range(0, len(points), BLOCK_ROWS):
        block = np.abs(points[start : start + BLOCK_ROWS] @ points.T)
        np.fill_diagonal(block[:, start:], 0)
        yield start, block
