"""The smallest eigenpairs of a normalised Laplacian, by Chebyshev-filtered subspace iteration.

A clean graph has one eigenvalue at or near zero per cluster. Single-vector Krylov solvers (ARPACK) silently
miss copies of a repeated eigenvalue; a block method cannot. LOBPCG is one, but spends its time on dense
algebra in every step, where a polynomial filter needs only sparse products.
"""

import math

import numpy as np
from scipy import linalg, sparse

from tsc.core.types import Floats, Progress, Sparse, silent

TOLERANCE = 1e-4
MAX_ROUNDS = 60
MAX_DEGREE = 120
#: The most that one filter may favour one direction over another before float32 loses the weaker one.
MAX_GAIN = 3e3


def smallest_eigenpairs(
    laplacian: Sparse, null_space: Sparse, count: int, slack: float, progress: Progress = silent
) -> tuple[Floats, Floats]:
    """The `count` smallest eigenvalues and their vectors (N×count) outside the known `null_space` (N×p).

    Each pair is refined until ‖Lv − λv‖ ≤ TOLERANCE + slack·λ.
    """
    n_points = laplacian.shape[0]
    laplacian, null_space = laplacian.astype(np.float32), null_space.astype(np.float32)
    # Spare vectors keep the wanted ones away from the edge of the filter, where convergence is slow.
    width = min(count + max(6, count // 4), n_points - null_space.shape[1])
    block = np.random.default_rng(0).standard_normal((n_points, width), dtype=np.float32)
    cutoff = 0.7
    for _ in range(MAX_ROUNDS):
        block = _filter(laplacian, block, cutoff)
        block -= null_space @ (null_space.T @ block)
        block = _orthonormalise(block)
        image = laplacian @ block
        values, rotation = np.linalg.eigh((block.T @ image).astype(np.float64))
        rotation = rotation.astype(np.float32)
        block = block @ rotation
        residual = image @ rotation[:, :count]
        residual -= block[:, :count] * values[:count].astype(np.float32)
        excess = np.sqrt(np.einsum("ij,ij->j", residual, residual)) / (TOLERANCE + slack * values[:count])
        if excess.max() <= 1:
            break
        progress("Computing the spectrum", 1 / (1 + math.log10(excess.max())))
        cutoff = min(max(values[-1], 1.1 * values[count - 1], 1e-4), 1.9)
    return np.maximum(values[:count], 0), block[:, :count]


def _filter(laplacian: Sparse, block: Floats, cutoff: float) -> Floats:
    """Apply the Chebyshev polynomial that stays within ±1 on [cutoff, 2] and grows fastest below it."""
    centre, radius = (2 + cutoff) / 2, (2 - cutoff) / 2
    degree = min(max(int(math.acosh(MAX_GAIN) / math.acosh(centre / radius)), 2), MAX_DEGREE)
    identity = sparse.eye_array(laplacian.shape[0], format="csr", dtype=np.float32)
    doubled = (identity * np.float32(centre) - laplacian) * np.float32(2 / radius)
    previous, current = block, doubled @ block / 2
    for _ in range(degree - 1):
        following = doubled @ current
        following -= previous
        previous, current = current, following
    return current


def _orthonormalise(block: Floats) -> Floats:
    """Orthonormalise through the Gram matrix, which is several times faster than QR on tall blocks."""
    slabs = (block[start : start + 8192].astype(np.float64) for start in range(0, len(block), 8192))
    gram = np.sum([slab.T @ slab for slab in slabs], axis=0)
    try:
        return block @ np.linalg.inv(np.linalg.cholesky(gram)).T.astype(np.float32)
    except np.linalg.LinAlgError:
        return np.ascontiguousarray(linalg.qr(block, mode="economic")[0])
