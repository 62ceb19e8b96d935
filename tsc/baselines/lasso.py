"""The LASSO, solved exactly by non-negative least squares on a working set.

Coordinate descent crawls when the points are nearly parallel, as tracks and faces are, and LARS stumbles
when they are linearly dependent, as points of a subspace are. An active-set method minds neither.
"""

import warnings
from collections.abc import Callable

import numpy as np
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning

from tsc.baselines.geometry import skinny_svd
from tsc.baselines.non_negative import non_negative_fit
from tsc.core.types import Floats, Ints, Progress, Sparse

#: The fewest points that a round adds to the working set, if that many violate optimality.
BATCH = 40
MAX_ROUNDS = 100
#: Smaller violations are rounding, and chasing them never ends.
ROUNDING = 1e-13
#: A last coordinate this many times the typical length makes each c_j sum to nearly 1.
LIFT = 10.0


def lasso_rows(points: Floats, columns: Ints, penalty: float, affine: bool, progress: Progress) -> Sparse:
    """Row j is the LASSO of point j on the other points among `columns`."""
    if affine:
        points, penalty = np.column_stack([points[:, :-1] / LIFT, points[:, -1]]), penalty / LIFT**2
    if points.shape[1] > len(points):
        # The same inner products in fewer coordinates.
        points = np.multiply(*skinny_svd(points))
    atoms = points[columns]

    def solve(j: int) -> Floats:
        return lasso(atoms, points[j], penalty, np.flatnonzero(columns == j))

    return stack_rows(solve, len(points), columns, progress)


def lasso(atoms: Floats, target: Floats, penalty: float, barred: Ints) -> Floats:
    """The c that minimises ½‖target − c @ atoms‖² + λ‖c‖₁ with c[barred] = 0."""
    coefficients = np.zeros(len(atoms))
    working, signs = np.empty(0, int), np.empty(0)
    weights: Floats = np.empty(0)
    residual = target
    for _ in range(MAX_ROUNDS):
        # c is optimal once no atom's correlation with the residual exceeds λ.
        pull = atoms @ residual
        pull[barred] = pull[working] = 0
        violators = np.flatnonzero(np.abs(pull) > penalty + ROUNDING)
        if not len(violators):
            break
        worst = violators[np.argsort(-np.abs(pull[violators]))[: max(BATCH, 2 * len(working))]]
        working, signs = np.append(working, worst), np.append(signs, np.sign(pull[worst]))
        signed = atoms[working] * signs[:, None]
        weights = _positive_lasso(signed, target, penalty)
        residual = target - weights @ signed
        used = weights > 0
        working, signs, weights = working[used], signs[used], weights[used]
    else:
        warnings.warn("The LASSO stopped short of its minimum.", ConvergenceWarning, stacklevel=2)
    coefficients[working] = signs * weights
    return coefficients


def _positive_lasso(atoms: Floats, target: Floats, penalty: float) -> Floats:
    """The LASSO with c ≥ 0. Its residual is the point nearest the target with atoms @ residual ≤ λ, and
    Lawson and Hanson reduce such a least-distance problem to non-negative least squares."""
    excess = atoms @ target - penalty
    system = np.vstack([-atoms.T, excess])
    multipliers = non_negative_fit(system, np.append(np.zeros(len(target)), 1))
    return multipliers / (1 - excess @ multipliers)


def stack_rows(solve: Callable[[int], Floats], n_points: int, columns: Ints, progress: Progress) -> Sparse:
    """The N×N matrix whose row j holds `solve(j)` in the given columns."""
    values, indices = [], []
    for j in range(n_points):
        if j % 10 == 0:
            progress("Writing each point in terms of the others", j / n_points)
        row = solve(j)
        values.append(row[row != 0])
        indices.append(columns[row != 0])
    pointers = np.cumsum([0, *map(len, values)])
    return sparse.csr_array((np.concatenate(values), np.concatenate(indices), pointers), (n_points, n_points))
