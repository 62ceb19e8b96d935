"""Numbering and matching the clusters of partitions."""

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from tsc.core.types import OUTLIER, Ints


def renumber(labels: Ints) -> Ints:
    """The same partition, with clusters numbered 0, 1, 2, … in order of first appearance."""
    _, first, codes = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[codes]


def match_clusters(reference: Ints, found: Ints) -> Ints:
    """For each found cluster, its partner in the best one-to-one matching, or −1 where it has none."""
    partner = np.full(found.max(initial=OUTLIER) + 1, OUTLIER)
    both = (reference >= 0) & (found != OUTLIER)
    if both.any():
        shared = sparse.coo_array((np.ones(both.sum()), (found[both], reference[both]))).toarray()
        rows, columns = linear_sum_assignment(shared, maximize=True)
        partner[rows] = columns
    return partner


def disagreement(first: Ints, second: Ints) -> float:
    """The share of points that two partitions without outliers place differently, under the best matching."""
    width = int(first.max()) + 1
    shared = np.bincount(second * width + first, minlength=(int(second.max()) + 1) * width).reshape(-1, width)
    return float(1 - shared[linear_sum_assignment(shared, maximize=True)].sum() / len(first))
