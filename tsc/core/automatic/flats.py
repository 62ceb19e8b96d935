"""Refinement for measurements that lie on lines or planes. Where two of them cross, the graph cuts them into arms."""

import numpy as np

from tsc.core.automatic.refinement import Refinement, refine
from tsc.core.numerics.axes import principal_axes
from tsc.core.numerics.rows import scale_rows
from tsc.core.settings import Settings
from tsc.core.steps.cut import Cut
from tsc.core.types import Floats, Ints

#: A cluster is flat when it is this many times as long as it is thick. Arms hold some strays, so half of it will do.
FLAT = 10.0
SAMPLE_POINTS = 3_000


def refine_flats(points: Floats, cuts: list[Cut], settings: Settings) -> tuple[Ints, Refinement | None]:
    """Refine by nearest affine subspace if the clusters are flat before and after. The `points` are lifted."""
    labels = cuts[0].labels
    if settings.refine and _flatness(points, labels).max() > FLAT / 2:
        refined, refinement = refine(points, principal_axes(points), cuts, settings, True)
        if refinement is not None and _flatness(points, refined).min() > FLAT:
            return refined, refinement
    return labels, None


def _flatness(points: Floats, labels: Ints) -> Floats:
    """Each cluster's length over its thickness, in coordinates where the whole data is round."""
    coordinates = scale_rows(points[:, :-1], points[:, -1])[:SAMPLE_POINTS].astype(np.float64)
    vectors, values, _ = np.linalg.svd(coordinates - coordinates.mean(axis=0), full_matrices=False)
    whitened, ratios = vectors[:, values > 1e-5 * values[0]], []
    for cluster in range(labels.max() + 1):
        own = labels[:SAMPLE_POINTS] == cluster
        # Few points are flat by chance, and so are points that agree in a column, such as a category.
        if own.sum() < 5 * whitened.shape[1] + 2 or np.any(
            np.ptp(coordinates[own], axis=0) < 1e-4 * np.ptp(coordinates, axis=0)
        ):
            ratios.append(0.0)
        else:
            spreads = np.linalg.svd(whitened[own] - whitened[own].mean(axis=0), compute_uv=False)
            ratios.append(spreads[0] / max(spreads[-1], 1e-12) if len(spreads) else 0.0)
    return np.array(ratios)
