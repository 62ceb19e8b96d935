"""Choosing among candidate graphs and gaps, without labels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from tsc.core.automatic.embedding import diffusion_weights
from tsc.core.automatic.gaps import credit, log_ratios, separation
from tsc.core.numerics.labels import disagreement, match_clusters, renumber
from tsc.core.numerics.threads import THREADED_POINTS, in_threads
from tsc.core.settings import Settings
from tsc.core.steps.cut import Cut, spectral_cut
from tsc.core.steps.eigengap import largest_gap
from tsc.core.steps.spectrum import Spectrum
from tsc.core.types import Floats, Ints, Sparse

FINALISTS = 8
#: A finalist's weight in the consensus grows with this power of its score.
VOTE_POWER = 4


@dataclass(frozen=True)
class Graph:
    ridge: float | None
    q: int
    adjacency: Sparse
    spectrum: Spectrum


def best_cuts(graphs: Sequence[Graph], settings: Settings, rank: float, points: Floats | None = None) -> list[Cut]:
    """The best few ways to cut these graphs, the chosen one first.

    `rank` is the data's effective rank. With the nodes' `points`, cuts into a given number of clusters are also
    judged by how flat their clusters are.
    """
    room = rank / 3
    gaps = [(*gap, graph) for graph in graphs for gap in _best_gaps(graph, settings, room)]
    gaps.sort(key=lambda gap: -gap[0])
    weigh_sizes = settings.n_clusters == "auto" and settings.eigengap == "ratio"

    def cut(gap: tuple[float, int, Graph]) -> Cut:
        score, n_clusters, graph = gap
        weights = (
            diffusion_weights(graph.spectrum.eigenvalues, n_clusters) if settings.embedding == "diffusion" else None
        )
        labels = spectral_cut(graph.spectrum, n_clusters, settings.random_state, weights)
        if weigh_sizes:
            # Splitting off a handful of points is worth less than an even split.
            shares = np.bincount(labels) / len(labels)
            score *= float(credit(np.exp(-shares @ np.log(shares)), room) / credit(n_clusters, room))
        elif points is not None:
            score /= _misfit(points, labels, math.ceil(rank / n_clusters) + 1)
        return Cut(graph.q, graph.adjacency, graph.spectrum, labels, graph.ridge, score)

    # A gap that scores a third of the best has no weight worth its k-means.
    contenders = [gap for gap in gaps if gap[0] >= gaps[0][0] / 3] or gaps[:1]
    threaded = graphs[0].adjacency.shape[0] >= THREADED_POINTS
    cuts = list(in_threads(cut, contenders[:FINALISTS], threaded))
    finalists = sorted(cuts, key=lambda each: -each.score)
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
    if settings.eigengap == "difference":
        return [(float(np.diff(eigenvalues).max()), largest_gap(eigenvalues))]
    scores = log_ratios(eigenvalues)[: settings.max_clusters]
    counts = np.arange(1, len(scores) + 1)
    # The first gap is skipped, since λ₁ = 0 in any graph; so are clusters smaller than half of q.
    sound = (counts > 1) & (counts * graph.q <= 2 * graph.adjacency.shape[0])
    if not sound.any():
        return [(0.0, 1)]
    scores, counts = (scores * credit(counts, room))[sound], counts[sound]
    # Among equal scores, as in a graph with more pieces than may be used, the most clusters come first.
    return [(float(scores[i]), int(counts[i])) for i in np.argsort(scores, kind="stable")[::-1][:2]]


def _most_agreeable(finalists: list[Cut]) -> int:
    """The finalist with the least clustering error against the others, weighted by their scores."""
    errors = np.zeros((len(finalists), len(finalists)))
    for (i, first), (j, second) in combinations(enumerate(finalists), 2):
        errors[i, j] = errors[j, i] = disagreement(first.labels, second.labels)
    return int((errors @ np.array([finalist.score for finalist in finalists]) ** VOTE_POWER).argmin())


def _vote(finalists: list[Cut]) -> Ints:
    """The first finalist's labels, except where those with as many clusters outvote it."""
    chosen = finalists[0]
    points = np.arange(len(chosen.labels))
    votes = np.zeros((len(points), chosen.n_clusters))
    for finalist in finalists:
        if finalist.n_clusters == chosen.n_clusters:
            votes[points, match_clusters(chosen.labels, finalist.labels)[finalist.labels]] += finalist.score**VOTE_POWER
    labels = votes.argmax(axis=1)
    return renumber(labels) if len(np.unique(labels)) == chosen.n_clusters else chosen.labels


def runners_up(finalists: Sequence[Cut]) -> tuple[int, ...]:
    """Other numbers of clusters that scored nearly as well as the chosen one, best first."""
    chosen = finalists[0]
    close = (other.n_clusters for other in finalists if other.score >= 0.6 * chosen.score)
    return tuple(count for count in dict.fromkeys(close) if count != chosen.n_clusters)[:3]
