"""A candidate is a partition of the nodes, with the model behind it: a graph cut, or subspaces."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy import sparse
from scipy.special import softmax

from tsc.core.automatic.mixture import fit_mixture
from tsc.core.automatic.refinement import Refinement
from tsc.core.numerics.kmeans import k_means
from tsc.core.numerics.labels import match_clusters
from tsc.core.numerics.neighbours import nearest
from tsc.core.numerics.rows import dense, stratified_sample, unit_rows
from tsc.core.numerics.threads import in_threads, slabs
from tsc.core.steps.cut import WIDE, embed
from tsc.core.types import Bools, Floats, Ints, Matrix, Sparse

if TYPE_CHECKING:
    from tsc.core.result import Clustering

#: The length of the random walk.
STEPS = 3
#: Points are compared with a sample that holds this many per cluster, within these limits.
PER_CLUSTER, SAMPLE_POINTS = 100, (300, 2_000)
#: An estimated number of clusters may be off by this factor. A point loses this share for each way that moves it.
MISCOUNT, PENALTY = 1.5, 0.1


@dataclass(frozen=True, eq=False)
class Candidate:
    """Clusters that new points join through the graph. Subclasses put another model in its place.

    Methods get the result that it has become.
    """

    labels: Ints
    #: Other numbers of clusters that scored nearly as well, best first.
    runners_up: tuple[int, ...] = ()
    #: What made it: "cut", "mixture" or "linkage".
    origin: str = "cut"

    #: Whether it is proposed only where a test has shown that its model fits, and so overrules the others.
    is_tested: ClassVar[bool] = False
    #: Whether the points lie on its subspaces, up to plain noise.
    is_refined: ClassVar[bool] = False
    #: Whether it began as the cut, and moved points to their nearest subspace.
    moves_points: ClassVar[bool] = False

    def assign(self, result: "Clustering", points: Matrix, scored: Matrix) -> Ints:
        """The clusters of new rows, given as `Prepared` holds them. Here, by the vote of their neighbours."""
        known = result.graph_points(result.nodes.points)
        indices, correlations = nearest(result.graph_points(points), known, min(result.cut.q, known.shape[0]))
        votes = np.zeros((len(indices), result.n_clusters))
        # The vote is distance-weighted, so a row that was fitted keeps its own label.
        weights = (1 + 1e-7 - correlations.astype(np.float64)) ** -2
        np.add.at(votes, (np.arange(len(indices))[:, None], self.labels[indices]), weights)
        return votes.argmax(axis=1)

    def confidence(self, result: "Clustering") -> Floats:
        """Roughly, each node's probability of being in the right cluster.

        The walk sees a node's surroundings and the distances see whole clusters, so each finds errors of its own.
        """
        count = result.n_clusters
        sample = stratified_sample(self.labels, int(np.clip(PER_CLUSTER * count, *SAMPLE_POINTS)))
        values = (by_walk(result.cut.adjacency, self.labels) + _by_distance(result, sample)) / 2
        if result.settings.n_clusters == "auto" and not result.cut.has_gap(*WIDE):
            for other in (round(count / MISCOUNT), round(count * MISCOUNT)):
                if 1 < other <= min(len(result.cut.spectrum.eigenvalues), len(sample)):
                    values *= 1 - PENALTY * _moves(result, other, sample)
        return values


class OneCluster(Candidate):
    """For points that split no better than chance."""

    is_tested = True


class Flats(Candidate):
    """Each point is with its likeliest affine subspace."""

    is_tested = moves_points = True


@dataclass(frozen=True, eq=False)
class Subspaces(Candidate):
    """Each point is with its likeliest subspace. The graph, which under heavy noise doubts every point, has no say."""

    refinement: Refinement = field(kw_only=True)

    is_tested = is_refined = moves_points = True

    def assign(self, result: "Clustering", points: Matrix, scored: Matrix) -> Ints:
        return self.refinement.assign(scored)

    def confidence(self, result: "Clustering") -> Floats:
        """The posterior of each node's cluster, under subspaces that were fitted to a sample without it."""
        labels, mixture = self.labels, self.refinement.mixture
        sample = stratified_sample(labels, len(mixture.evidence))

        def evidence(rows: Ints) -> Floats:
            both = np.union1d(sample, rows)
            points = unit_rows(result.prepared.scored[result.nodes.rows[both]] @ self.refinement.directions)
            weights = np.eye(result.n_clusters)[labels[both]] * np.isin(both, sample)[:, None]
            return fit_mixture(points, weights, mixture.ridge).evidence[np.searchsorted(both, rows), :-1]

        return _own_share(evidence, labels, 16_384)


def by_walk(adjacency: Sparse, labels: Ints) -> Floats:
    """The probability that a random walk from each node never leaves its cluster."""
    labels = labels.astype(np.int32)
    is_inside = np.repeat(labels, np.diff(adjacency.indptr)) == labels[adjacency.indices]
    inside = sparse.csr_array((adjacency.data * is_inside, adjacency.indices, adjacency.indptr), adjacency.shape)
    stays = np.ones(len(labels), adjacency.dtype)
    degrees = adjacency @ stays
    for _ in range(STEPS):
        stays = inside @ stays / np.where(degrees > 0, degrees, 1)
    return stays.astype(np.float64)


def _by_distance(result: "Clustering", sample: Ints) -> Floats:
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


def _moves(result: "Clustering", n_clusters: int, sample: Ints) -> Bools:
    """Which nodes part from their cluster when the same graph is cut into another number of clusters."""
    points = embed(result.cut.spectrum, np.ones(n_clusters))
    groups = k_means(points[sample], n_clusters, 1, result.settings.random_state)
    centres = np.array([points[sample[groups == group]].mean(axis=0) for group in range(groups.max() + 1)])
    offsets = (centres**2).sum(axis=1) / 2
    found = np.concatenate([(points[rows] @ centres.T - offsets).argmax(axis=1) for rows in slabs(len(points))])
    return match_clusters(result.partition.labels, found)[found] != result.partition.labels


def _own_share(scores: Callable[[Ints], Floats], labels: Ints, slab_size: int) -> Floats:
    """The softmax of each node's `scores` at its own cluster. Slabs keep the table of nodes by clusters small."""

    def share(slab: slice) -> Floats:
        rows = np.arange(slab.start, slab.stop)
        return softmax(scores(rows), axis=1)[rows - slab.start, labels[rows]]

    return np.concatenate(list(in_threads(share, slabs(len(labels), slab_size))))
