"""Cells that leave as they came: numbers that are not clustered, and text that an export guards against formulas."""

from collections.abc import Iterable

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tsc.data.dataset import STRINGS
from tsc.data.readers.content import Written

# Spreadsheets trim a cell before they look at its first character. A cell that already looks guarded gets one more
# quote, so that taking one off always gives what was there.
_FORMULA = r"'*(?:[\t\r]|\s*[-=+@＝＋－＠])"
_NUMBER = r"(?:[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?|-+)"


def guarded(cells: pd.Series) -> pd.Series:
    """As text, with a leading quote wherever a spreadsheet would run it as a formula."""
    text = cells.astype(STRINGS)
    runs = text.str.match(_FORMULA, na=False) & ~text.str.fullmatch(_NUMBER, na=False)
    return text.mask(runs, "'" + text)


def unguarded(cells: pa.Array) -> pa.Array:
    """The inverse of `guarded`."""
    if not pc.starts_with(cells, "'").true_count:
        return cells
    return pc.replace_substring_regex(cells, f"^'({_FORMULA})", r"\1")


def as_written(frame: pd.DataFrame, written: Written | None, names: Iterable[str]) -> pd.DataFrame:
    """The frame with each of these columns as text, if numbers would lose its spelling: +44, 1.10, 12%, NA."""
    typed = [name for name in names if frame[name].dtype.kind in "iuf"]
    if written is None or not typed:
        return frame
    columns = {name: _faithful(frame[name], cells) for name, cells in written(typed).items()}
    return pd.concat([frame.drop(columns=list(columns)), pd.DataFrame(columns)], axis=1)[frame.columns]


def _faithful(numbers: pd.Series, cells: pd.Series) -> pd.Series:
    """The numbers where an export would spell them as the cells do, and otherwise the cells."""
    cells = cells.mask(cells.isin([""]))
    if not numbers.isna().equals(cells.isna()):
        return cells
    firsts = cells.dropna().drop_duplicates()
    values = numbers.iloc[firsts.index]
    if firsts.str.fullmatch("(?:0|-?[1-9][0-9]{0,14})").all():
        return numbers.astype("Int64") if numbers.dtype.kind == "f" else numbers
    return numbers if all(str(value) == cell for value, cell in zip(values.tolist(), firsts, strict=True)) else cells
