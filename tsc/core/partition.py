"""Step 3: normalised spectral clustering."""

import numpy as np
from scipy import linalg, sparse

from tsc.core.spectrum import laplacian_spectrum
from tsc.core.types import Floats, Ints, Sparse

MAX_ITERATIONS = 100


def spectral_clustering(adjacency: Sparse, n_clusters: int, seed: int = 0) -> Ints:
    """Labels 0…L−1 for the points of a symmetric, non-negative CSR adjacency matrix."""
    return partition(laplacian_spectrum(adjacency, n_clusters).eigenvectors, n_clusters, seed)


def embed(eigenvectors: Floats, n_clusters: int) -> Floats:
    """The first L eigenvectors, with rows scaled to unit length."""
    rows = eigenvectors[:, :n_clusters].astype(np.float32)
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), np.float32(1e-20))


def partition(eigenvectors: Floats, n_clusters: int, seed: int, restarts: int = 3) -> Ints:
    """k-means on the spectral embedding: the best of one start by pivoted QR and `restarts` random ones."""
    points = embed(eigenvectors, n_clusters)
    rng = np.random.default_rng(seed)
    # Clusters lie in nearly orthogonal directions here, so pivoting finds one point of each, however small.
    starts = [linalg.qr(points.T, mode="r", pivoting=True, check_finite=False)[1][:n_clusters]]
    starts += [_spread_out(points, n_clusters, rng) for _ in range(restarts)]
    runs = [_lloyd(points, points[start]) for start in starts]
    return renumber(max(runs, key=lambda run: run[1])[0])


def renumber(labels: Ints) -> Ints:
    """The same partition, with clusters numbered 0, 1, 2, … in order of first appearance."""
    _, first, codes = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[codes]


def _spread_out(points: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Greedy k-means++ seeding for points of unit length."""
    chosen = [int(rng.integers(len(points)))]
    distance = np.maximum(1 - points @ points[chosen[0]], 0)
    for _ in range(count - 1):
        total = np.cumsum(distance, dtype=np.float64)
        trials = np.minimum(np.searchsorted(total, rng.random(5) * total[-1]), len(points) - 1)
        left = np.clip(1 - points[trials] @ points.T, 0, distance)
        best = left.sum(axis=1).argmin()
        chosen.append(int(trials[best]))
        distance = left[best]
    return np.array(chosen)


def _lloyd(points: Floats, centres: Floats) -> tuple[Ints, float]:
    """Labels, and the variance that they explain. A search calls this hundreds of times on small arrays,
    where the set-up of scikit-learn's KMeans costs more than the iterations."""
    n_points, n_clusters = len(points), len(centres)
    ones, pointers = np.ones(n_points, np.float32), np.arange(n_points + 1)
    labels = np.full(n_points, -1)
    for _ in range(MAX_ITERATIONS):
        closeness = points @ centres.T
        closeness -= (centres**2).sum(axis=1) / 2
        labels, before = closeness.argmax(axis=1), labels
        sizes = np.bincount(labels, minlength=n_clusters)
        for empty in np.flatnonzero(sizes == 0):
            stray = np.where(sizes[labels] > 1, closeness.max(axis=1), np.inf).argmin()
            sizes[labels[stray]] -= 1
            labels[stray], sizes[empty] = empty, 1
        members = sparse.csc_array((ones, labels, pointers), shape=(n_clusters, n_points))
        centres = (members @ points) / sizes[:, None].astype(np.float32)
        if np.count_nonzero(labels != before) <= n_points // 10_000:
            break
    return labels, float(sizes @ (centres**2).sum(axis=1))
