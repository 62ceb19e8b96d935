"""Exact neighbours from the upper triangle of X·Xᵀ, in little more than half the time of the full product.

Each point gets a threshold, estimated on a subsample, that its best neighbours very probably exceed. The triangle
is then computed in cache-sized tiles, and only entries above a threshold are kept. The rare point with too
few of them is searched in full. Blocks of the triangle share no state, so joblib may run them anywhere, and
again after a failure.

A candidate is one uint64: the point's place in its block, then 1 − |correlation| in fixed point, then the
neighbour's index. A plain sort groups candidates by point, best first, with ties broken by index.
"""

import math
from collections import defaultdict
from itertools import combinations_with_replacement

import numpy as np
from joblib import Parallel, delayed
from joblib.parallel import ThreadingBackend, get_active_backend
from scipy import sparse
from scipy.special import gammainc

from tsc.core.numerics.rows import dense, sample_rows
from tsc.core.numerics.threads import for_slabs, in_threads, single_threaded_blas, slabs
from tsc.core.stage import report
from tsc.core.types import Floats, Ints, Matrix

INDEX_BITS, VALUE_BITS, PLACE_BITS = 28, 24, 12
BLOCK = 1 << PLACE_BITS
_SCALE = (1 << VALUE_BITS) - 1
_PLACE_SHIFT = INDEX_BITS + VALUE_BITS
#: Up to this many points, whole rows are searched; up to four times as many where few columns make products cheap.
FEW_POINTS, NARROW = 1_000, 128
#: The triangle is cut into at most this many bands, so that a cluster is not flooded with tiny tasks.
MAX_BANDS = 64
STAGE = "Finding neighbours"


def exact_neighbours(points: Matrix, depth: int) -> tuple[Ints, Floats]:
    """For each point the `depth` others of largest |correlation|, best first, and those values."""
    points = points.astype(np.float32, copy=False)
    n_points = points.shape[0]
    keys = np.empty((n_points, depth), np.uint64)
    pending = np.arange(n_points)
    if n_points > max(FEW_POINTS * (4 if points.shape[1] <= NARROW else 1), 32 * depth):
        pending = _search_triangle(points, keys)

    def search_rows(part: slice) -> None:
        rows = pending[part]
        keys[rows] = _best_keys(points[rows], points, depth, rows)

    parts = slabs(len(pending), max(16, min(128, 4_000_000 // n_points)))
    for done, _ in enumerate(in_threads(search_rows, parts), 1):
        report(STAGE, done / len(parts) if len(pending) == n_points else 1.0)
    return _unpack(keys)


def exact_nearest(queries: Matrix, points: Matrix, depth: int) -> tuple[Ints, Floats]:
    """The same for new points, in single precision."""
    queries, points = queries.astype(np.float32, copy=False), points.astype(np.float32, copy=False)
    parts = slabs(queries.shape[0], int(np.clip(1_000_000 // points.shape[0], 64, BLOCK)))
    return _unpack(np.vstack(list(in_threads(lambda part: _best_keys(queries[part], points, depth), parts))))


def _uses_cluster() -> bool:
    """Whether joblib is set to a backend from outside it, such as Dask. Its own would only add copying to threads."""
    backend = get_active_backend()[0]
    return bool(backend.supports_return_generator) and type(backend).__module__ != ThreadingBackend.__module__


def _pack(values: Floats, neighbours: Ints) -> Ints:
    distance = _SCALE - (np.minimum(values, 1) * _SCALE).astype(np.uint32)
    return (distance.astype(np.uint64) << INDEX_BITS) | neighbours.astype(np.uint64)


def _unpack(keys: Ints) -> tuple[Ints, Floats]:
    distance = ((keys >> INDEX_BITS) & _SCALE).astype(np.float32)
    return (keys & ((1 << INDEX_BITS) - 1)).astype(np.int32), (_SCALE - distance) / np.float32(_SCALE)


def _magnitudes(left: Matrix, right: Matrix, buffer: Floats | None = None) -> Floats:
    if buffer is None or sparse.issparse(left):
        product = dense(left @ right.T)
    else:
        product = np.matmul(left, right.T, out=buffer[: len(left) * len(right)].reshape(len(left), -1))
    return np.abs(product, out=product)


def _best_keys(queries: Matrix, points: Matrix, depth: int, own: Ints | None = None) -> Ints:
    """The `depth` best candidates of at most BLOCK queries, sorted. `own` are their indices among the points."""
    tile = _magnitudes(points, queries)
    n_points, n_queries = tile.shape
    if own is not None:
        tile[own, np.arange(n_queries)] = -1
    # The depth-th best of groups' maxima is a threshold that few others clear, and far cheaper than ranking all.
    n_groups = n_points // int(np.clip(n_points // (3 * depth), 1, 16))
    maxima = tile[: n_points - n_points % n_groups].reshape(-1, n_groups, n_queries).max(axis=0)
    thresholds = np.partition(np.ascontiguousarray(maxima.T), -depth, axis=1)[:, -depth]
    flat = np.flatnonzero(tile >= np.minimum(thresholds, 1) - np.float32(2 / _SCALE))
    neighbours, places = np.divmod(flat, n_queries)
    keys = np.sort(_pack(tile.ravel()[flat], neighbours) | (places.astype(np.uint64) << _PLACE_SHIFT))
    counts = np.bincount(places, minlength=n_queries)
    return keys[(np.cumsum(counts) - counts)[:, None] + np.arange(depth)]


def _search_triangle(points: Matrix, keys: Ints) -> Ints:
    """Fill in the rows of `keys` for which enough neighbours clear the threshold. Return the other rows."""
    n_points, depth = keys.shape
    thresholds = _thresholds(points, depth)
    # Sorted by threshold, the points of a tile have nearly the same one, so a scalar comparison filters it.
    order = np.argsort(thresholds, kind="stable")
    points, thresholds = points[order], thresholds[order]
    size = BLOCK * -(-n_points // (BLOCK * MAX_BANDS)) if n_points > 2 * BLOCK else BLOCK // 4
    pairs = list(combinations_with_replacement(slabs(n_points, size), 2))

    def band(rows: slice) -> tuple[int, Matrix, Floats, Ints]:
        return rows.start, points[rows], thresholds[rows], order[rows]

    found: dict[int, list[Ints]] = defaultdict(list)
    with single_threaded_blas():
        if not _uses_cluster():
            results = in_threads(lambda pair: _search_bands(band(pair[0]), band(pair[1]), depth), pairs)
        else:
            spread = Parallel(n_jobs=-1, batch_size=1, return_as="generator_unordered")
            results = spread(delayed(_search_bands)(band(i), band(j), depth) for i, j in pairs)
        for done, result in enumerate(results, 1):
            for block, candidates in result.items():
                found[block].append(candidates)
                if sum(map(len, found[block])) > 8 * BLOCK * depth:
                    found[block] = [_keep_best(found[block], depth)]
            report(STAGE, done / len(pairs))

    complete = np.zeros(n_points, bool)
    for block, best in zip(found, in_threads(lambda parts: _keep_best(parts, depth), found.values()), strict=True):
        places = (best >> _PLACE_SHIFT).astype(np.intp)
        full = np.bincount(places) == depth
        rows = order[block * BLOCK + np.flatnonzero(full)]
        keys[rows] = best[full[places]].reshape(-1, depth)
        complete[rows] = True
    return np.flatnonzero(~complete)


def _thresholds(points: Matrix, depth: int) -> Floats:
    """A value that at least `depth` of each point's correlations exceed, for 99 points in 100."""
    n_points = points.shape[0]
    # A thinner sample is cheaper to search but lets more candidates through. This balances the two costs.
    thinning = int(np.clip(math.sqrt(n_points * min(points.shape[1], 1_000)) / 100, 8, 64))
    # The number of all points that beat the j-th best of the sample is about thinning·Gamma(j).
    rank = next(j for j in range(1, n_points) if gammainc(j, (depth + 1) / thinning) < 0.01)
    n_groups = min(8 * rank, n_points // thinning)
    sample = points[sample_rows(n_points, n_points // thinning // n_groups * n_groups)]
    thresholds = np.empty(n_points, np.float32)

    def fill(rows: slice) -> None:
        # The j-th best of the groups' maxima is at most the j-th best of all, and far cheaper.
        maxima = _magnitudes(sample, points[rows]).reshape(n_groups, -1, rows.stop - rows.start).max(axis=1)
        thresholds[rows] = np.sort(maxima, axis=0)[-min(rank, n_groups)]

    for_slabs(fill, n_points, 512)
    return thresholds


def _search_bands(
    first: tuple[int, Matrix, Floats, Ints], second: tuple[int, Matrix, Floats, Ints], depth: int
) -> dict[int, Ints]:
    """Candidates between two bands, by block. A band is its offset and its points, thresholds and indices."""
    (offset, points, thresholds, _), (other_offset, other_points, other_thresholds, _) = first, second
    side = 512 if points.shape[1] < 256 and not sparse.issparse(points) else 1024
    buffer, hits = np.empty(side * side, np.float32), []
    for rows in slabs(len(thresholds), side):
        for columns in slabs(len(other_thresholds), side):
            lead = other_offset + columns.start - offset - rows.start
            if lead < 0:
                continue
            tile = _magnitudes(points[rows], other_points[columns], buffer)
            flat = np.flatnonzero(tile > thresholds[rows.start])
            i, j = np.divmod(flat, tile.shape[1])
            if lead == 0:
                flat, i, j = flat[i < j], i[i < j], j[i < j]
            hits.append((i + rows.start, j + columns.start, tile.ravel()[flat]))
    i, j, values = map(np.concatenate, zip(*hits, strict=True))

    found = defaultdict(list)
    for (start, _, own_thresholds, _), own, (_, _, _, indices), other in (
        (first, i, second, j),
        (second, j, first, i),
    ):
        clear = values > own_thresholds[own]
        blocks, places = np.divmod(own[clear] + start, BLOCK)
        keys = _pack(values[clear], indices[other[clear]]) | (places.astype(np.uint64) << _PLACE_SHIFT)
        for block in range(start // BLOCK, (start + len(own_thresholds) - 1) // BLOCK + 1):
            found[block].append(keys[blocks == block])
    return {block: _bounded(parts, depth) for block, parts in found.items()}


def _bounded(parts: list[Ints], depth: int) -> Ints:
    """The candidates of a block in one array, sorted and trimmed only if they are many."""
    return _keep_best(parts, depth) if sum(map(len, parts)) > 4 * BLOCK * depth else np.concatenate(parts)


def _keep_best(parts: list[Ints], depth: int) -> Ints:
    """The `depth` best candidates of each point of a block, sorted."""
    keys = np.sort(np.concatenate(parts))
    places = keys >> _PLACE_SHIFT
    keep = np.ones(len(keys), bool)
    keep[depth:] = places[depth:] != places[:-depth]
    return keys[keep]
