"""Graphs from coefficients, and judging a graph without labels."""

import numpy as np
from scipy import sparse

from tsc.core.numerics.rows import unit_rows
from tsc.core.steps.spectrum import laplacian_spectrum
from tsc.core.types import Floats, Sparse

#: Eigenvalues below this count as zero.
FLOOR = 1e-6
#: The relative accuracy of the eigenvalues that is enough to rank graphs.
SLACK = 0.02


def absolute_graph(coefficients: Sparse) -> Sparse:
    """|C| + |C|ᵀ."""
    return (abs(coefficients) + abs(coefficients).T).tocsr()


def angular_graph(coefficients: Floats) -> Sparse:
    """With the rows c_j of P·diag(s)·Qᵀ, the fourth powers of the cosines between the rows of P·diag(√s)."""
    vectors, values, _ = np.linalg.svd(coefficients, full_matrices=False)
    rows = unit_rows(vectors * np.sqrt(np.where(values > 1e-4 * values[0], values, 0)))
    weights = (rows @ rows.T) ** 4
    np.fill_diagonal(weights, 0)
    return sparse.csr_array(np.where(weights > 1e-10, weights, 0))


def relative_eigengap(adjacency: Sparse, n_clusters: int) -> float:
    """(λ_{L+1} − mean λ_{1…L}) / mean λ_{1…L} of the normalised Laplacian: how clearly there are L clusters."""
    eigenvalues = laplacian_spectrum(adjacency, n_clusters + 1, SLACK).eigenvalues
    mean = eigenvalues[:n_clusters].mean()
    return float((eigenvalues[-1] - mean) / (mean + FLOOR))
