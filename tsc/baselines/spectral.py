"""scikit-learn's spectral clustering, on a neighbour graph that suits subspaces."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.cluster import spectral_clustering
from sklearn.neighbors import NearestNeighbors

from tsc.baselines.graphs import relative_eigengap
from tsc.core.automatic.whitening import whiten
from tsc.core.fitting import checked, unchanged_on_failure
from tsc.core.numerics.axes import principal_axes
from tsc.core.numerics.neighbours import edge_matrix, find_neighbours
from tsc.core.numerics.rows import unit_rows
from tsc.core.settings import RIDGES
from tsc.core.types import Floats, InputError, Ints, Sparse

#: Past this many points LOBPCG is the faster eigensolver, as ARPACK factorises the Laplacian.
ARPACK_POINTS = 4_000
#: What TSC chooses from.
WHITENINGS = (None, *RIDGES)


class Spectral(ClusterMixin, BaseEstimator):
    """Spectral clustering of the graph that joins each point to its nearest neighbours.

    Parameters
    ----------
    n_clusters : L.
    n_neighbours : k. As in scikit-learn, a point counts as one of its own neighbours.
    absolute_cosine : rank neighbours by |cos|, as TSC does, instead of by distance.
    ridges : strengths of TSC's whitening to try before ranking by |cos|, where None is no whitening.
        The graph with the largest relative eigengap is kept, and its ridge is `ridge_`.
    random_state : the seed of the eigensolver and of k-means.
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        n_neighbours: int = 10,
        absolute_cosine: bool = False,
        ridges: tuple[float | None, ...] = (None,),
        random_state: int | None = 0,
    ):
        self.n_clusters = n_clusters
        self.n_neighbours = n_neighbours
        self.absolute_cosine = absolute_cosine
        self.ridges = ridges
        self.random_state = random_state

    def fit(self, X: Floats, y: object = None) -> Self:
        """Cluster the rows of a dense X. `y` is ignored."""
        with unchanged_on_failure(self):
            self._fit(checked(self, X, dtype=[np.float64, np.float32], ensure_min_samples=2))
        return self

    def _fit(self, X: Floats) -> None:
        if self.n_clusters >= len(X):
            raise InputError(f"{len(X)} points are too few for {self.n_clusters} clusters. Ask for fewer clusters.")
        self.n_neighbours_ = min(self.n_neighbours, len(X))
        if self.absolute_cosine:
            self.ridge_, self.adjacency_ = self._clearest_graph(unit_rows(X))
        else:
            nearest = NearestNeighbors(n_neighbors=self.n_neighbours_ - 1).fit(X).kneighbors(return_distance=False)
            self.ridge_, self.adjacency_ = None, _connectivity(nearest)
        self.labels_ = spectral_clustering(
            self.adjacency_,
            n_clusters=self.n_clusters,
            eigen_solver="arpack" if len(X) <= ARPACK_POINTS else "lobpcg",
            random_state=self.random_state,
        )

    def _clearest_graph(self, points: Floats) -> tuple[float | None, Sparse]:
        if self.ridges == (None,):
            return None, self._cosine_graph(points)
        axes = principal_axes(points)
        graphs = ((ridge, self._cosine_graph(whiten(points, axes, ridge))) for ridge in self.ridges)
        return max(graphs, key=lambda each: relative_eigengap(each[1], self.n_clusters))

    def _cosine_graph(self, points: Floats) -> Sparse:
        return _connectivity(find_neighbours(points, self.n_neighbours_ - 1).indices)


def _connectivity(neighbours: Ints) -> Sparse:
    """Weight 1 between mutual neighbours and ½ between others."""
    edges = edge_matrix(neighbours)
    return (edges + edges.T) / 2
