"""Comparing candidate graphs at little more than the cost of a few.

Graphs that differ only in q have much the same eigenvectors, so each starts from the last. Spectra are computed
roughly, and only the chosen one is polished.
"""

from dataclasses import replace
from functools import partial

from tsc.core.automatic.criteria import Criterion
from tsc.core.automatic.selection import Graph, best_cuts, best_gaps, ranked_gaps
from tsc.core.automatic.window import MAX_CLUSTERS, ROUGH_SLACK, SLACK, spectrum_for
from tsc.core.numerics.eigensolver import LARGE
from tsc.core.numerics.neighbours import Neighbours
from tsc.core.numerics.threads import THREADED_POINTS, in_threads
from tsc.core.settings import Settings
from tsc.core.stage import report, slow_stage
from tsc.core.steps.cut import Cut
from tsc.core.steps.graph import adjacency_matrix

#: From this many nodes on, the first graphs decide how much is spent on the others. Smaller graphs cost little.
MANY_NODES = 800
#: After this many values of q, only the best whitenings go on. With L given one more does, for a broader vote.
N_SCOUTS, N_SURVIVORS = 2, 2
#: The criteria look at this many eigenvalues past a gap.
LOOK_AHEAD = 21


@slow_stage
def compare_graphs(
    candidates: list[tuple[Neighbours, float | None, int]], settings: Settings, criterion: Criterion, sampled: list[Cut]
) -> list[Cut]:
    """The best cuts of the graphs with these neighbours, whitenings and values of q."""
    n_nodes, slack = len(candidates[0][0].indices), ROUGH_SLACK if len(candidates) > 1 else SLACK
    is_large, spectrum_of = n_nodes >= MANY_NODES, partial(spectrum_for, settings=settings, sampled=sampled)
    waiting: dict[float | None, list[tuple[Neighbours, int]]] = {}
    for neighbours, ridge, q in sorted(candidates, key=lambda candidate: candidate[2]):
        waiting.setdefault(ridge, []).append((neighbours, q))
    built: dict[float | None, list[Graph]] = {ridge: [] for ridge in waiting}

    def build_next(ridge: float | None) -> Graph:
        (neighbours, q), last = waiting[ridge][0], built[ridge][-1] if built[ridge] else None
        adjacency = adjacency_matrix(neighbours, q, settings.weights)
        if last is None:
            return Graph(ridge, q, adjacency, spectrum_of(adjacency, slack=slack))
        window = _window(last, settings, criterion) if is_large else MAX_CLUSTERS
        return Graph(ridge, q, adjacency, spectrum_of(adjacency, slack=slack, similar=last.spectrum, window=window))

    def merit(ridge: float | None) -> float:
        return max(best_gaps(graph, settings, criterion)[0][0] for graph in built[ridge])

    while waiting:
        for graph in list(in_threads(build_next, waiting, n_nodes >= THREADED_POINTS)):
            built[graph.ridge].append(graph)
        waiting = {ridge: rest for ridge, (_, *rest) in waiting.items() if rest}
        if is_large and all(len(built[ridge]) == N_SCOUTS for ridge in waiting):
            best = sorted(waiting, key=merit, reverse=True)[: N_SURVIVORS + (settings.n_clusters != "auto")]
            waiting = {ridge: waiting[ridge] for ridge in best}
        report("Comparing candidate graphs", 1 - sum(map(len, waiting.values())) / len(candidates))
    chosen, *others = best_cuts([graph for graphs in built.values() for graph in graphs], settings, criterion, sampled)
    if slack > SLACK and n_nodes <= LARGE:
        rough = chosen.spectrum
        polished = spectrum_of(chosen.adjacency, slack=slack / 2, similar=rough, window=len(rough.eigenvalues) - 1)
        chosen = replace(chosen, spectrum=polished)
    return [chosen, *others]


def _window(last: Graph, settings: Settings, criterion: Criterion) -> int:
    """A larger q blurs fine structure, so no gap opens far beyond the best ones of the last graph."""
    counts = [count for _, count in ranked_gaps(last.spectrum, last.q, settings, criterion)[:3]]
    return min(max(counts, default=MAX_CLUSTERS) + LOOK_AHEAD, MAX_CLUSTERS, len(last.spectrum.eigenvalues) - 1)
