"""Sparse subspace clustering (Elhamifar and Vidal)."""

from numbers import Integral

import numpy as np
from scipy import linalg

from tsc.baselines.base import SelfExpression, given_number
from tsc.baselines.geometry import first_copies, signal_dim, skinny_svd
from tsc.baselines.graphs import absolute_graph
from tsc.baselines.lasso import lasso, lasso_rows, stack_rows
from tsc.baselines.sparse_errors import sparse_error_rows
from tsc.core.numerics.rows import unit_rows
from tsc.core.seeds import Seed
from tsc.core.types import Floats, InputError, Ints, Progress, Sparse

#: A λ on the last straight piece of the LASSO's path, for whitened points.
VANISHING_PENALTY = 1e-8


class SSC(SelfExpression):
    """Sparse subspace clustering, after Elhamifar and Vidal.

    Minimise ‖c_j‖₁ subject to x_j = X c_j and c_jj = 0 for each point, and cluster |C| + |C|ᵀ.

    A point outside the span of the others is replaced by its projection on that span. With either weight the
    constraint is x_j = X c_j + z_j + e_j instead, where a term without a weight is zero.

    Parameters
    ----------
    n_clusters : int, default=8
        The number of clusters, L.
    n_components : int or "auto", default="auto"
        The points are first projected on this many principal axes, if they span more. "auto" leaves out the axes that
        look like noise, or none where a weight is given.
    affine : bool, default=False
        Whether each c_j must also sum to 1. The points are then centred and all scaled by one factor.
    noise_weight : float or None, default=None
        Adds noise_weight · ½‖z_j‖² for small, dense noise. 20 suits feature tracks, with `affine`.
    error_weight : float or None, default=None
        Adds error_weight · ‖e_j‖₁ / √m for large errors in few entries. 8 suits faces with shadows.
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
    n_components_ : int
        The number of principal axes that were used.

    Examples
    --------
    >>> from tsc import clustering_error, make_subspaces
    >>> from tsc.baselines import SSC
    >>> data = make_subspaces(n_subspaces=3, n_per_subspace=20)
    >>> clustering_error(data.labels, SSC(n_clusters=3).fit_predict(data.X))
    0.0
    """

    max_points = 3_000

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        n_components: int | str = "auto",
        affine: bool = False,
        noise_weight: float | None = None,
        error_weight: float | None = None,
        random_state: Seed = 0,
    ):
        self.n_clusters = n_clusters
        self.n_components = n_components
        self.affine = affine
        self.noise_weight = noise_weight
        self.error_weight = error_weight
        self.random_state = random_state

    def _express(self, points: Floats, progress: Progress) -> tuple[Sparse, Sparse]:
        noise_weight = given_number("noise_weight", self.noise_weight, None)
        error_weight = given_number("error_weight", self.error_weight, None)
        if self.n_components == "auto" and (noise_weight or error_weight):
            self.n_components_ = points.shape[1] - self.affine
        else:
            points = self._projected(points)
        columns = first_copies(points)
        if error_weight:
            coefficients = sparse_error_rows(points, columns, error_weight, noise_weight, self.affine, progress)
        elif noise_weight:
            coefficients = lasso_rows(points, columns, 1 / noise_weight, self.affine, progress)
        else:
            coefficients = _exact_rows(points, columns, progress)
        return coefficients, absolute_graph(coefficients)

    def _projected(self, points: Floats) -> Floats:
        wanted = self.n_components
        if wanted != "auto" and (not isinstance(wanted, Integral) or int(wanted) < 1):
            raise InputError(f"n_components is {wanted!r}. Give a whole number from 1 up, or 'auto'.")
        vectors, values = skinny_svd(points[:, :-1] if self.affine else points)
        if wanted == "auto":
            wanted = signal_dim(vectors, values, self.n_clusters, points.shape[1])
        self.n_components_ = min(int(wanted), len(values))
        projected = (vectors * values)[:, : self.n_components_]
        return np.column_stack([projected, points[:, -1]]) if self.affine else unit_rows(projected)


def _exact_rows(points: Floats, columns: Ints, progress: Progress) -> Sparse:
    # x_j = X c_j holds in any coordinates, and whitened ones are the best conditioned.
    atoms, scales = skinny_svd(points[columns])
    whitened = points @ (points[columns].T @ atoms / scales) / scales

    def solve(j: int) -> Floats:
        itself, target = np.flatnonzero(columns == j), whitened[j]
        if len(itself) and target @ target > 1 - 1e-9:
            # A leverage of 1: no other point reaches along the normal target / scales. Drop that part.
            target = target - target / scales**2 / np.sum((target / scales) ** 2)
        return _basis_pursuit(atoms, target, itself)

    return stack_rows(solve, len(points), columns, progress)


def _basis_pursuit(atoms: Floats, target: Floats, barred: Ints) -> Floats:
    """The limit of the LASSO as λ → 0: its last support, refitted without the shrinkage."""
    coefficients = lasso(atoms, target, VANISHING_PENALTY, barred)
    support = np.flatnonzero(coefficients)
    coefficients[support] = linalg.lstsq(atoms[support].T, target, lapack_driver="gelsy")[0]
    return np.where(np.abs(coefficients) > 1e-10, coefficients, 0)
