"""Numbering, matching and averaging the clusters of partitions."""

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from tsc.core.types import OUTLIER, Floats, Ints


def renumber(labels: Ints) -> Ints:
    """The same partition, with clusters numbered 0, 1, 2, … in order of first appearance."""
    _, first, codes = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[codes]


def contingency(first: Ints, second: Ints) -> Ints:
    """How many points each cluster of the first partition shares with each of the second. Neither has outliers."""
    height, width = int(first.max()) + 1, int(second.max()) + 1
    return np.bincount(first.astype(np.intp) * width + second, minlength=height * width).reshape(height, width)


def match_clusters(reference: Ints, found: Ints) -> Ints:
    """For each found cluster, its partner in the best one-to-one matching, or −1 where it has none."""
    partner = np.full(found.max(initial=OUTLIER) + 1, OUTLIER)
    both = (reference >= 0) & (found != OUTLIER)
    if both.any():
        rows, columns = linear_sum_assignment(contingency(found[both], reference[both]), maximize=True)
        partner[rows] = columns
    return partner


def disagreement(first: Ints, second: Ints) -> float:
    """The share of points that two partitions without outliers place differently, under the best matching."""
    shared = contingency(second, first)
    return float(1 - shared[linear_sum_assignment(shared, maximize=True)].sum() / len(first))


def best_jaccard(labels: Ints, found: Ints) -> Floats:
    """For each cluster of `labels`, the largest |A ∩ B| / |A ∪ B| with a `found` one."""
    shared = contingency(labels, found)
    return (shared / (shared.sum(axis=0) + shared.sum(axis=1)[:, None] - shared).clip(1)).max(axis=1)


def centres(coordinates: Floats, labels: Ints) -> Floats:
    """Each cluster's mean."""
    sizes, n_points = np.bincount(labels), len(labels)
    members = sparse.csc_array((1 / sizes[labels], labels, np.arange(n_points + 1)), (len(sizes), n_points))
    return members @ coordinates
