"""Scoring the gaps of a spectrum by ratio, since gaps near zero are small in size."""

import numpy as np

from tsc.core.types import Floats, Ints

#: Eigenvalues well below this all count as zero: a ratio between two of them says nothing.
FLOOR = 3e-4


def log_ratios(eigenvalues: Floats) -> Floats:
    """The gap after each eigenvalue, as log(λ_{i+1} / λ_i)."""
    return np.diff(np.log(eigenvalues + FLOOR))


def separation(eigenvalues: Floats, n_clusters: int) -> float:
    """How well a graph splits into a given number of clusters: log of λ_{L+1} over the mean of λ_1…λ_L."""
    if n_clusters >= len(eigenvalues):
        return 0.0
    return float(np.log((eigenvalues[n_clusters] + FLOOR) / (eigenvalues[:n_clusters].mean() + FLOOR)))


def credit(n_clusters: Floats | Ints | float, room: float) -> Floats:
    """The worth of a gap that yields this many clusters.

    Ratios between neighbouring eigenvalues shrink along any spectrum, so late gaps are scaled up. That stops at
    `room`, the number of independent subspaces that the data's rank has space for.
    """
    return (np.minimum(n_clusters, max(room, 2)) - 0.5) ** 0.75
