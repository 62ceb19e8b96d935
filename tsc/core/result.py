"""What the pipeline returns."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from tsc.core.automatic.refinement import Refinement
from tsc.core.automatic.whitening import whiten
from tsc.core.numerics.axes import Axes
from tsc.core.numerics.exact_search import nearest
from tsc.core.numerics.neighbours import Neighbours, choose_search
from tsc.core.numerics.rows import zero_rows
from tsc.core.settings import Settings
from tsc.core.steps.cut import Cut
from tsc.core.steps.outliers import Nodes, best_correlations
from tsc.core.steps.points import Scaling
from tsc.core.steps.subspaces import Subspace, fit_subspaces, residuals
from tsc.core.types import OUTLIER, Floats, Ints, Matrix, Sparse


@dataclass(frozen=True, eq=False)
class Clustering:
    """A clustering of N points. The graph has a *node* for each inlier, less any that repeat an earlier row."""

    settings: Settings
    scaling: Scaling
    #: The points, of unit length and not whitened.
    points: Matrix = field(repr=False)
    nodes: Nodes
    neighbours: Neighbours
    #: The chosen graph, between nodes, and its spectral clusters.
    cut: Cut
    #: The cluster of each node, after any refinement.
    node_labels: Ints
    refinement: Refinement | None = None
    #: The axes along which the points were whitened.
    axes: Axes | None = None
    #: Other plausible numbers of clusters, best first.
    runners_up: tuple[int, ...] = ()
    #: The number of graphs that were compared.
    n_candidates: int = 1

    @cached_property
    def labels(self) -> Ints:
        """The cluster of each point, or −1."""
        return np.append(self.node_labels, OUTLIER)[self.nodes.node_of]

    @property
    def n_clusters(self) -> int:
        return int(self.node_labels.max()) + 1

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
        if len(rows) == n_points:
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
        if self.cut.ridge is None and len(self.nodes.rows) == len(self.labels):
            return self.neighbours.correlations[:, 0]
        return best_correlations(self.points, self.settings.search)

    @cached_property
    def subspaces(self) -> tuple[Subspace, ...]:
        return fit_subspaces(self.points, self.labels)

    @cached_property
    def residuals(self) -> Floats:
        return residuals(self.points, self.labels, self.subspaces)

    def predict(self, X: Matrix) -> Ints:
        """Labels for new rows: by the refined subspaces where there are any, else by their neighbours' vote."""
        points = self.scaling.unit_points(X)
        labels = self._vote(points) if self.refinement is None else self.refinement.assign(points)
        labels[zero_rows(points)] = OUTLIER
        if self.nodes.threshold is not None:
            # Known outliers are no evidence, or each would vouch for itself.
            labels[nearest(points, self.nodes.points, 1)[1][:, 0] < self.nodes.threshold] = OUTLIER
        return labels

    def _vote(self, points: Matrix) -> Ints:
        known = self.nodes.points
        if self.axes is not None:
            points, known = whiten(points, self.axes, self.cut.ridge), whiten(known, self.axes, self.cut.ridge)
        indices, correlations = nearest(points, known, min(self.cut.q, known.shape[0]))
        votes = np.zeros((len(indices), self.n_clusters))
        # The vote is distance-weighted, so a row that was fitted keeps its own label.
        weights = (1 + 1e-7 - correlations.astype(np.float64)) ** -2
        np.add.at(votes, (np.arange(len(indices))[:, None], self.node_labels[indices]), weights)
        return votes.argmax(axis=1)
