"""What makes a cut good: one criterion for subspaces, and one for clusters that are compared by distance.

A criterion scores the gaps of a spectrum, which is cheap, and then the cuts at the best of them.
"""

import math
from abc import ABC, abstractmethod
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
#: Modularity's resolution, and the power of it that enters a score beside the gap.
RESOLUTION, MODULARITY_POWER = 0.5, 2


class Criterion(ABC):
    #: The values of q that are tried, and the one that suits data of very many points.
    q_values: ClassVar[tuple[int, ...]]
    q_at_scale: ClassVar[int]
    #: q is at most this multiple of a typical cluster's size.
    reach: ClassVar[float]
    #: Whether the plain embedding competes with the diffusion embedding.
    tries_plain: ClassVar[bool]
    #: Whether the vote of the best cuts must also have the least normalised cut among them.
    checks_vote: ClassVar[bool]

    @abstractmethod
    def gaps(self, eigenvalues: Floats) -> Floats:
        """A score for a cut into 1, 2, … clusters."""

    @abstractmethod
    def given_gap(self, eigenvalues: Floats, n_clusters: int) -> float:
        """A score for a cut into a number of clusters that the user gave."""

    @abstractmethod
    def score(self, gap: float, labels: Ints, widest: Sparse) -> float:
        """A score for the cut at a `gap`. `widest` is the graph with the largest q."""

    def among(self, points: Matrix, axes: Axes) -> "Criterion":
        """The same, for several cuts of these points into a given number of clusters."""
        return self


@dataclass(frozen=True)
class Flatness(Criterion):
    """For subspaces: a large ratio between eigenvalues, and clusters that are flat."""

    q_values, q_at_scale, reach, tries_plain, checks_vote = (5, 8, 16, 32), 16, 2.0, False, True

    #: The data's effective rank.
    rank: float
    #: The points in their leading principal directions, where cuts into a given number of clusters compete.
    points: Floats | None = None

    @property
    def max_subspaces(self) -> float:
        """The number of independent subspaces that fit into the data's rank. More clusters earn nothing more."""
        return max(self.rank / 3, 2)

    def gaps(self, eigenvalues: Floats) -> Floats:
        # Ratios between neighbouring eigenvalues shrink along any spectrum, so late gaps are scaled up. The first
        # ratios are large even in a graph that is merely long, so the factor starts low.
        counts = np.minimum(np.arange(1, len(eigenvalues)), self.max_subspaces)
        return np.diff(np.log(eigenvalues + FLOOR)) * (counts - 0.75) ** 0.75

    def given_gap(self, eigenvalues: Floats, n_clusters: int) -> float:
        return separation(eigenvalues, n_clusters)

    def among(self, points: Matrix, axes: Axes) -> Criterion:
        return replace(self, points=leading_coordinates(points, axes))

    def score(self, gap: float, labels: Ints, widest: Sparse) -> float:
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


@dataclass(frozen=True)
class Modularity(Criterion):
    """For round or curved clusters: a gap, and more edge weight inside the clusters than their sizes explain."""

    q_values, q_at_scale, reach, tries_plain, checks_vote = (16, 32, 64), 32, 2 / 3, True, False

    def gaps(self, eigenvalues: Floats) -> Floats:
        # In few dimensions all eigenvalues shrink as points are added, so the floor follows the spectrum's own scale.
        floor = 0.003 * eigenvalues[: int(np.sum(eigenvalues == 0)) + 20][-1] + 1e-12
        ratios, counts = np.diff(np.log(eigenvalues + floor)), np.arange(1, len(eigenvalues))
        # Where the spectrum runs flat after a wide gap, the clusters have no parts, and a coarser gap only groups them.
        later = eigenvalues[np.minimum(counts + 20, counts[-1])]
        is_last = (ratios > 1) & (eigenvalues[1:] > later / 2)
        return ratios * (counts - 0.5) ** 0.25 * np.where(is_last, 4, 1)

    def given_gap(self, eigenvalues: Floats, n_clusters: int) -> float:
        # A small q always separates better, which says little where modularity can judge the cuts themselves.
        return 1.0

    def score(self, gap: float, labels: Ints, widest: Sparse) -> float:
        """All cuts are compared on the `widest` graph, since a small q flatters any."""
        return gap * modularity(widest, labels) ** MODULARITY_POWER


@stage
def leading_coordinates(points: Matrix, axes: Axes) -> Floats:
    return points @ axes.directions[:, :MODEL_DIM]


def separation(eigenvalues: Floats, n_clusters: int) -> float:
    """How well a graph splits into a given number of clusters: log of λ_{L+1} over the mean of λ_1…λ_L."""
    if n_clusters >= len(eigenvalues):
        return 0.0
    return float(np.log((eigenvalues[n_clusters] + FLOOR) / (eigenvalues[:n_clusters].mean() + FLOOR)))


def modularity(adjacency: Sparse, labels: Ints) -> float:
    """The share of the edge weight inside clusters, less a part of what their volumes alone would put there."""
    inside, volumes = _shares(adjacency, labels)
    return max(float(inside.sum() - RESOLUTION * volumes @ volumes), 1e-3)


def normalised_cut(adjacency: Sparse, labels: Ints) -> float:
    """The share of each cluster's edge weight that leaves it, summed over the clusters."""
    inside, volumes = _shares(adjacency, labels)
    return max(float(np.sum((volumes - inside) / volumes.clip(1e-30))), 0.0)


def entropy(labels: Ints) -> float:
    shares = np.bincount(labels) / len(labels)
    return float(-shares @ np.log(shares))


def _shares(adjacency: Sparse, labels: Ints) -> tuple[Floats, Floats]:
    """The edge weight inside each cluster and at each cluster, as shares of the whole."""
    # Short labels keep the passes over all edges in the cache.
    short, pointers = labels.astype(np.min_scalar_type(labels.max())), adjacency.indptr
    kept = adjacency.data * (np.repeat(short, np.diff(pointers)) == short.take(adjacency.indices))
    ones = np.ones(len(labels), adjacency.dtype)
    inside = np.bincount(labels, sparse.csr_array((kept, adjacency.indices, pointers), adjacency.shape) @ ones)
    volumes = np.bincount(labels, adjacency @ ones)
    return inside / (volumes.sum() or 1), volumes / (volumes.sum() or 1)
