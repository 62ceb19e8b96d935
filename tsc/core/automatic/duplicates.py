"""Counting repeated rows once, since copies of a point would use up its q neighbours."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from tsc.core.numerics.rows import take_rows
from tsc.core.numerics.threads import for_slabs
from tsc.core.settings import Settings
from tsc.core.stage import stage
from tsc.core.steps.outliers import Nodes, fewest_nodes, number_nodes
from tsc.core.types import OUTLIER, Floats, Ints, Matrix

#: With fewer distinct rows than this, the copies themselves are the structure.
FEWEST_DISTINCT = 30


def merge_duplicates(X: Matrix, nodes: Nodes, settings: Settings) -> Nodes:
    """The same nodes, less those that repeat an earlier row of X. Such a row shares the node of its first copy."""
    if not settings.merge_duplicates:
        return nodes
    first = first_copies(X)
    kept = (nodes.node_of != OUTLIER) & (first == np.arange(len(first)))
    if kept.sum() < max(FEWEST_DISTINCT, fewest_nodes(settings)):
        return nodes
    rows = np.flatnonzero(kept)
    return replace(
        nodes, rows=rows, node_of=number_nodes(kept)[first], points=take_rows(nodes.points, nodes.node_of[rows])
    )


@stage
def first_copies(X: Matrix) -> Ints:
    """For each row, the index of the first row that equals it, found by a 64-bit hash.

    A row that recurs far more often than the others is a cluster in itself, as on a line without noise, and
    each of its copies stands for itself.
    """
    factors = np.random.default_rng(0).integers(0, 2**64, X.shape[1], dtype=np.uint64) | np.uint64(1)
    hashes = np.empty(X.shape[0], np.uint64)

    def mixed(values: Floats) -> Ints:
        # Round numbers end in zero bits; folding the top half down lets those bits tell values apart.
        bits = np.add(values, 0, dtype=np.float64).view(np.uint64)
        bits ^= bits >> np.uint64(29)
        bits *= np.uint64(0x9E3779B97F4A7C15)
        return bits ^ (bits >> np.uint64(32))

    def fill(rows: slice) -> None:
        block = X[rows]
        if sparse.issparse(block):
            hashes[rows] = sparse.csr_array((mixed(block.data), block.indices, block.indptr), block.shape) @ factors
        else:
            hashes[rows] = np.einsum("ij,j->i", mixed(block), factors)

    for_slabs(fill, len(hashes), 4096 if sparse.issparse(X) else max(1, 250_000 // X.shape[1]))
    _, first, group, copies = np.unique(hashes, return_index=True, return_inverse=True, return_counts=True)
    return np.where(copies[group] < 4 * np.median(copies), first[group], np.arange(len(hashes)))
