"""How much of a graph's spectrum to compute."""

from collections.abc import Sequence

from tsc.core.automatic.criteria import FLOOR
from tsc.core.automatic.embedding import diffusion_weights
from tsc.core.numerics.eigensolver import LARGE
from tsc.core.settings import Settings
from tsc.core.steps.cut import Cut
from tsc.core.steps.eigengap import WHOLE_SPECTRUM_POINTS, n_eigenvalues
from tsc.core.steps.spectrum import Spectrum, laplacian_spectrum
from tsc.core.types import Sparse

#: Without a cap, the gap is looked for among this many eigenvalues, or as many as the graph has pieces.
MAX_CLUSTERS, MAX_PIECES = 60, 500
#: The relative accuracy of eigenvalues that is enough for their ratios.
SLACK = 0.03
#: The same for comparing graphs, and for large ones. It bounds residuals, and the eigenvalues are off by far less.
ROUGH_SLACK = 0.3


def spectrum_for(
    adjacency: Sparse,
    settings: Settings,
    sampled: Sequence[Cut] = (),
    slack: float = SLACK,
    similar: Spectrum | None = None,
    window: int = MAX_CLUSTERS,
) -> Spectrum:
    """As much of the spectrum as these settings need. `sampled` are the best cuts of a sample, if any."""
    n_nodes = adjacency.shape[0]
    slack = 0.0 if settings.eigengap == "difference" else max(slack, ROUGH_SLACK) if n_nodes > LARGE else slack

    def lowest(count: int) -> Spectrum:
        return laplacian_spectrum(adjacency, count, slack, similar)

    if settings.n_clusters != "auto":
        n_clusters = settings.n_clusters

        def is_unclear(spectrum: Spectrum) -> bool:
            needed = len(diffusion_weights(spectrum.eigenvalues, n_clusters))
            return settings.embedding == "diffusion" and needed > n_clusters

        # On a large graph, eigenvectors past a clear gap cost much and count for nothing.
        if n_nodes > WHOLE_SPECTRUM_POINTS and not (sampled and is_unclear(sampled[0].spectrum)):
            spectrum = lowest(n_clusters + 1)
            if not is_unclear(spectrum):
                return spectrum
        return lowest(max(min(3 * n_clusters, MAX_CLUSTERS), n_clusters + 10))
    if settings.max_clusters is not None or settings.eigengap == "difference":
        return lowest(n_eigenvalues(n_nodes, settings))
    window = min(window, n_nodes // 3)
    if sampled:
        expected = max(cut.n_clusters for cut in sampled[:3])
        window = min(2 * expected + 10, expected + 30)
        count = sampled[0].n_clusters
        # After a wide gap in the sample, a few eigenvalues more show whether it hid any small clusters.
        if rises_after(sampled[0].spectrum, count, count) and rises_after(narrow := lowest(count + 3), count, -1):
            return narrow
    spectrum = lowest(window + 1)
    if spectrum.n_pieces >= window:
        # Every piece is a cluster; the gap after the last one must be in view.
        return lowest(min(spectrum.n_pieces, MAX_PIECES) + 2)
    return spectrum


def rises_after(spectrum: Spectrum, count: int, index: int) -> bool:
    """Whether the eigenvalue at `index` is far above the first `count`."""
    return bool(spectrum.eigenvalues[index] > 10 * (spectrum.eigenvalues[count - 1] + FLOOR))
