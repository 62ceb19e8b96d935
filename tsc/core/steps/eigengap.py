"""Step 4: reading the number of clusters from the spectrum."""

import numpy as np

from tsc.core.settings import Settings
from tsc.core.types import Floats, SettingError

#: The most points whose whole spectrum is computed.
WHOLE_SPECTRUM_POINTS = 4_000


def largest_gap(eigenvalues: Floats) -> int:
    """The i that maximises λ_{i+1} − λ_i, counting from 1."""
    return int(np.diff(eigenvalues).argmax()) + 1


def n_eigenvalues(n_nodes: int, settings: Settings) -> int:
    """How many eigenvalues to compute: all that the largest gap is sought among, or some past a given L."""
    if settings.n_clusters != "auto":
        given = settings.n_clusters
        return given + 1 if n_nodes > WHOLE_SPECTRUM_POINTS else max(min(3 * given, 60), given + 10)
    if settings.max_clusters is not None:
        return settings.max_clusters + 1
    if n_nodes > WHOLE_SPECTRUM_POINTS:
        raise SettingError(
            f"The published eigengap looks at the whole spectrum, which is computed for at most "
            f"{WHOLE_SPECTRUM_POINTS:,} points, and there are {n_nodes:,}. Give the number of clusters, "
            "or a cap on it (max_clusters).",
            max_clusters=60,
        )
    return n_nodes
