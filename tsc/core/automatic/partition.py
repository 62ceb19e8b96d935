"""From the nodes to their clusters: `propose` gives the candidates, and `judge` picks one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from tsc.core.automatic.candidates import Candidate
from tsc.core.automatic.cuts import alternative_counts
from tsc.core.automatic.graphs import Cuts, cut_graphs
from tsc.core.automatic.representations.base import Prepared, Problem
from tsc.core.numerics.axes import Axes, principal_axes
from tsc.core.numerics.neighbours import Neighbours
from tsc.core.settings import Settings
from tsc.core.steps.cut import SEPARATE, Cut
from tsc.core.steps.outliers import Nodes
from tsc.core.types import Ints


@dataclass(frozen=True, eq=False)
class Partition:
    #: The graph that is shown, with its own spectral clusters, and the neighbours from which it was built.
    neighbours: Neighbours
    cut: Cut
    #: The clusters in the end.
    candidate: Candidate
    #: The axes along which the points were whitened.
    axes: Axes | None = None
    #: "clear", "weak" or "none"; None where that was not tested.
    structure: str | None = None
    #: The numbers of clusters worth offering, ascending, with this one among them.
    counts: tuple[int, ...] = ()

    @property
    def labels(self) -> Ints:
        return self.candidate.labels

    @property
    def runners_up(self) -> tuple[int, ...]:
        return self.candidate.runners_up


def find_partition(prepared: Prepared, nodes: Nodes, settings: Settings, depth: int = 0) -> Partition:
    # c has done its work, so a move of c that flags no other point repeats nothing.
    problem = Problem(prepared, nodes, principal_axes(nodes.points), replace(settings, c=None))
    cuts, candidates = propose(problem, depth)
    chosen, cut = judge(candidates), cuts.best[0]
    structure = "clear" if chosen.is_refined else prepared.representation.structure(problem, cut)
    return Partition(cuts.neighbours, cut, chosen, problem.axes, structure, _counts(problem, cuts, chosen))


def propose(problem: Problem, depth: int = 0) -> tuple[Cuts, list[Candidate]]:
    """The best cuts of several graphs, and what the representation makes of them."""
    representation, axes, settings = problem.prepared.representation, problem.axes, problem.settings
    ridges, criterion = representation.ridges(axes, settings), representation.criterion(axes)
    cuts = cut_graphs(problem.nodes.points, axes, ridges, criterion, settings, depth)
    return cuts, list(representation.candidates(problem, cuts))


def judge(candidates: Sequence[Candidate]) -> Candidate:
    """A model that has passed its test overrules the graph."""
    return max(candidates, key=lambda candidate: candidate.is_tested)


def _counts(problem: Problem, cuts: Cuts, chosen: Candidate) -> tuple[int, ...]:
    representation, first = problem.prepared.representation, [int(chosen.labels.max()) + 1, *chosen.runners_up]
    # Where subspaces explain the points, the other gaps only cut them into arcs.
    if representation.has_subspaces and (chosen.is_refined or cuts.best[0].has_gap(*SEPARATE)):
        return tuple(sorted(first if chosen.is_refined else first[:1])[:5])
    return tuple(alternative_counts(cuts.best, first, problem.settings, representation.criterion(problem.axes)))
