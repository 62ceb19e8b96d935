"""Each point's most correlated other points, by whichever search suits the data."""

from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
from scipy import sparse

from tsc.core.numerics.approximate_search import approximate_neighbours
from tsc.core.numerics.exact_search import exact_nearest, exact_neighbours
from tsc.core.numerics.rows import dense, zero_rows
from tsc.core.numerics.threads import for_slabs
from tsc.core.numerics.tree_search import TREE_DIM, tree_nearest, tree_neighbours
from tsc.core.stage import stage
from tsc.core.types import Floats, Ints, Matrix, SettingError, Sparse

#: From this value of N·m on, the approximate search is the faster one.
APPROXIMATE_ENTRIES = 20_000_000
APPROXIMATE_POINTS = 50_000
#: Fewer points are quickly searched in full, which breaks ties by index.
TREE_POINTS = 500


@dataclass(frozen=True)
class Neighbours:
    #: N×k, best first.
    indices: Ints
    #: N×k, the absolute correlations.
    correlations: Floats


def choose_search(points: Matrix, search: str) -> str:
    """ "exact" or "approximate"."""
    if search == "exact":
        return search
    possible = find_spec("faiss") is not None and not sparse.issparse(points)
    if search == "approximate" and not possible:
        raise SettingError(
            'The approximate search needs dense data and FAISS (pip install ".[approximate]" in the '
            "project's folder). Install it, or use the exact search.",
            search="exact",
        )
    n_points, ambient_dim = points.shape
    large = (
        not _suits_tree(points)
        and n_points >= APPROXIMATE_POINTS
        and n_points * max(ambient_dim, 100) >= APPROXIMATE_ENTRIES
    )
    return "approximate" if search == "approximate" or (possible and large) else "exact"


def _suits_tree(points: Matrix) -> bool:
    """A row of zeros, which only the outlier rule ever searches, has no place in it."""
    is_narrow = not sparse.issparse(points) and points.shape[1] <= TREE_DIM
    return is_narrow and len(points) >= TREE_POINTS and not zero_rows(points).any()


@stage
def find_neighbours(points: Matrix, depth: int, search: str = "exact") -> Neighbours:
    """The `depth` other points of largest |⟨x_j, x_i⟩| for each of the unit-length `points`."""
    depth = min(depth, points.shape[0] - 1)
    if _suits_tree(points):
        return Neighbours(*tree_neighbours(points, depth))
    find = approximate_neighbours if search == "approximate" else exact_neighbours
    indices, correlations = find(points, depth)
    if points.dtype == np.float64:
        correlations = np.empty(indices.shape)

        def rescore(rows: slice) -> None:
            correlations[rows] = np.abs(np.take_along_axis(points[rows] @ points.T, indices[rows], axis=1))

        for_slabs(rescore, len(points), 512)
    return Neighbours(indices, np.minimum(correlations, 1))


def nearest(queries: Matrix, points: Matrix, depth: int) -> tuple[Ints, Floats]:
    """For each new point, the `depth` of `points` with the largest |correlation|, and those values."""
    if sparse.issparse(points):
        # Whether sparse rows stay so depends on their number, so the two sides may differ.
        return exact_nearest(sparse.csr_array(queries), points, depth)
    return (tree_nearest if points.shape[1] <= TREE_DIM else exact_nearest)(dense(queries), points, depth)


def edge_matrix(indices: Ints, weights: Floats | float = 1.0) -> Sparse:
    """N×N: row j has these weights in the columns `indices[j]`."""
    n_points, depth = indices.shape
    # scikit-learn takes only 32-bit indices.
    kind = np.int32 if indices.size < 2**30 else np.int64
    values, pointers = np.broadcast_to(weights, indices.shape).flatten(), np.arange(n_points + 1, dtype=kind) * depth
    return sparse.csr_array((values, indices.astype(kind).ravel(), pointers), (n_points, n_points))
