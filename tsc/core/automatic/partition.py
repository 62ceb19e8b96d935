"""From the nodes to their clusters: the representation proposes candidates, and one is chosen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from tsc.core.automatic.candidates import Candidate
from tsc.core.automatic.cuts import APART
from tsc.core.automatic.representations.base import Prepared, Problem
from tsc.core.numerics.axes import Axes
from tsc.core.numerics.neighbours import Neighbours
from tsc.core.settings import Settings
from tsc.core.steps.cut import Cut
from tsc.core.steps.outliers import Nodes
from tsc.core.types import Ints

N_ALTERNATIVES = 5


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
    proposal = prepared.representation.propose(Problem(prepared, nodes, replace(settings, c=None), depth))
    chosen = choose(proposal.candidates)
    counts = [int(chosen.labels.max()) + 1]
    for count in (*chosen.runners_up, *proposal.counts):
        is_apart = all(max(count / taken, taken / count) >= APART for taken in counts)
        if is_apart and len(counts) < N_ALTERNATIVES and count <= (settings.max_clusters or count):
            counts.append(count)
    structure = "clear" if chosen.is_refined else proposal.structure
    return Partition(proposal.neighbours, proposal.cut, chosen, proposal.axes, structure, tuple(sorted(counts)))


def choose(candidates: Sequence[Candidate]) -> Candidate:
    """The first model that has passed its test, or else the partition with the best score."""
    return max(candidates, key=lambda candidate: candidate.is_tested)
