"""The outlier constant for measurements, where no point is isotropic and chance has no fixed correlation."""

import numpy as np

from tsc.core.steps.outliers import best_correlations, outlier_threshold
from tsc.core.types import Floats

#: A point is far off when its nearest neighbour is this many times as far as the upper quartile of such distances.
FAR = 2.75


def far_point_c(points: Floats, search: str) -> float:
    """The c that flags the lifted points that are far from all others."""
    angles = np.arccos(best_correlations(points, search))
    # A repeated row says nothing about the spacing of the rest.
    apart = angles[angles > 1e-3]
    limit = min(FAR * np.quantile(apart, 0.75), np.pi / 2) if len(apart) else np.pi / 2
    return float(np.cos(limit)) / outlier_threshold(1, *points.shape)
