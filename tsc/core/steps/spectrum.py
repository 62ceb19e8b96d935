"""Step 4: the spectrum of the normalised Laplacian I − D^(−1/2) A D^(−1/2)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tsc.core.numerics.eigensolver import smallest_eigenpairs
from tsc.core.stage import report, slow_stage
from tsc.core.types import Floats, Ints, Sparse

#: Up to this many points a dense solver is the faster one, with and without slack.
DENSE_POINTS, DENSE_POINTS_PRECISE = 250, 800


@dataclass(frozen=True)
class Spectrum:
    """The low end of a graph's spectrum."""

    #: Ascending.
    eigenvalues: Floats
    #: N×k, a column per eigenvalue.
    eigenvectors: Floats
    #: The connected piece of each point, numbered from the largest.
    pieces: Ints

    @property
    def n_pieces(self) -> int:
        return int(self.pieces.max()) + 1


@slow_stage
def laplacian_spectrum(adjacency: Sparse, count: int, slack: float = 0.0, similar: Spectrum | None = None) -> Spectrum:
    """The `count` smallest eigenpairs. The zero ones come exactly from the connected pieces, largest first.

    A point without edges is a piece of its own. `slack` is the relative accuracy that is good enough. The
    spectrum of a `similar` graph, whose edges are among this one's, saves most of the work.
    """
    n_points = adjacency.shape[0]
    count = min(count, n_points)
    pieces = similar.pieces if similar and similar.n_pieces == 1 else _pieces_by_size(adjacency)
    n_pieces = int(pieces.max()) + 1
    degrees = np.asarray(adjacency.sum(axis=1), dtype=np.float64)
    mass = np.where(degrees > 0, degrees, 1)
    null_space = sparse.csr_array((np.sqrt(mass / np.bincount(pieces, mass)[pieces]), pieces, np.arange(n_points + 1)))
    if n_pieces >= count:
        return Spectrum(np.zeros(count), null_space[:, :count].toarray(), pieces)

    report("Computing the spectrum")
    if n_points <= (DENSE_POINTS if slack else DENSE_POINTS_PRECISE) or count > n_points // 4:
        # Lifting the null space above the top of the spectrum, 2, leaves the other pairs as they are.
        lifted = _laplacian(adjacency, degrees).toarray() + 3 * (null_space @ null_space.T).toarray()
        values, vectors = np.linalg.eigh(lifted)
        values, vectors = np.maximum(values[: count - n_pieces], 0), vectors[:, : count - n_pieces]
    else:
        fits = similar is not None and len(similar.eigenvalues) >= count
        guess = similar.eigenvectors[:, n_pieces:] if similar and fits else None
        # Held by no name here, a large Laplacian is freed when the solver has reordered it.
        values, vectors = smallest_eigenpairs(
            _laplacian(adjacency, degrees), null_space, count - n_pieces, slack, guess
        )
    return Spectrum(
        np.concatenate([np.zeros(n_pieces), values]),
        np.hstack([null_space.astype(vectors.dtype).toarray(), vectors]),
        pieces,
    )


def _laplacian(adjacency: Sparse, degrees: Floats) -> Sparse:
    scale = (np.where(degrees > 0, degrees, 1) ** -0.5).astype(adjacency.dtype)
    weights = adjacency.data * scale[adjacency.indices]
    weights *= np.repeat(scale, np.diff(adjacency.indptr))
    normalised = sparse.csr_array((weights, adjacency.indices, adjacency.indptr), adjacency.shape)
    return sparse.diags_array((degrees > 0).astype(weights.dtype), format="csr") - normalised


def _pieces_by_size(adjacency: Sparse) -> Ints:
    edges = adjacency if adjacency.data.all() else adjacency > 0
    # In a symmetric graph the strong components are the pieces, and finding them takes no transposed copy.
    pieces = connected_components(edges, connection="strong")[1]
    return np.argsort(np.argsort(-np.bincount(pieces), kind="stable"))[pieces]
