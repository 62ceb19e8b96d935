"""Choosing clusters among points that are compared by distance: fill the pool, score it, and apply the winner.

Above a few thousand points the contest is held on a sample, and the other points follow their neighbours.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from tsc.core.automatic import judge
from tsc.core.automatic.chance import structure
from tsc.core.automatic.cuts import CUT, ROUGH_TOLERANCE, SAMPLE_POINTS, TOLERANCE, Entry, Graph
from tsc.core.automatic.graphs import search_depth
from tsc.core.automatic.pool import (
    FEW_CLUSTERS,
    build_graphs,
    counts_by_ratio,
    cut_graph,
    fill_pool,
    q_values,
    spectrum_length,
)
from tsc.core.numerics.labels import renumber
from tsc.core.numerics.neighbours import Neighbours, choose_search, edge_matrix, find_neighbours, nearest
from tsc.core.numerics.rows import lifted, unlifted
from tsc.core.settings import Settings
from tsc.core.stage import slow_stage
from tsc.core.steps.cut import Cut
from tsc.core.steps.graph import adjacency_matrix
from tsc.core.steps.spectrum import Spectrum, laplacian_spectrum
from tsc.core.types import Floats, Ints, Sparse

#: A point outside the sample gets the vote of this many inside it, and then of its neighbours, this many times.
N_VOTERS, N_SWEEPS = 5, 2
#: The q of the graph on all points, where the contest is held on a sample.
Q_OF_ALL = 10
#: An island has from this to that many points, and lies this many of its cluster's standard deviations out.
ISLAND_POINTS, ISLAND_DEVIATIONS = (5, 48), 6


@dataclass(frozen=True)
class JudgedPool:
    winner: Entry
    #: The graph that was cut, or else the middle one.
    graph: Graph
    #: The best score of each number of clusters, the best first.
    scores: dict[int, float]
    #: How plain the winner's clusters are.
    structure: str


def contenders(sample: Floats, settings: Settings, depth: int = 0) -> tuple[Neighbours, list[Graph], list[Graph]]:
    """The sample's neighbours, the graphs on which partitions are measured, and those that are cut."""
    qs, count = q_values(len(sample)), spectrum_length(len(sample), settings)
    given = [] if settings.q == "auto" else [min(settings.q, len(sample) - 1)]
    neighbours = find_neighbours(sample, max(qs[-1] + 1, *(q + 1 for q in given), depth))
    is_open = settings.n_clusters == "auto" and settings.eigengap == "ratio" and settings.max_clusters is None
    graphs = build_graphs(neighbours, qs, settings.weights, count, is_open)
    return neighbours, graphs, build_graphs(neighbours, given, settings.weights, count, False) if given else graphs


@slow_stage
def judge_pool(
    sample: Floats,
    steps: Floats | float,
    graphs: list[Graph],
    to_cut: list[Graph],
    kind: judge.Kind,
    settings: Settings,
) -> JudgedPool:
    """`steps` are those between the values of rounded columns, whose gaps are no structure."""
    coordinates = standardised(sample)
    pool = fill_pool(coordinates, to_cut, kind in judge.ROUND, settings)
    measures = judge.Measures(pool, coordinates, graphs)
    scores = measures.scores(judge.case(kind, settings.n_clusters), settings.consensus)
    best, winner = judge.best_by_count(measures.counts, scores), pool[int(scores.argmax())]
    if (given := judge.case(kind, winner.n_clusters)) != judge.case(kind, settings.n_clusters):
        # The number of clusters is settled, so its partitions compete as if it had been given.
        finalists = [entry for entry in pool if entry.n_clusters == winner.n_clusters]
        winner = finalists[int(judge.Measures(finalists, coordinates, graphs).scores(given).argmax())]
    # Where the graph gives the very same clusters, it gets the credit.
    winner = next((each for each in pool if each.kind == CUT and np.array_equal(each.labels, winner.labels)), winner)
    strength = structure(standardised(dithered(sample, steps)), winner.labels, graphs[1], kind)
    return JudgedPool(winner, winner.graph or graphs[1], best, strength)


def dithered(points: Floats, steps: Floats | float) -> Floats:
    """Lifted points, spread evenly over a step of each coordinate."""
    if not np.any(steps):
        return points
    return lifted(unlifted(points) + np.random.default_rng(0).uniform(-0.5, 0.5, points[:, 1:].shape) * steps)


def standardised(points: Floats) -> Floats:
    """Lifted points as coordinates about their mean, with a total variance of 1."""
    coordinates = unlifted(points.astype(np.float64))
    coordinates -= coordinates.mean(axis=0)
    return coordinates / (np.sqrt(coordinates.var(axis=0).sum()) or 1)


def hold_contest(
    points: Floats, sample: Floats, steps: Floats | float, kind: judge.Kind, settings: Settings, depth: int
) -> tuple[JudgedPool, Neighbours, Cut]:
    """The pool of the `sample`, and all `points` in their graph, with the winner's labels."""
    is_whole, settings = sample is points, replace(settings, random_state=0)
    neighbours, graphs, to_cut = contenders(sample, settings, depth if is_whole else 0)
    judged = judge_pool(sample, steps, graphs, to_cut, kind, settings)
    q, adjacency, labels = judged.graph.q, judged.graph.adjacency, judged.winner.labels
    similar: Spectrum | None = judged.graph.spectrum
    count, tolerance = judged.winner.n_clusters, TOLERANCE
    n_shown = max(min(len(judged.graph.spectrum.eigenvalues), 2 * count + 20), count + 10)
    if not is_whole:
        q, search = (
            min(Q_OF_ALL, q_values(len(points))[1]) if settings.q == "auto" else settings.q,
            choose_search(points, settings.search),
        )
        neighbours = find_neighbours(points, search_depth(q, depth, search), search)
        adjacency, similar, n_shown = adjacency_matrix(neighbours, q, settings.weights), None, count + 5
        tolerance = ROUGH_TOLERANCE if len(points) > SAMPLE_POINTS else TOLERANCE
    spectrum = laplacian_spectrum(adjacency, n_shown, tolerance, similar)
    if not is_whole:
        labels = _follow(points, sample, labels, adjacency)
        if settings.q != "auto" or labels.max() + 1 < count <= len(points):
            labels = cut_graph(standardised(points), spectrum, min(count, len(points)), settings.embedding)
    # Among categories, every rare combination is an island.
    if settings.n_clusters == settings.q == "auto" and kind != "categories":
        labels = _with_islands(points, labels, neighbours, settings.max_clusters)
    return judged, neighbours, Cut(q, adjacency, spectrum, labels)


@slow_stage
def _follow(points: Floats, sample: Floats, labels: Ints, adjacency: Sparse) -> Ints:
    """Labels for all points from those of the sample."""
    one_hot = np.eye(labels.max() + 1, dtype=np.float32)
    voters = labels[nearest(points, sample, min(N_VOTERS, len(sample)))[0]]
    votes = np.zeros((len(points), len(one_hot)), np.float32)
    for place, column in enumerate(voters.T):
        # The nearer voter breaks a tie.
        votes[np.arange(len(points)), column] += 1 - place / 100
    found = votes.argmax(axis=1)
    for _ in range(N_SWEEPS if len(points) > len(sample) else 0):
        found = (adjacency @ one_hot[found] + 1e-9 * one_hot[found]).argmax(axis=1)
    return renumber(found)


def _with_islands(points: Floats, labels: Ints, neighbours: Neighbours, most: int | None) -> Ints:
    """Give each island a cluster: a group too small for the judge to notice, far outside the cluster that holds it."""
    near, n_points = neighbours.indices[:, : ISLAND_POINTS[0] - 1], len(labels)
    groups = connected_components(edge_matrix(near), connection="strong")[1]
    # No member of an island has a nearest neighbour outside it.
    is_closed = np.bincount(groups, (groups[near] != groups[:, None]).any(axis=1)) == 0
    found, hosts = labels.copy(), labels[:SAMPLE_POINTS]
    by_group, ends = np.argsort(groups, kind="stable"), np.cumsum(sizes := np.bincount(groups))
    for group in np.flatnonzero(is_closed & (sizes <= ISLAND_POINTS[1])):
        core = by_group[ends[group] - sizes[group] : ends[group]]
        is_rest = hosts == np.bincount(labels[core]).argmax()
        is_rest[core[core < len(hosts)]] = False
        if is_rest.sum() < 2 * len(core) or found.max() + 1 >= (most or n_points):
            continue
        rest = points[: len(hosts)][is_rest]
        offset = points[core].mean(axis=0) - (centre := rest.mean(axis=0))
        if offset @ offset <= ISLAND_DEVIATIONS * np.std(rest @ offset):
            continue
        if np.linalg.norm(offset) > np.quantile(np.linalg.norm(rest - centre, axis=1), 0.9):
            found[np.isin(near, core).mean(axis=1) > 0.5] = found.max() + 1
    return renumber(found)


def other_counts(judged: JudgedPool) -> list[int]:
    """Numbers of clusters by their scores, and then by their gaps. Those that would only shred these are left out."""
    counts = [*judged.scores, *counts_by_ratio(judged.graph)]
    return [count for count in counts if count <= max(FEW_CLUSTERS, 3 * counts[0])]
