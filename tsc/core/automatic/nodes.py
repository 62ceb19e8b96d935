"""An order of the rows that follows from their values, and so from nothing in how they were given.

Samples, random starts and ties all depend on the order of the points. In this one, shuffled data gives the same
result, any first rows are a random sample, and repeated rows stand together.
"""

import numpy as np
from scipy import sparse

from tsc.core.numerics.rows import slab_rows, take_rows
from tsc.core.numerics.threads import for_slabs
from tsc.core.settings import Settings
from tsc.core.stage import stage
from tsc.core.steps.outliers import Inliers, Nodes, fewest_nodes
from tsc.core.types import OUTLIER, Floats, Ints, Matrix

#: With fewer distinct rows than this, the copies themselves are the structure.
FEWEST_DISTINCT = 30


@stage
def canonical_order(X: Matrix) -> tuple[Ints, Ints]:
    """The rows sorted by a 64-bit hash, and for each row the first one that equals it.

    A row that recurs far more often than the others is a cluster in itself, as on a line without noise, and
    each of its copies stands for itself.
    """
    hashes = _hashes(X)
    _, first, group, copies = np.unique(hashes, return_index=True, return_inverse=True, return_counts=True)
    originals = np.where(copies[group] < 4 * np.median(copies), first[group], np.arange(len(hashes)))
    return np.argsort(hashes, kind="stable"), originals


def ordered_nodes(points: Matrix, inliers: Inliers, order: Ints, originals: Ints, settings: Settings) -> Nodes:
    """The inliers among these points, in `order`. Copies share a node, or they would use up its q neighbours."""
    is_inlier, own = inliers.mask, np.arange(len(order))
    n_distinct = np.count_nonzero(is_inlier & (originals == own))
    if not settings.merge_duplicates or n_distinct < max(FEWEST_DISTINCT, fewest_nodes(settings)):
        originals = own
    rows = order[(is_inlier & (originals == own))[order]]
    node_of = np.full(len(order), OUTLIER)
    node_of[rows] = np.arange(len(rows))
    return Nodes(take_rows(points, rows), rows, node_of[originals], inliers.c, inliers.threshold, inliers.scores)


def _hashes(X: Matrix) -> Ints:
    factors = np.random.default_rng(0).integers(0, 2**64, X.shape[1], dtype=np.uint64) | np.uint64(1)
    hashes = np.empty(X.shape[0], np.uint64)

    def mixed(values: Floats) -> Ints:
        # Round numbers end in zero bits; folding the top half down lets those bits tell values apart.
        bits = np.add(values, 0, dtype=np.float64).view(np.uint64)
        bits ^= bits >> np.uint64(29)
        bits *= np.uint64(0x9E3779B97F4A7C15)
        bits ^= bits >> np.uint64(32)
        return bits

    def fill(rows: slice) -> None:
        block = X[rows]
        if sparse.issparse(block):
            hashes[rows] = sparse.csr_array((mixed(block.data), block.indices, block.indptr), block.shape) @ factors
        else:
            hashes[rows] = np.einsum("ij,j->i", mixed(block), factors)

    for_slabs(fill, len(hashes), slab_rows(X))
    return hashes
