"""The one pipeline. The published algorithm is this with its extensions switched off."""

import numpy as np
from scipy import sparse

from tsc.core.metrics import misclassified
from tsc.core.parallel import single_threaded_blas
from tsc.core.result import Clustering
from tsc.core.selection import runners_up
from tsc.core.settings import Settings
from tsc.core.stages import Cache, Stages
from tsc.core.types import OUTLIER, InputError, Ints, Matrix, Progress, Sparse, silent


def cluster(
    X: Matrix, settings: Settings, progress: Progress = silent, cache: Cache | None = None, depth: int = 0
) -> Clustering:
    """Cluster the rows of a dense or CSR matrix.

    A `cache` that belongs to this X keeps the stages between calls. With `depth` neighbours found at once, it
    serves every smaller q without another search.
    """
    _check_sizes(X, settings)
    stages = Stages(X, settings, progress, cache, depth)
    with single_threaded_blas():
        scaling, points = stages.prepared()
        c, threshold = stages.outlier_rule()
        nodes, node_of = stages.nodes()
        finalists, n_candidates = stages.finalists()
        chosen, graph = finalists[0], finalists[0].graph
        labels, refinement = stages.refined(finalists)
        neighbours = stages.neighbours(graph.ridge, graph.q)
        scores = None
        if threshold is None and graph.ridge is None and len(nodes) == X.shape[0]:
            scores = neighbours.correlations[:, 0]
        elif threshold is not None or cache is not None:
            scores = stages.outlier_scores()
        return Clustering(
            settings=settings,
            scaling=scaling,
            points=points,
            labels=np.append(labels, OUTLIER)[node_of],
            c=c,
            threshold=threshold,
            known_scores=scores,
            q=graph.q,
            ridge=graph.ridge,
            axes=None if graph.ridge is None else stages.axes(),
            search=stages.search(),
            nodes=nodes,
            node_of=node_of,
            neighbours=neighbours,
            spectrum=graph.spectrum,
            adjacency=_between_points(graph.adjacency, nodes, node_of),
            gap=chosen.n_clusters,
            runners_up=runners_up(finalists) if refinement is None else refinement.runners_up,
            n_candidates=n_candidates,
            refinement=refinement,
            n_moved=0 if refinement is None else int(misclassified(labels, chosen.labels).sum()),
        )


def _check_sizes(X: Matrix, settings: Settings) -> None:
    n_points, n_features = X.shape
    if not n_points or not n_features:
        raise InputError(f"The data is empty ({n_points} rows, {n_features} columns). Give a point per row.")
    if n_points == 1:
        raise InputError("The data has only one row (1 sample). Clustering needs at least two points.")
    if settings.q != "auto" and settings.q >= n_points:
        raise InputError(
            f"q = {settings.q} is too large for {n_points} points: each has only {n_points - 1} possible "
            "neighbours. Lower q."
        )
    if settings.n_clusters != "auto" and settings.n_clusters > n_points:
        raise InputError(
            f"There are more clusters ({settings.n_clusters}) than points ({n_points}). Ask for fewer clusters."
        )


def _between_points(adjacency: Sparse, nodes: Ints, node_of: Ints) -> Sparse:
    """The graph with a row for every point: empty for an outlier, one edge for a repeated row."""
    n_points = len(node_of)
    if len(nodes) == n_points:
        return adjacency
    edges = adjacency.tocoo()
    copies = np.flatnonzero((node_of != OUTLIER) & (nodes[node_of] != np.arange(n_points)))
    originals = nodes[node_of[copies]]
    rows = np.concatenate([nodes[edges.row], copies, originals])
    columns = np.concatenate([nodes[edges.col], originals, copies])
    return sparse.csr_array((np.append(edges.data, np.ones(2 * len(copies))), (rows, columns)), (n_points, n_points))
