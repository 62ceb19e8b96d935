"""The diffusion embedding: eigenvectors past the L-th fade out instead of being dropped.

Where the gap is unclear, the first L are partly spent on small stray groups, and a whole class would be lost.
"""

import numpy as np

from tsc.core.types import Floats

#: Eigenvectors fade out at about this multiple of λ_L.
FADE = 3
#: An eigenvector with less weight than this is left out.
FAINT = 0.05


def diffusion_weights(eigenvalues: Floats, n_clusters: int) -> Floats:
    """exp(−(λ / 3λ_L)²) for up to 3L eigenvalues. After a clear gap these vanish, and only L are left."""
    if not eigenvalues[n_clusters - 1]:
        return np.ones(n_clusters)
    weights = np.exp(-((eigenvalues[: 3 * n_clusters] / (FADE * eigenvalues[n_clusters - 1])) ** 2))
    return weights[weights > FAINT]
