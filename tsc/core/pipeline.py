"""The whole method, top to bottom: as published, and as recommended."""

from dataclasses import replace

from tsc.core.automatic.candidates import choose_cut
from tsc.core.automatic.duplicates import merge_duplicates
from tsc.core.automatic.refinement import refine
from tsc.core.automatic.selection import runners_up
from tsc.core.numerics.neighbours import find_neighbours
from tsc.core.numerics.threads import single_threaded_blas
from tsc.core.result import Clustering
from tsc.core.settings import Settings
from tsc.core.stage import Wrapper, running
from tsc.core.steps.cut import Cut, spectral_cut
from tsc.core.steps.eigengap import largest_gap, n_eigenvalues
from tsc.core.steps.graph import adjacency_matrix
from tsc.core.steps.outliers import remove_outliers
from tsc.core.steps.points import check_sizes, unit_points
from tsc.core.steps.spectrum import laplacian_spectrum
from tsc.core.types import Matrix, Progress, silent


def cluster(
    X: Matrix, settings: Settings, progress: Progress = silent, wrapper: Wrapper | None = None, depth: int = 0
) -> Clustering:
    """Cluster the rows of a dense or CSR matrix.

    A caching `wrapper` keeps the stages between calls. With `depth` neighbours found at once, it serves every
    smaller q without another search.
    """
    check_sizes(X, settings)
    with running(progress, wrapper), single_threaded_blas():
        return (published if settings.is_published else recommended)(X, settings, depth)


def published(X: Matrix, settings: Settings, depth: int) -> Clustering:
    """The algorithm of Heckel and Bölcskei."""
    q, n_clusters = int(settings.q), settings.n_clusters
    # 1. Scale each point to unit length.
    points, scaling = unit_points(X, settings.columns, settings.affine)
    # 2. Remove the points whose best correlation is too low.
    nodes = remove_outliers(points, settings)
    # 3. Join each point to its q most correlated others.
    neighbours = find_neighbours(nodes.points, max(q, depth))
    adjacency = adjacency_matrix(neighbours, q)
    # 4. Read the number of clusters from the largest eigengap.
    spectrum = laplacian_spectrum(adjacency, n_eigenvalues(len(nodes.rows), settings))
    if n_clusters == "auto":
        n_clusters = largest_gap(spectrum.eigenvalues)
    # 5. Run k-means on the rows of the first L eigenvectors.
    labels = spectral_cut(spectrum, n_clusters, settings.random_state)
    cut = Cut(q, adjacency, spectrum, labels)
    return Clustering(settings, scaling, points, nodes, neighbours, cut, labels)


def recommended(X: Matrix, settings: Settings, depth: int) -> Clustering:
    """The same steps, with steps 3 to 5 tried on several graphs and the best cut refined."""
    points, scaling = unit_points(X, settings.columns, settings.affine)
    nodes = merge_duplicates(X, remove_outliers(points, settings), settings)
    # From here on c has done its work, so a move of c that flags no other point repeats nothing.
    remaining = replace(settings, c=None)
    choice = choose_cut(nodes.points, remaining, depth)
    labels, refinement = refine(nodes.points, choice.axes, choice.cuts, remaining)
    others = runners_up(choice.cuts) if refinement is None else refinement.runners_up
    return Clustering(
        *(settings, scaling, points, nodes, choice.neighbours, choice.cuts[0], labels),
        *(refinement, choice.axes, others, choice.n_candidates),
    )
