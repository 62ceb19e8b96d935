"""Ridge whitening: shrink the few strong directions that all points share and that swamp their correlations."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from sklearn.utils.extmath import randomized_svd

from tsc.core.parallel import for_slabs, in_threads, slabs
from tsc.core.prepare import sample_rows, unit_rows
from tsc.core.types import Floats, Matrix

#: The strengths that the search tries, mildest first.
RIDGES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)
#: With more points and more features than this, only the leading axes are computed.
FULL_RANK = 2_000
LEADING_AXES = 300
SAMPLE_POINTS = 10_000


@dataclass(frozen=True)
class Axes:
    """Principal axes through the origin, strongest first."""

    #: m×r, orthonormal.
    directions: Floats
    #: The squared singular value along each.
    energies: Floats

    def effective_rank(self, ridge: float) -> float:
        """How many directions are left on an equal footing by whitening at this ridge."""
        return float((self.energies / (self.energies + ridge * self.energies[0])).sum())


def principal_axes(points: Matrix, limit: int = LEADING_AXES) -> Axes:
    """The axes of a sample of the points; at most `limit` of them where all would be too costly."""
    sample = points[sample_rows(points.shape[0], SAMPLE_POINTS)]
    n_points, ambient_dim = sample.shape
    if sparse.issparse(sample) or min(sample.shape) > FULL_RANK:
        _, values, rows = randomized_svd(sample, min(limit, *sample.shape), n_iter=3, random_state=0)
        energies, directions = values.astype(np.float64) ** 2, rows.T
    elif ambient_dim <= n_points:
        scatter = sum(in_threads(lambda rows: _gram(sample[rows]), slabs(n_points)))
        energies, directions = (part[..., ::-1] for part in np.linalg.eigh(scatter))
    else:
        energies, mixtures = (part[..., ::-1] for part in np.linalg.eigh(_gram(sample.T)))
        directions = unit_rows(mixtures.T @ sample).T
    real = energies > 1e-12 * energies[0]
    return Axes(np.ascontiguousarray(directions[:, real]), energies[real])


def _gram(block: Floats) -> Floats:
    block = block.astype(np.float64, copy=False)
    return block.T @ block


def useful_ridges(axes: Axes) -> list[float | None]:
    """No whitening, and each strength that changes the data by more than a little."""
    ridges: list[float | None] = [None]
    if axes.energies[0] < 20 * np.median(axes.energies):
        return ridges
    for ridge in RIDGES:
        ridges.append(ridge)
        if ridge * axes.energies[0] < axes.energies[-1]:
            break
    return ridges


def whiten(points: Matrix, axes: Axes, ridge: float | None) -> Matrix:
    """With X = P S Vᵀ, the rows of P·s/√(s² + ridge·s₁²), scaled to unit length."""
    if ridge is None:
        return points
    transform = (axes.directions / np.sqrt(axes.energies / axes.energies[0] + ridge)).astype(np.float32)
    whitened = np.empty((points.shape[0], transform.shape[1]), np.float32)

    def fill(rows: slice) -> None:
        whitened[rows] = unit_rows(points[rows].astype(np.float32, copy=False) @ transform)

    for_slabs(fill, len(whitened))
    return whitened
