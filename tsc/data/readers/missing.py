"""Missing values: refuse them, fill them or leave their rows out."""

import numpy as np
from scipy import sparse

from tsc.core.types import Bools, Ints, Matrix
from tsc.data.readers.reading import Points, Reading
from tsc.data.readers.tables import place
from tsc.wording import counted


def without_gaps(reading: Reading, points: Points) -> tuple[Matrix, Ints | None]:
    """A finite X, and the positions of its rows where some were left out."""
    X = points.X
    values = X.data if sparse.issparse(X) else X
    if np.isfinite(values).all():
        return X, None
    if (infinite := np.isinf(values)).any():
        raise reading.refuse(
            f"it has {counted(infinite.sum(), 'infinite value')}, the first in {_first(points, infinite)}. "
            "Replace each with a number, or leave it empty."
        )
    gaps = np.isnan(values)
    rows, columns = _positions(X, gaps)
    incomplete = np.unique(rows)
    found = f"{counted(len(rows), 'missing value')} in {counted(len(incomplete), 'row')}"
    how = reading.options.missing
    if how is None:
        raise reading.ask(
            "missing",
            f"it has {found} (empty or NaN), the first in {_first(points, gaps)}. "
            "Set missing to zero or mean to fill them, or to drop to leave those rows out.",
        )
    if how == "drop":
        kept = np.setdiff1d(np.arange(X.shape[0]), incomplete)
        if len(kept) < 2:
            message = f"leaving out {found} leaves {counted(len(kept), 'row')}. Set missing to zero or mean."
            raise reading.ask("missing", message)
        shown = ", ".join(str(row + 1) for row in incomplete[:8]) + (", …" if len(incomplete) > 8 else "")
        reading.decide("missing", f"Left out {counted(len(incomplete), 'row')} with missing values: {shown}.")
        return X[kept], kept

    X = X.copy()
    values = X.data if sparse.issparse(X) else X
    values[gaps] = 0
    if how == "mean":
        n_known = X.shape[0] - np.bincount(columns, minlength=X.shape[1])
        values[gaps] = (X.sum(axis=0, dtype=np.float64) / np.maximum(n_known, 1))[columns]
    reading.decide("missing", f"Filled {found} with {'zero' if how == 'zero' else 'the column mean'}.")
    return X, None


def _positions(X: Matrix, marked: Bools) -> tuple[Ints, ...]:
    if sparse.issparse(X):
        return np.searchsorted(X.indptr, np.flatnonzero(marked), side="right") - 1, X.indices[marked]
    return np.nonzero(marked)


def _first(points: Points, marked: Bools) -> str:
    row, column = (int(axis[0]) for axis in _positions(points.X, marked))
    features = [name for name, role in points.roles.items() if role == "feature"]
    return place(row, features[column] if features else column + 1, points.lines)
