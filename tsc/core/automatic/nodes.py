"""An order of the rows that follows from their values, and so from nothing in how they were given.

Samples, random starts and ties all depend on the order of the points. In this one, shuffled data gives the same
result, any first rows are a random sample, and repeated rows stand together.
"""

import numpy as np
from scipy import sparse

from tsc.core.numerics.exact_search import exact_nearest
from tsc.core.numerics.rows import slab_rows, take_rows
from tsc.core.numerics.threads import for_slabs
from tsc.core.settings import Settings
from tsc.core.stage import stage
from tsc.core.steps.outliers import Inliers, Nodes, fewest_nodes
from tsc.core.types import OUTLIER, Bools, Floats, Ints, Matrix

#: With fewer distinct rows than this, the copies themselves are the structure.
FEWEST_DISTINCT = 12
#: A row recurs often with this many times the usual copies. It stands alone if it is this many times as far from its
#: nearest other as the typical row is.
OFTEN, ALONE = 4, 3
SAMPLE_POINTS = 200


@stage
def canonical_order(X: Matrix) -> tuple[Ints, Ints]:
    """The rows sorted by a 64-bit hash, and for each row the first one that equals it."""
    hashes = _hashes(X)
    _, first, group = np.unique(hashes, return_index=True, return_inverse=True)
    return np.argsort(hashes, kind="stable"), first[group]


def distinct_rows(order: Ints, originals: Ints) -> Ints:
    """The rows in `order`, each once, so that one which recurs cannot fill a sample. If too few are left, all."""
    distinct = order[originals[order] == order]
    return distinct if len(distinct) >= FEWEST_DISTINCT else order


def ordered_nodes(points: Matrix, inliers: Inliers, order: Ints, originals: Ints, settings: Settings) -> Nodes:
    """The inliers among these points, in `order`. Copies share a node, or they would use up its q neighbours."""
    is_inlier, own = inliers.mask, np.arange(len(order))
    distinct = order[(is_inlier & (originals == own))[order]]
    if not settings.merge_duplicates or len(distinct) < max(FEWEST_DISTINCT, fewest_nodes(settings)):
        originals = own
    else:
        originals = np.where(np.isin(originals, _lone_rows(points, distinct, originals)), own, originals)
    rows = order[(is_inlier & (originals == own))[order]]
    node_of = np.full(len(order), OUTLIER)
    node_of[rows] = np.arange(len(rows))
    return Nodes(take_rows(points, rows), rows, node_of[originals], inliers.c, inliers.threshold, inliers.scores)


def _lone_rows(points: Matrix, distinct: Ints, originals: Ints) -> Ints:
    """The rows that are a cluster in themselves, as a line without noise is: they recur, and no other row is near."""
    copies = np.bincount(originals)[distinct]
    if copies.max() < OFTEN:
        return distinct[:0]

    def angles(rows: Ints) -> tuple[Floats, Bools]:
        """To the nearest row that is neither the same nor its opposite, and whether there is an opposite."""
        found = np.arccos(exact_nearest(points[rows], points[distinct], 3)[1].clip(max=1))
        return np.where(found[:, 1] < 1e-3, found[:, 2], found[:, 1]), found[:, 1] < 1e-3

    recurring, is_often = distinct[copies >= OFTEN], copies[copies >= OFTEN] >= OFTEN * np.median(copies)
    (apart, is_line), typical = angles(recurring), np.median(angles(distinct[:SAMPLE_POINTS])[0])
    return recurring[is_line | (is_often & (apart > min(ALONE * typical, (typical + np.pi / 2) / 2)))]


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
