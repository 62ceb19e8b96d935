"""Step 1: from the user's matrix to points of unit length."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tsc.core.numerics.rows import DENSE_ENTRIES, dense, slab_rows, unit_rows, without_duplicates
from tsc.core.numerics.threads import for_slabs, slabs
from tsc.core.settings import Settings
from tsc.core.stage import report, stage
from tsc.core.types import Floats, InputError, Matrix, SettingError, Sparse

#: Up to this many points are kept in float64, so that small results match a textbook implementation.
PRECISE_POINTS = 4_000


@dataclass(frozen=True)
class Scaling:
    """What is done to the columns before rows are scaled to unit length."""

    mean: Floats | None = None
    spread: Floats | float = 1.0
    #: The value of the extra coordinate that makes affine subspaces linear.
    lift: float | None = None

    def unit_points(self, X: Matrix, keep_sparse: bool = False) -> Matrix:
        """Rows of length 1. A row of zeros stays as it is."""
        if sparse.issparse(X) and self.mean is None and (keep_sparse or math.prod(X.shape) > DENSE_ENTRIES):
            return _sparse_unit_points(X)
        dtype = np.float64 if X.shape[0] <= PRECISE_POINTS else np.float32
        points = np.empty((X.shape[0], X.shape[1] + (self.lift is not None)), dtype)

        def fill(rows: slice) -> None:
            block = dense(X[rows]).astype(np.result_type(X.dtype, dtype), copy=False)
            if self.mean is not None:
                block = (block - self.mean) / self.spread
            if self.lift is not None:
                block = np.column_stack([block, np.full(len(block), self.lift)])
            squares = np.einsum("ij,ij->i", block, block)
            if not 1e-30 < squares.min() <= squares.max() < 1e30:
                # Dividing by the largest entry first keeps the squares from overflowing or vanishing.
                largest = np.abs(block).max(axis=1, keepdims=True)
                block = block / np.where(largest > 0, largest, 1)
                squares = np.maximum(np.einsum("ij,ij->i", block, block), 1)
            np.divide(block, np.sqrt(squares)[:, None], out=points[rows])

        for_slabs(fill, len(points), max(1, 250_000 // X.shape[1]))
        return points


def _sparse_unit_points(X: Sparse) -> Sparse:
    X = without_duplicates(X)
    values = np.empty(X.nnz, np.float32)

    def fill(rows: slice) -> None:
        values[X.indptr[rows.start] : X.indptr[rows.stop]] = unit_rows(X[rows].astype(float, copy=False)).data

    for_slabs(fill, X.shape[0], slab_rows(X))
    # The indices are copied, since the caller may go on to change X.
    return sparse.csr_array((values, X.indices.copy(), X.indptr.copy()), X.shape)


@stage
def unit_points(
    X: Matrix, columns: str | None = None, affine: bool = False, keep_sparse: bool = False
) -> tuple[Matrix, Scaling]:
    """The rows of X at unit length, and the scaling that does the same to new rows."""
    report("Scaling the points")
    check_finite(X)
    scaling = fit_scaling(X, columns, affine)
    return scaling.unit_points(X, keep_sparse), scaling


def fit_scaling(X: Matrix, columns: str | None, affine: bool) -> Scaling:
    if columns is None and not affine:
        return Scaling()
    if sparse.issparse(X) and math.prod(X.shape) > DENSE_ENTRIES:
        raise SettingError(
            "Centring would turn this sparse matrix into a dense one too large to hold. "
            "Switch off the affine and column options.",
            columns=None,
            affine=False,
        )
    X = dense(X)
    size = np.maximum(np.abs(X.min(axis=0).astype(float)), X.max(axis=0))
    size[size == 0] = 1
    mean = X.mean(axis=0, dtype=np.float64)
    squares = sum((((X[rows] - mean) / size) ** 2).sum(axis=0) for rows in slabs(len(X)))
    relative = np.sqrt(squares / len(X))
    # In a constant column only rounding is left, which standardising must not blow up.
    deviation = np.where(relative > 1e-12, relative * size, 0)
    spread = np.where(deviation > 0, deviation, np.inf) if columns == "standardise" else 1.0
    # A lift as long as the typical point weighs position and direction alike.
    return Scaling(mean, spread, (math.hypot(*deviation / spread) or 1.0) if affine else None)


def check_finite(X: Matrix) -> None:
    values = X.data if sparse.issparse(X) else X
    if all(np.isfinite(values[rows]).all() for rows in slabs(len(values), slab_rows(values))):
        return
    bad = sparse.csr_array((~np.isfinite(values), X.indices, X.indptr)) if sparse.issparse(X) else None
    rows, columns = (~np.isfinite(X) if bad is None else bad).nonzero()
    kind = "NaN (missing)" if np.isnan(X[rows[0], columns[0]]) else "infinity"
    raise InputError(
        f"The data holds {kind} in row {rows[0] + 1}, column {columns[0] + 1}; {len(rows)} of its values "
        "are not finite. Fill them in (the method's authors use 0) or leave those rows out."
    )


def check_sizes(X: Matrix, settings: Settings) -> None:
    n_points, n_features = X.shape
    if not n_points or not n_features:
        raise InputError(f"The data is empty ({n_points} rows, {n_features} columns). Give a point per row.")
    if n_points == 1:
        raise InputError("The data has only one row (1 sample). Clustering needs at least two points.")
    if settings.q != "auto" and settings.q >= n_points:
        raise SettingError(
            f"q = {settings.q} is too large for {n_points} points: each has only {n_points - 1} possible "
            "neighbours. Lower q.",
            q=max(n_points // 4, 1) if settings.is_published else "auto",
        )
    if settings.n_clusters != "auto" and settings.n_clusters > n_points:
        raise SettingError(
            f"There are more clusters ({settings.n_clusters}) than points ({n_points}). Ask for fewer clusters.",
            n_clusters="auto",
        )
