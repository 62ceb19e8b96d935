"""Measures of a clustering against the truth."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsc.core.numerics.labels import match_clusters
from tsc.core.truth import UNLABELLED
from tsc.core.types import OUTLIER, Bools, Floats, InputError, Ints, Sparse


def _codes(labels: ArrayLike) -> Ints:
    """Labels of any type as 0, 1, 2, …, with the outlier label kept."""
    values = np.asarray(labels).ravel()
    return np.where(values == OUTLIER, OUTLIER, np.unique(values, return_inverse=True)[1])


def _are_known(labels: ArrayLike) -> Bools:
    values = pd.Series(np.asarray(labels).ravel())
    return (values.notna() & ~values.isin(["" if values.dtype.kind == "O" else UNLABELLED])).to_numpy()


def misclassified(true_labels: ArrayLike, found_labels: ArrayLike) -> Bools:
    """Which points are wrong under the best one-to-one matching. −1 matches only itself; a blank is never wrong."""
    if true_labels is None or found_labels is None:
        raise InputError("There are no labels to compare. Clustering error needs true and found labels.")
    known, found = _are_known(true_labels), _codes(found_labels)
    if len(known) != len(found) or not len(known):
        raise InputError(
            f"There are {len(known)} true labels and {len(found)} found labels. Give one of each per point."
        )
    truth, found = _codes(np.asarray(true_labels).ravel()[known]), found[known]
    partner = np.append(match_clusters(truth, found), OUTLIER)
    wrong = np.zeros(len(known), bool)
    wrong[known] = np.where(truth == OUTLIER, found != OUTLIER, partner[found] != truth)
    return wrong


def clustering_error(true_labels: ArrayLike, found_labels: ArrayLike) -> float:
    """Measure the share of points in the wrong cluster, under the best one-to-one matching of clusters to classes.

    Parameters
    ----------
    true_labels : array-like of shape (n_points,)
        The true class of each point, as numbers or text. −1 is an outlier. Points whose label is blank (None, NaN,
        empty text, or as `read_dataset` marks it) are not scored.
    found_labels : array-like of shape (n_points,)
        The cluster of each point. −1 is an outlier, and matches only −1.

    Returns
    -------
    float
        The clustering error (CE), from 0 to 1.

    Examples
    --------
    >>> from tsc import clustering_error
    >>> clustering_error(["a", "a", "b", "b"], [1, 1, 0, 1])
    0.25
    """
    wrong, known = misclassified(true_labels, found_labels), _are_known(true_labels)
    if not known.any():
        raise InputError("Every true label is blank. Clustering error needs the class of at least one point.")
    return float(wrong[known].mean())


def outlier_mistakes(truth: Ints, flagged: Bools) -> tuple[int, int]:
    """How many true outliers were missed, and how many points of a class were flagged."""
    return int(np.sum((truth == OUTLIER) & ~flagged)), int(np.sum((truth >= 0) & flagged))


def principal_angles(first: Floats, second: Floats) -> Floats:
    """Angles in radians, ascending, between the spans of two orthonormal bases (m×d each)."""
    return np.arccos(np.clip(np.linalg.svd(first.T @ second, compute_uv=False), 0, 1))


def affinity(first: Floats, second: Floats) -> float:
    """‖U_kᵀ U_l‖_F / √min(d_k, d_l): the root mean square of the cosines of the principal angles."""
    return float(np.linalg.norm(first.T @ second) / math.sqrt(min(first.shape[1], second.shape[1])))


def has_detection_property(adjacency: Sparse, true_labels: Ints, q: int) -> bool:
    """Whether no edge leaves a subspace and every point of a subspace has at least q neighbours in it."""
    rows, columns = adjacency.nonzero()
    if np.any((true_labels[rows] != true_labels[columns]) | (true_labels[rows] == OUTLIER)):
        return False
    neighbours = np.bincount(rows, minlength=len(true_labels))
    return bool(np.all(neighbours[true_labels != OUTLIER] >= q))
