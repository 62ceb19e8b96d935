"""From named columns to points."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pyarrow as pa

from tsc.core.types import Ints
from tsc.data.dataset import Role
from tsc.data.readers.grid import Grid
from tsc.data.readers.header import to_frame
from tsc.data.readers.numerals import gaps, to_numbers
from tsc.data.readers.reading import Points, Reading, listing
from tsc.data.readers.roles import Column, earlier_results, guess_labels, guess_role
from tsc.wording import counted, shorten


def grid_points(reading: Reading, grid: Grid) -> Points:
    points_in = reading.options.points_in
    # Even with a header, a table has as many rows as labels, or one more.
    if points_in is None and reading.n_labels in (grid.width, grid.width - 1):
        points_in = "rows" if reading.n_labels in (grid.height, grid.height - 1) else "columns"
    reading.decide("points_in", f"Took each {'column' if points_in == 'columns' else 'row'} as a point.")
    frame, body = to_frame(reading, grid.turned() if points_in == "columns" else grid)
    return table_points(reading, frame, body.decimal, body.lines)


def table_points(reading: Reading, frame: pd.DataFrame, decimal: str, lines: Ints | None = None) -> Points:
    if len(frame) < 2:
        raise reading.refuse(
            f"it has {'only one row' if len(frame) else 'no rows'} of data. Clustering takes two or more."
        )
    index = [str(name) for name in frame.index.names if name is not None]
    frame = frame.reset_index() if index else frame
    columns = [to_column(str(name), cells, decimal) for name, cells in frame.items()]
    roles = _assign_roles(reading, columns, index)
    features = [column for column in columns if roles[column.name] == "feature"]
    if not features:
        raise reading.ask(
            "roles",
            f"it has no numeric column to cluster among {listing(roles)}. "
            "Check the delimiter and the decimal mark, or make a column a feature with roles.",
        )
    _report_stray_words(reading, features, lines)
    X = np.stack([column.values for column in features], axis=1)
    table = pd.DataFrame({column.name: typed(column, roles[column.name]) for column in columns})
    labels = next((table[name] for name, role in roles.items() if role == "label"), None)
    return Points(X, labels, table, roles, lines)


def to_column(name: str, cells: pd.Series, decimal: str) -> Column:
    if isinstance(cells.dtype, pd.StringDtype):
        text = pa.array(cells)
        values = to_numbers(text, decimal)
        unread = np.isnan(values)
        n_gaps = int(gaps(text.filter(unread)).sum()) if unread.any() else 0
        return Column(name, cells, values, len(cells) - n_gaps)
    if pd.api.types.is_any_real_numeric_dtype(cells):
        is_small = cells.dtype.itemsize <= (4 if cells.dtype.kind == "f" else 2)
        values = cells.to_numpy(np.float32 if is_small else np.float64, na_value=np.nan)
    else:
        values = np.full(len(cells), np.nan)
    return Column(name, cells, values, int(cells.count()))


def _assign_roles(reading: Reading, columns: list[Column], index: list[str]) -> dict[str, Role]:
    names = [column.name for column in columns]
    given = dict(reading.options.roles or {})
    if unknown := set(given) - set(names):
        message = f"roles names {listing(map(str, unknown))}, but the columns are {listing(names)}."
        raise reading.ask("roles", message)
    results = earlier_results(names)
    free = [column for column in columns if column.name not in given and column.name not in results]
    label = _label_column(reading, names, free)

    roles: dict[str, Role] = {}
    reasons = defaultdict(list)
    for column in columns:
        role: Role
        if column.name == label:
            roles[column.name] = "label"
            continue
        if column.name in given:
            role, reason = "ignored" if given[column.name] == "label" else given[column.name], "as given"
        elif column.name in results:
            role, reason = "ignored", "results of an earlier run"
        elif column.name in index:
            role, reason = "name", "the index"
        else:
            role, reason = guess_role(column, is_first=column is columns[0])
        roles[column.name] = role
        if role != "feature":
            reasons[reason].append(column.name)
    text = f"Took {counted(list(roles.values()).count('feature'), 'column')} as features."
    if reasons:
        others = "; ".join(f"{listing(found)} ({reason})" for reason, found in reasons.items())
        text += f" Kept but not clustered: {others}."
    reading.decide("roles", text)
    return roles


def _label_column(reading: Reading, names: list[str], free: list[Column]) -> str | None:
    wanted = reading.options.labels
    by_role = [name for name, role in (reading.options.roles or {}).items() if role == "label"]
    if wanted is False:
        label, why = None, ""
    elif wanted is not None:
        label, why = find_column(reading, wanted, names), "as given"
    elif len(by_role) > 1:
        raise reading.ask("roles", f"roles makes labels of {listing(by_role)}. Choose one of them.")
    elif by_role:
        label, why = by_role[0], "as given"
    else:
        column, why = guess_labels(free)
        label = column.name if column else None
    if reading.n_labels is None:
        text = f"Took the labels from column {label!r}, {why}." if label else "Took no column as labels."
        reading.decide("labels", text, names)
    return label


def find_column(reading: Reading, wanted: str, names: list[str]) -> str:
    """A column by its name, else by its name in another case, else by its number from 1."""
    if wanted in names:
        return wanted
    for position, name in enumerate(names, 1):
        if wanted.strip().lower() in (name.lower(), str(position)):
            return name
    message = f"it has no column {wanted!r}. Set labels to one of {listing(names)}."
    raise reading.ask("labels", message, names)


def _report_stray_words(reading: Reading, features: list[Column], lines: Ints | None) -> None:
    strays = [column for column in features if len(column.numbers) < column.n_filled]
    if not strays:
        return
    column = strays[0]
    row = int(np.argmax(np.isnan(column.values) & ~gaps(pa.array(column.cells.astype("str")))))
    found = f"{place(row, column.name, lines)} has {shorten(str(column.cells.iloc[row]))!r}, not a number"
    n_others = sum(each.n_filled - len(each.numbers) for each in strays) - 1
    if n_others:
        found += f" (as with {counted(n_others, 'other cell')})"
    if not reading.options.missing:
        raise reading.ask(
            "missing",
            f"{found}. Mend it, ignore the column with roles, or set missing to zero, mean or drop.",
        )
    reading.decide("missing", f"Counted words as missing values: {found}.")


def place(row: int, column: str | int, lines: Ints | None) -> str:
    """Where a cell is. Rows count the data from 1, and lines count everything in the file."""
    line = "" if lines is None or lines[row] == row + 1 else f" (line {lines[row]})"
    is_unnamed = str(column).startswith("column ")
    return f"row {row + 1}{line}, {column if is_unnamed else f'column {column!r}'}"


def typed(column: Column, role: Role) -> pd.Series | np.ndarray:
    """Numbers as numbers, and everything else as it was written."""
    if not isinstance(column.cells.dtype, pd.StringDtype):
        return column.cells
    if not 0 < len(column.numbers) == column.n_filled or (role != "feature" and column.is_code):
        return column.cells
    if role == "name" and not column.cells.str.fullmatch(r"-?[0-9]*").all():
        return column.cells
    if not column.is_whole or np.abs(column.numbers).max() > 2**53:
        return column.values
    has_gaps = column.n_filled < len(column.cells)
    return pd.Series(column.values, dtype="Int64") if has_gaps else column.values.astype(np.int64)
