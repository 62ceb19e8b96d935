"""What the three methods share: checked points in, spectral clustering of the coefficients' graph out."""

import math
from abc import ABC, abstractmethod
from numbers import Integral, Real
from typing import ClassVar, Self

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import Tags

from tsc.baselines.geometry import affine_points, linear_points
from tsc.core.fitting import checked, unchanged_on_failure
from tsc.core.numerics.rows import dense
from tsc.core.seeds import Seed, whole_seed
from tsc.core.steps.cut import spectral_clustering
from tsc.core.types import OUTLIER, Floats, InputError, Ints, Matrix, Progress, Sparse, silent


class SelfExpression(ClusterMixin, BaseEstimator, ABC):
    """Base of SSC, RSSC and LRR."""

    #: The most points that `fit` accepts.
    max_points: ClassVar[int]
    #: The most entries, N·m, that `fit` accepts: the solvers work on dense arrays.
    max_entries: ClassVar[int] = 20_000_000
    #: Whether `affine` also moves the points' mean to the origin.
    centres_affine: ClassVar[bool] = True

    n_clusters: int
    affine: bool
    random_state: Seed

    @abstractmethod
    def _express(self, points: Floats, progress: Progress) -> tuple[Sparse, Sparse]:
        """The coefficients, a row per point, and their graph. With `affine`, the points' last coordinate is 1."""

    def fit(self, X: Matrix, y: object = None, progress: Progress = silent) -> Self:
        """Cluster the rows of X.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_points, n_features)
            A point per row.
        y : None
            Ignored.
        progress : callable, optional
            Called as `progress(stage, share_done)` during long work. An exception from it abandons the fit.

        Returns
        -------
        self
            The fitted model.
        """
        with unchanged_on_failure(self):
            self._fit(self._checked(X), whole_seed(self.random_state), progress)
        return self

    def _fit(self, X: Floats, seed: int, progress: Progress) -> None:
        points = affine_points(X, self.centres_affine) if self.affine and X.any() else linear_points(X)
        kept = np.flatnonzero(points.any(axis=1))
        if len(kept) < max(self.n_clusters, 2):
            raise InputError(
                f"Only {len(kept)} points are not all zero, too few for {self.n_clusters} clusters. "
                "Give more points or ask for fewer clusters."
            )
        coefficients, adjacency = self._express(points[kept], progress)
        progress("Clustering the graph", 0.0)
        labels = np.full(len(points), OUTLIER)
        labels[kept] = self._cluster(adjacency, points[kept], seed)

        spread = sparse.eye_array(len(points), format="csr")[:, kept]
        self.coefficients_, self.adjacency_ = (spread @ each @ spread.T for each in (coefficients, adjacency))
        self.labels_ = labels

    def _checked(self, X: Matrix) -> Floats:
        if not isinstance(self.n_clusters, Integral) or self.n_clusters is True or self.n_clusters < 1:
            raise InputError(f"n_clusters is {self.n_clusters!r}. Give a whole number from 1 up.")
        X = checked(self, X, accept_sparse="csr", dtype=np.float64, ensure_min_samples=2)
        n_points, ambient_dim = X.shape
        if n_points > self.max_points or n_points * ambient_dim > self.max_entries:
            raise InputError(
                f"{type(self).__name__} takes at most {self.max_points:,} points and {self.max_entries:,} "
                f"entries, and the data is {n_points:,} × {ambient_dim:,}. Run it on a sample, or use TSC."
            )
        return dense(X)

    def _cluster(self, adjacency: Sparse, points: Floats, seed: int) -> Ints:
        """A point without edges would use up a cluster, so it follows its most correlated linked point."""
        linked = adjacency.sum(axis=1) > 0
        if linked.sum() < self.n_clusters:
            raise InputError(
                f"{type(self).__name__} linked only {linked.sum()} points, too few for {self.n_clusters} "
                "clusters. Change its parameter, or give more points per subspace."
            )
        found = spectral_clustering(adjacency[linked][:, linked], self.n_clusters, seed)
        labels, anchors = np.empty(len(points), int), points[linked]
        labels[linked] = found
        for lone in np.flatnonzero(~linked):
            labels[lone] = found[np.abs(anchors @ points[lone]).argmax()]
        return labels

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def given_number(name: str, value: float | str | None, unset: str | None) -> float | None:
    """The number above 0 that the caller set, or None where the value is `unset`."""
    if isinstance(value, type(unset)) and value == unset:
        return None
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} is {value!r}. Give a finite number above 0, or {unset!r}.")
    return float(value)
