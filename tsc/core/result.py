"""What the pipeline returns, and the same with a user's corrections."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from tsc.core.automatic.partition import Partition, choose, find_partition
from tsc.core.automatic.representations.base import Prepared, Problem, Representation
from tsc.core.automatic.whitening import whiten
from tsc.core.caching import fingerprint
from tsc.core.numerics.axes import Axes, principal_axes
from tsc.core.numerics.labels import renumber
from tsc.core.numerics.neighbours import choose_search, nearest
from tsc.core.numerics.rows import zero_rows
from tsc.core.numerics.threads import single_threaded_blas
from tsc.core.settings import Settings
from tsc.core.steps.cut import SEPARATE, Cut
from tsc.core.steps.outliers import Nodes, best_correlations
from tsc.core.steps.subspaces import Subspace, fit_subspaces, residuals
from tsc.core.types import OUTLIER, Floats, Ints, Matrix, Sparse


@dataclass(frozen=True, eq=False)
class Correction:
    """Some points get other clusters. Those are given by *identity*, which unlike a cluster's number never shifts."""

    kind: Literal["merge", "split", "move"]
    #: What was done, as a sentence.
    text: str
    points: Ints
    #: For each of the points: the fit's number of a cluster, a higher number for a new one, or −1.
    identities: Ints
    #: Of a split, each point's confidence among the parts.
    confidence: Floats | None = None
    #: The names that it joined, divided or left without a cluster, each with its rows. Undoing it gives them back.
    names: tuple[tuple[str, tuple[int, ...]], ...] = ()


@dataclass(frozen=True, eq=False)
class Clustering:
    """A clustering of N points. The graph has a *node* for each inlier, less any that repeat an earlier row."""

    settings: Settings
    prepared: Prepared
    nodes: Nodes
    partition: Partition

    @property
    def fit(self) -> "Clustering":
        """The result as the method gave it."""
        return self

    @property
    def corrections(self) -> tuple[Correction, ...]:
        return ()

    @property
    def identities(self) -> Ints:
        """For each cluster, its number in the fit, or a higher one if a correction made it. Ascending."""
        return np.arange(self.n_clusters)

    @property
    def point_identities(self) -> Ints:
        """For each point, its cluster's identity, or −1."""
        return self.labels

    def corrected(self, corrections: tuple[Correction, ...]) -> "Clustering":
        """The fit with these corrections, in place of any that this result has."""
        fit = self.fit
        return Corrected(fit.settings, fit.prepared, fit.nodes, fit.partition, fit, corrections) if corrections else fit

    def carried(self, values: Floats) -> Floats:
        """A value for each cluster of the fit, such as its stability, as one for each of these: NaN if it changed."""
        old, new = self.fit.labels, self.point_identities
        is_same = ~np.isin(self.identities, [old[old != new], new[old != new]])
        return np.where(is_same, np.asarray(values)[self.identities.clip(max=len(values) - 1)], np.nan)

    def colours(self, of_fit: Ints) -> Ints:
        """Colour numbers that follow from the fit's: a new cluster gets an unused one. Both end in −1, for outliers."""
        unused = np.setdiff1d(np.arange(self.identities[-1] + 1), of_fit)
        return np.append(np.append(of_fit[:-1], unused)[self.identities], OUTLIER)

    @property
    def representation(self) -> Representation:
        return self.prepared.representation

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
        name, cut = self.representation.name, self.cut
        return self.labels_key, replace(self.settings, representation=name, q=cut.q, whitening=cut.ridge, c=None)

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
        is_searched = self.prepared.scored is self.prepared.points and self.cut.ridge is None
        if is_searched and len(self.nodes.rows) == len(self.labels):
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
        """Labels for new rows: by the model behind the clusters."""
        points, scored = self.representation.transform(X)
        numbers = np.empty(self.n_clusters, int)
        numbers[self.partition.labels] = self.labels[self.nodes.rows]
        labels = numbers[self.partition.candidate.assign(self, points, scored)]
        labels[zero_rows(points)] = OUTLIER
        if self.nodes.threshold is not None:
            # Known outliers are no evidence, or each would vouch for itself.
            best = nearest(scored, self.prepared.scored[self.nodes.rows], 1)[1][:, 0]
            labels[best < self.nodes.threshold] = OUTLIER
        return labels

    def refit(self, sample: Ints) -> Ints:
        """The labels of these nodes when they are clustered alone, with the choices that were made for all."""
        # Among half of the points, half of q reaches as far. Under five neighbours a cluster falls to pieces.
        q = min(self.cut.q, max(self.cut.q // 2, 5), len(sample) - 1)
        is_cut = self.partition.candidate.origin == "cut"
        # A sample can need the refinement that a clear gap spared the whole.
        refine = self.settings.refine and (self.partition.candidate.is_refined or self.cut.has_gap(*SEPARATE))
        settings = replace(
            self.settings,
            n_clusters=self.n_clusters,
            q=q if is_cut else "auto",
            whitening=self.cut.ridge,
            refine=refine,
            search="exact",
        )
        problem = Problem(self.prepared, self.nodes.only(sample), settings, axes=self._axes)
        return choose(self.representation.propose(problem).candidates).labels

    @cached_property
    def _axes(self) -> Axes:
        return self.partition.axes or principal_axes(self.nodes.points)

    def _point_labels(self, node_labels: Ints) -> Ints:
        node_of = self.nodes.node_of
        labels = np.full(len(node_of), OUTLIER)
        labels[node_of != OUTLIER] = renumber(node_labels[node_of[node_of != OUTLIER]])
        return labels


@dataclass(frozen=True, eq=False)
class Corrected(Clustering):
    """The labels, and all that follows from them, are the user's. The graph, `nodes` and `partition` stay the fit's.

    So what speaks of the method takes `result.fit`: the explanation, notes, advice, evidence, alternatives, stability
    and `predict`.
    """

    _fit: Clustering
    _corrections: tuple[Correction, ...]

    @property
    def fit(self) -> Clustering:
        return self._fit

    @property
    def corrections(self) -> tuple[Correction, ...]:
        return self._corrections

    @cached_property
    def point_identities(self) -> Ints:
        found = self.fit.labels.copy()
        for each in self.corrections:
            found[each.points] = each.identities
        return found

    @cached_property
    def identities(self) -> Ints:
        return np.unique(self.point_identities[self.point_identities != OUTLIER])

    @cached_property
    def labels(self) -> Ints:
        """The clusters keep their order, and their numbers close up."""
        return np.where(
            self.point_identities == OUTLIER, OUTLIER, np.searchsorted(self.identities, self.point_identities)
        )

    @cached_property
    def key(self) -> Hashable:
        steps = [(each.kind, each.points, each.identities, each.confidence) for each in self.corrections]
        return self.fit.key, fingerprint(steps)

    @property
    def n_clusters(self) -> int:
        return len(self.identities)

    @property
    def n_outliers(self) -> int:
        return int(np.count_nonzero(self.labels == OUTLIER))

    @cached_property
    def adjacency(self) -> Sparse:
        return self.fit.adjacency

    @cached_property
    def outlier_scores(self) -> Floats:
        return self.fit.outlier_scores

    def alternative(self, count: int) -> Ints:
        return self.fit.alternative(count)
