"""Choosing among candidate graphs and gaps, without labels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from tsc.core.eigengap import FLOOR, clarity, credit, separation
from tsc.core.metrics import clustering_error, match_clusters
from tsc.core.parallel import THREADED_POINTS, in_threads
from tsc.core.partition import diffusion_weights, partition, renumber
from tsc.core.settings import Settings
from tsc.core.spectrum import WHOLE_SPECTRUM_POINTS, Spectrum, laplacian_spectrum
from tsc.core.types import Floats, InputError, Ints, Progress, Sparse, silent

#: The values of q that the search tries.
Q_VALUES = (5, 8, 16, 32)
#: Without a cap, the gap is looked for among this many eigenvalues, or as many as the graph has pieces.
MAX_CLUSTERS, MAX_PIECES = 60, 500
SLACK = 0.03
FINALISTS = 8
#: A finalist's say in the consensus grows with this power of its score.
SAY = 4


@dataclass(frozen=True)
class Graph:
    ridge: float | None
    q: int
    adjacency: Sparse
    spectrum: Spectrum


@dataclass(frozen=True)
class Proposal:
    """A graph, cut at one gap."""

    graph: Graph
    n_clusters: int
    labels: Ints
    score: float


def q_values(n_points: int, n_clusters: int | str) -> list[int]:
    """The values of q worth trying: none so large that a typical cluster would not hold half of them."""
    largest = 2 * n_points // max(n_clusters if isinstance(n_clusters, int) else 1, 4)
    return [q for q in Q_VALUES if q <= largest] or [max(1, largest)]


def spectrum_for(
    adjacency: Sparse, settings: Settings, sampled: Sequence[Proposal] = (), progress: Progress = silent
) -> Spectrum:
    """As much of the spectrum as these settings need. `sampled` are the best cuts of a sample, if any."""
    n_nodes, cap = adjacency.shape[0], settings.max_clusters
    slack = 0.0 if settings.eigengap == "difference" else SLACK

    def lowest(count: int) -> Spectrum:
        return laplacian_spectrum(adjacency, count, slack, progress)

    if settings.n_clusters != "auto":
        n_clusters = settings.n_clusters

        def is_unclear(spectrum: Spectrum) -> bool:
            needed = len(diffusion_weights(spectrum.eigenvalues, n_clusters))
            return settings.embedding == "diffusion" and needed > n_clusters

        # On a large graph, eigenvectors past a clear gap cost much and count for nothing.
        if n_nodes > WHOLE_SPECTRUM_POINTS and not (sampled and is_unclear(sampled[0].graph.spectrum)):
            spectrum = lowest(n_clusters + 1)
            if not is_unclear(spectrum):
                return spectrum
        return lowest(max(min(3 * n_clusters, MAX_CLUSTERS), n_clusters + 10))
    if cap is not None:
        return lowest(cap + 1)
    if settings.eigengap == "difference":
        if n_nodes > WHOLE_SPECTRUM_POINTS:
            raise InputError(
                f"The published eigengap looks at the whole spectrum, which is computed for at most "
                f"{WHOLE_SPECTRUM_POINTS:,} points, and there are {n_nodes:,}. Give the number of clusters, "
                "or a cap on it (max_clusters)."
            )
        return lowest(n_nodes)
    window = min(MAX_CLUSTERS, n_nodes // 3)
    if sampled:
        expected = max(proposal.n_clusters for proposal in sampled[:3])
        window = min(2 * expected + 10, expected + 30)
        count = sampled[0].n_clusters
        # After a wide gap in the sample, a few eigenvalues more show whether it hid any small clusters.
        if _rises_after(sampled[0].graph.spectrum, count, count) and _rises_after(
            narrow := lowest(count + 3), count, -1
        ):
            return narrow
    spectrum = lowest(window + 1)
    if spectrum.n_pieces >= window:
        # Every piece is a cluster; the gap after the last one must be in view.
        return lowest(min(spectrum.n_pieces, MAX_PIECES) + 2)
    return spectrum


def _rises_after(spectrum: Spectrum, count: int, index: int) -> bool:
    """Whether the eigenvalue at `index` is far above the first `count`."""
    return bool(spectrum.eigenvalues[index] > 10 * (spectrum.eigenvalues[count - 1] + FLOOR))


def propose(graphs: Sequence[Graph], settings: Settings, rank: float, points: Floats | None = None) -> list[Proposal]:
    """The best few ways to cut these graphs, the chosen one first.

    `rank` is the data's effective rank. With the nodes' `points`, cuts into a given number of clusters are also
    judged by how flat their clusters are.
    """
    room = rank / 3
    gaps = [(*gap, graph) for graph in graphs for gap in _best_gaps(graph, settings, room)]
    gaps.sort(key=lambda gap: -gap[0])
    weigh_sizes = settings.n_clusters == "auto" and settings.eigengap == "ratio"

    def cut(gap: tuple[float, int, Graph]) -> Proposal:
        score, n_clusters, graph = gap
        labels = partition(graph.spectrum, n_clusters, settings.embedding, settings.random_state)
        if weigh_sizes:
            # Splitting off a handful of points is worth less than an even split.
            shares = np.bincount(labels) / len(labels)
            score *= float(credit(np.exp(-shares @ np.log(shares)), room) / credit(n_clusters, room))
        elif points is not None:
            score /= _misfit(points, labels, math.ceil(rank / n_clusters) + 1)
        return Proposal(graph, n_clusters, labels, score)

    # A gap that scores a third of the best has no say worth its k-means.
    contenders = [gap for gap in gaps if gap[0] >= gaps[0][0] / 3] or gaps[:1]
    threaded = graphs[0].adjacency.shape[0] >= THREADED_POINTS
    cuts = list(in_threads(cut, contenders[:FINALISTS], threaded))
    if weigh_sizes:
        # Weighing only lowers a score, so a later gap matters only if it starts above one of these.
        bar = min(proposal.score for proposal in cuts)
        cuts += in_threads(cut, [gap for gap in contenders[FINALISTS : 2 * FINALISTS] if gap[0] > bar], threaded)
    finalists = sorted(cuts, key=lambda proposal: -proposal.score)[:FINALISTS]
    if settings.consensus and len(finalists) > 2:
        finalists.insert(0, finalists.pop(_most_agreeable(finalists)))
        finalists[0] = replace(finalists[0], labels=_vote(finalists))
    return finalists


def _misfit(points: Floats, labels: Ints, dimension: int) -> float:
    """The share of the energy that is left outside a subspace of this dimension per cluster."""
    spectra = (np.linalg.svd(points[labels == cluster], compute_uv=False) for cluster in range(labels.max() + 1))
    return sum(float((values[dimension:] ** 2).sum()) for values in spectra) / len(points) + 1e-9


def _best_gaps(graph: Graph, settings: Settings, room: float) -> list[tuple[float, int]]:
    """(score, number of clusters) for the gaps of one graph that deserve a closer look."""
    eigenvalues = graph.spectrum.eigenvalues
    if settings.n_clusters != "auto":
        return [(separation(eigenvalues, settings.n_clusters), settings.n_clusters)]
    scores = clarity(eigenvalues, settings.eigengap)[: settings.max_clusters]
    if settings.eigengap == "difference":
        return [(float(scores.max()), int(scores.argmax()) + 1)]
    counts = np.arange(1, len(scores) + 1)
    # The first gap is skipped, since λ₁ = 0 in any graph; so are clusters smaller than half of q.
    sound = (counts > 1) & (counts * graph.q <= 2 * graph.adjacency.shape[0])
    if not sound.any():
        return [(0.0, 1)]
    scores, counts = (scores * credit(counts, room))[sound], counts[sound]
    # Among equal scores, as in a graph with more pieces than may be used, the most clusters come first.
    return [(float(scores[i]), int(counts[i])) for i in np.argsort(scores, kind="stable")[::-1][:2]]


def _most_agreeable(finalists: list[Proposal]) -> int:
    """The finalist with the least clustering error against the others, weighted by their scores."""
    errors = np.zeros((len(finalists), len(finalists)))
    for (i, first), (j, second) in combinations(enumerate(finalists), 2):
        errors[i, j] = errors[j, i] = clustering_error(first.labels, second.labels)
    return int((errors @ np.array([finalist.score for finalist in finalists]) ** SAY).argmin())


def _vote(finalists: list[Proposal]) -> Ints:
    """The first finalist's labels, except where those with as many clusters outvote it."""
    chosen = finalists[0]
    points = np.arange(len(chosen.labels))
    votes = np.zeros((len(points), chosen.n_clusters))
    for finalist in finalists:
        if finalist.n_clusters == chosen.n_clusters:
            votes[points, match_clusters(chosen.labels, finalist.labels)[finalist.labels]] += finalist.score**SAY
    labels = votes.argmax(axis=1)
    return renumber(labels) if len(np.unique(labels)) == chosen.n_clusters else chosen.labels


def runners_up(finalists: Sequence[Proposal]) -> tuple[int, ...]:
    """Other numbers of clusters that scored nearly as well as the chosen one, best first."""
    chosen = finalists[0]
    close = (other.n_clusters for other in finalists if other.score >= 0.6 * chosen.score)
    return tuple(count for count in dict.fromkeys(close) if count != chosen.n_clusters)[:3]
