"""Missing values: fill them, leave their rows or columns out, or refuse them."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from tsc.core.types import Bools, Ints, Matrix
from tsc.data.dataset import Role
from tsc.data.readers.content import as_written
from tsc.data.readers.inference.raw_points import Points, place
from tsc.data.readers.reading import Reading, listing
from tsc.data.schema.imputing import Imputer
from tsc.wording import counted


def without_missing(reading: Reading, points: Points) -> tuple[Points, Ints | None]:
    """The points with a finite X, and the positions of its rows where some were left out."""
    X = points.X
    values = X.data if sparse.issparse(X) else X
    if np.isfinite(values).all():
        return points, None
    if (infinite := np.isinf(values)).any():
        raise reading.refuse(
            f"it has {counted(infinite.sum(), 'infinite value')}, the first in {_first(points, infinite)}. "
            "Replace each with a number, or leave it empty."
        )
    how = reading.options.missing
    if how is None and not sparse.issparse(X):
        return _imputed(reading, points)
    missing = np.isnan(values)
    rows, columns = _positions(X, missing)
    incomplete = np.unique(rows)
    found = f"{counted(len(rows), 'missing value')} in {counted(len(incomplete), 'row')}"
    if how == "error":
        raise reading.ask(
            "missing",
            f"it has {found} (empty or NaN), the first in {_first(points, missing)}. "
            "Set missing to zero or mean to fill them, or to drop to leave those rows out.",
        )
    if how == "drop":
        kept = _rest(reading, X, incomplete)
        reading.decide(
            "missing", f"Left out {counted(len(incomplete), 'row')} with missing values: {_rows(incomplete)}."
        )
        return replace(points, X=X[kept]), kept

    X = X.copy()
    values = X.data if sparse.issparse(X) else X
    values[missing] = 0
    if how == "mean":
        n_known = X.shape[0] - np.bincount(columns, minlength=X.shape[1])
        values[missing] = (X.sum(axis=0, dtype=np.float64) / np.maximum(n_known, 1))[columns]
    record = reading.decide if how else reading.warn
    record("missing", f"Filled {found} with {'the column mean' if how == 'mean' else 'zero'}.")
    return replace(points, X=X, unfilled=points.X), None


def _imputed(reading: Reading, points: Points) -> tuple[Points, Ints | None]:
    """Leave out rows with no value and columns that are mostly empty, and impute the other missing values."""
    points, kept = _without_empty_columns(reading, points), None
    missing = np.isnan(points.X)
    if len(empty := np.flatnonzero(missing.all(axis=1) & ~points.known_otherwise)):
        kept, missing[empty] = _rest(reading, points.X, empty), False
        reading.warn(
            "missing", f"Left out {counted(len(empty), 'row')} with a gap in every numeric column: {_rows(empty)}."
        )
    X, unfilled = points.X if kept is None else points.X[kept], None
    if missing.any():
        imputer = Imputer.fit(X)
        unfilled, X = X, imputer.fill(X)
        source = "with the column median" if imputer.donors is None else "from the most similar rows"
        found = f"{counted(missing.sum(), 'missing value')} in {counted(missing.any(axis=1).sum(), 'row')}"
        reading.warn("missing", f"Filled {found} {source}. The first is in {_first(points, missing)}.")
    return replace(points, X=X, unfilled=unfilled), kept


def _without_empty_columns(reading: Reading, points: Points) -> Points:
    missing = np.isnan(points.X)
    names = points.feature_names or [f"column {number + 1}" for number in range(missing.shape[1])]
    empty = missing.sum(axis=0) - missing.all(axis=1).sum() > (~missing).sum(axis=0)
    asked = {*(reading.options.roles or ()), *(reading.options.types or ())}
    empty &= [name not in asked for name in names]
    if not empty.any() or (~empty).sum() < 2 or points.image_shape or reading.options.picture_size:
        return points
    dropped, rest = ([name for name, is_in in zip(names, part, strict=True) if is_in] for part in (empty, ~empty))
    reading.warn(
        "missing", f"Left out {counted(len(dropped), 'column')} with more gaps than values: {listing(dropped)}."
    )
    ignored: dict[str, Role] = {name: "ignored" for name in dropped if points.roles.get(name) == "feature"}
    table = points.table if points.table is None else as_written(points.table, points.written, ignored)
    keys = None if points.key_columns is None else points.key_columns.drop(columns=dropped, errors="ignore")
    roles = {**points.roles, **ignored}
    return replace(points, X=points.X[:, ~empty], feature_names=rest, table=table, roles=roles, key_columns=keys)


def _rest(reading: Reading, X: Matrix, left_out: Ints) -> Ints:
    kept = np.setdiff1d(np.arange(X.shape[0]), left_out)
    if len(kept) < 2:
        message = f"leaving out the rows with missing values leaves {counted(len(kept), 'row')}."
        raise reading.ask("missing", f"{message} Set missing to zero or mean.")
    return kept


def _rows(positions: Ints) -> str:
    return ", ".join(str(row + 1) for row in positions[:8]) + (", …" if len(positions) > 8 else "")


def _positions(X: Matrix, marked: Bools) -> tuple[Ints, ...]:
    if sparse.issparse(X):
        return np.searchsorted(X.indptr, np.flatnonzero(marked), side="right") - 1, X.indices[marked]
    return np.nonzero(marked)


def _first(points: Points, marked: Bools) -> str:
    row, column = (int(axis[0]) for axis in _positions(points.X, marked))
    return place(row, points.feature_names[column] if points.feature_names else column + 1, points.lines)
