"""k-means for points of unit length."""

from typing import TypeAlias

import numpy as np
from scipy import linalg, sparse

from tsc.core.numerics.labels import renumber
from tsc.core.numerics.rows import sample_rows
from tsc.core.types import Floats, Ints

MAX_ITERATIONS = 100
#: The starts compete on a sample of this size, and only the winner runs on every point.
SAMPLE_POINTS = 5_000
#: The most centres that are moved at once.
BREATH = 3

#: Labels, centres and the variance that they explain.
Run: TypeAlias = tuple[Ints, Floats, float]


def k_means(points: Floats, n_clusters: int, n_starts: int, seed: int) -> Ints:
    """The best of one start by pivoted QR and `n_starts` by k-means++, improved by moving whole centres."""
    rng = np.random.default_rng(seed)
    # Clusters lie in nearly orthogonal directions here, so pivoting finds one point of each, however small.
    pivots = linalg.qr(points[:, :n_clusters].T, mode="r", pivoting=True, check_finite=False)[1][:n_clusters]
    sample = points[np.union1d(sample_rows(len(points), SAMPLE_POINTS, seed), pivots)]
    starts = [points[pivots]] + [sample[_spread_out(sample, n_clusters, rng)] for _ in range(n_starts)]
    best = max((_lloyd(sample, start) for start in starts), key=lambda run: run[2])
    labels, centres, _ = _breathe(sample, best, rng)
    return renumber(labels if len(sample) == len(points) else _lloyd(points, centres)[0])


def _breathe(points: Floats, best: Run, rng: np.random.Generator) -> Run:
    """Escape a local optimum by Fritzke's breathing k-means: split the loosest clusters, then drop as many of the
    least useful centres. Fewer are moved after each failure."""
    n_clusters = len(best[1])
    count = min(BREATH, n_clusters // 2, len(points) - n_clusters)
    while count:
        labels, centres, explained = best
        losses = np.bincount(labels) * (1 - (centres**2).sum(axis=1))
        if losses.sum() < 1e-3 * len(points):
            break
        loosest = centres[np.argsort(-losses)[:count]]
        jitter = rng.normal(0, 1e-3, loosest.shape).astype(np.float32)
        labels, centres, _ = _lloyd(points, np.vstack([centres, loosest + jitter]))
        for _ in range(count):
            # What the members of each centre would lose by moving to their second nearest.
            closeness = points @ centres.T - (centres**2).sum(axis=1) / 2
            labels, top = closeness.argmax(axis=1), np.partition(closeness, -2, axis=1)
            centres = np.delete(centres, np.bincount(labels, top[:, -1] - top[:, -2], len(centres)).argmin(), axis=0)
        if (trial := _lloyd(points, centres))[2] > explained + 1e-4 * losses.sum():
            best = trial
        else:
            count -= 1
    return best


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


def _lloyd(points: Floats, centres: Floats) -> Run:
    """Lloyd's iteration. A search calls this hundreds of times on small arrays,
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
