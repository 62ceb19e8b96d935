"""Ridge whitening: shrink the few strong directions that all points share and that swamp their correlations."""

import numpy as np

from tsc.core.numerics.axes import Axes
from tsc.core.numerics.rows import unit_rows
from tsc.core.numerics.threads import for_slabs
from tsc.core.settings import RIDGES
from tsc.core.types import Floats, Matrix

#: Energies within this factor of one another need no whitening.
EVEN = 20
#: Whitened points keep this many leading axes. Raised to the same strength, the rest would only add noise.
MOST_AXES = 256


def useful_ridges(axes: Axes) -> list[float | None]:
    """No whitening, and each strength that changes the data in a way of its own."""
    energies = axes.energies / axes.energies[0]
    if np.median(energies) > 1 / EVEN:
        return [None]
    # The mildest builds nearly the same graph as none, and would only double its weight in the consensus.
    ridges = [ridge for ridge in RIDGES[1:] if ridge >= energies[-1] / 10] or [RIDGES[1]]
    # With a few equally strong directions above an even floor, all strengths lead the same way.
    strong = np.count_nonzero(energies > 1 / 4)
    rest = energies[strong:]
    two_levels = strong > 1 and rest[0] < EVEN / 2 * np.median(rest)
    return [None, *(ridges[-1:] if two_levels else ridges[:3])]


def whitening_matrix(axes: Axes, ridge: float) -> Floats:
    directions = axes.directions[:, :MOST_AXES]
    return (directions / np.sqrt(axes.energies[: directions.shape[1]] / axes.energies[0] + ridge)).astype(np.float32)


def whiten(points: Matrix, axes: Axes, ridge: float | None) -> Matrix:
    """With X = P S Vᵀ, the rows of P·s/√(s² + ridge·s₁²), scaled to unit length."""
    if ridge is None:
        return points
    transform = whitening_matrix(axes, ridge)
    whitened = np.empty((points.shape[0], transform.shape[1]), np.float32)

    def fill(rows: slice) -> None:
        whitened[rows] = unit_rows(points[rows].astype(np.float32, copy=False) @ transform)

    for_slabs(fill, len(whitened))
    return whitened
