"""From the nodes to their clusters: the best cut, then refinement or a test against chance."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import cut_tree, linkage

from tsc.core.automatic.candidates import choose_cut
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
    points, representation = nodes.points, prepared.verdict.representation
    # c has done its work, so a move of c that flags no other point repeats nothing.
    settings = replace(settings, c=None)
    choice = choose_cut(points, representation != "directions", settings, depth)
    cut, refinement, strength = choice.cuts[0], None, None
    labels, others = cut.labels, runners_up(choice.cuts)
    if representation == "directions":
        labels, refinement = refine(points, choice.axes, choice.cuts, settings)
        if refinement is not None:
            others = refinement.runners_up
        elif normalised_cut(cut.adjacency, labels) > LEAKY * cut.n_clusters:
            strength = "weak"
    else:
        # A gap this wide needs no test, and may set off a cluster that is too small for the test's sample.
        is_wide = cut.n_clusters > 1 and cut.has_gap(30, 1e-3)
        strength = "clear" if is_wide else structure(points, representation != "measurements")
        if representation == "measurements":
            labels, refinement = refine_flats(take_rows(prepared.scored, nodes.rows), choice.cuts, settings)
        if refinement is None and cut.spectrum.n_pieces > cut.n_clusters:
            labels = join_pieces(points, cut.spectrum.pieces, cut.n_clusters)
        if refinement is not None:
            strength, others = "clear", ()
        elif strength == "none" and settings.n_clusters == "auto":
            labels, others = np.zeros_like(labels), ()
    counts = alternative_counts(choice.cuts, [int(labels.max()) + 1, *others], settings, choice.criterion)
    return Partition(choice.neighbours, cut, labels, choice.axes, refinement, strength, others, tuple(counts))


def join_pieces(points: Matrix, pieces: Ints, n_clusters: int) -> Ints:
    """The graph cannot say which of its pieces belong together, but the distances between their centres can."""
    members = sparse.csr_array((1 / np.bincount(pieces)[pieces], (pieces, np.arange(len(pieces)))))
    return cut_tree(linkage(members @ points, "average"), n_clusters)[pieces, 0]
