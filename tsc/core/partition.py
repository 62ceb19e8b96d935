"""Step 3: normalised spectral clustering."""

import numpy as np
from scipy import linalg, sparse

from tsc.core.prepare import sample_rows, unit_rows
from tsc.core.spectrum import Spectrum, laplacian_spectrum
from tsc.core.types import Floats, Ints, Sparse

MAX_ITERATIONS = 100
#: Random starts of k-means where the gap is clear, and where it is not.
FEW_STARTS, MANY_STARTS = 3, 8
#: The starts compete on a sample of this size, and only the winner runs on every point.
SAMPLE_POINTS = 5_000
#: Eigenvectors fade out at about this multiple of λ_L.
FADE = 4
#: An eigenvector with less weight than this is left out.
FAINT = 0.05


def spectral_clustering(adjacency: Sparse, n_clusters: int, seed: int = 0) -> Ints:
    """Labels 0…L−1 for the points of a symmetric, non-negative CSR adjacency matrix."""
    return partition(laplacian_spectrum(adjacency, n_clusters), n_clusters, "plain", seed)


def diffusion_weights(eigenvalues: Floats, n_clusters: int) -> Floats:
    """exp(−(λ / 4λ_L)²) for up to 3L eigenvalues. After a clear gap these vanish, and only L are left."""
    weights = np.exp(-((eigenvalues[: 3 * n_clusters] / (FADE * eigenvalues[n_clusters - 1] + 1e-12)) ** 2))
    return weights[weights > FAINT]


def embed(spectrum: Spectrum, n_clusters: int, embedding: str) -> Floats:
    """The points' coordinates in the first eigenvectors, with rows scaled to unit length.

    "plain" takes L eigenvectors, as published. "diffusion" lets later ones fade out instead: where the gap is
    unclear, the first L are partly spent on small stray groups, and a whole class would otherwise be lost.
    """
    weights: Floats = np.ones(n_clusters)
    if embedding == "diffusion" and spectrum.n_pieces < n_clusters:
        weights = diffusion_weights(spectrum.eigenvalues, n_clusters)
    return unit_rows(np.multiply(spectrum.eigenvectors[:, : len(weights)], weights, dtype=np.float32))


def partition(spectrum: Spectrum, n_clusters: int, embedding: str, seed: int) -> Ints:
    """k-means on the spectral embedding: the best of one start by pivoted QR and a few random ones."""
    if n_clusters == spectrum.n_pieces:
        return renumber(spectrum.pieces)
    points = embed(spectrum, n_clusters, embedding)
    rng = np.random.default_rng(seed)
    # Clusters lie in nearly orthogonal directions here, so pivoting finds one point of each, however small.
    pivots = linalg.qr(points[:, :n_clusters].T, mode="r", pivoting=True, check_finite=False)[1][:n_clusters]
    sample = points[np.union1d(sample_rows(len(points), SAMPLE_POINTS, seed), pivots)]
    n_starts = MANY_STARTS if points.shape[1] > n_clusters else FEW_STARTS
    starts = [points[pivots]] + [sample[_spread_out(sample, n_clusters, rng)] for _ in range(n_starts)]
    labels, centres, _ = max((_lloyd(sample, start) for start in starts), key=lambda run: run[2])
    return renumber(labels if len(sample) == len(points) else _lloyd(points, centres)[0])


def renumber(labels: Ints) -> Ints:
    """The same partition, with clusters numbered 0, 1, 2, … in order of first appearance."""
    _, first, codes = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[codes]


def _spread_out(points: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Greedy k-means++ seeding for points of unit length."""
    chosen = [int(rng.integers(len(points)))]
    distance = np.maximum(1 - np.einsum("ij,j->i", points, points[chosen[0]]), 0)
    for _ in range(count - 1):
        total = np.cumsum(distance, dtype=np.float64)
        trials = np.minimum(np.searchsorted(total, rng.random(5) * total[-1]), len(points) - 1)
        left = np.clip(1 - points[trials] @ points.T, 0, distance)
        best = left.sum(axis=1).argmin()
        chosen.append(int(trials[best]))
        distance = left[best]
    return np.array(chosen)


def _lloyd(points: Floats, centres: Floats) -> tuple[Ints, Floats, float]:
    """Labels, centres and the variance that they explain. A search calls this hundreds of times on small arrays,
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
    return labels, centres, float(sizes @ (centres**2).sum(axis=1))
