"""Step 3: the thresholded graph."""

import numpy as np

from tsc.core.numerics.neighbours import Neighbours, edge_matrix
from tsc.core.types import Sparse

#: Differences between correlations below this are rounding, and must not decide a weight.
ROUNDING = 3e-7


def adjacency_matrix(neighbours: Neighbours, q: int, weights: str = "correlation") -> Sparse:
    """A = Z + Zᵀ, where row j of Z holds the weights of point j's q best neighbours.

    "correlation" weighs an edge by |⟨x_j, x_i⟩|, as published. "soft" cubes that, and fades it from full at the
    best neighbour to nothing at the first one left out, so a q that is too large does little harm.
    """
    values = neighbours.correlations[:, :q]
    if weights == "soft":
        cut = neighbours.correlations[:, q : q + 1] if neighbours.indices.shape[1] > q else 0
        above = np.maximum(values - cut, 0) + ROUNDING
        values = values**3 * (above / above[:, :1])
    Z = edge_matrix(neighbours.indices[:, :q], values)
    return Z + Z.T
