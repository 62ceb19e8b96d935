"""Exact neighbours in few dimensions, from a k-d tree."""

import numpy as np
from scipy.spatial import KDTree

from tsc.core.numerics.threads import for_slabs
from tsc.core.stage import report
from tsc.core.types import Floats, Ints

#: Beyond this many dimensions, a tree has to visit too many of the points.
TREE_DIM = 6


def tree_neighbours(points: Floats, depth: int) -> tuple[Ints, Floats]:
    """For each point the `depth` others of largest |correlation|, best first, and those values.

    They are in double precision, since in few dimensions the best correlations differ only in their last digits.
    """
    report("Finding neighbours")
    n_points, tree = len(points), _mirrored_tree(points)
    indices, correlations = np.empty((n_points, depth), np.int32), np.empty((n_points, depth))
    # In the tree's own order, successive queries visit the same leaves.
    order = tree.indices[tree.indices < n_points]

    def fill(part: slice) -> None:
        rows = order[part]
        distances, found = tree.query(tree.data[rows], depth + 1)
        # Among copies, a point need not find itself first, nor at all.
        is_own = found % n_points == rows[:, None]
        kept = np.argsort(is_own, axis=1, kind="stable")[:, :depth]
        indices[rows] = np.take_along_axis(found, kept, axis=1) % n_points
        correlations[rows] = np.abs(1 - np.take_along_axis(distances, kept, axis=1) ** 2 / 2)

    for_slabs(fill, n_points, 8_192)
    return indices, correlations


def tree_nearest(queries: Floats, points: Floats, depth: int) -> tuple[Ints, Floats]:
    """The same for new points."""
    distances, found = _mirrored_tree(points).query(_precise_units(queries), range(1, depth + 1))
    return found % len(points), np.abs(1 - distances**2 / 2) * queries.any(axis=1, keepdims=True)


def _mirrored_tree(points: Floats) -> KDTree:
    """Among the points and their opposites, the nearest has the largest |correlation|."""
    points = _precise_units(points)
    return KDTree(np.vstack([points, -points]), balanced_tree=False)


def _precise_units(points: Floats) -> Floats:
    return points / np.linalg.norm(points.astype(np.float64), axis=1, keepdims=True).clip(1e-300)
