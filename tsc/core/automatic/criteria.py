"""What makes a cut good: one criterion for subspaces, and one for clusters that are compared by distance.

A criterion scores the gaps of a spectrum, which is cheap, and then the cuts at the best of them.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from tsc.core.types import Floats, Ints, Sparse

#: For subspaces, eigenvalues well below this all count as zero: a ratio between two of them says nothing.
FLOOR = 3e-4


@dataclass(frozen=True)
class Flatness:
    """For subspaces: a large ratio between eigenvalues, and clusters that are flat or of even size."""

    #: The values of q that are tried, and the one that suits data of very many points.
    q_values: ClassVar[tuple[int, ...]] = (5, 8, 16, 32)
    q_at_scale: ClassVar[int] = 16
    #: q is at most this multiple of a typical cluster's size.
    reach: ClassVar[float] = 2.0

    #: The data's effective rank.
    rank: float
    #: The points in their leading principal directions, where cuts into a given number of clusters compete.
    points: Floats | None = None

    def gaps(self, eigenvalues: Floats) -> Floats:
        """A score for a cut into 1, 2, … clusters."""
        return np.diff(np.log(eigenvalues + FLOOR)) * self._credit(np.arange(1, len(eigenvalues)))

    def score(self, gap: float, labels: Ints, widest: Sparse, is_given: bool) -> float:
        n_clusters = int(labels.max()) + 1
        if not is_given:
            # Splitting off a handful of points is worth less than an even split.
            shares = np.bincount(labels) / len(labels)
            return gap * float(self._credit(np.exp(-shares @ np.log(shares))) / self._credit(n_clusters))
        if self.points is None:
            return gap
        # The share of the energy that is left outside one subspace per cluster.
        dimension = math.ceil(self.rank / n_clusters) + 1
        spectra = (np.linalg.svd(self.points[labels == cluster], compute_uv=False) for cluster in range(n_clusters))
        return gap / (sum(float((values[dimension:] ** 2).sum()) for values in spectra) / len(labels) + 1e-9)

    def _credit(self, n_clusters: Floats | Ints | float) -> Floats:
        """Ratios between neighbouring eigenvalues shrink along any spectrum, so late gaps are scaled up. That stops
        at the number of independent subspaces that the data's rank has room for."""
        return (np.minimum(n_clusters, max(self.rank / 3, 2)) - 0.5) ** 0.75


@dataclass(frozen=True)
class Modularity:
    """For round or curved clusters: a gap, and more edge weight inside the clusters than their sizes explain."""

    q_values: ClassVar[tuple[int, ...]] = (16, 32, 64)
    q_at_scale: ClassVar[int] = 32
    reach: ClassVar[float] = 2 / 3
    resolution: ClassVar[float] = 0.5

    def gaps(self, eigenvalues: Floats) -> Floats:
        # In few dimensions all eigenvalues shrink as points are added, so the floor follows the spectrum's own scale.
        floor = 0.03 * eigenvalues[: int(np.sum(eigenvalues == 0)) + 20][-1] + 1e-12
        return np.diff(np.log(eigenvalues + floor)) * (np.arange(1, len(eigenvalues)) - 0.5) ** 0.25

    def score(self, gap: float, labels: Ints, widest: Sparse, is_given: bool) -> float:
        """All cuts are judged on one graph, the `widest`. A small q would make any cut look clean."""
        edges = widest.tocoo()
        weights = edges.data / (edges.data.sum(dtype=np.float64) or 1)
        inside = weights[labels[edges.row] == labels[edges.col]].sum()
        modularity = inside - self.resolution * (np.bincount(labels[edges.row], weights) ** 2).sum()
        return float((1 if is_given else gap) * max(modularity, 1e-3) ** 4)


Criterion = Flatness | Modularity


def separation(eigenvalues: Floats, n_clusters: int) -> float:
    """How well a graph splits into a given number of clusters: log of λ_{L+1} over the mean of λ_1…λ_L."""
    if n_clusters >= len(eigenvalues):
        return 0.0
    return float(np.log((eigenvalues[n_clusters] + FLOOR) / (eigenvalues[:n_clusters].mean() + FLOOR)))
