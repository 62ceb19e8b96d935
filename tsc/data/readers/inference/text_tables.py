"""From the rows of a text file or a sheet to a `Table`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tsc.core.types import InputError
from tsc.data.dataset import STRINGS
from tsc.data.readers.content import Rest, Rows, Table
from tsc.data.readers.exported import earlier_results, unguarded
from tsc.data.readers.inference.frames import to_table
from tsc.data.readers.inference.grid import to_grid
from tsc.data.readers.inference.margins import TOTAL, are_marked
from tsc.data.readers.inference.orientation import has_points_in_columns
from tsc.data.readers.reading import Reading
from tsc.data.schema.cells import as_arrow
from tsc.data.schema.numerals import are_missing


def text_table(reading: Reading, rows: Rows) -> Table:
    if rows.are_named_vectors:
        return replace(to_table(reading, to_grid(reading, rows), header=False), index=["column 1"])
    if rows.rest and reading.second is None and (table := _clean_table(reading, rows, rows.rest)):
        return table
    return _any_table(reading, rows.whole())


def _any_table(reading: Reading, rows: Rows) -> Table:
    grid = to_grid(reading, rows)
    return to_table(reading, grid.transposed() if has_points_in_columns(reading, grid) else grid)


def _clean_table(reading: Reading, head: Rows, rest: Rest) -> Table | None:
    """What `_any_table` would give, where the whole file is as regular as its first rows."""
    trial = replace(reading, decisions=[])
    try:
        table = _any_table(trial, head)
    except InputError:
        return None
    first = table.frame
    if table.lines is None or any(decision.level == "warning" for decision in trial.decisions):
        return None
    line = int(table.lines[0])
    frame = rest.typed(line, [dtype.kind == "O" for dtype in first.dtypes], table.decimal, ())
    if frame is None:
        return None
    frame.columns, is_export = first.columns, earlier_results(first.columns.tolist())

    def tidy(cells: pd.Series) -> pd.Series:
        cells = cells.str.strip()
        return pd.Series(unguarded(as_arrow(cells)), dtype=STRINGS) if is_export else cells

    for name, dtype, found in zip(first.columns, first.dtypes, frame.dtypes, strict=True):
        if found.kind == "O":
            frame[name] = tidy(frame[name])
        if dtype.kind == "O":
            # A column that starts empty has not shown its kind.
            if are_missing(as_arrow(first[name])).all() and not are_missing(as_arrow(frame[name])).all():
                return None
        elif dtype.kind == "i" and frame[name].dtype.kind == "f" and (frame[name].dropna() % 1 == 0).all():
            if frame[name].abs().max() >= 1e15:  # A double has lost digits.
                return None
            frame[name] = frame[name].astype("Int64")
    if _has_margins(frame):
        return None
    reading.decisions += trial.decisions

    def written(names: Sequence[str]) -> dict[str, pd.Series]:
        # What Arrow took as counts is plain digits, and needs no second pass.
        names = [name for name in names if name in frame and (frame[name].dtype != np.int64 or frame[name].min() < 0)]
        if not names:
            return {}
        cells = rest.typed(line, [True] * first.shape[1], table.decimal, first.columns.get_indexer(names).tolist())
        assert cells is not None
        return {name: tidy(column) for name, (_, column) in zip(names, cells.items(), strict=True)}

    return replace(table, frame=frame, lines=line + np.arange(len(frame)), written=written)


def _has_margins(frame: pd.DataFrame) -> bool:
    """Whether any row could be empty, a comment, a note or a total."""
    firsts, last = frame.iloc[:, 0], frame.iloc[-1]
    if firsts.dtype.kind == "O" and (are_marked(as_arrow(firsts)).any() or (firsts == "").any()):
        return True
    is_total = any(isinstance(cell, str) and TOTAL.fullmatch(cell) for cell in last)
    unstarted = frame[firsts.isna()]
    is_empty = len(unstarted) and (unstarted.isna() | unstarted.isin([""])).all(axis=1).any()
    return bool(is_total or is_empty or (firsts.dtype.kind == "O" and last.hasnans))
