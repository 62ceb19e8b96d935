"""After the clustering: each cluster's subspace, by PCA."""

from dataclasses import dataclass

import numpy as np

from tsc.core.numerics.axes import principal_axes
from tsc.core.numerics.rows import zero_rows
from tsc.core.numerics.threads import THREADED_POINTS, for_slabs, in_threads
from tsc.core.types import OUTLIER, Floats, Ints, Matrix

#: A singular value below this share of the largest is never counted as a dimension.
NEGLIGIBLE = 0.003


@dataclass(frozen=True)
class Subspace:
    #: m×d, orthonormal.
    basis: Floats
    #: The cluster's singular values, descending, scaled so that their squares are shares of its energy.
    singular_values: Floats


def signal_dimension(singular_values: Floats, shape: tuple[int, int]) -> int:
    """How many singular values of a matrix of this shape stand out from noise. It may be 0.

    This is the hard threshold of Gavish and Donoho, a multiple of the median. It cannot see a subspace that
    fills more than half of the space, so a sheer drop among the large values also counts.
    """
    values = np.pad(singular_values, (0, max(min(shape) - len(singular_values), 0)))
    aspect = min(shape) / max(shape)
    threshold = np.polyval([0.56, -0.95, 1.82, 1.43], aspect) * np.median(values)
    above = np.count_nonzero(values > max(threshold, NEGLIGIBLE * values[0]))
    drops = np.flatnonzero((values[:-1] > 2.5 * values[1:]) & (values[:-1] > 0.15 * values[0]))
    return int(max(above, drops.max(initial=-1) + 1))


def fit_subspace(points: Matrix) -> Subspace:
    if zero_rows(points).all():
        # As measurements, rows of zeros can be a cluster. They lie in any subspace.
        return Subspace(np.eye(points.shape[1], 1), np.ones(1))
    axes = principal_axes(points)
    values = np.sqrt(axes.energies / axes.energies.sum())
    # Features that no point uses would pass for dimensions without noise.
    shape = axes.shape[0], int(np.count_nonzero(axes.directions.any(axis=1)))
    # Where nothing stands out, the cluster has no subspace to speak of: keep its stronger directions.
    dimension = signal_dimension(values, shape) or int(np.count_nonzero(values**2 >= 0.999 / len(values)))
    return Subspace(np.linalg.qr(axes.directions[:, :dimension].astype(np.float64))[0], values)


def fit_subspaces(points: Matrix, labels: Ints) -> tuple[Subspace, ...]:
    clusters, is_large = range(labels.max() + 1), len(labels) >= THREADED_POINTS
    return tuple(in_threads(lambda cluster: fit_subspace(points[labels == cluster]), clusters, is_large))


def distances(points: Matrix, basis: Floats) -> Floats:
    """Distance from each unit-length point to the span of `basis`."""
    inside = points @ basis.astype(points.dtype)
    return np.sqrt(np.maximum(1 - np.einsum("ij,ij->i", inside, inside), 0))


def residuals(points: Matrix, labels: Ints, subspaces: tuple[Subspace, ...]) -> Floats:
    """Distance from each point to its cluster's subspace; for an outlier, to the nearest. NaN for zero rows."""
    result = np.full(len(labels), np.inf)

    def fill(rows: slice) -> None:
        block, out = points[rows], result[rows]
        for cluster, subspace in enumerate(subspaces):
            near = (labels[rows] == cluster) | (labels[rows] == OUTLIER)
            out[near] = np.minimum(out[near], distances(block[near], subspace.basis))
        out[zero_rows(block)] = np.nan

    for_slabs(fill, len(labels), 16_384)
    return result
