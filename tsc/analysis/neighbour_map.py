"""A map of the points in two dimensions: t-SNE on the neighbours that the clustering has found."""

from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.special import entr

from tsc.core.numerics.neighbours import Neighbours, edge_matrix, find_neighbours
from tsc.core.numerics.rows import stratified_sample
from tsc.core.result import Clustering
from tsc.core.types import OUTLIER, Bools, Floats, Ints, Progress, Sparse, silent

#: The most points on a map.
MOST_POINTS = 4_000
#: The neighbours that attract a point. With fewer, clusters crumble.
DEPTH = 15
#: The first steps gather the clusters, and the rest spread them out.
N_GATHERING, N_SPREADING = 120, 200
ACTIVITY = "Drawing the map"


@dataclass(frozen=True)
class Map:
    #: The points that are drawn, ascending: a sample on large data, and never an outlier.
    points: Ints
    #: A row for each of those.
    coordinates: Floats
    #: For each of all points, the drawn one that stands for it: itself, the nearest along the graph, or −1.
    stand_ins: Ints

    def covered(self, chosen: Ints) -> Bools:
        """The points for which these drawn ones stand."""
        return np.isin(self.stand_ins, chosen) & (self.stand_ins != OUTLIER)


def neighbour_map(result: Clustering, progress: Progress = silent) -> Map:
    """It depends on the space of the graph, but not on q or on the clusters, so it is a second opinion on them."""
    progress(ACTIVITY, 0.0)
    rows, node_of = result.nodes.rows, result.nodes.node_of
    # Sampling by cluster only makes sure that the small ones are seen.
    nodes, neighbours = stratified_sample(result.partition.labels, MOST_POINTS), result.partition.neighbours
    if len(nodes) < len(rows) or neighbours.indices.shape[1] < DEPTH:
        neighbours = find_neighbours(result.graph_points(result.nodes.points[nodes]), DEPTH)
    places = np.full((len(rows), 2), np.nan, np.float32)
    places[nodes] = _embedding(neighbours, progress)
    if len(nodes) == len(rows):  # A repeated row lies on its first copy.
        points = np.flatnonzero(node_of != OUTLIER)
        points = points if len(points) <= 2 * MOST_POINTS else np.sort(rows)
    else:
        points = np.sort(rows[nodes])
    stand_ins = np.append(rows, OUTLIER)[np.append(_nearest(result, nodes), OUTLIER)[node_of]]
    stand_ins[points] = points
    return Map(points, places[node_of[points]], stand_ins)


def _nearest(result: Clustering, nodes: Ints) -> Ints:
    edges = sparse.csr_matrix(result.cut.adjacency)
    found = dijkstra(edges, indices=nodes, unweighted=True, min_only=True, return_predecessors=True)[2]
    return found.clip(OUTLIER)


def _embedding(neighbours: Neighbours, progress: Progress) -> Floats:
    indices = neighbours.indices[:, : min(DEPTH, 2 + len(neighbours.indices) // 8)]
    n_nodes, depth = indices.shape
    # Weights by rank need no scale, and so suit every representation.
    edges = sparse.csr_matrix(edge_matrix(indices, 1 / np.sqrt(np.arange(1, depth + 1))))
    start = np.random.default_rng(0).normal(0, 1e-4, (n_nodes, 2))
    # openTSNE is not installed on machines for which it has no wheels.
    return (_by_opentsne if find_spec("openTSNE") else _by_scikit_learn)(edges, start, progress)


def _by_opentsne(edges: Sparse, start: Floats, progress: Progress) -> Floats:
    from openTSNE import TSNE
    from openTSNE.affinity import PrecomputedAffinities

    n_done = 0

    def report(*_: object) -> None:
        nonlocal n_done
        n_done += 40
        progress(ACTIVITY, n_done / (N_GATHERING + N_SPREADING))

    model = TSNE(
        early_exaggeration_iter=N_GATHERING,
        n_iter=N_SPREADING,
        exaggeration=1.5,
        theta=0.8,
        negative_gradient_method="bh",
        callbacks=report,
        callbacks_every_iters=40,
    )
    return np.asarray(model.fit(affinities=PrecomputedAffinities(edges + edges.T), initialization=start))


def _by_scikit_learn(edges: Sparse, start: Floats, progress: Progress) -> Floats:
    """Slower, and with no progress on the way.

    It takes distances d, and makes affinities exp(−βd²) of a given perplexity. With d² = −log(weight) and the
    weights' own perplexity, those are the weights again.
    """
    from sklearn.manifold import TSNE

    unlinked = 10.0  # A weight of exp(−100).
    distances = np.full(edges.shape, unlinked, np.float32)
    distances[edges.nonzero()] = np.sqrt(-np.log(edges.data))
    np.fill_diagonal(distances, 0)
    perplexity = np.exp(entr(edges[0].data / edges[0].sum()).sum())
    model = TSNE(perplexity=perplexity, metric="precomputed", init=start, max_iter=450, angle=0.8)
    places = model.fit_transform(distances)
    progress(ACTIVITY, 1.0)
    return places
