"""A pool of partitions of points that are compared by distance: graph cuts, mixtures and linkage.

Cuts suit clusters that are curved or far apart, a mixture those that overlap, and linkage groups that are smaller
than any useful q. The judge chooses among them.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.special import softmax

from tsc.core.automatic.cuts import (
    CUT,
    LINKAGE,
    LOOK_AHEAD,
    MAX_CLUSTERS,
    MAX_COMPONENTS,
    MIXTURE,
    ROUGH_TOLERANCE,
    SAMPLE_POINTS,
    Entry,
    Graph,
    embedding_weights,
    gap_ratios,
)
from tsc.core.numerics.kmeans import from_pivots, from_spread_starts
from tsc.core.numerics.labels import centres, renumber
from tsc.core.numerics.neighbours import Neighbours
from tsc.core.numerics.threads import THREADED_POINTS, in_threads
from tsc.core.settings import Settings
from tsc.core.stage import report, slow_stage
from tsc.core.steps.cut import embed
from tsc.core.steps.eigengap import largest_gap, n_eigenvalues
from tsc.core.steps.graph import adjacency_matrix
from tsc.core.steps.spectrum import Spectrum, laplacian_spectrum
from tsc.core.types import Floats, Ints

#: The q of a narrow, a middle and a wide graph. Few points get less, but at least the second of each pair.
Q_VALUES = ((6, 2), (16, 3), (48, 4))
#: Every number of clusters up to this is tried, and beyond it those at the best few gaps of each graph.
FEW_CLUSTERS, N_GAPS = 8, 2
#: Full covariances are tried up to this many columns, and diagonal ones above the second number.
FULL_COVARIANCE, FEW_COLUMNS = 12, 3
#: What is added to a cluster's variances, as a share of the typical column's: in few columns, and in more.
RIDGES = 5e-4, 0.1
#: Average linkage takes long on more points than this.
AVERAGE_POINTS = 1_000


def q_values(n_points: int) -> list[int]:
    return [min(max(min(q, n_points // 5), least), n_points - 1) for q, least in Q_VALUES]


@slow_stage
def build_graphs(neighbours: Neighbours, qs: list[int], weights: str, count: int, is_open: bool) -> list[Graph]:
    """Graphs with these ascending values of q. The eigensolver starts from the last one's eigenvectors."""
    graphs: list[Graph] = []
    for q in qs:
        adjacency, last = adjacency_matrix(neighbours, q, weights), graphs[-1].spectrum if graphs else None
        graphs.append(Graph(None, q, adjacency, laplacian_spectrum(adjacency, count, ROUGH_TOLERANCE, last)))
        if is_open:
            best = (each for graph in graphs for each in counts_by_ratio(graph)[:N_GAPS])
            count = min(count, max(best, default=0) + LOOK_AHEAD)
    return graphs


def spectrum_length(n_points: int, settings: Settings) -> int:
    if settings.n_clusters != "auto":
        return n_eigenvalues(min(n_points, SAMPLE_POINTS), settings)
    return min(settings.max_clusters or MAX_CLUSTERS, n_points // 2) + 2


def counts_by_ratio(graph: Graph, most: int | None = None) -> list[int]:
    """The numbers of clusters from 2 to `most`, the one with the best gap first."""
    # Ratios between neighbouring eigenvalues shrink along any spectrum, so late gaps are scaled up.
    ratios = gap_ratios(graph.spectrum.eigenvalues)[1:most]
    return (np.argsort(-ratios * np.sqrt(np.arange(len(ratios)) + 2)) + 2).tolist()


def fill_pool(coordinates: Floats, graphs: list[Graph], is_round: bool, settings: Settings) -> list[Entry]:
    """Partitions of these points. A given q allows only cuts. If clusters are `is_round`, k-means is their mixture."""
    (n_points, dim), pool = coordinates.shape, list[Entry]()
    forms = [True] * (dim <= FULL_COVARIANCE) + [False] * (dim > FEW_COLUMNS)
    counts = _counts(graphs, n_points, settings)

    def entries(count: int) -> list[Entry]:
        cuts = [Entry(labels, CUT, graph) for graph in graphs for labels in _cuts(coordinates, graph, count, settings)]
        if settings.q != "auto":
            return cuts
        labels = from_spread_starts(coordinates, count, 2 if len(counts) > 1 else 16)
        mixtures = [labels] if is_round else [_gaussian_mixture(coordinates, labels, each) for each in forms]
        return [*cuts, *(Entry(each, MIXTURE) for each in mixtures)]

    for done, found in enumerate(in_threads(entries, counts, n_points >= THREADED_POINTS), 1):
        report("Proposing partitions", done / len(counts))
        pool += found
    if settings.q == "auto" and settings.eigengap == "ratio":
        pool += [Entry(labels, LINKAGE) for labels in _linkages(coordinates, graphs[1], settings)]
    return [each for each in pool if each.n_clusters == settings.n_clusters or settings.n_clusters == "auto"]


def _counts(graphs: list[Graph], n_points: int, settings: Settings) -> list[int]:
    if settings.n_clusters != "auto":
        return [settings.n_clusters]
    most = min(settings.max_clusters or MAX_CLUSTERS, max(n_points // 2, 1))
    if settings.eigengap == "difference":
        return sorted({largest_gap(graph.spectrum.eigenvalues[: most + 1]) for graph in graphs})
    counts = set(range(2, min(FEW_CLUSTERS, n_points // 3) + 1))
    for graph in graphs:
        counts.update(counts_by_ratio(graph, most)[:N_GAPS])
    return sorted(count for count in counts if count <= most) or [1]


def _cuts(coordinates: Floats, graph: Graph, count: int, settings: Settings) -> Iterator[Ints]:
    yield cut_graph(coordinates, graph.spectrum, count, settings.embedding)
    if settings.n_clusters != "auto" and settings.embedding != "plain":
        yield cut_graph(coordinates, graph.spectrum, count, "plain")


def cut_graph(coordinates: Floats, spectrum: Spectrum, count: int, embedding: str) -> Ints:
    if spectrum.n_pieces < count:
        return from_pivots(embed(spectrum, embedding_weights(spectrum.eigenvalues, count, embedding)), count)
    if spectrum.n_pieces == 1:
        return spectrum.pieces
    # The graph cannot say which of its components belong together, but the distances between their centres can.
    return renumber(_cut_tree(linkage(centres(coordinates, spectrum.pieces), "average"), count)[spectrum.pieces])


def _cut_tree(tree: Floats, count: int) -> Ints:
    """Exactly `count` clusters, also where heights are tied."""
    ranked = np.column_stack([tree[:, :2], np.arange(len(tree)), tree[:, 3]])
    return renumber(fcluster(ranked, len(tree) - count + 0.5, "distance"))


def _linkages(coordinates: Floats, graph: Graph, settings: Settings) -> Iterator[Ints]:
    """Single linkage along the graph's edges, and for few points average linkage."""
    n_points, edges = len(coordinates), sparse.triu(graph.adjacency).tocoo()
    steps = (single := coordinates.astype(np.float32)).take(edges.row, axis=0) - single.take(edges.col, axis=0)
    lengths = np.sqrt(np.einsum("ij,ij->i", steps, steps), dtype=float) + 1e-9
    forest = minimum_spanning_tree(sparse.csr_array((lengths, (edges.row, edges.col)), edges.shape)).tocoo()
    order, fewest = np.argsort(-forest.data, kind="stable"), n_points - forest.nnz
    for count in _at_jumps(forest.data[order], fewest, n_points, settings):
        kept = order[count - fewest :]
        left = sparse.csr_array((forest.data[kept], (forest.row[kept], forest.col[kept])), forest.shape)
        yield renumber(connected_components(left, directed=False)[1])
    if n_points <= AVERAGE_POINTS:
        tree = linkage(coordinates, "average")
        yield from (_cut_tree(tree, count) for count in _at_jumps(tree[::-1, 2] + 1e-9, 1, n_points, settings))


def _at_jumps(heights: Floats, fewest: int, n_points: int, settings: Settings) -> list[int]:
    """The numbers of clusters at which the next merge is highest above the last. The `heights` are descending."""
    if settings.n_clusters != "auto":
        return [settings.n_clusters] if settings.n_clusters >= fewest else []
    most = min(n_points // 2, settings.max_clusters or MAX_COMPONENTS)
    return (np.argsort(np.diff(np.log(heights[: max(most - fewest + 1, 0)])))[:N_GAPS] + fewest + 1).tolist()


def _gaussian_mixture(coordinates: Floats, labels: Ints, is_full: bool, max_steps: int = 15) -> Ints:
    """EM from these labels. scikit-learn's takes several times as long to set up as this takes in all."""
    n_points, dim = coordinates.shape
    ridge, shares = RIDGES[dim > FEW_COLUMNS] / dim, np.eye(labels.max() + 1)[labels]
    squares = np.einsum("ij,ik->ijk", coordinates, coordinates).reshape(n_points, -1) if is_full else coordinates**2
    for _ in range(max_steps):
        sizes = shares.sum(axis=0)[:, None] + 1e-9
        means, moments = shares.T @ coordinates / sizes, shares.T @ squares / sizes
        if is_full:
            covariances = moments.reshape(-1, dim, dim) - means[:, :, None] * means[:, None] + ridge * np.eye(dim)
            precisions, log_volumes = np.linalg.inv(covariances), np.linalg.slogdet(covariances)[1]
            pulls = np.einsum("kij,kj->ki", precisions, means)
        else:
            precisions = 1 / ((moments - means**2).clip(0) + ridge)
            pulls, log_volumes = precisions * means, -np.log(precisions).sum(axis=1)
        distances = squares @ precisions.reshape(len(means), -1).T - 2 * coordinates @ pulls.T + (pulls * means).sum(1)
        shares, before = softmax(np.log(sizes.T) - (distances + log_volumes) / 2, axis=1), shares
        if np.abs(shares - before).sum() < 0.004 * n_points:
            break
    return renumber(shares.argmax(axis=1))
