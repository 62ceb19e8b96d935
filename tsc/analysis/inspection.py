"""A closer look at a clustering: its members, its subspaces side by side, and single points."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score

from tsc.analysis.metrics import affinity, clustering_error
from tsc.analysis.projection import Projection, principal_components
from tsc.core.numerics.labels import match_clusters
from tsc.core.numerics.rows import unlifted, zero_rows
from tsc.core.result import Clustering
from tsc.core.steps.cut import embed
from tsc.core.steps.subspaces import Subspace, distances
from tsc.core.truth import UNLABELLED, labelled
from tsc.core.types import OUTLIER, Floats, Ints, Matrix

#: The most eigenvectors from which the spectral embedding is drawn.
MOST_EIGENVECTORS = 200
#: The least ratio between the last singular value of a subspace and the next.
CLEAR_DROP = 1.5


def cluster_sizes(labels: Ints) -> Ints:
    return np.bincount(labels[labels != OUTLIER])


def largest_clusters(labels: Ints, count: int) -> Ints:
    """The numbers of at most `count` clusters, ascending."""
    return np.sort(np.argsort(-cluster_sizes(labels), kind="stable")[:count])


def commonest(labels: Ints) -> tuple[int, float]:
    """The most frequent label, which may be that of the outliers, and its share of those that are not blank."""
    if not len(labels := labels[labelled(labels)]):
        return UNLABELLED, np.nan
    counts = np.bincount(labels - OUTLIER)
    return int(counts.argmax()) + OUTLIER, float(counts.max() / len(labels))


def typicality(points: Matrix, subspace: Subspace) -> Floats:
    """Each point's root mean square correlation with a cluster's members, as they lie in its subspace.

    A small residual would not do: an odd member can win a dimension of its own, and then fits best of all.
    """
    weighted = subspace.basis * subspace.singular_values[: subspace.basis.shape[1]]
    return np.linalg.norm(points @ weighted.astype(points.dtype), axis=1)


def member_typicality(result: Clustering, cluster: int, rows: Ints) -> Floats:
    """The root mean square correlation of these rows with a cluster's members, in the representation used."""
    if result.representation.has_subspaces:
        return typicality(result.points[rows], result.subspaces[cluster])
    # Correlations lie close to 1 here, where single precision would tie them.
    points, members = (result.prepared.points[each].astype(np.float64) for each in (rows, result.labels == cluster))
    return np.sqrt(np.einsum("ij,ij->i", points @ (members.T @ members), points) / len(members))


def ranked_members(result: Clustering) -> list[Ints]:
    """Each cluster's points, from the most typical to the least."""
    members = [np.flatnonzero(result.labels == cluster) for cluster in range(result.n_clusters)]
    return [
        own[np.argsort(-member_typicality(result, cluster, own), kind="stable")] for cluster, own in enumerate(members)
    ]


def supported_dimension(result: Clustering, cluster: int) -> int | None:
    """The dimension of a cluster's subspace, where its singular values drop clearly after that many."""
    if not result.representation.has_subspaces:
        return None
    subspace = result.subspaces[cluster]
    ambient_dim, dimension = subspace.basis.shape
    last, following = np.append(subspace.singular_values, 0)[dimension - 1 : dimension + 1]
    has_room = dimension < ambient_dim and np.count_nonzero(result.labels == cluster) > 2 * dimension
    return dimension if has_room and last > CLEAR_DROP * following else None


def mean_residual(result: Clustering, rows: Ints) -> float:
    """A row of zeros, which as a measurement can be a member, lies in every subspace."""
    return float(np.nan_to_num(result.residuals[rows]).mean())


def evenly(members: Ints, count: int) -> Ints:
    """At most `count` of them at even steps, from the first to the last."""
    return members[np.linspace(0, len(members) - 1, min(count, len(members))).round().astype(int)]


def subspace_distances(points: Matrix, subspaces: Sequence[Subspace]) -> Floats:
    """N×L, from each unit-length point to each subspace. NaN for a row of zeros, which has no direction."""
    table = np.column_stack([distances(points, subspace.basis) for subspace in subspaces])
    table[zero_rows(points)] = np.nan
    return table


def cluster_distances(result: Clustering, rows: Ints) -> Floats:
    """From each of these rows to each cluster: to its subspace for directions, and otherwise to its centre."""
    if result.representation.has_subspaces:
        return subspace_distances(result.points[rows], result.subspaces)
    points = result.prepared.points
    centres = [unlifted(points[result.labels == cluster]).mean(axis=0) for cluster in range(result.n_clusters)]
    return cdist(unlifted(points[rows]), centres)


def affinities(bases: Sequence[Floats]) -> Floats:
    """The affinity of every pair of these subspaces."""
    table = np.eye(len(bases))
    for first, second in combinations(range(len(bases)), 2):
        table[first, second] = table[second, first] = affinity(bases[first], bases[second])
    return table


@dataclass(frozen=True)
class Agreement:
    error: float
    #: The adjusted Rand index and the normalised mutual information, with the outliers as one more group.
    ari: float
    nmi: float


def agreement(truth: Ints, labels: Ints) -> Agreement:
    truth, labels = truth[labelled(truth)], labels[labelled(truth)]
    return Agreement(
        clustering_error(truth, labels),
        float(adjusted_rand_score(truth, labels)),
        float(normalized_mutual_info_score(truth, labels)),
    )


@dataclass(frozen=True)
class Confusion:
    #: The class of each row and the cluster of each column. Outliers, −1, come last.
    classes: Ints
    clusters: Ints
    counts: Ints
    #: Whether these are all classes and clusters.
    is_whole: bool


def confusion(truth: Ints, labels: Ints, limit: int) -> Confusion:
    """Labelled points by class and cluster, with matched pairs on the diagonal; the `limit` largest of each at most."""
    truth, labels = truth[labelled(truth)], labels[labelled(truth)]
    classes, clusters = largest_clusters(truth, limit), largest_clusters(labels, limit)
    partners = match_clusters(truth, labels)[clusters]
    matched = np.isin(partners, classes)
    clusters = clusters[np.argsort(np.where(matched, partners, truth.max() + 1), kind="stable")]
    classes = classes[np.argsort(~np.isin(classes, partners), kind="stable")]
    if np.any(truth == OUTLIER):
        classes = np.append(classes, OUTLIER)
    if np.any(labels == OUTLIER):
        clusters = np.append(clusters, OUTLIER)
    counts = np.array([np.bincount(labels[truth == each] + 1, minlength=labels.max() + 2) for each in classes])
    counts = counts[:, clusters + 1]
    return Confusion(classes, clusters, counts, bool(counts.sum() == len(labels)))


@dataclass(frozen=True)
class Neighbourhood:
    #: The point that stands for this one in the graph: itself, its first copy, or None for an outlier.
    stand_in: int | None
    #: The q neighbours as indices of points, best first.
    points: Ints
    #: The |correlation| with each, in the representation used. For an outlier, as outliers are scored.
    correlations: Floats
    #: The same after whitening, by which they were chosen; None where the graph did not use it.
    whitened: Floats | None


def neighbourhood(result: Clustering, point: int) -> Neighbourhood:
    """A point's q neighbours in the graph. An outlier has none there, and gets its best matches among all points."""
    node = result.nodes.node_of[point]
    if node == OUTLIER:
        correlations = _correlations(result.prepared.scored, result.prepared.scored[[point]])
        correlations[point] = 0
        best = np.argsort(-correlations, kind="stable")[: result.cut.q]
        best = best[correlations[best] > 0]
        return Neighbourhood(None, best, correlations[best], None)
    others = result.nodes.rows[result.partition.neighbours.indices[node, : result.cut.q]]
    whitened = None if result.cut.ridge is None else result.partition.neighbours.correlations[node, : result.cut.q]
    correlations = _correlations(result.prepared.points[others], result.prepared.points[[point]])
    return Neighbourhood(int(result.nodes.rows[node]), others, correlations, whitened)


def _correlations(points: Matrix, vector: Matrix) -> Floats:
    direction = vector[0] if isinstance(vector, np.ndarray) else vector.toarray()[0]
    return np.minimum(np.abs(points @ direction), 1)


def spectral_embedding(result: Clustering) -> Projection:
    """The three principal components of the eigenvectors in which the graph is cut. NaN for outliers.

    With fewer than four clusters those would collapse to a line or a plane, so four are the least taken.
    """
    count = min(max(result.cut.n_clusters, 4), MOST_EIGENVECTORS, result.cut.spectrum.eigenvectors.shape[1])
    nodes = principal_components(embed(result.cut.spectrum, np.ones(count)))
    nowhere = np.full((1, 3), np.nan, np.float32)
    return Projection(np.vstack([nodes.coordinates, nowhere])[result.nodes.node_of], nodes.explained)
