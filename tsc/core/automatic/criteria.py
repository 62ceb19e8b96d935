"""What makes a cut into subspaces good: a score for the gaps of a spectrum, and then for the cuts at the best."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy import sparse

from tsc.core.automatic.refinement import MODEL_DIM
from tsc.core.numerics.axes import Axes
from tsc.core.stage import stage
from tsc.core.types import Floats, Ints, Matrix, Sparse

#: For subspaces, eigenvalues well below this all count as zero: a ratio between two of them says nothing.
FLOOR = 3e-4


@dataclass(frozen=True)
class Flatness:
    """A large ratio between eigenvalues, and clusters that are flat."""

    #: The values of q that are tried, and the one that suits data of very many points.
    q_values: ClassVar[tuple[int, ...]] = (5, 8, 16, 32)
    q_at_scale: ClassVar[int] = 16

    #: The data's effective rank.
    rank: float
    #: The points in their leading principal directions, where cuts into a given number of clusters compete.
    points: Floats | None = None

    @property
    def max_subspaces(self) -> float:
        """The number of independent subspaces that fit into the data's rank. More clusters earn nothing more."""
        return max(self.rank / 3, 2)

    def gaps(self, eigenvalues: Floats) -> Floats:
        """A score for a cut into 1, 2, … clusters."""
        # Ratios between neighbouring eigenvalues shrink along any spectrum, so late gaps are scaled up. The first
        # ratios are large even in a graph that is merely long, so the factor starts low.
        counts = np.minimum(np.arange(1, len(eigenvalues)), self.max_subspaces)
        return np.diff(np.log(eigenvalues + FLOOR)) * (counts - 0.75) ** 0.75

    def among(self, points: Matrix, axes: Axes) -> "Flatness":
        """The same, for several cuts of these points into a given number of clusters."""
        return replace(self, points=leading_coordinates(points, axes))

    def score(self, gap: float, labels: Ints) -> float:
        """A score for the cut at a `gap`."""
        n_clusters = int(labels.max()) + 1
        if self.points is None:
            # Splitting off a handful of points is worth less than an even split.
            return gap * math.sqrt(
                min(math.exp(entropy(labels)), self.max_subspaces) / min(n_clusters, self.max_subspaces)
            )
        # The share of the energy that is left outside one subspace per cluster.
        dimension = math.ceil(self.rank / n_clusters) + 1
        spectra = (np.linalg.svd(self.points[labels == cluster], compute_uv=False) for cluster in range(n_clusters))
        return gap / (sum(float((values[dimension:] ** 2).sum()) for values in spectra) / len(labels) + 1e-9)


@stage
def leading_coordinates(points: Matrix, axes: Axes) -> Floats:
    return points @ axes.directions[:, :MODEL_DIM]


def separation(eigenvalues: Floats, n_clusters: int) -> float:
    """How well a graph splits into a given number of clusters: log of λ_{L+1} over the mean of λ_1…λ_L."""
    if n_clusters >= len(eigenvalues):
        return 0.0
    return float(np.log((eigenvalues[n_clusters] + FLOOR) / (eigenvalues[:n_clusters].mean() + FLOOR)))


def normalised_cut(adjacency: Sparse, labels: Ints) -> float:
    """The share of each cluster's edge weight that leaves it, summed over the clusters."""
    inside, volumes = edge_shares(adjacency, labels)
    return max(float(np.sum((volumes - inside) / volumes.clip(1e-30))), 0.0)


def entropy(labels: Ints) -> float:
    shares = np.bincount(labels) / len(labels)
    return float(-shares @ np.log(shares))


def edge_shares(adjacency: Sparse, labels: Ints) -> tuple[Floats, Floats]:
    """The edge weight inside each cluster and at each cluster, as shares of the whole."""
    # Short labels keep the passes over all edges in the cache.
    short, pointers = labels.astype(np.min_scalar_type(labels.max())), adjacency.indptr
    kept = adjacency.data * (np.repeat(short, np.diff(pointers)) == short.take(adjacency.indices))
    ones = np.ones(len(labels), adjacency.dtype)
    inside = np.bincount(labels, sparse.csr_array((kept, adjacency.indices, pointers), adjacency.shape) @ ones)
    volumes = np.bincount(labels, adjacency @ ones)
    return inside / (volumes.sum() or 1), volumes / (volumes.sum() or 1)
