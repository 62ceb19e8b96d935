"""Building graphs for several whitenings and values of q, at little more than the cost of a few.

Graphs that differ only in q have much the same eigenvectors, so each starts from the last. Spectra are computed
roughly, and only the chosen one is polished.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import TypeAlias

import numpy as np

from tsc.core.automatic.criteria import Flatness
from tsc.core.automatic.cuts import Graph, best_cuts, best_gaps, diffusion_weights, ranked_gaps, rises_after
from tsc.core.automatic.whitening import whiten
from tsc.core.numerics.axes import Axes
from tsc.core.numerics.eigensolver import LARGE
from tsc.core.numerics.neighbours import Neighbours, choose_search, find_neighbours
from tsc.core.numerics.rows import (
    take_rows,
)
from tsc.core.numerics.threads import THREADED_POINTS, in_threads
from tsc.core.settings import Settings
from tsc.core.stage import report, slow_stage, stage
from tsc.core.steps.cut import Cut
from tsc.core.steps.eigengap import WHOLE_SPECTRUM_POINTS, n_eigenvalues
from tsc.core.steps.graph import adjacency_matrix
from tsc.core.steps.spectrum import Spectrum, laplacian_spectrum
from tsc.core.types import Matrix, Sparse

#: With more points than this, the graphs are first compared on a sample of this size.
SAMPLE_POINTS = 3_000
#: From this many nodes on, the first graphs decide how much is spent on the others. Smaller graphs cost little.
MANY_NODES = 800
#: After this many values of q, only the best whitenings go on. With L given one more does, for a broader vote.
N_SCOUTS, N_SURVIVORS = 2, 2
#: The criteria look at this many eigenvalues past a gap.
LOOK_AHEAD = 21
#: Without a cap, the gap is looked for among this many eigenvalues, or as many as the graph has components.
MAX_CLUSTERS, MAX_COMPONENTS = 60, 500
#: The relative accuracy of eigenvalues that is enough for their ratios.
TOLERANCE = 0.03
#: The same for comparing graphs, and for large ones. It bounds residuals, and the eigenvalues are off by far less.
ROUGH_TOLERANCE = 0.3

#: A graph to build: the strength of the whitening, and q.
Recipe: TypeAlias = tuple[float | None, int]


@dataclass(frozen=True)
class Cuts:
    #: The best cuts of graphs on all nodes, the chosen one first.
    best: list[Cut]
    #: The neighbours from which the chosen graph was built.
    neighbours: Neighbours


def cut_graphs(
    points: Matrix, axes: Axes, ridges: list[float | None], criterion: Flatness, settings: Settings, depth: int
) -> Cuts:
    """Choose among these `ridges`, and whatever `settings` leave open of q and L, for points in random order.

    At least `depth` neighbours are found, so that a cache can serve other values of q.
    """
    n_nodes, search = points.shape[0], choose_search(points, settings.search)
    size = min(n_nodes, max(SAMPLE_POINTS, 0 if settings.n_clusters == "auto" else 4 * settings.n_clusters))

    def compete(points: Matrix, recipes: list[Recipe], settings: Settings, sampled: list[Cut]) -> Cuts:
        how, wanted = (search, depth) if points.shape[0] == n_nodes else ("exact", 0)
        deep = search_depth(max(q for _, q in recipes), wanted, how)
        ridges = dict.fromkeys(ridge for ridge, _ in recipes)
        found = {ridge: whitened_neighbours(points, axes, ridge, deep, how) for ridge in ridges}
        judge = criterion.among(points, axes) if settings.n_clusters != "auto" and len(recipes) > 1 else criterion
        cuts = compare_graphs([(found[ridge], ridge, q) for ridge, q in recipes], settings, judge, sampled)
        return Cuts(cuts, found[cuts[0].ridge])

    if settings.q != "auto" and len(ridges) == 1:
        return compete(points, [(ridges[0], settings.q)], settings, [])
    # The comparison ignores a given q, so that moving q leaves the whitening as it is.
    recipes = list(product(ridges, _q_values(size, settings.n_clusters, criterion)))
    choice = compete(take_rows(points, np.arange(size)), recipes, replace(settings, q="auto"), [])
    if size == n_nodes and settings.q in ("auto", choice.best[0].q):
        return choice
    finalists = (
        _scaled_up(choice, size / n_nodes, criterion) if settings.q == "auto" else [(choice.best[0].ridge, settings.q)]
    )
    return compete(points, finalists, settings, [] if size == n_nodes else choice.best)


def _q_values(n_points: int, n_clusters: int | str, criterion: Flatness) -> list[int]:
    """The values of q worth trying: none so large that a typical cluster would not hold them."""
    largest = int(2 * n_points / max(n_clusters if isinstance(n_clusters, int) else 1, 4))
    return [q for q in criterion.q_values if q <= largest] or [max(1, largest)]


def _scaled_up(choice: Cuts, share: float, criterion: Flatness) -> list[Recipe]:
    """The best graphs of a sample that is this `share` of the points, to be built again on all of them.

    A sample's best q says little about data many times denser, so q drifts to a value that suits large data, and
    fewer graphs go on. Both change gradually, so that no size of data is a threshold.
    """
    best = list(dict.fromkeys((cut.ridge, cut.q) for cut in sorted(choice.best, key=lambda cut: -cut.score)))
    best = best[: max(1, round(len(best) * share**2))]
    large = criterion.q_at_scale
    return list(dict.fromkeys((ridge, round(large * (q / large) ** share)) for ridge, q in best))


def search_depth(q: int, wanted: int, search: str) -> int:
    """Soft weights need one neighbour more than q. An approximate search's answer depends on its depth, so there
    the depth follows from q alone."""
    return max(q + 1, wanted) if search == "exact" else 16 * -(-q // 16) + 1


@stage
def whitened_neighbours(points: Matrix, axes: Axes, ridge: float | None, depth: int, search: str) -> Neighbours:
    return find_neighbours(whiten(points, axes, ridge).astype(np.float32, copy=False), depth, search)


@slow_stage
def compare_graphs(
    recipes: list[tuple[Neighbours, float | None, int]], settings: Settings, criterion: Flatness, sampled: list[Cut]
) -> list[Cut]:
    """The best cuts of the graphs with these neighbours, whitenings and values of q."""
    n_nodes, tolerance = len(recipes[0][0].indices), ROUGH_TOLERANCE if len(recipes) > 1 else TOLERANCE
    is_large, spectrum_of = n_nodes >= MANY_NODES, partial(spectrum_for, settings=settings, sampled=sampled)
    waiting: dict[float | None, list[tuple[Neighbours, int]]] = {}
    for neighbours, ridge, q in sorted(recipes, key=lambda recipe: recipe[2]):
        waiting.setdefault(ridge, []).append((neighbours, q))
    built: dict[float | None, list[Graph]] = {ridge: [] for ridge in waiting}

    def build_next(ridge: float | None) -> Graph:
        (neighbours, q), last = waiting[ridge][0], built[ridge][-1] if built[ridge] else None
        adjacency = adjacency_matrix(neighbours, q, settings.weights)
        if last is None:
            return Graph(ridge, q, adjacency, spectrum_of(adjacency, tolerance=tolerance))
        window = _window(last, settings, criterion) if is_large else MAX_CLUSTERS
        return Graph(
            ridge, q, adjacency, spectrum_of(adjacency, tolerance=tolerance, similar=last.spectrum, window=window)
        )

    def merit(ridge: float | None) -> float:
        return max(best_gaps(graph, settings, criterion)[0][0] for graph in built[ridge])

    while waiting:
        for graph in list(in_threads(build_next, waiting, n_nodes >= THREADED_POINTS)):
            built[graph.ridge].append(graph)
        waiting = {ridge: rest for ridge, (_, *rest) in waiting.items() if rest}
        if is_large and all(len(built[ridge]) == N_SCOUTS for ridge in waiting):
            best = sorted(waiting, key=merit, reverse=True)[: N_SURVIVORS + (settings.n_clusters != "auto")]
            waiting = {ridge: waiting[ridge] for ridge in best}
        report("Comparing candidate graphs", 1 - sum(map(len, waiting.values())) / len(recipes))
    chosen, *others = best_cuts([graph for graphs in built.values() for graph in graphs], settings, criterion, sampled)
    if tolerance > TOLERANCE and n_nodes <= LARGE:
        rough = chosen.spectrum
        polished = spectrum_of(
            chosen.adjacency, tolerance=tolerance / 2, similar=rough, window=len(rough.eigenvalues) - 1
        )
        chosen = replace(chosen, spectrum=polished)
    return [chosen, *others]


def _window(last: Graph, settings: Settings, criterion: Flatness) -> int:
    """A larger q blurs fine structure, so no gap opens far beyond the best ones of the last graph."""
    counts = [count for _, count in ranked_gaps(last.spectrum, last.q, settings, criterion)[:3]]
    return min(max(counts, default=MAX_CLUSTERS) + LOOK_AHEAD, MAX_CLUSTERS, len(last.spectrum.eigenvalues) - 1)


def spectrum_for(
    adjacency: Sparse,
    settings: Settings,
    sampled: Sequence[Cut] = (),
    tolerance: float = TOLERANCE,
    similar: Spectrum | None = None,
    window: int = MAX_CLUSTERS,
) -> Spectrum:
    """As much of the spectrum as these settings need. `sampled` are the best cuts of a sample, if any."""
    n_nodes = adjacency.shape[0]
    tolerance = (
        0.0 if settings.eigengap == "difference" else max(tolerance, ROUGH_TOLERANCE) if n_nodes > LARGE else tolerance
    )

    def lowest(count: int) -> Spectrum:
        return laplacian_spectrum(adjacency, count, tolerance, similar)

    if settings.n_clusters != "auto":
        n_clusters = settings.n_clusters

        def is_unclear(spectrum: Spectrum) -> bool:
            needed = len(diffusion_weights(spectrum.eigenvalues, n_clusters))
            return settings.embedding == "diffusion" and needed > n_clusters

        # On a large graph, eigenvectors past a clear gap cost much and count for nothing.
        if n_nodes > WHOLE_SPECTRUM_POINTS and not (sampled and is_unclear(sampled[0].spectrum)):
            spectrum = lowest(n_clusters + 1)
            if not is_unclear(spectrum):
                return spectrum
        return lowest(max(min(3 * n_clusters, MAX_CLUSTERS), n_clusters + 10))
    if settings.max_clusters is not None or settings.eigengap == "difference":
        return lowest(n_eigenvalues(n_nodes, settings))
    window = min(window, n_nodes // 3)
    if sampled:
        expected = max(cut.n_clusters for cut in sampled[:3])
        window = min(2 * expected + 10, expected + 30)
        count = sampled[0].n_clusters
        # After a wide gap in the sample, a few eigenvalues more show whether it hid any small clusters.
        if rises_after(sampled[0].spectrum, count, count) and rises_after(narrow := lowest(count + 3), count, -1):
            return narrow
    spectrum = lowest(window + 1)
    if spectrum.n_pieces >= window:
        # Every component is a cluster; the gap after the last one must be in view.
        return lowest(min(spectrum.n_pieces, MAX_COMPONENTS) + 2)
    return spectrum
