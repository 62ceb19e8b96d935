"""Judging a graph without labels."""

from tsc.core.steps.spectrum import laplacian_spectrum
from tsc.core.types import Sparse

#: Eigenvalues below this count as zero.
FLOOR = 1e-6
#: The relative accuracy of the eigenvalues that is enough to rank graphs.
SLACK = 0.02


def relative_eigengap(adjacency: Sparse, n_clusters: int) -> float:
    """(λ_{L+1} − mean λ_{1…L}) / mean λ_{1…L} of the normalised Laplacian: how clearly there are L clusters."""
    eigenvalues = laplacian_spectrum(adjacency, n_clusters + 1, SLACK).eigenvalues
    mean = eigenvalues[:n_clusters].mean()
    return float((eigenvalues[-1] - mean) / (mean + FLOOR))
