"""How sure the cluster of each point is, without true labels."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.special import softmax

from tsc.core.automatic.mixture import fit_mixture
from tsc.core.automatic.refinement import Refinement
from tsc.core.numerics.kmeans import k_means
from tsc.core.numerics.labels import match_clusters
from tsc.core.numerics.rows import dense, stratified_sample, unit_rows
from tsc.core.numerics.threads import in_threads, single_threaded_blas, slabs
from tsc.core.result import Clustering
from tsc.core.steps.cut import embed
from tsc.core.types import OUTLIER, Bools, Floats, Ints, Sparse

#: A point whose confidence is below this is doubtful.
DOUBTFUL = 0.5
#: The length of the random walk.
STEPS = 3
#: Points are compared with a sample that holds this many per cluster, within these limits.
PER_CLUSTER, SAMPLE_POINTS = 100, (300, 2_000)
#: An estimated number of clusters may be off by this factor. A point loses this share for each way that moves it.
MISCOUNT, PENALTY = 1.5, 0.1


def confidence(result: Clustering) -> Floats:
    """Per point, from 0 to 1: roughly the probability that it is in the right cluster. An outlier has 0."""
    refinement, node_of = result.partition.refinement, result.nodes.node_of
    if result.n_clusters == 1:
        return (node_of != OUTLIER).astype(float)
    with single_threaded_blas():
        # Refinement has overruled the graph, which under heavy noise would doubt every point.
        values = _by_graph(result) if refinement is None else _by_model(result, refinement)
    return np.where(node_of == OUTLIER, 0, values[node_of].clip(0, 1))


def _by_graph(result: Clustering) -> Floats:
    """The walk sees a node's surroundings and the distances see whole clusters, so each finds errors of its own."""
    labels, count = result.partition.labels, result.n_clusters
    sample = stratified_sample(labels, int(np.clip(PER_CLUSTER * count, *SAMPLE_POINTS)))
    values = (_by_walk(result.cut.adjacency, labels) + _by_distance(result, sample)) / 2
    # A gap this wide leaves no doubt about the number of clusters.
    if result.settings.n_clusters == "auto" and not result.cut.has_gap(30, 1e-3):
        for other in (round(count / MISCOUNT), round(count * MISCOUNT)):
            if 1 < other <= min(len(result.cut.spectrum.eigenvalues), len(sample)):
                values *= 1 - PENALTY * _moves(result, other, sample)
    return values


def _by_walk(adjacency: Sparse, labels: Ints) -> Floats:
    """The probability that a random walk from each node never leaves its cluster."""
    labels = labels.astype(np.int32)
    is_inside = np.repeat(labels, np.diff(adjacency.indptr)) == labels[adjacency.indices]
    inside = sparse.csr_array((adjacency.data * is_inside, adjacency.indices, adjacency.indptr), adjacency.shape)
    stays = np.ones(len(labels), adjacency.dtype)
    degrees = adjacency @ stays
    for _ in range(STEPS):
        stays = inside @ stays / np.where(degrees > 0, degrees, 1)
    return stays.astype(np.float64)


def _by_distance(result: Clustering, sample: Ints) -> Floats:
    """A softmax over the clusters of each node's margins against them. Distance is the sine of the angle."""
    labels, points = result.partition.labels, result.nodes.points
    known = result.graph_points(points[sample]).astype(np.float32)
    members = sparse.csr_array((np.ones(len(sample), np.float32), (labels[sample], np.arange(len(sample)))))
    sizes = np.bincount(labels[sample])

    def margins(rows: Ints) -> Floats:
        """(b − a) / (b + a), for the mean distances a to the own cluster and b to each cluster."""
        cosines = dense(known @ result.graph_points(points[rows]).astype(np.float32).T)
        # The floor is the rounding error of single precision.
        totals = (members @ np.sqrt(np.maximum(1 - cosines**2, 1e-7))).T
        means, own = totals / sizes, (np.arange(len(rows)), labels[rows])
        # A node's distance from itself is no evidence.
        others = sizes[labels[rows]] - np.isin(rows, sample)
        means[own] = np.where(others > 0, totals[own] / np.maximum(others, 1), 1)
        return (means - means[own][:, None]) / (means + means[own][:, None])

    table = margins(sample)
    table[np.arange(len(sample)), labels[sample]] = np.inf
    narrowest = table.min(axis=1)
    # If margins are N(μ, σ²) for right labels and N(−μ, σ²) for wrong ones, the log-odds are 2μ/σ² times the margin.
    slope = 2 * max(narrowest.mean(), 0) / (narrowest.var() + 1e-12)
    return _own_share(lambda rows: -slope * margins(rows), labels, 1_024)


def _moves(result: Clustering, n_clusters: int, sample: Ints) -> Bools:
    """Which nodes part from their cluster when the same graph is cut into another number of clusters."""
    points = embed(result.cut.spectrum, np.ones(n_clusters))
    groups = k_means(points[sample], n_clusters, 1, result.settings.random_state)
    centres = np.array([points[sample[groups == group]].mean(axis=0) for group in range(groups.max() + 1)])
    offsets = (centres**2).sum(axis=1) / 2
    found = np.concatenate([(points[rows] @ centres.T - offsets).argmax(axis=1) for rows in slabs(len(points))])
    return match_clusters(result.partition.labels, found)[found] != result.partition.labels


def _by_model(result: Clustering, refinement: Refinement) -> Floats:
    """The posterior of each node's cluster, under subspaces that were fitted to a sample without it."""
    labels = result.partition.labels
    sample = stratified_sample(labels, len(refinement.mixture.evidence))

    def evidence(rows: Ints) -> Floats:
        both = np.union1d(sample, rows)
        points = unit_rows(result.prepared.scored[result.nodes.rows[both]] @ refinement.directions)
        weights = np.eye(result.n_clusters)[labels[both]] * np.isin(both, sample)[:, None]
        return fit_mixture(points, weights, refinement.mixture.ridge).evidence[np.searchsorted(both, rows), :-1]

    return _own_share(evidence, labels, 16_384)


def _own_share(scores: Callable[[Ints], Floats], labels: Ints, slab_size: int) -> Floats:
    """The softmax of each node's `scores` at its own cluster. Slabs keep the table of nodes by clusters small."""

    def share(slab: slice) -> Floats:
        rows = np.arange(slab.start, slab.stop)
        return softmax(scores(rows), axis=1)[rows - slab.start, labels[rows]]

    return np.concatenate(list(in_threads(share, slabs(len(labels), slab_size))))
