"""Sparse subspace clustering (Elhamifar and Vidal)."""

from numbers import Integral

import numpy as np
from scipy import linalg

from tsc.baselines.base import SelfExpression
from tsc.baselines.geometry import distinct, principal_axes, signal_dim, unit_rows
from tsc.baselines.lasso import lasso, stack_rows
from tsc.core.types import Floats, InputError, Ints, Progress, Sparse

#: A λ on the last straight piece of the LASSO's path, for whitened points.
VANISHING_PENALTY = 1e-8


class SSC(SelfExpression):
    """Minimise ‖c_j‖₁ subject to x_j = X c_j and c_jj = 0 for each point, and cluster |C| + |C|ᵀ.

    A point outside the span of the others is replaced by its projection on that span.

    Parameters
    ----------
    n_clusters : L.
    n_components : the points are first projected on this many principal axes, if they span more.
        "auto" leaves out the axes that look like noise. The number used is `n_components_`.
    random_state : the seed of k-means.
    """

    max_points = 3_000

    def __init__(self, n_clusters: int = 8, *, n_components: int | str = "auto", random_state: int | None = 0):
        self.n_clusters = n_clusters
        self.n_components = n_components
        self.random_state = random_state

    def _express(self, points: Floats, progress: Progress) -> Sparse:
        wanted = self.n_components
        if wanted != "auto" and (not isinstance(wanted, Integral) or int(wanted) < 1):
            raise InputError(f"n_components is {wanted!r}. Give a whole number from 1 up, or 'auto'.")
        vectors, values = principal_axes(points)
        if wanted == "auto":
            wanted = signal_dim(vectors, values, self.n_clusters, points.shape[1])
        self.n_components_ = min(int(wanted), len(values))
        points = unit_rows((vectors * values)[:, : self.n_components_])
        # A point that could use its own copy would use nothing else, and the graph would fall into pairs.
        columns = distinct(points)
        # x_j = X c_j holds in any coordinates, and whitened ones are the best conditioned.
        atoms, scales = principal_axes(points[columns])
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
