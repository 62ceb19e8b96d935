"""What the pipeline returns."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tsc.core.exact_search import nearest
from tsc.core.neighbours import Neighbours, find_neighbours
from tsc.core.prepare import Scaling, zero_rows
from tsc.core.refinement import Refinement
from tsc.core.settings import Settings
from tsc.core.spectrum import Spectrum
from tsc.core.subspaces import Subspace, fit_subspaces, residuals
from tsc.core.types import OUTLIER, Floats, Ints, Matrix, Sparse
from tsc.core.whitening import Axes, whiten


@dataclass(frozen=True, eq=False)
class Clustering:
    """A clustering of N points. The graph has a *node* for each inlier, less any that repeat an earlier row."""

    settings: Settings
    scaling: Scaling
    #: The points, of unit length and not whitened.
    points: Matrix = field(repr=False)
    #: The cluster of each point, or −1.
    labels: Ints
    #: The outlier constant and the correlation that it implies; None where every point is kept.
    c: float | None
    threshold: float | None
    #: Each point's best correlation, where the fit came by it anyway. Read `outlier_scores`.
    known_scores: Floats | None
    q: int
    #: The strength of the whitening and the axes that it used; None for no whitening.
    ridge: float | None
    axes: Axes | None
    #: "exact" or "approximate".
    search: str
    #: The point of each node, and the node of each point (−1 for outliers).
    nodes: Ints
    node_of: Ints
    #: Between nodes.
    neighbours: Neighbours
    spectrum: Spectrum
    #: N×N, between points. A repeated row is tied to its first copy.
    adjacency: Sparse
    #: The number of clusters that the graph was cut into. Refinement may change it.
    gap: int
    #: Other plausible numbers of clusters, best first.
    runners_up: tuple[int, ...]
    #: The number of graphs that were compared.
    n_candidates: int
    refinement: Refinement | None
    #: How many points refinement moved.
    n_moved: int

    @property
    def n_clusters(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def n_outliers(self) -> int:
        return int(np.count_nonzero(self.labels == OUTLIER))

    @cached_property
    def outlier_scores(self) -> Floats:
        """Each point's largest |correlation| with another. After whitening, this takes a search of its own."""
        if self.known_scores is not None:
            return self.known_scores
        return find_neighbours(self.points, 1, self.search).correlations[:, 0]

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
        if self.threshold is not None:
            # Known outliers are no evidence, or each would vouch for itself.
            labels[nearest(points, self.points[self.nodes], 1)[1][:, 0] < self.threshold] = OUTLIER
        return labels

    def _vote(self, points: Matrix) -> Ints:
        known = self.points[self.nodes]
        if self.axes is not None:
            points, known = whiten(points, self.axes, self.ridge), whiten(known, self.axes, self.ridge)
        indices, correlations = nearest(points, known, min(self.q, len(self.nodes)))
        votes = np.zeros((len(indices), self.n_clusters))
        # The closer a neighbour, the louder: a row that was fitted keeps its own label.
        say = (1 + 1e-7 - correlations.astype(np.float64)) ** -2
        np.add.at(votes, (np.arange(len(indices))[:, None], self.labels[self.nodes][indices]), say)
        return votes.argmax(axis=1)
