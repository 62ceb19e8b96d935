"""SSC with a term for sparse errors, solved by ADMM for all points at once."""

import math
import warnings

import numpy as np
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning

from tsc.core.types import Floats, Ints, Progress, Sparse

#: The solver stops when the typical point's step and its violation of the constraints are this short.
TOLERANCE = 1e-3
MAX_ITERATIONS = 2_000
#: The penalties of ADMM, on the two copies of C and, per unit of error weight, on the residual. They set its speed.
COPY_STEP, RESIDUAL_STEP = 20.0, 40.0
#: Over-relaxation, which saves iterations.
RELAXATION = 1.7


def sparse_error_rows(
    points: Floats, columns: Ints, error_weight: float, noise_weight: float | None, affine: bool, progress: Progress
) -> Sparse:
    """Row j minimises ‖c‖₁ + error_weight·‖e‖₁/√m + noise_weight·½‖z‖² subject to x_j = c X + e + z.

    It uses the other points among `columns`. With `affine`, the last coordinate takes no error and no noise.
    """
    step = RESIDUAL_STEP * error_weight
    # The dual of the residual e + z is shrunk by the noise term and bounded by the error term.
    shrink = np.full(points.shape[1], 1 / (1 + step / (noise_weight or math.inf)), np.float32)
    bound = np.full(points.shape[1], error_weight / math.sqrt(points.shape[1] - affine) / step, np.float32)
    if affine:
        shrink[-1], bound[-1] = 1, np.inf
    left, values, right = np.linalg.svd(points[columns], full_matrices=False)
    ridge_inverse = ((right.T * (values / (values**2 + COPY_STEP / step))) @ left.T).astype(np.float32)
    points, atoms = points.astype(np.float32), points[columns].astype(np.float32)
    itself = columns, np.arange(len(columns))

    coefficients, dual = np.zeros((2, len(points), len(atoms)), np.float32)
    fitted, residual_dual = points.copy(), np.zeros_like(points)
    for _ in range(MAX_ITERATIONS):
        # Least squares for a free copy of C; then soft thresholding, and the residual that the two terms allow.
        start = coefficients - dual
        free = start + (fitted + residual_dual - start @ atoms) @ ridge_inverse
        product = free @ atoms
        shifted = coefficients + RELAXATION * (free - coefficients) + dual
        dual = np.clip(shifted, -1 / COPY_STEP, 1 / COPY_STEP)
        dual[itself] = shifted[itself]
        previous, coefficients = coefficients, shifted - dual

        relaxed = fitted + RELAXATION * (product - fitted)
        shifted = points - relaxed + residual_dual
        residual_dual, before = np.clip(shifted * shrink, -bound, bound), residual_dual
        fitted = relaxed + residual_dual - before

        misfits = free - coefficients, previous - coefficients, product - fitted
        distance = max(float(np.linalg.norm(each)) for each in misfits) / math.sqrt(len(points))
        if distance <= TOLERANCE:
            break
        progress("Separating the sparse errors", max(0.0, math.log(distance) / math.log(TOLERANCE)))
    else:
        warnings.warn("SSC stopped short of its minimum.", ConvergenceWarning, stacklevel=2)
    found = sparse.csr_array(coefficients, dtype=np.float64)
    return sparse.csr_array((found.data, columns[found.indices], found.indptr), (len(points), len(points)))
