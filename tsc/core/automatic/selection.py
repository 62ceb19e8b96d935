"""Choosing among candidate graphs and gaps, without labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from tsc.core.automatic.consensus import consensus, weighted
from tsc.core.automatic.criteria import Criterion, Flatness, Modularity, separation
from tsc.core.automatic.embedding import diffusion_weights
from tsc.core.automatic.window import rises_after
from tsc.core.numerics.threads import THREADED_POINTS, in_threads
from tsc.core.settings import Settings
from tsc.core.steps.cut import Cut, spectral_cut
from tsc.core.steps.eigengap import largest_gap
from tsc.core.steps.spectrum import Spectrum
from tsc.core.types import Sparse

FINALISTS = 8
#: The alternatives that are offered differ in their number of clusters by at least this factor.
N_ALTERNATIVES, APART = 5, 1.25


@dataclass(frozen=True)
class Graph:
    ridge: float | None
    q: int
    adjacency: Sparse
    spectrum: Spectrum


def best_cuts(
    graphs: Sequence[Graph], settings: Settings, criterion: Criterion, sampled: Sequence[Cut] = ()
) -> list[Cut]:
    """The best few ways to cut these graphs, the chosen one first. `sampled` are the best cuts of a sample, if any."""
    gaps = [(*gap, graph) for graph in graphs for gap in best_gaps(graph, settings, criterion, sampled)]
    gaps.sort(key=lambda gap: -gap[0])
    # A gap that scores a third of the best has no weight worth its k-means.
    gaps = ([gap for gap in gaps if gap[0] >= gaps[0][0] / 3] or gaps[:1])[:FINALISTS]
    widest = max(graphs, key=lambda graph: graph.q).adjacency
    embeddings = [settings.embedding]
    if isinstance(criterion, Modularity) and settings.embedding == "diffusion":
        embeddings.append("plain")

    def cut(candidate: tuple[tuple[float, int, Graph], str]) -> Cut:
        (score, n_clusters, graph), embedding = candidate
        weights = diffusion_weights(graph.spectrum.eigenvalues, n_clusters) if embedding == "diffusion" else None
        labels = spectral_cut(graph.spectrum, n_clusters, settings.random_state, weights)
        if settings.n_clusters != "auto" or settings.eigengap == "ratio":
            score = criterion.score(score, labels, widest)
        return Cut(graph.q, graph.adjacency, graph.spectrum, labels, graph.ridge, score)

    cuts = in_threads(cut, product(gaps, embeddings), widest.shape[0] >= THREADED_POINTS)
    finalists = sorted(cuts, key=lambda each: -each.score)
    return consensus(finalists, isinstance(criterion, Flatness)) if settings.consensus else finalists


def best_gaps(
    graph: Graph, settings: Settings, criterion: Criterion, sampled: Sequence[Cut] = ()
) -> list[tuple[float, int]]:
    """(score, number of clusters) for the gaps of one graph that deserve a closer look."""
    eigenvalues = graph.spectrum.eigenvalues
    if settings.n_clusters != "auto":
        # A small q always separates better, which says little where modularity can judge the cuts themselves.
        score = separation(eigenvalues, settings.n_clusters) if isinstance(criterion, Flatness) else 1.0
        return [(score, settings.n_clusters)]
    if settings.eigengap == "difference":
        return [(float(np.diff(eigenvalues).max()), largest_gap(eigenvalues))]
    gaps = ranked_gaps(graph.spectrum, graph.q, settings, criterion)
    # A wide gap is no near tie, and may set off a cluster that is too small to show in the sample.
    if gaps and rises_after(graph.spectrum, gaps[0][1], gaps[0][1]):
        return gaps[:2]
    backed = [(score * (1 + _support(count, sampled)), count) for score, count in gaps]
    return sorted(backed, reverse=True)[:2] or [(0.0, 1)]


def _support(count: int, sampled: Sequence[Cut]) -> float:
    """The share of a sample's vote that went to about this many clusters.

    On all points only one or two graphs are built, and their best gaps are often nearly tied. The many graphs of the
    sample break that tie, but cannot outweigh a gap that is twice as wide.
    """
    if not sampled:
        return 0.0
    cuts, weights = zip(*weighted(sampled), strict=True)
    distances = np.log([cut.n_clusters / count for cut in cuts]) / np.log(APART)
    return float(np.average(np.exp(-(distances**2) / 2), weights=weights))


def ranked_gaps(spectrum: Spectrum, q: int, settings: Settings, criterion: Criterion) -> list[tuple[float, int]]:
    """(score, number of clusters), best first; among equals, as in a graph of very many pieces, the most clusters."""
    scores = criterion.gaps(spectrum.eigenvalues)[: settings.max_clusters]
    # The first gap is skipped, since λ₁ = 0 in any graph; so are clusters smaller than half of q.
    counts = range(2, min(len(scores), 2 * len(spectrum.pieces) // q) + 1)
    return sorted(((float(scores[count - 1]), count) for count in counts), reverse=True)


def alternative_counts(
    cuts: Sequence[Cut], first: Sequence[int], settings: Settings, criterion: Criterion
) -> list[int]:
    """Up to five numbers of clusters, ascending: the `first`, then the best gaps that are not close to those."""
    gaps = [gap for cut in cuts for gap in ranked_gaps(cut.spectrum, cut.q, settings, criterion)]
    counts = list(first[:1])
    for count in [*first[1:], *(count for _, count in sorted(gaps, reverse=True))]:
        if len(counts) < N_ALTERNATIVES and all(max(count / taken, taken / count) >= APART for taken in counts):
            counts.append(count)
    return sorted(counts)


def runners_up(finalists: Sequence[Cut]) -> tuple[int, ...]:
    """Other numbers of clusters that scored nearly as well as the chosen one, best first."""
    chosen = finalists[0]
    close = (other.n_clusters for other in finalists if other.score >= 0.6 * chosen.score)
    return tuple(count for count in dict.fromkeys(close) if count != chosen.n_clusters)[:3]
