"""Robust sparse subspace clustering (Soltanolkotabi, Elhamifar and Candès)."""

import numpy as np

from tsc.baselines.base import SelfExpression, given_number
from tsc.baselines.geometry import first_copies
from tsc.baselines.graphs import absolute_graph
from tsc.baselines.lasso import lasso_rows
from tsc.core.steps.outliers import best_correlations
from tsc.core.types import Floats, Progress, Sparse

DEFAULT_PENALTY = 0.1


class RSSC(SelfExpression):
    """Minimise ½‖x_j − X c_j‖² + λ‖c_j‖₁ with c_jj = 0 for each point, and cluster |C| + |C|ᵀ.

    Parameters
    ----------
    n_clusters : L.
    penalty : λ, below 1; larger is sparser. "auto" is 0.1, or less where points are weakly correlated.
        The value used is `penalty_`.
    affine : also ask that each c_j sums to 1, and scale all points by one factor. For feature tracks.
    random_state : the seed of k-means.
    """

    max_points = 20_000
    centres_affine = False

    def __init__(
        self, n_clusters: int = 8, *, penalty: float | str = "auto", affine: bool = False, random_state: int | None = 0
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
