"""Approximate neighbours from an inverted file: k-means groups the points into cells, and each point is compared
with the members of the few cells most correlated with it. Where the cells are many, a second level narrows down the
choice of those, so the cost per point all but stops growing.

All points are queries at once, so a cell is scanned for all its visitors by one matrix product, several times
faster than an index answers them one by one. Taking that product's magnitude serves both signs. FAISS's heaps keep
the best of it.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from tsc.core.numerics.axes import principal_axes
from tsc.core.numerics.exact_search import STAGE, exact_nearest
from tsc.core.numerics.rows import sample_rows, take_rows, unit_rows
from tsc.core.numerics.threads import for_slabs, in_threads, slabs
from tsc.core.stage import report
from tsc.core.types import Bools, Floats, Ints

#: How many cells each point visits.
PROBES = 8
#: There are 2√N cells, or more where they would hold more points than this on average.
CELL_POINTS = 160
SAMPLE_PER_CELL, ITERATIONS = 30, 4
#: Up to this many centres, a point is compared with all of them. More are grouped into regions, and a point is
#: compared with those that have its region among their best few.
FEW_CELLS, REGIONS_PER_CELL = 1_000, 24
#: Points of more than WIDE columns are searched along the principal axes that hold this share of their energy.
WIDE, KEPT_ENERGY = 200, 0.95
#: That search finds this many times the neighbours wanted, and their true correlations choose among them.
SURPLUS = 1.5
INDEXING = "Building the index"


@dataclass(frozen=True)
class _Cells:
    """Points sorted by their cell."""

    points: Floats
    #: The row that each came from.
    rows: Ints
    #: Where each cell starts, and where the last one ends.
    bounds: Ints

    @classmethod
    def of(cls, points: Floats, cell: Ints, n_cells: int) -> "_Cells":
        rows, bounds = _grouped(cell, n_cells)
        return cls(take_rows(points, rows), rows, bounds)


def approximate_neighbours(points: Floats, depth: int) -> tuple[Ints, Floats]:
    """For each point about the `depth` others of largest |correlation|, best first, and those values."""
    points = points.astype(np.float32, copy=False)
    n_points = len(points)
    report(INDEXING, 0.0)
    searched, lost = _reduced(points)
    centres = _centres(searched)
    report(INDEXING, 0.5)
    probes = _best_cells(searched, centres, PROBES)
    cells = _Cells.of(searched, probes[:, 0], len(centres))
    indices, correlations = np.empty((n_points, depth), np.int32), np.empty((n_points, depth), np.float32)
    # Each point also finds itself.
    wanted = depth + 1 if searched is points else min(math.ceil(SURPLUS * (depth + 1)), n_points)

    def search(part: slice) -> None:
        rows = cells.rows[part]
        found, values = _scan(cells.points[part], probes[rows], cells, wanted)
        if (failed := (found[:, -1] < 0) | lost[rows]).any():
            found[failed], values[failed] = exact_nearest(points[rows[failed]], points, wanted)
        if searched is not points:
            found, values = _rescored(points, rows, found)
        # Among that many copies of itself, a point may not have been found.
        keep = np.argsort(found == rows[:, None], axis=1, kind="stable")[:, :depth]
        indices[rows], correlations[rows] = np.take_along_axis(found, keep, 1), np.take_along_axis(values, keep, 1)

    parts = _parts(n_points)
    for done, _ in enumerate(in_threads(search, parts), 1):
        report(STAGE, done / len(parts))
    return indices, correlations


def _reduced(points: Floats) -> tuple[Floats, Bools]:
    """The points in fewer columns, if those tell them apart, and the rare points that lie mostly outside these."""
    unreduced = points, np.zeros(len(points), bool)
    if points.shape[1] <= WIDE:
        return unreduced
    axes = principal_axes(points[sample_rows(len(points), 3_000)])
    # What all points share, as pictures do their brightness, tells none apart. So the first axis is not counted.
    energy = np.cumsum(axes.energies[1:])
    width = max(int(np.searchsorted(energy, KEPT_ENERGY * energy[-1:].sum())) + 2, 32)
    if width > min(points.shape[1], axes.shape[0]) / 2:
        return unreduced
    directions = axes.directions[:, :width].astype(np.float32)
    reduced, lost = np.empty((len(points), directions.shape[1]), np.float32), np.empty(len(points), bool)

    def fill(rows: slice) -> None:
        block = points[rows] @ directions
        reduced[rows], lost[rows] = unit_rows(block), np.einsum("ij,ij->i", block, block) < 0.5

    for_slabs(fill, len(points))
    return (reduced, lost) if lost.mean() < 0.01 else unreduced


def _rescored(points: Floats, rows: Ints, found: Ints) -> tuple[Ints, Floats]:
    """The candidates of these rows, sorted by their true |correlations|, and those."""
    values = np.empty(found.shape, np.float32)
    # So few rows at a time that their candidates stay in the processor's cache.
    for part in slabs(len(rows), max(1, 200_000 // (found.shape[1] * points.shape[1]))):
        np.matmul(points[found[part]], points[rows[part], :, None], out=values[part, :, None])
    order = np.argsort(-np.abs(values, out=values), axis=1, kind="stable")
    return np.take_along_axis(found, order, 1), np.take_along_axis(values, order, 1)


def _centres(points: Floats) -> Floats:
    """k-means for lines through the origin, on a sample. Similar centres stand together."""
    n_cells = min(max(int(2 * math.sqrt(len(points))), len(points) // CELL_POINTS), len(points))
    sample = points[sample_rows(len(points), SAMPLE_PER_CELL * n_cells)]
    centres = sample[sample_rows(len(sample), n_cells, seed=1)]
    for _ in range(ITERATIONS):
        cell = _best_cells(sample, centres, 1)[:, 0]
        signs = np.sign(np.einsum("ij,ij->i", sample, centres[cell]))
        members = sparse.csc_array((signs, cell, np.arange(len(cell) + 1)), (n_cells, len(cell)))
        # The old centre counts a little, so that an empty cell keeps it.
        centres = unit_rows(members @ sample + 1e-3 * centres)
    # Points that are searched together then visit much the same cells, in fewer and larger products.
    landmarks = centres[sample_rows(n_cells, math.isqrt(n_cells))]
    return centres[np.argsort(_best_cells(centres, landmarks, 1)[:, 0], kind="stable")]


def _best_cells(points: Floats, centres: Floats, count: int) -> Ints:
    """For each point about the `count` centres of largest |correlation|, best first; −1 where fewer were found."""
    best = np.empty((len(points), min(count, len(centres))), np.int32)

    def compare(task: tuple[Ints, Ints]) -> None:
        rows, cells = task
        candidates = centres[cells]
        for part in slabs(len(rows), 256):
            product = points[rows[part]] @ candidates.T
            np.abs(product, out=product)
            if count == 1:
                best[rows[part], 0] = cells[product.argmax(axis=1)]
                continue
            with _heaps(len(product), best.shape[1]) as heaps:
                heaps.add_result_subset(np.arange(len(product)), product, cells)
            best[rows[part]] = heaps.I

    for _ in in_threads(compare, _shortlists(points, centres)):
        pass
    return best


def _shortlists(points: Floats, centres: Floats) -> list[tuple[Ints, Ints]]:
    """Groups of points, each with the centres that are worth comparing with them."""
    if len(centres) <= FEW_CELLS:
        return [(np.arange(rows.start, rows.stop), np.arange(len(centres))) for rows in slabs(len(points))]
    regions = _centres(centres)
    # Each centre chooses its regions. If the regions chose, none might list the centres of a small cluster.
    chosen = _best_cells(centres, regions, REGIONS_PER_CELL)
    places, starts = _grouped(chosen.ravel(), len(regions))
    used = np.flatnonzero(np.diff(starts))
    rows, bounds = _grouped(_best_cells(points, regions[used], 1)[:, 0], len(used))
    return [
        (own, places[starts[region] : starts[region + 1]] // chosen.shape[1])
        for own, region in zip(np.split(rows, bounds[1:-1]), used, strict=True)
    ]


def _scan(queries: Floats, probes: Ints, cells: _Cells, depth: int) -> tuple[Ints, Floats]:
    """The best members of the cells that each query probes, and their |correlations|. −1 fills up too few."""
    with _heaps(len(queries), depth) as heaps:
        # A query's best cell comes first: it sets a threshold that little from the other cells clears.
        for stage in (probes[:, :1], probes[:, 1:]):
            places, bounds = _grouped(stage.ravel(), len(cells.bounds) - 1)
            for cell in np.flatnonzero(np.diff(bounds) * np.diff(cells.bounds)):
                members = slice(cells.bounds[cell], cells.bounds[cell + 1])
                visitors = places[bounds[cell] : bounds[cell + 1]] // stage.shape[1]
                for part in slabs(len(visitors), max(1, 200_000 // (members.stop - members.start))):
                    product = queries[visitors[part]] @ cells.points[members].T
                    heaps.add_result_subset(visitors[part], np.abs(product, out=product), cells.rows[members])
    return heaps.I, heaps.D


@contextmanager
def _heaps(n_rows: int, depth: int) -> Iterator[Any]:
    """Keeps the largest values of each row, on this thread alone. They are sorted when the block ends."""
    import faiss

    n_threads = faiss.omp_get_max_threads()
    faiss.omp_set_num_threads(1)
    try:
        heaps = faiss.ResultHeap(n_rows, depth, keep_max=True)
        yield heaps
        heaps.finalize()
    finally:
        faiss.omp_set_num_threads(n_threads)


def _grouped(keys: Ints, n_groups: int) -> tuple[Ints, Ints]:
    """The positions that sort the keys, and where each key from 0 to `n_groups` starts among them."""
    # NumPy sorts 16-bit integers by radix, several times faster.
    order = np.argsort(keys.astype(np.int16) if n_groups < 2**15 else keys, kind="stable")
    return order, np.cumsum(np.bincount(keys + 1, minlength=n_groups + 1))


def _parts(n_points: int) -> list[slice]:
    """Shares of the queries, large enough for efficient products. They are the same on any number of cores."""
    return slabs(n_points, min(math.ceil(n_points / 8), 32_768))
