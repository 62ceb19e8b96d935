"""Approximate neighbours from an inverted file: FAISS groups the points into cells, and each point is compared
with the members of the few cells most correlated with it.

All points are queries at once, so a cell is scanned for all its visitors by one matrix product, several times
faster than an index answers them one by one. Taking that product's magnitude serves both signs.
"""

import math

import numpy as np

from tsc.core.numerics.exact_search import STAGE, nearest
from tsc.core.numerics.rows import sample_rows
from tsc.core.numerics.threads import in_threads, n_cores, slabs
from tsc.core.stage import report
from tsc.core.types import Floats, Ints

#: How many cells each point visits.
PROBES = 8
SAMPLE_PER_CELL = 30


def approximate_neighbours(points: Floats, depth: int) -> tuple[Ints, Floats]:
    """For each point about the `depth` others of largest |correlation|, best first, and those values."""
    points = points.astype(np.float32, copy=False)
    n_points = len(points)
    report("Building the index", 0.0)
    centres = _centres(points)
    probes = np.empty((n_points, min(PROBES, len(centres))), np.int32)
    parts = slabs(n_points, 2048)
    for part, best in zip(parts, in_threads(lambda part: _best_cells(points[part], centres), parts), strict=True):
        probes[part] = best
        report("Building the index", part.stop / n_points)
    cells = _groups(probes[:, 0], len(centres))

    indices, correlations = np.empty((n_points, depth), np.int32), np.empty((n_points, depth), np.float32)
    # Points of one cell visit much the same others, so in this order the products are fewer and larger.
    order = np.concatenate(cells)

    def search(part: slice) -> None:
        rows = order[part]
        found, values = _scan(points, rows, probes[rows], cells, depth + 1)
        if (short := found[:, -1] < 0).any():
            found[short], values[short] = nearest(points[rows[short]], points, depth + 1)
        # Each point has found itself, unless that many copies of it came first.
        keep = np.argsort(found == rows[:, None], axis=1, kind="stable")[:, :depth]
        indices[rows], correlations[rows] = np.take_along_axis(found, keep, 1), np.take_along_axis(values, keep, 1)

    parts = slabs(n_points, math.ceil(n_points / max(12, n_cores())))
    for done, _ in enumerate(in_threads(search, parts), 1):
        report(STAGE, done / len(parts))
    return indices, correlations


def _centres(points: Floats) -> Floats:
    import faiss

    n_cells = min(int(2 * math.sqrt(len(points))), len(points))
    sample = points[sample_rows(len(points), SAMPLE_PER_CELL * n_cells)]
    # x and −x are one point here, so k-means need cover only half of the sphere.
    sample[sample @ sample.sum(axis=0) < 0] *= -1
    kmeans = faiss.Kmeans(points.shape[1], n_cells, niter=4, spherical=True, min_points_per_centroid=1)
    kmeans.train(sample)
    return np.asarray(kmeans.centroids)


def _best_cells(points: Floats, centres: Floats) -> Ints:
    import faiss

    faiss.omp_set_num_threads(1)  # for this worker thread alone
    best = faiss.ResultHeap(len(points), min(PROBES, len(centres)), keep_max=True)
    best.add_result_subset(np.arange(len(points)), np.abs(points @ centres.T), np.arange(len(centres)))
    best.finalize()
    return best.I


def _groups(keys: Ints, n_groups: int) -> list[Ints]:
    """The positions at which each key stands."""
    return np.split(np.argsort(keys, kind="stable"), np.cumsum(np.bincount(keys, minlength=n_groups))[:-1])


def _scan(points: Floats, rows: Ints, probes: Ints, cells: list[Ints], depth: int) -> tuple[Ints, Floats]:
    import faiss

    faiss.omp_set_num_threads(1)
    best = faiss.ResultHeap(len(rows), depth, keep_max=True)
    # A point's own cell comes first: it sets a threshold that little from the other cells clears.
    for stage in (probes[:, :1], probes[:, 1:]):
        for members, places in zip(cells, _groups(stage.ravel(), len(cells)), strict=True):
            if not len(members):
                continue
            for part in slabs(len(places), max(1, 1_000_000 // len(members))):
                visitors = places[part] // stage.shape[1]
                product = points[rows[visitors]] @ points[members].T
                best.add_result_subset(visitors, np.abs(product, out=product), members)
    best.finalize()
    return best.I, best.D
