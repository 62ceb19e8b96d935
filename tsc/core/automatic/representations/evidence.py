"""Choosing the representation from the values alone.

Each test asks whether the directions of the points, as they are, mean anything, and if not, what does.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse

from tsc.core.numerics.rows import dense, sample_rows, unit_rows
from tsc.core.types import Floats, Ints, Matrix

#: The evidence is taken from this many rows and columns.
SAMPLE_POINTS, SAMPLE_COLUMNS = 500, 5_000
#: Means over rows and columns at once need no more values than this.
SAMPLE_VALUES = 300_000
#: Fewer columns than this need no reducing, and show an order only if it is very plain.
MANY_COLUMNS = 32
#: Columns count as ordered where neighbours differ by less than this share of what any two do.
ROUGHNESS, ROUGHNESS_OF_FEW = 0.75, 0.1
#: Counts have a long right tail: the typical column's skewness is above this.
SKEWNESS = 1.0
#: Columns are in mixed units where their standard deviations differ by more than this factor.
SCALE_SPREAD = 5.0
#: A test within this factor of its threshold could have gone the other way.
CLOSE = 1.1
REASONS = {
    "ordered": "neighbouring columns vary together, as in pictures and curves",
    "symmetric": "they lie on both sides of the origin, as in subspaces",
    "skewed": "they look like counts",
    "mixed units": "the columns' scales differ",
    "few columns": "the rows look like a few measurements",
    "one scale": "their many columns share one scale",
}


@dataclass(frozen=True)
class RepresentationChoice:
    representation: str
    #: A key of `REASONS`.
    reason: str = ""
    #: The representation that came close, if any.
    runner_up: str | None = None


def weigh_evidence(X: Matrix, order: Ints) -> RepresentationChoice:
    """The representation for data whose rows are in a random `order`."""
    rows = X[order[:SAMPLE_POINTS]]
    varying = np.flatnonzero(dense(rows.max(axis=0)) > dense(rows.min(axis=0)))
    if not len(varying):
        return RepresentationChoice("directions")
    passed = []
    for name, reason, ratio in _tests(X, rows, varying):
        passed += [(name, reason, ratio)] if ratio > 1 / CLOSE else []
        if ratio > CLOSE:
            break
    name, reason, _ = next(test for test in passed if test[2] > 1)
    other = passed[0][0] if passed[0][0] != name else passed[-1][0]
    return RepresentationChoice(name, reason, None if other == name else other)


def _tests(X: Matrix, rows: Matrix, varying: Ints) -> Iterator[tuple[str, str, float]]:
    """A representation, the evidence for it, and a ratio that passes above 1. The first to pass decides."""
    many = len(varying) >= MANY_COLUMNS
    yield "directions", "ordered", (ROUGHNESS if many else ROUGHNESS_OF_FEW) / _roughness(rows, varying)
    if many and rows.min() >= 0:
        some = varying[sample_rows(len(varying), SAMPLE_VALUES // SAMPLE_POINTS)]
        yield "counts", "skewed", _skewness(_floats(rows[:, some])) / SKEWNESS
    values = _floats(rows[:, varying[sample_rows(len(varying), SAMPLE_COLUMNS)]])
    symmetry = _symmetry(values)
    # Centring puts the origin in the middle of any data, where it means nothing.
    yield "directions", "symmetric", 1 if symmetry > 1 and _is_centred(X) else symmetry
    yield "measurements", "mixed units", _scale_spread(values) / SCALE_SPREAD
    yield ("embeddings", "one scale", math.inf) if many else ("measurements", "few columns", math.inf)


def _floats(rows: Matrix) -> Floats:
    """Dense, and scaled so that no power of a value overflows."""
    values = dense(rows).astype(np.float64)
    return values / (np.abs(values).max() or 1)


def _standardised(values: Floats) -> Floats:
    return unit_rows((values - values.mean(axis=0)).T).T * math.sqrt(len(values))


def _is_centred(rows: Matrix) -> bool:
    """Whether the first columns' means are far nearer to zero than chance would leave it."""
    if sparse.issparse(rows):
        return False
    values = _floats(rows[:, :MANY_COLUMNS])
    return bool(np.all(np.abs(values.sum(axis=0)) <= 0.05 * np.linalg.norm(values, axis=0)))


def _roughness(rows: Matrix, varying: Ints) -> float:
    """The mean squared difference between columns at the best short distance, over that between any two.

    It is small for pixels and for samples of a curve. Being taken both before and after standardising, it is not
    made small by a few large columns, or by a table whose related columns stand together in other units.
    """
    columns = slice(varying[0], min(varying[-1] + 1, varying[0] + SAMPLE_COLUMNS))
    centred = _floats(rows[: SAMPLE_VALUES // (columns.stop - columns.start), columns])
    centred -= centred.mean(axis=0)
    width, ratios = centred.shape[1], []
    if width < 12:
        return math.inf
    for values in (centred, _standardised(centred)):
        waves = fft.rfft(values, 2 * fft.next_fast_len(width, real=True))
        products = fft.irfft((waves.real**2 + waves.imag**2).sum(axis=0))[1:width]
        energy = np.cumsum((values**2).sum(axis=0))
        squares = energy[-2::-1] + energy[-1] - energy[:-1] - 2 * products
        pairs = np.arange(width - 1, 0, -1)
        typical = squares.sum() / pairs.sum()
        ratios.append((squares / pairs)[: width // 4].min() / typical if typical > 0 else 1)
    return max(*ratios, 1e-9)


def _skewness(values: Floats) -> float:
    standard = _standardised(values)
    return float(np.median(np.einsum("ij,ij,ij->j", standard, standard, standard))) / len(values)


def _symmetry(values: Floats) -> float:
    """How many of the best neighbours have a negative correlation, over the least that a subspace would show.

    A subspace holds −x with x, so there it is half of them. Columns are put on one scale first, so that no single
    one decides.
    """
    points = unit_rows(unit_rows(unit_rows(values).T).T)
    products = points @ points.T
    # A point's near copies all have its own sign, and say nothing.
    near = np.abs(products) > 1 - 1e-4
    products[near if near.mean() < 0.1 else np.eye(len(points), dtype=bool)] = 0
    best = np.take_along_axis(
        products, np.argpartition(-np.abs(products), min(4, len(points) - 1), axis=1)[:, :5], axis=1
    )
    n_distinct = (1 / near.sum(axis=1).clip(1)).sum() if near.mean() < 0.1 else len(points)
    share = float(np.mean(best[best != 0] < 0)) if best.any() else 0.0
    return share / min(max(0.5 - 1.2 / math.sqrt(n_distinct), 0.2), 0.4)


def _scale_spread(values: Floats) -> float:
    low, high = np.quantile(values.std(axis=0), [0.1, 0.9], method="nearest")
    return float(high / low) if low else math.inf
