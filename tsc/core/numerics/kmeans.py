"""k-means for many runs on small arrays."""

from typing import TypeAlias

import numpy as np
from scipy import linalg

from tsc.core.numerics.labels import renumber
from tsc.core.numerics.rows import sample_rows
from tsc.core.types import Floats, Ints

MAX_ITERATIONS = 100
#: The share of the points that may still move when a start is judged, and in the end.
ROUGH, FINE = 2e-3, 1e-4
#: The starts compete on a sample of this many points per cluster, within these limits. The winner runs on all.
PER_CLUSTER, SAMPLE_POINTS = 150, (1_500, 5_000)
#: Up to this many clusters, the search ends when two starts agree.
FEW_CLUSTERS = 3
#: The most centres that are moved at once.
BREATH = 3

#: Labels, centres and the variance that they explain.
Run: TypeAlias = tuple[Ints, Floats, float]


def k_means(points: Floats, n_clusters: int, n_starts: int, seed: int) -> Ints:
    """For points of unit length: the best start of pivoted QR and `n_starts` of k-means++, with centres moved."""
    rng = np.random.default_rng(seed)
    pivots = _pivots(points, n_clusters)
    sample = points[
        np.union1d(sample_rows(len(points), int(np.clip(PER_CLUSTER * n_clusters, *SAMPLE_POINTS)), seed), pivots)
    ]
    best = _lloyd(sample, points[pivots])
    for _ in range(n_starts):
        other = _lloyd(sample, sample[_spread_out(sample, n_clusters, rng)])
        if n_clusters <= FEW_CLUSTERS and abs(other[2] - best[2]) < 1e-4 * len(sample):
            break
        best = max(best, other, key=lambda run: run[2])
    else:
        best = _breathe(sample, best, rng)
    return renumber(_lloyd(points, best[1], FINE)[0])


def from_pivots(points: Floats, n_clusters: int) -> Ints:
    """One run, which needs no seed, for the rows of eigenvectors."""
    return renumber(_lloyd(points, points[_pivots(points, n_clusters)])[0])


def from_spread_starts(points: Floats, n_clusters: int, n_starts: int) -> Ints:
    """The best run from k-means++, for points of any length. The starts are always the same."""
    rng, points = np.random.default_rng(0), points.astype(np.float32)
    runs = (_lloyd(points, points[_spread_out(points, n_clusters, rng)]) for _ in range(n_starts))
    return renumber(max(runs, key=lambda run: run[2])[0])


def _pivots(points: Floats, count: int) -> Ints:
    """Among eigenvectors clusters are nearly orthogonal, so this finds a point of each, however small."""
    return linalg.qr(points[:, :count].T, mode="r", pivoting=True, check_finite=False)[1][:count]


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
    """Greedy k-means++ seeding."""
    chosen = [int(rng.integers(len(points)))]
    halves = np.einsum("ij,ij->i", points, points) / 2
    distance = np.maximum(halves + halves[chosen[0]] - np.einsum("ij,j->i", points, points[chosen[0]]), 0)
    for _ in range(count - 1):
        total = np.cumsum(distance, dtype=np.float64)
        trials = np.minimum(np.searchsorted(total, rng.random(5) * total[-1]), len(points) - 1)
        left = np.clip(halves + halves[trials, None] - points[trials] @ points.T, 0, distance)
        best = left.sum(axis=1).argmin()
        chosen.append(int(trials[best]))
        distance = left[best]
    return np.array(chosen)


def _lloyd(points: Floats, centres: Floats, patience: float = ROUGH) -> Run:
    """Lloyd's iteration, until no more than this share of the points move.

    A search calls this hundreds of times on small arrays, where the set-up of scikit-learn's KMeans costs more than
    the iterations.
    """
    n_points, n_clusters = len(points), len(centres)
    one_hot = np.eye(n_clusters + 1, n_clusters, dtype=np.float32)
    labels, sums = np.full(n_points, n_clusters), np.zeros(centres.shape)
    for _ in range(MAX_ITERATIONS):
        closeness = points @ centres.T
        closeness -= np.einsum("ij,ij->i", centres, centres) / 2
        labels, before = closeness.argmax(axis=1), labels
        sizes = np.bincount(labels, minlength=n_clusters)
        for empty in () if sizes.all() else np.flatnonzero(sizes == 0):
            stray = np.where(sizes[labels] > 1, closeness.max(axis=1), np.inf).argmin()
            sizes[labels[stray]] -= 1
            labels[stray], sizes[empty] = empty, 1
        # After the first steps few points move, and only those change the sums.
        moved = np.flatnonzero(labels != before)
        sums += (one_hot.take(labels[moved], 0) - one_hot.take(before[moved], 0)).T @ points.take(moved, 0)
        centres = (sums / sizes[:, None]).astype(np.float32)
        if len(moved) <= patience * n_points:
            break
    return labels, centres, float(sizes @ (centres**2).sum(axis=1))
