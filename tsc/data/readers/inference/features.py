"""The matrix of a table's feature columns. Booleans become 0 and 1, and categories a column for each value."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tsc.core.types import Floats, Ints
from tsc.data.dataset import STRINGS
from tsc.data.readers.inference.columns import Column, as_arrow
from tsc.data.readers.inference.points import place
from tsc.data.readers.numerals import gaps
from tsc.data.readers.reading import Reading, listing
from tsc.wording import counted, shorten


def feature_matrix(
    reading: Reading, frame: pd.DataFrame, features: list[str], columns: Mapping[str, Column], lines: Ints | None
) -> tuple[Floats, list[str], list[list[str]]]:
    """X, its columns' names, and those of each category. `columns` has at least those whose type is not numeric."""
    special = [columns[name] for name in features if name in columns and columns[name].cells.dtype.kind not in "biuf"]
    categories = [column for column in special if not column.is_numeric]
    _report_stray_words(reading, [column for column in special if column.is_numeric], lines)
    numeric = frame[features] if len(features) < frame.shape[1] else frame
    if special:
        numeric = numeric.assign(**{column.name: column.values for column in special})
        numeric = numeric.drop(columns=[column.name for column in categories])
    is_small = all(dtype.itemsize <= (4 if dtype.kind == "f" else 2) for dtype in set(numeric.dtypes.tolist()))
    dtype = np.float32 if is_small else np.float64
    X, names = np.array(numeric.to_numpy(dtype, na_value=np.nan), order="C"), numeric.columns.tolist()
    if not categories:
        return X, names, []
    reading.check_values(len(frame) * (len(names) + sum(column.n_distinct for column in categories)))
    parts = [_one_hot(column) for column in categories]
    indicators = pd.concat(parts, axis=1)
    made = f"{counted(indicators.shape[1], 'column')} of 0 and 1"
    reading.decide("roles", f"Made {made} from the categories in {listing(column.name for column in categories)}.")
    return np.hstack([X, indicators.to_numpy(dtype)]), names + list(indicators.columns), list(map(list, parts))


def with_decimal_points(frame: pd.DataFrame, features: list[Column]) -> pd.DataFrame:
    """Numbers that stay text, for their unit or a stray word, with the decimal mark that an export gives the others."""
    frame = frame.copy(deep=False)
    for column in features:
        if column.is_text and column.is_numeric and not column.true:
            numbers = pd.Series(column.values).astype(STRINGS) + f" {column.unit or ''}".rstrip()
            frame[column.name] = numbers.where(~np.isnan(column.values), column.cells)
    return frame


def _one_hot(column: Column) -> pd.DataFrame:
    """An empty cell is 0 in every column."""
    cells = column.cells.astype(STRINGS)
    return pd.get_dummies(cells.mask(cells.isin([""])), prefix=column.name, prefix_sep="=", dtype=bool)


def _report_stray_words(reading: Reading, features: list[Column], lines: Ints | None) -> None:
    strays = [column for column in features if len(column.numbers) < column.n_filled]
    if not strays:
        return
    column = strays[0]
    row = int(np.argmax(np.isnan(column.values) & ~gaps(as_arrow(column.cells))))
    found = f"{place(row, column.name, lines)} has {shorten(str(column.cells.iloc[row]))!r}, not a number"
    if n_others := sum(each.n_filled - len(each.numbers) for each in strays) - 1:
        found += f" (as with {counted(n_others, 'other cell')})"
    if reading.options.missing == "error":
        remedy = "Mend it, ignore the column with roles, or set missing to zero, mean or drop."
        raise reading.ask("missing", f"{found}. {remedy}")
    reading.warn("missing", f"Counted words as missing values: {found}.")
