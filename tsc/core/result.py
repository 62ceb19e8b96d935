"""What the pipeline returns."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from tsc.core.automatic.partition import Partition, find_partition
from tsc.core.automatic.preparation import Prepared
from tsc.core.automatic.whitening import whiten
from tsc.core.caching import fingerprint
from tsc.core.numerics.exact_search import nearest
from tsc.core.numerics.labels import renumber
from tsc.core.numerics.neighbours import choose_search
from tsc.core.numerics.rows import zero_rows
from tsc.core.numerics.threads import single_threaded_blas
from tsc.core.settings import Settings
from tsc.core.steps.cut import Cut
from tsc.core.steps.outliers import Nodes, best_correlations
from tsc.core.steps.subspaces import Subspace, fit_subspaces, residuals
from tsc.core.types import OUTLIER, Floats, Ints, Matrix, Sparse


@dataclass(frozen=True, eq=False)
class Clustering:
    """A clustering of N points. The graph has a *node* for each inlier, less any that repeat an earlier row."""

    settings: Settings
    prepared: Prepared
    nodes: Nodes
    partition: Partition

    @property
    def representation(self) -> str:
        return self.prepared.verdict.representation

    @property
    def points(self) -> Matrix:
        """The rows at unit length, in their own columns."""
        return self.prepared.directions

    @property
    def cut(self) -> Cut:
        return self.partition.cut

    @cached_property
    def labels(self) -> Ints:
        """The cluster of each point, numbered in order of first appearance, or −1."""
        return self._point_labels(self.partition.labels)

    @cached_property
    def labels_key(self) -> Hashable:
        """A cache key for what follows from the data and the labels alone."""
        return fingerprint(self.labels)

    @cached_property
    def key(self) -> Hashable:
        """A cache key for what also follows from the graph and the model, whichever settings led to them."""
        # What was chosen replaces what was asked for, and the labels hold what c did.
        chosen = {"representation": self.representation, "q": self.cut.q, "whitening": self.cut.ridge, "c": None}
        return self.labels_key, replace(self.settings, **chosen)

    @property
    def n_clusters(self) -> int:
        return int(self.partition.labels.max()) + 1

    @property
    def n_outliers(self) -> int:
        return int(np.count_nonzero(self.nodes.node_of == OUTLIER))

    @property
    def search(self) -> str:
        """The search that ran: "exact" or "approximate"."""
        return choose_search(self.nodes.points, self.settings.search)

    @cached_property
    def adjacency(self) -> Sparse:
        """The graph with a row for every point: empty for an outlier, one edge for a repeated row."""
        rows, node_of = self.nodes.rows, self.nodes.node_of
        n_points = len(node_of)
        if np.array_equal(rows, np.arange(n_points)):
            return self.cut.adjacency
        edges = self.cut.adjacency.tocoo()
        copies = np.flatnonzero((node_of != OUTLIER) & (rows[node_of] != np.arange(n_points)))
        originals = rows[node_of[copies]]
        starts = np.concatenate([rows[edges.row], copies, originals])
        ends = np.concatenate([rows[edges.col], originals, copies])
        weights = np.concatenate([edges.data, np.ones(2 * len(copies), edges.dtype)])
        return sparse.csr_array((weights, (starts, ends)), (n_points, n_points))

    @cached_property
    def outlier_scores(self) -> Floats:
        """Each point's largest |correlation| with another. After whitening, this takes a search of its own."""
        if self.nodes.scores is not None:
            return self.nodes.scores
        if self.prepared.space is None and self.cut.ridge is None and len(self.nodes.rows) == len(self.labels):
            return self.partition.neighbours.correlations[self.nodes.node_of, 0]
        return best_correlations(self.prepared.scored, self.settings.search)

    @cached_property
    def subspaces(self) -> tuple[Subspace, ...]:
        return fit_subspaces(self.points, self.labels)

    @cached_property
    def residuals(self) -> Floats:
        return residuals(self.points, self.labels, self.subspaces)

    @cached_property
    def alternatives(self) -> dict[int, Ints]:
        """Labels by number of clusters, from coarse to fine. Each is what giving that number would give."""
        return {count: self.alternative(count) for count in self.partition.counts or (self.n_clusters,)}

    def alternative(self, count: int) -> Ints:
        if count == self.n_clusters:
            return self.labels
        with single_threaded_blas():
            partition = find_partition(self.prepared, self.nodes, replace(self.settings, n_clusters=count))
        return self._point_labels(partition.labels)

    def graph_points(self, points: Matrix) -> Matrix:
        """Prepared points, whitened as the graph's were."""
        axes = self.partition.axes
        return points if axes is None else whiten(points, axes, self.cut.ridge)

    def predict(self, X: Matrix) -> Ints:
        """Labels for new rows: by the refined subspaces where there are any, else by their neighbours' vote."""
        points, scored = self.prepared.transform(X)
        refinement, numbers = self.partition.refinement, np.empty(self.n_clusters, int)
        numbers[self.partition.labels] = self.labels[self.nodes.rows]
        labels = numbers[self._vote(points) if refinement is None else refinement.assign(scored)]
        labels[zero_rows(points)] = OUTLIER
        if self.nodes.threshold is not None:
            # Known outliers are no evidence, or each would vouch for itself.
            best = nearest(scored, self.prepared.scored[self.nodes.rows], 1)[1][:, 0]
            labels[best < self.nodes.threshold] = OUTLIER
        return labels

    def _vote(self, points: Matrix) -> Ints:
        known = self.graph_points(self.nodes.points)
        indices, correlations = nearest(self.graph_points(points), known, min(self.cut.q, known.shape[0]))
        votes = np.zeros((len(indices), self.n_clusters))
        # The vote is distance-weighted, so a row that was fitted keeps its own label.
        weights = (1 + 1e-7 - correlations.astype(np.float64)) ** -2
        np.add.at(votes, (np.arange(len(indices))[:, None], self.partition.labels[indices]), weights)
        return votes.argmax(axis=1)

    def _point_labels(self, node_labels: Ints) -> Ints:
        node_of = self.nodes.node_of
        labels = np.full(len(node_of), OUTLIER)
        labels[node_of != OUTLIER] = renumber(node_labels[node_of[node_of != OUTLIER]])
        return labels
