"""Building graphs for several whitenings and values of q, and keeping the best cuts."""

from dataclasses import dataclass, replace

from tsc.core.automatic.refinement import MODEL_DIM
from tsc.core.automatic.selection import Graph, best_cuts
from tsc.core.automatic.whitening import useful_ridges, whiten
from tsc.core.automatic.window import spectrum_for
from tsc.core.numerics.axes import Axes, principal_axes
from tsc.core.numerics.neighbours import Neighbours, choose_search, find_neighbours
from tsc.core.numerics.rows import sample_rows, take_rows
from tsc.core.numerics.threads import THREADED_POINTS, in_threads
from tsc.core.settings import RIDGES, Settings
from tsc.core.stage import report, stage
from tsc.core.steps.cut import Cut
from tsc.core.steps.graph import adjacency_matrix
from tsc.core.types import Matrix

#: The values of q that are tried.
Q_VALUES = (5, 8, 16, 32)
#: With more points than this, the candidates are compared on a sample.
SEARCH_POINTS, SAMPLE_POINTS = 3_000, 2_000
#: A sample's best q says little about data many times denser. This one suits all such data tried.
Q_AFTER_SAMPLING = 16


@dataclass(frozen=True)
class Choice:
    #: The best cuts of graphs on all nodes, the chosen one first.
    cuts: list[Cut]
    #: The neighbours from which the chosen graph was built.
    neighbours: Neighbours
    axes: Axes
    #: The number of graphs that were compared.
    n_candidates: int


def choose_cut(points: Matrix, settings: Settings, depth: int) -> Choice:
    """Choose whatever `settings` leave open of the whitening, q and L. At least `depth` neighbours are found."""
    n_nodes, axes, search = points.shape[0], principal_axes(points), choose_search(points, settings.search)
    ridges = useful_ridges(axes) if settings.whitening == "auto" else [settings.whitening]
    ridge, q, n_candidates = ridges[0], settings.q, 1
    sampled: list[Cut] = []
    if q == "auto" or len(ridges) > 1:
        size = max(SAMPLE_POINTS, 0 if settings.n_clusters == "auto" else 4 * settings.n_clusters)
        is_whole = n_nodes <= SEARCH_POINTS
        sample = points if is_whole else take_rows(points, sample_rows(n_nodes, size))
        how = search if is_whole else "exact"
        deep = _depth(Q_VALUES[-1], depth if is_whole else 0, how)
        found = [whitened_neighbours(sample, axes, each, deep, how) for each in ridges]
        # The comparison ignores a given q, so that moving q leaves the whitening as it is.
        cuts = compare_graphs(sample, axes, ridges, found, replace(settings, q="auto"))
        ridge, n_candidates = cuts[0].ridge, len(ridges) * len(q_values(sample.shape[0], settings.n_clusters))
        if is_whole and q in ("auto", cuts[0].q):
            return Choice(cuts, found[ridges.index(ridge)], axes, n_candidates)
        q, sampled = Q_AFTER_SAMPLING if q == "auto" else q, [] if is_whole else cuts
    neighbours = whitened_neighbours(points, axes, ridge, _depth(q, depth, search), search)
    return Choice(cut_graph(neighbours, axes, ridge, q, settings, sampled), neighbours, axes, n_candidates)


def _depth(q: int, wanted: int, search: str) -> int:
    """Soft weights need one neighbour more than q. An approximate search's answer depends on its depth, so there
    the depth follows from q alone."""
    return max(q + 1, wanted) if search == "exact" else 16 * -(-q // 16) + 1


def q_values(n_points: int, n_clusters: int | str) -> list[int]:
    """The values of q worth trying: none so large that a typical cluster would not hold half of them."""
    largest = 2 * n_points // max(n_clusters if isinstance(n_clusters, int) else 1, 4)
    return [q for q in Q_VALUES if q <= largest] or [max(1, largest)]


@stage
def whitened_neighbours(points: Matrix, axes: Axes, ridge: float | None, depth: int, search: str) -> Neighbours:
    return find_neighbours(whiten(points, axes, ridge), depth, search)


@stage
def compare_graphs(
    points: Matrix, axes: Axes, ridges: list[float | None], found: list[Neighbours], settings: Settings
) -> list[Cut]:
    """The best cuts among the graphs of every whitening, whose neighbours are `found`, and every q."""
    qs = q_values(points.shape[0], settings.n_clusters)
    candidates = [(neighbours, ridge, q) for ridge, neighbours in zip(ridges, found, strict=True) for q in qs]
    graphs: list[Graph] = []
    for graph in in_threads(lambda each: _graph(*each, settings, []), candidates, points.shape[0] >= THREADED_POINTS):
        graphs.append(graph)
        report("Comparing candidate graphs", len(graphs) / len(candidates))
    leading = None if settings.n_clusters == "auto" else points @ axes.directions[:, :MODEL_DIM]
    return best_cuts(graphs, settings, axes.effective_rank(RIDGES[-1]), leading)


@stage
def cut_graph(
    neighbours: Neighbours, axes: Axes, ridge: float | None, q: int, settings: Settings, sampled: list[Cut]
) -> list[Cut]:
    """The best cuts of one graph."""
    graph = _graph(neighbours, ridge, q, settings, sampled)
    report("Cutting the graph")
    return best_cuts([graph], settings, axes.effective_rank(RIDGES[-1]))


def _graph(neighbours: Neighbours, ridge: float | None, q: int, settings: Settings, sampled: list[Cut]) -> Graph:
    adjacency = adjacency_matrix(neighbours, q, settings.weights)
    return Graph(ridge, q, adjacency, spectrum_for(adjacency, settings, sampled))
