"""Telling structure from chance, for points that are compared by distance.

Any graph can be cut. The test is whether it has an eigenvalue lower than simulated data without clusters gives.
"""

import numpy as np

from tsc.core.automatic.graphs import ROUGH_TOLERANCE, TOLERANCE
from tsc.core.numerics.neighbours import find_neighbours
from tsc.core.numerics.rows import lifted, unit_rows, unlifted
from tsc.core.stage import report, slow_stage
from tsc.core.steps.graph import adjacency_matrix
from tsc.core.steps.spectrum import laplacian_spectrum
from tsc.core.types import Floats

SAMPLE_POINTS, N_EIGENVALUES, N_DRAWS = 600, 12, 8
#: An eigenvalue below this share of the simulated one is beyond doubt.
CLEAR = 0.4
#: Any other must be this many standard deviations below the simulated ones.
DEVIATIONS = 5.0


@slow_stage
def structure(points: Floats, on_sphere: bool) -> str:
    """ "clear", "weak" or "none". The `points` are lifted, in random order; `on_sphere` if they had unit length."""
    report("Comparing with chance")
    coordinates = unlifted(points[:SAMPLE_POINTS]).astype(np.float64)
    coordinates -= coordinates.mean(axis=0)
    n_points, rng = len(coordinates), np.random.default_rng(0)
    spreads = np.linalg.svd(coordinates, compute_uv=False)
    if not spreads[0]:
        return "none"

    def evenly_spread() -> Floats:
        """A box with the same principal variances. Of all shapes with one mode, it is the easiest to cut."""
        box = rng.random((n_points, len(spreads)))
        box = np.linalg.qr(box - box.mean(axis=0))[0] * spreads
        return unit_rows(box) if on_sphere else box

    def shuffled() -> Floats:
        """Each coordinate shuffled by itself, which keeps skewed and stepped columns as they are."""
        return rng.permuted(coordinates, axis=0)

    observed, beyond_chance = _log_eigenvalues(coordinates), np.True_
    # Principal components are not the user's columns: two modes in one of them are structure.
    for simulate in (evenly_spread,) if on_sphere else (evenly_spread, shuffled):
        draws = [_log_eigenvalues(simulate())]
        if np.min(observed - draws[0]) < np.log(CLEAR / 2):
            return "clear"
        draws += [_log_eigenvalues(simulate()) for _ in range(N_DRAWS - 1)]
        shortfall = np.mean(draws, axis=0) - observed
        significant = shortfall > DEVIATIONS * np.std(draws, axis=0, ddof=1) + TOLERANCE
        if np.any(significant & (shortfall > -np.log(CLEAR))):
            return "clear"
        beyond_chance &= significant.any()
        if not beyond_chance:
            return "none"
    return "weak"


def _log_eigenvalues(coordinates: Floats) -> Floats:
    q = max(min(32, len(coordinates) // 6), 1)
    radius = np.sqrt(coordinates.var(axis=0).sum()) or 1
    neighbours = find_neighbours(lifted(coordinates / radius).astype(np.float32), q + 1)
    spectrum = laplacian_spectrum(adjacency_matrix(neighbours, q, "soft"), N_EIGENVALUES, ROUGH_TOLERANCE)
    return np.log(spectrum.eigenvalues[1:] + 1e-6)
