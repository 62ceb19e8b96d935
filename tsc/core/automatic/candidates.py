"""Building graphs for several whitenings and values of q, and keeping the best cuts."""

from dataclasses import dataclass, replace
from itertools import product
from typing import TypeAlias

import numpy as np

from tsc.core.automatic.comparison import compare_graphs
from tsc.core.automatic.criteria import Criterion, Flatness, Modularity
from tsc.core.automatic.refinement import MODEL_DIM
from tsc.core.automatic.whitening import useful_ridges, whiten
from tsc.core.numerics.axes import Axes, principal_axes
from tsc.core.numerics.neighbours import Neighbours, choose_search, find_neighbours
from tsc.core.numerics.rows import take_rows
from tsc.core.settings import RIDGES, Settings
from tsc.core.stage import stage
from tsc.core.steps.cut import Cut
from tsc.core.types import Floats, Matrix

#: With more points than this, the candidates are first compared on a sample of this size.
SAMPLE_POINTS = 3_000

#: A graph to build: the strength of the whitening, and q.
Candidate: TypeAlias = tuple[float | None, int]


@dataclass(frozen=True)
class Choice:
    #: The best cuts of graphs on all nodes, the chosen one first.
    cuts: list[Cut]
    #: The neighbours from which the chosen graph was built.
    neighbours: Neighbours
    axes: Axes
    criterion: Criterion


def choose_cut(points: Matrix, by_distance: bool, settings: Settings, depth: int) -> Choice:
    """Choose whatever `settings` leave open of the whitening, q and L, for points in random order.

    At least `depth` neighbours are found, so that a cache can serve other values of q.
    """
    n_nodes, axes, search = points.shape[0], principal_axes(points), choose_search(points, settings.search)
    criterion = Modularity() if by_distance else Flatness(axes.effective_rank(RIDGES[-1]))
    ridges = [None] if by_distance else useful_ridges(axes) if settings.whitening == "auto" else [settings.whitening]
    size = min(n_nodes, max(SAMPLE_POINTS, 0 if settings.n_clusters == "auto" else 4 * settings.n_clusters))

    def compete(points: Matrix, candidates: list[Candidate], settings: Settings, sampled: list[Cut]) -> Choice:
        how, wanted = (search, depth) if points.shape[0] == n_nodes else ("exact", 0)
        deep = _depth(max(q for _, q in candidates), wanted, how)
        ridges = dict.fromkeys(ridge for ridge, _ in candidates)
        found = {ridge: whitened_neighbours(points, axes, ridge, deep, how) for ridge in ridges}
        judge = criterion
        if isinstance(judge, Flatness) and settings.n_clusters != "auto" and len(candidates) > 1:
            judge = replace(judge, points=leading_coordinates(points, axes))
        cuts = compare_graphs([(found[ridge], ridge, q) for ridge, q in candidates], settings, judge, sampled)
        return Choice(cuts, found[cuts[0].ridge], axes, criterion)

    if settings.q != "auto" and len(ridges) == 1:
        return compete(points, [(ridges[0], settings.q)], settings, [])
    # The comparison ignores a given q, so that moving q leaves the whitening as it is.
    candidates = list(product(ridges, _q_values(size, settings.n_clusters, criterion)))
    choice = compete(take_rows(points, np.arange(size)), candidates, replace(settings, q="auto"), [])
    if size == n_nodes and settings.q in ("auto", choice.cuts[0].q):
        return choice
    finalists = _scaled_up(choice, size / n_nodes) if settings.q == "auto" else [(choice.cuts[0].ridge, settings.q)]
    return compete(points, finalists, settings, [] if size == n_nodes else choice.cuts)


def _q_values(n_points: int, n_clusters: int | str, criterion: Criterion) -> list[int]:
    """The values of q worth trying: none so large that a typical cluster would not hold them."""
    largest = int(criterion.reach * n_points / max(n_clusters if isinstance(n_clusters, int) else 1, 4))
    return [q for q in criterion.q_values if q <= largest] or [max(1, largest)]


def _scaled_up(choice: Choice, share: float) -> list[Candidate]:
    """The best graphs of a sample that is this `share` of the points, to be built again on all of them.

    A sample's best q says little about data many times denser, so q drifts to a value that suits large data, and
    fewer graphs go on. Both change gradually, so that no size of data is a threshold.
    """
    best = list(dict.fromkeys((cut.ridge, cut.q) for cut in sorted(choice.cuts, key=lambda cut: -cut.score)))
    best = best[: max(1, round(len(best) * share**2))]
    large = choice.criterion.q_at_scale
    return list(dict.fromkeys((ridge, round(large * (q / large) ** share)) for ridge, q in best))


def _depth(q: int, wanted: int, search: str) -> int:
    """Soft weights need one neighbour more than q. An approximate search's answer depends on its depth, so there
    the depth follows from q alone."""
    return max(q + 1, wanted) if search == "exact" else 16 * -(-q // 16) + 1


@stage
def whitened_neighbours(points: Matrix, axes: Axes, ridge: float | None, depth: int, search: str) -> Neighbours:
    return find_neighbours(whiten(points, axes, ridge).astype(np.float32, copy=False), depth, search)


@stage
def leading_coordinates(points: Matrix, axes: Axes) -> Floats:
    return points @ axes.directions[:, :MODEL_DIM]
