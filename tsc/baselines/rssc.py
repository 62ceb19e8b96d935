"""Robust sparse subspace clustering (Soltanolkotabi, Elhamifar and Candès)."""

import numpy as np

from tsc.baselines.base import SelfExpression, given_number
from tsc.baselines.geometry import first_copies
from tsc.baselines.graphs import absolute_graph
from tsc.baselines.lasso import lasso_rows
from tsc.core.seeds import Seed
from tsc.core.steps.outliers import best_correlations
from tsc.core.types import Floats, Progress, Sparse

DEFAULT_PENALTY = 0.1


class RSSC(SelfExpression):
    """Robust sparse subspace clustering, after Soltanolkotabi, Elhamifar and Candès.

    Minimise ½‖x_j − X c_j‖² + λ‖c_j‖₁ with c_jj = 0 for each point, and cluster |C| + |C|ᵀ.

    Parameters
    ----------
    n_clusters : int, default=8
        The number of clusters, L.
    penalty : float or "auto", default="auto"
        λ, below 1. A larger one gives a sparser graph. "auto" is 0.1, or less where points are weakly correlated.
    affine : bool, default=False
        Whether each c_j must also sum to 1, as suits feature tracks. All points are then scaled by one factor.
    random_state : int, Generator, RandomState or None, default=0
        The seed of k-means.

    Attributes
    ----------
    labels_ : array of shape (n_points,)
        The cluster of each point, and −1 for a row of zeros.
    coefficients_ : sparse array of shape (n_points, n_points)
        Row j is c_j, so that X ≈ coefficients_ @ X for the scaled rows.
    adjacency_ : sparse array of shape (n_points, n_points)
        The graph that was clustered.
    penalty_ : float
        The λ that was used.

    Examples
    --------
    >>> from tsc import clustering_error, make_subspaces
    >>> from tsc.baselines import RSSC
    >>> data = make_subspaces(n_subspaces=3, n_per_subspace=20)
    >>> clustering_error(data.labels, RSSC(n_clusters=3).fit_predict(data.X))
    0.0
    """

    max_points = 20_000
    centres_affine = False

    def __init__(
        self, n_clusters: int = 8, *, penalty: float | str = "auto", affine: bool = False, random_state: Seed = 0
    ):
        self.n_clusters = n_clusters
        self.penalty = penalty
        self.affine = affine
        self.random_state = random_state

    def _express(self, points: Floats, progress: Progress) -> tuple[Sparse, Sparse]:
        given = given_number("The penalty λ", self.penalty, "auto")
        columns = first_copies(points)
        self.penalty_ = given or (DEFAULT_PENALTY if self.affine else _default_penalty(points[columns]))
        coefficients = lasso_rows(points, columns, self.penalty_, self.affine, progress)
        return coefficients, absolute_graph(coefficients)


def _default_penalty(points: Floats) -> float:
    """A point has no edges once λ reaches its best correlation, so λ stays well below the typical one."""
    typical = np.median(best_correlations(points, "exact")) if len(points) > 1 else 0
    return float(np.clip(typical / 2, 1e-6, DEFAULT_PENALTY))
