"""Ridge whitening: shrink the few strong directions that all points share and that swamp their correlations."""

from dataclasses import dataclass

import numpy as np

from tsc.core.parallel import for_slabs, in_threads, slabs
from tsc.core.prepare import dense, sample_rows, unit_rows
from tsc.core.types import Floats, Matrix

#: The strengths that the search tries, mildest first.
RIDGES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)
#: Energies within this factor of one another need no whitening.
EVEN = 20
#: Axes come from a sample of this many points; of fewer where the features are too many for an m×m matrix.
SAMPLE_POINTS, WIDE_SAMPLE_POINTS = 10_000, 2_000
#: Past this many entries in all, only the leading directions are kept.
DIRECTION_ENTRIES, FEWEST_DIRECTIONS = 20_000_000, 100


@dataclass(frozen=True)
class Axes:
    """Principal axes through the origin, strongest first."""

    #: m×r, orthonormal. For very wide data, the leading ones only.
    directions: Floats
    #: The squared singular value along each axis.
    energies: Floats
    #: The shape of the sample that they come from.
    shape: tuple[int, int]

    def effective_rank(self, ridge: float) -> float:
        """How many directions are left on an equal footing by whitening at this ridge."""
        return float((self.energies / (self.energies + ridge * self.energies[0])).sum())


def principal_axes(points: Matrix) -> Axes:
    ambient_dim = points.shape[1]
    sample = points[sample_rows(points.shape[0], SAMPLE_POINTS if ambient_dim <= 2_000 else WIDE_SAMPLE_POINTS)]
    tall = ambient_dim <= sample.shape[0]
    gram = sum(in_threads(lambda rows: _gram(sample[rows]), slabs(sample.shape[0]))) if tall else _gram(sample.T)
    energies, vectors = (part[..., ::-1] for part in np.linalg.eigh(gram))
    energies = energies[energies > 1e-12 * energies[0]]
    vectors = vectors[:, : min(len(energies), max(FEWEST_DIRECTIONS, DIRECTION_ENTRIES // ambient_dim))]
    directions = vectors if tall else sample.T @ (vectors / np.sqrt(energies[: vectors.shape[1]]))
    return Axes(np.ascontiguousarray(directions), energies, sample.shape)


def _gram(block: Matrix) -> Floats:
    block = block.astype(np.float64, copy=False)
    return dense(block.T @ block)


def useful_ridges(axes: Axes) -> list[float | None]:
    """No whitening, and each strength that changes the data in a way of its own."""
    energies = axes.energies / axes.energies[0]
    if np.median(energies) > 1 / EVEN:
        return [None]
    ridges = [ridge for ridge in RIDGES if ridge >= energies[-1] / 10] or [RIDGES[0]]
    # With a few equally strong directions above an even floor, all strengths lead the same way.
    strong = np.count_nonzero(energies > 1 / 4)
    rest = energies[strong:]
    two_levels = strong > 1 and rest[0] < EVEN / 2 * np.median(rest)
    return [None, *(ridges[-1:] if two_levels else ridges)]


def whiten(points: Matrix, axes: Axes, ridge: float | None) -> Matrix:
    """With X = P S Vᵀ, the rows of P·s/√(s² + ridge·s₁²), scaled to unit length."""
    if ridge is None:
        return points
    energies = axes.energies[: axes.directions.shape[1]]
    transform = (axes.directions / np.sqrt(energies / energies[0] + ridge)).astype(np.float32)
    whitened = np.empty((points.shape[0], transform.shape[1]), np.float32)

    def fill(rows: slice) -> None:
        whitened[rows] = unit_rows(points[rows].astype(np.float32, copy=False) @ transform)

    for_slabs(fill, len(whitened))
    return whitened
