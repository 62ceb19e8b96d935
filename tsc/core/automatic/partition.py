"""From the nodes to their clusters: the best cut, then refinement or a test against chance."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import cut_tree, linkage

from tsc.core.automatic.candidates import Choice, choose_cut
from tsc.core.automatic.chance import structure
from tsc.core.automatic.criteria import normalised_cut
from tsc.core.automatic.flats import refine_flats
from tsc.core.automatic.preparation import Prepared
from tsc.core.automatic.refinement import Refinement, refine
from tsc.core.automatic.selection import alternative_counts, runners_up
from tsc.core.numerics.axes import Axes
from tsc.core.numerics.neighbours import Neighbours
from tsc.core.numerics.rows import take_rows
from tsc.core.settings import Settings
from tsc.core.steps.cut import Cut
from tsc.core.steps.outliers import Nodes
from tsc.core.types import Ints, Matrix

#: Among directions, structure is weak where this share of the average cluster's edge weight leaves it.
LEAKY = 0.2


@dataclass(frozen=True, eq=False)
class Partition:
    neighbours: Neighbours
    #: The chosen graph and its spectral clusters.
    cut: Cut
    #: The cluster of each node, in the end.
    labels: Ints
    #: The axes along which the points were whitened.
    axes: Axes | None = None
    refinement: Refinement | None = None
    #: "clear", "weak" or "none"; None where that was not tested.
    structure: str | None = None
    #: Other numbers of clusters that scored nearly as well, best first.
    runners_up: tuple[int, ...] = ()
    #: The numbers of clusters worth offering, ascending, with this one among them.
    counts: tuple[int, ...] = ()


def find_partition(prepared: Prepared, nodes: Nodes, settings: Settings, depth: int = 0) -> Partition:
    by_distance = prepared.verdict.representation != "directions"
    # c has done its work, so a move of c that flags no other point repeats nothing.
    settings = replace(settings, c=None)
    choice = choose_cut(nodes.points, by_distance, settings, depth)
    cut = choice.cuts[0]
    found = Partition(choice.neighbours, cut, cut.labels, choice.axes, runners_up=runners_up(choice.cuts))
    if by_distance:
        found = _settle_groups(found, prepared, nodes, choice.cuts, settings)
    else:
        found = _settle_subspaces(found, nodes.points, choice, settings)
    first = [int(found.labels.max()) + 1, *found.runners_up]
    # Where subspaces explain the points, the other gaps only cut them into arcs.
    if not by_distance and (found.refinement is not None or cut.has_gap(200, 0.05)):
        return replace(found, counts=tuple(sorted(first if found.refinement else first[:1])[:5]))
    return replace(found, counts=tuple(alternative_counts(choice.cuts, first, settings, choice.criterion)))


def _settle_subspaces(found: Partition, points: Matrix, choice: Choice, settings: Settings) -> Partition:
    labels, refinement = refine(points, choice.axes, choice.cuts, settings)
    if refinement is not None:
        return replace(found, labels=labels, refinement=refinement, runners_up=refinement.runners_up)
    is_leaky = normalised_cut(found.cut.adjacency, labels) > LEAKY * found.cut.n_clusters
    return replace(found, structure="weak" if is_leaky else None)


def _settle_groups(
    found: Partition, prepared: Prepared, nodes: Nodes, cuts: list[Cut], settings: Settings
) -> Partition:
    """Lines and planes among measurements are refined. Any other clusters are tested against chance."""
    cut, are_measurements = found.cut, prepared.verdict.representation == "measurements"
    if are_measurements:
        labels, refinement = refine_flats(take_rows(prepared.scored, nodes.rows), cuts, settings)
        if refinement is not None:
            return replace(found, labels=labels, refinement=refinement, structure="clear", runners_up=())
    # A gap this wide needs no test, and may set off a cluster that is too small for the test's sample.
    is_wide = cut.n_clusters > 1 and cut.has_gap(30, 1e-3)
    strength = "clear" if is_wide else structure(nodes.points, not are_measurements)
    if strength == "none" and settings.n_clusters == "auto":
        return replace(found, labels=np.zeros_like(cut.labels), structure=strength, runners_up=())
    if cut.spectrum.n_pieces > cut.n_clusters:
        found = replace(found, labels=join_pieces(nodes.points, cut.spectrum.pieces, cut.n_clusters))
    return replace(found, structure=strength)


def join_pieces(points: Matrix, pieces: Ints, n_clusters: int) -> Ints:
    """The graph cannot say which of its pieces belong together, but the distances between their centres can."""
    members = sparse.csr_array((1 / np.bincount(pieces)[pieces], (pieces, np.arange(len(pieces)))))
    return cut_tree(linkage(members @ points, "average"), n_clusters)[pieces, 0]
