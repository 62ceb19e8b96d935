"""The smallest eigenpairs of a normalised Laplacian, by Chebyshev-filtered subspace iteration.

A clean graph has one eigenvalue at or near zero per cluster. Single-vector Krylov solvers (ARPACK) silently
miss copies of a repeated eigenvalue; a block method cannot. LOBPCG is one, but spends its time on dense
algebra in every step, where a polynomial filter needs only sparse products.
"""

import math
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from tsc.core.numerics.threads import for_slabs, n_cores, slabs
from tsc.core.stage import report
from tsc.core.types import Floats, Sparse

TOLERANCE = 1e-4
MAX_ROUNDS = 60
MAX_DEGREE = 120
#: The most that one filter may favour one direction over another before float32 loses the weaker one.
MAX_GAIN = 3e3
#: Above this many nodes the start comes from a coarser graph; above the second, the products run on all cores.
COARSEST, LARGE = 4_000, 8_000


def smallest_eigenpairs(
    laplacian: Sparse, null_space: Sparse, count: int, slack: float, guess: Floats | None = None
) -> tuple[Floats, Floats]:
    """The `count` smallest eigenvalues and their vectors (N×count) outside the known `null_space` (N×p).

    Each pair is refined until ‖Lv − λv‖ ≤ TOLERANCE + slack·λ. A `guess` holds the eigenvectors of a similar graph.
    """
    # Spare vectors keep the wanted ones away from the edge of the filter, where convergence is slow.
    width = min(count + max(6, count // 4), laplacian.shape[0] - null_space.shape[1])
    laplacian, null_space = laplacian.astype(np.float32, copy=False), null_space.astype(np.float32)
    order: Any = slice(None)
    back = order
    if laplacian.shape[0] > LARGE:
        # With neighbours close in memory, a product takes a third of the time.
        order = reverse_cuthill_mckee(laplacian, symmetric_mode=True)
        back = np.argsort(order).astype(laplacian.indices.dtype)
        laplacian, null_space = laplacian[order], null_space[order]
        laplacian = sparse.csr_array((laplacian.data, back[laplacian.indices], laplacian.indptr), laplacian.shape)
    values, block = _solve(laplacian, null_space, count, width, slack, None if guess is None else guess[order])
    return np.maximum(values[:count], 0), block[back, :count]


def _solve(
    laplacian: Sparse, null_space: Sparse, count: int, width: int, slack: float, guess: Floats | None = None
) -> tuple[Floats, Floats]:
    start = (
        _from_coarser(laplacian, null_space, count, width) if guess is None else _warm(laplacian, guess, count, width)
    )
    block, cutoff = start or (_noise(laplacian.shape[0], width), 0.7)
    for done in range(1, MAX_ROUNDS + 1):
        block = _filter(laplacian, block, cutoff)
        block -= null_space @ (null_space.T @ block)
        block = _orthonormalise(block)
        image = laplacian @ block
        values, rotation = np.linalg.eigh((block.T @ image).astype(np.float64))
        rotation = rotation.astype(np.float32)
        block = block @ rotation
        image = image @ rotation[:, :count]
        image -= block[:, :count] * values[:count].astype(np.float32)
        excess = np.sqrt(np.einsum("ij,ij->j", image, image)) / (TOLERANCE + slack * values[:count])
        # A second round lets an eigenvector that the start lacked grow out of the noise. After a good start, that shows
        # as a last eigenvalue above the cutoff.
        if excess.max() <= 1 and (done > 1 or (start and values[count - 1] < cutoff)):
            break
        report("Computing the spectrum", 1 / (1 + math.log10(max(excess.max(), 1))))
        spare = values[-1] if guess is None else min(values[-1], 1.25 * values[count - 1])
        cutoff = float(min(max(spare, 1.1 * values[count - 1], 1e-4), 1.9))
    return values, block


def _warm(laplacian: Sparse, guess: Floats, count: int, width: int) -> tuple[Floats, float]:
    """The guess with a little noise and random spare vectors, and a cutoff just above its last wanted ones."""
    block = _noise(len(guess), width)
    block[:, : guess.shape[1]] *= 0.015
    block[:, : guess.shape[1]] += guess[:, :width]
    last = np.ascontiguousarray(guess[:, max(count - 5, 0) : count], np.float32)
    return block, float(np.clip(1.25 * np.median(np.einsum("ij,ij->j", last, laplacian @ last)), 1e-3, 1.2))


def _from_coarser(laplacian: Sparse, null_space: Sparse, count: int, width: int) -> tuple[Floats, float] | None:
    """For a large graph, a coarser one's eigenvectors with a little noise, and the cutoff of the first filter."""
    n_nodes = laplacian.shape[0]
    if n_nodes <= COARSEST:
        return None
    spread = _groups_of_nodes(laplacian, null_space)
    if not 10 * (width + null_space.shape[1]) < spread.shape[1] < n_nodes / 1.5:
        return None
    coarse = (spread.T.tocsr() @ (laplacian @ spread)).tocsr()
    values, vectors = _solve(coarse, (spread.T @ null_space).tocsr(), count, width, 1.0)
    block = _noise(n_nodes, width)
    block *= 0.02
    block += spread @ vectors
    return block, min(max(4 * float(values[-1]), 0.02), 0.7)


def _noise(n_nodes: int, width: int) -> Floats:
    """Random columns of about unit length."""
    block = np.random.default_rng(0).random((n_nodes, width), dtype=np.float32)
    block -= 0.5
    block *= math.sqrt(12 / n_nodes)
    return block


def _groups_of_nodes(laplacian: Sparse, null_space: Sparse) -> Sparse:
    """N×n, orthonormal: a column for each group that forms when every node joins its strongest neighbour."""
    n_nodes, lengths = laplacian.shape[0], np.diff(laplacian.indptr)
    linked, partner = np.flatnonzero(lengths), np.arange(n_nodes)
    strongest = np.minimum.reduceat(laplacian.data, laplacian.indptr[linked])
    entries = np.flatnonzero(laplacian.data == np.repeat(strongest, lengths[linked]))
    partner[np.searchsorted(laplacian.indptr, entries, side="right") - 1] = laplacian.indices[entries]
    pointers = np.arange(n_nodes + 1, dtype=np.int32)
    group = connected_components(sparse.csr_array((np.ones(n_nodes), partner, pointers), laplacian.shape))[1]
    # Shaped like the null space, so that the coarse graph keeps it exactly.
    height = null_space.sum(axis=1).astype(np.float64)
    height /= np.sqrt(np.bincount(group, height**2))[group]
    return sparse.csr_array((height.astype(np.float32), group, pointers))


def _filter(laplacian: Sparse, block: Floats, cutoff: float) -> Floats:
    """Apply the Chebyshev polynomial that stays within ±1 on [cutoff, 2] and grows fastest below it."""
    n_nodes = len(block)
    centre, radius = (2 + cutoff) / 2, (2 - cutoff) / 2
    degree = min(max(int(math.acosh(MAX_GAIN) / math.acosh(centre / radius)), 2), MAX_DEGREE)
    size = n_nodes if n_nodes <= LARGE else min(-(-n_nodes // n_cores()), 2 * LARGE)
    doubled = {rows.start: _shifted(laplacian, rows, centre, radius) for rows in slabs(n_nodes, size)}
    previous, current = np.zeros_like(block), block

    def advance(rows: slice) -> None:
        np.subtract(doubled[rows.start] @ current, previous[rows], out=previous[rows])

    for step in range(degree):
        for_slabs(advance, n_nodes, size)
        previous, current = current, previous
        if not step:
            current /= 2
    return current


def _shifted(laplacian: Sparse, rows: slice, centre: float, radius: float) -> Sparse:
    """These rows of 2·(centre·I − L) / radius."""
    pointers = laplacian.indptr[rows.start : rows.stop + 1]
    entries, columns = (part[pointers[0] : pointers[-1]] for part in (laplacian.data, laplacian.indices))
    # Only the diagonal of a Laplacian is positive.
    entries = (np.where(entries > 0, np.float32(centre), np.float32(0)) - entries) * (2 / radius)
    return sparse.csr_array((entries, columns, pointers - pointers[0]), (len(pointers) - 1, laplacian.shape[1]))


def _orthonormalise(block: Floats) -> Floats:
    """Orthonormalise through the Gram matrix, which is several times faster than QR on tall blocks."""
    parts = (block[rows].astype(np.float64) for rows in slabs(len(block)))
    gram = np.sum([part.T @ part for part in parts], axis=0)
    try:
        return block @ np.linalg.inv(np.linalg.cholesky(gram)).T.astype(np.float32)
    except np.linalg.LinAlgError:
        return np.ascontiguousarray(linalg.qr(block, mode="economic")[0])
