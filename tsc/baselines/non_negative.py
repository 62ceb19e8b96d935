"""Non-negative least squares that copes with linearly dependent columns."""

import numpy as np
import scipy
from scipy.linalg import qr, qr_delete, qr_insert, solve_triangular
from scipy.optimize import nnls

from tsc.core.types import Floats

STEPS_PER_COLUMN = 30
#: A column lies in the span of others when less than this share of its length is outside.
DEPENDENT = 1e-14


def non_negative_fit(system: Floats, target: Floats) -> Floats:
    """The x ≥ 0 that minimises ‖system @ x − target‖."""
    # Before 1.15, SciPy solves the normal equations, and fails on the points of a subspace.
    if np.lib.NumpyVersion(scipy.__version__) < "1.15.0":
        return lawson_hanson(system, target)
    return nnls(system, target, maxiter=STEPS_PER_COLUMN * system.shape[1])[0]


def lawson_hanson(system: Floats, target: Floats) -> Floats:
    """The method of later SciPy, uncompiled. Q and R factorise the columns in use, and are updated as those change."""
    if len(system) > system.shape[1] + 1:
        # The same inner products in fewer coordinates.
        reduced = qr(np.column_stack([system, target]), mode="economic")[1]
        system, target = reduced[:, :-1], reduced[:, -1]
    n_rows, n_columns = system.shape
    x, used, refused = np.zeros(n_columns), list[int](), list[int]()
    Q, R = np.eye(n_rows), np.empty((n_rows, 0))
    for _ in range(STEPS_PER_COLUMN * n_columns):
        rank = len(used)
        pull = Q[:, rank:] @ (target @ Q[:, rank:]) @ system
        pull[used + refused] = 0
        if pull[best := int(pull.argmax())] <= 0:
            break
        wider_Q, wider_R = qr_insert(Q, R, system[:, best], rank, "col", check_finite=False)
        outside = wider_R[rank, rank]
        # Rounding can make a column pull although it adds nothing, or would get a negative weight.
        if abs(outside) <= DEPENDENT * np.linalg.norm(system[:, best]) or outside * (target @ wider_Q[:, rank]) <= 0:
            refused.append(best)
            continue
        Q, R, used, refused = wider_Q, wider_R, [*used, best], []
        while ((free := _solve(Q, R, target)) < 0).any():
            # Go towards the free solution until a weight reaches zero, and do without that column.
            shares = np.divide(x[used], x[used] - free, out=np.full(len(used), np.inf), where=free < 0)
            first = int(shares.argmin())
            x[used] += shares[first] * (free - x[used])
            x[used.pop(first)] = 0
            x = x.clip(0)
            Q, R = qr_delete(Q, R, first, which="col", check_finite=False)
        x[used] = free
    return x


def _solve(Q: Floats, R: Floats, target: Floats) -> Floats:
    rank = R.shape[1]
    return solve_triangular(R[:rank], target @ Q[:, :rank], check_finite=False)
