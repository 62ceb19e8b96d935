"""What places new rows: examples with their corrected clusters, and the subspaces where those made the clusters.

It has a bounded size and needs nothing of the fit, so it is quick on many rows and can be shared without the data.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import sparse
from scipy.special import softmax

from tsc.core.automatic.candidates import Subspaces
from tsc.core.automatic.representations.base import Representation
from tsc.core.automatic.whitening import whitening_matrix
from tsc.core.numerics.neighbours import nearest
from tsc.core.numerics.rows import dense, sample_rows, stratified_sample, unit_rows, zero_rows
from tsc.core.numerics.threads import in_threads, single_threaded_blas, slabs
from tsc.core.result import Clustering
from tsc.core.types import OUTLIER, Floats, Ints, Matrix, Sparse

#: The most points that serve as examples, and the most examples that vote. Averages stand for several, so fewer do.
MOST_EXAMPLES, VOTERS, AVERAGED_VOTERS = 5_000, 10, 3
#: Against fewer examples a row's best match is worse. The threshold falls until only this share of inliers fail it.
FALSE_ALARMS = 0.001
SLAB_ROWS = 8_192


@dataclass(frozen=True, eq=False)
class Gaussians:
    """A cluster of the fit scores its offset − r·log |x·directions·whitener|, for r directions."""

    directions: Floats
    whiteners: Floats
    offsets: Floats

    def posteriors(self, scored: Matrix) -> Floats:
        points = (scored @ self.directions.astype(scored.dtype)).astype(np.float32)
        seen = (points @ each for each in self.whiteners.astype(np.float32))
        squares = np.column_stack([np.einsum("ij,ij->i", each, each) for each in seen]) + 1e-30
        return softmax(self.offsets - points.shape[1] / 2 * np.log(squares), axis=1)


@dataclass(frozen=True, eq=False)
class Model:
    #: How many rows an average holds, unless its whole cluster has fewer.
    GROUP: ClassVar[int] = 5

    representation: Representation
    #: Takes a prepared point into the space of the graph, where that was whitened.
    whitening: Floats | None
    #: Points in that space, with the cluster of each as corrected and as fitted.
    examples: Matrix
    labels: Ints
    fit_labels: Ints
    n_clusters: int
    n_voters: int
    gaussians: Gaussians | None
    #: A row is an outlier if its best correlation with these is below the threshold. Both are None without that rule.
    inliers: Matrix | None
    threshold: float | None
    #: The fewest rows in an example.
    fewest_averaged: int

    @classmethod
    def of(cls, result: Clustering, averaged: bool = False) -> "Model":
        fit, whitening = result.fit, _whitening(result)
        is_known = fit.labels != result.labels
        is_known[fit.nodes.rows] = True
        known = np.flatnonzero(is_known & ~zero_rows(fit.prepared.points))
        # Each pair of a fitted and a corrected cluster is sampled apart, so that a few moved points are all kept.
        pairs = (fit.labels + 1) * (result.n_clusters + 1) + result.labels + 1
        rows = known[stratified_sample(pairs[known], MOST_EXAMPLES)]
        examples, fewest = _whitened(fit.prepared.points[rows], whitening), 1
        inliers = None if fit.nodes.threshold is None else fit.prepared.scored[rows]
        if averaged:
            groups = _groups(examples, pairs[rows], result.labels[rows])
            examples, inliers = _averages(examples, groups), None if inliers is None else _averages(inliers, groups)
            rows, fewest = rows[[each[0] for each in groups]], min(map(len, groups))
        labels, threshold = result.labels[rows], fit.nodes.threshold
        if inliers is not None and threshold is not None:
            inliers, others = inliers[labels != OUTLIER], known if averaged else np.setdiff1d(known, rows)
            if len(others := others[result.labels[others] != OUTLIER]):
                best = nearest(fit.prepared.scored[others[sample_rows(len(others), MOST_EXAMPLES)]], inliers, 1)[1]
                threshold = min(threshold, float(np.quantile(best, FALSE_ALARMS, method="lower")))
        n_voters = min(fit.cut.q, AVERAGED_VOTERS if averaged else VOTERS)
        return cls(
            *(fit.representation, whitening, examples, labels, fit.labels[rows], result.n_clusters, n_voters),
            *(_gaussians(fit), inliers, threshold, fewest),
        )

    def assign(self, X: Matrix) -> tuple[Ints, Floats]:
        """Each row's cluster or −1, and roughly the probability that it is right."""
        with single_threaded_blas():
            parts = list(in_threads(lambda rows: self._assign(X[rows]), slabs(X.shape[0], SLAB_ROWS)))
        return np.concatenate([each[0] for each in parts]), np.concatenate([each[1] for each in parts])

    def _assign(self, X: Matrix) -> tuple[Ints, Floats]:
        points, scored = self.representation.transform(X)
        if self.gaussians is None:
            shares = self._votes(points, np.arange(len(self.labels)))
        else:
            shares = self._by_subspace(points, self.gaussians.posteriors(scored))
        labels = shares.argmax(axis=1)
        is_outlier = (labels == self.n_clusters) | zero_rows(points)
        if self.threshold is not None:
            is_outlier |= nearest(scored, self.inliers, 1)[1][:, 0] < self.threshold - 1e-7
        return np.where(is_outlier, OUTLIER, labels), np.where(is_outlier, 0, shares.max(axis=1).clip(0, 1))

    def _votes(self, points: Matrix, voters: Ints) -> Floats:
        """Each cluster's share among a point's nearest examples. The last column is the outliers'."""
        examples = self.examples if len(voters) == len(self.labels) else self.examples[voters]
        found, correlations = nearest(_whitened(points, self.whitening), examples, min(self.n_voters, len(voters)))
        # The vote is weighted by distance, so an example keeps its own cluster.
        weights, width = (1 + 1e-7 - correlations.astype(np.float64)) ** -2, self.n_clusters + 1
        cells = np.arange(len(found))[:, None] * width + self.labels[voters][found] % width
        shares = np.bincount(cells.ravel(), weights.ravel(), len(found) * width).reshape(-1, width)
        return shares / shares.sum(axis=1, keepdims=True)

    def _by_subspace(self, points: Matrix, posteriors: Floats) -> Floats:
        """The subspaces choose among the fit's clusters. Within one that a correction has divided, examples vote."""
        shares, likeliest = np.zeros((len(posteriors), self.n_clusters + 1)), posteriors.argmax(axis=1)
        for cluster, posterior in enumerate(posteriors.T):
            voters = np.flatnonzero(self.fit_labels == cluster)
            if len(heirs := np.unique(self.labels[voters])) == 1:
                shares[:, heirs[0]] += posterior
            elif len(heirs) and len(rows := np.flatnonzero(likeliest == cluster)):
                shares[rows] += posterior[rows, None] * self._votes(points[rows], voters)
        return shares


def _whitening(result: Clustering) -> Floats | None:
    axes, ridge = result.partition.axes, result.cut.ridge
    return None if axes is None or ridge is None else whitening_matrix(axes, ridge)


def _whitened(points: Matrix, whitening: Floats | None) -> Matrix:
    return points if whitening is None else unit_rows(points.astype(np.float32, copy=False) @ whitening)


def _gaussians(fit: Clustering) -> Gaussians | None:
    if not isinstance(candidate := fit.partition.candidate, Subspaces):
        return None
    mixture, order = candidate.refinement.mixture, np.empty(fit.n_clusters, int)
    order[fit.labels[fit.nodes.rows]] = candidate.labels
    offsets = np.log(mixture.sizes) - mixture.log_volumes / 2
    return Gaussians(candidate.refinement.directions, mixture.whiteners[order], offsets[order])


def _groups(points: Matrix, pairs: Ints, labels: Ints) -> list[Ints]:
    """Groups of similar points, each within one pair. Too few for a group count only if they are all of a cluster."""
    groups: list[Ints] = []
    for pair in np.unique(pairs):
        members = np.flatnonzero(pairs == pair)
        if len(members) < Model.GROUP:
            continue
        own = points[members].astype(np.float32)
        likeness, left = np.abs(dense(own @ own.T)), np.arange(len(members))
        while len(left) >= 2 * Model.GROUP:
            taken = np.argsort(-likeness[left[0], left], kind="stable")[: Model.GROUP]
            groups.append(members[left[taken]])
            left = np.delete(left, taken)
        groups.append(members[left])
    lacking = np.setdiff1d(labels, [OUTLIER, *(labels[each[0]] for each in groups)])
    return groups + [np.flatnonzero(labels == cluster) for cluster in lacking]


def _averages(points: Matrix, groups: list[Ints]) -> Matrix:
    """At unit length. Since x and −x are one direction, each point is first turned towards its group's first."""
    members, sizes = np.concatenate(groups), [len(each) for each in groups]
    firsts = np.repeat([each[0] for each in groups], sizes)
    signs = np.where(np.ravel((points[members] * points[firsts]).sum(axis=1)) < 0, -1, 1).astype(points.dtype)
    sums: Sparse = sparse.csr_array((signs, members, np.cumsum([0, *sizes])), (len(groups), points.shape[0]))
    return unit_rows(sums @ points)
