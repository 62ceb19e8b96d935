"""Principal axes through the origin, from the Gram matrix of a sample."""

from dataclasses import dataclass

import numpy as np

from tsc.core.numerics.rows import dense, sample_rows
from tsc.core.numerics.threads import in_threads, slabs
from tsc.core.stage import stage
from tsc.core.types import Floats, Matrix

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


@stage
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
