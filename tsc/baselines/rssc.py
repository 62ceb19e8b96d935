"""Robust sparse subspace clustering (Soltanolkotabi, Elhamifar and Candès)."""

import numpy as np

from tsc.baselines.base import SelfExpression, given_penalty
from tsc.baselines.geometry import best_correlations, distinct, principal_axes, unit_rows
from tsc.baselines.lasso import lasso, stack_rows
from tsc.core.types import Floats, Progress, Sparse

#: An extra coordinate this many times the typical length makes each c_j sum to nearly 1.
LIFT = 10.0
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

    def __init__(
        self, n_clusters: int = 8, *, penalty: float | str = "auto", affine: bool = False, random_state: int | None = 0
    ):
        self.n_clusters = n_clusters
        self.penalty = penalty
        self.affine = affine
        self.random_state = random_state

    def _scaled(self, X: Floats) -> Floats:
        if not self.affine or not X.any():
            return unit_rows(X)
        # Scaling each point by its own length would bend an affine subspace.
        X = X / np.abs(X).max()
        return np.column_stack([X / np.sqrt(np.mean(np.sum(X**2, axis=1))) / LIFT, np.ones(len(X))])

    def _express(self, points: Floats, progress: Progress) -> Sparse:
        given = given_penalty(self.penalty)
        if points.shape[1] > len(points):
            # The same inner products in fewer coordinates.
            points = np.multiply(*principal_axes(points))
        # A point that could use its own copy would use nothing else, and the graph would fall into pairs.
        columns = distinct(unit_rows(points))
        atoms = points[columns]
        self.penalty_ = given or (DEFAULT_PENALTY if self.affine else _default_penalty(atoms))
        penalty = self.penalty_ / LIFT**2 if self.affine else self.penalty_

        def solve(j: int) -> Floats:
            return lasso(atoms, points[j], penalty, np.flatnonzero(columns == j))

        return stack_rows(solve, len(points), columns, progress)


def _default_penalty(points: Floats) -> float:
    """A point has no edges once λ reaches its best correlation, so λ stays well below the typical one."""
    return float(np.clip(np.median(best_correlations(points)) / 2, 1e-6, DEFAULT_PENALTY))
