"""Columns in which each cell is a vector, typed or written out as text."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tsc.core.types import Floats
from tsc.data.dataset import STRINGS
from tsc.data.readers.content import is_list
from tsc.data.readers.exported import earlier_results
from tsc.data.readers.reading import Reading
from tsc.data.schema.cells import as_arrow
from tsc.data.schema.names import entry_names, unique_names
from tsc.data.schema.numerals import WRAPPING, is_vector

ROWS_AT_ONCE = 1_000


def spread_vectors(reading: Reading, frame: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """The frame with a column `name[i]` for each entry of a vector, and the names of those columns by vector."""
    parts, vectors, start = list[pd.DataFrame | pd.Series](), {}, 0
    for at in (at for at, dtype in enumerate(frame.dtypes.tolist()) if dtype.kind == "O"):
        name, column = frame.columns[at], as_arrow(frame.iloc[:, at])
        if (matrix := _stacked(reading, name, column)) is not None:
            vectors[name] = entry_names(name, matrix.shape[1])
            entries = pd.DataFrame(matrix, columns=vectors[name], copy=False)
        elif is_list(column.type):
            entries = pd.Series([each and str(each) for each in column.to_pylist()], dtype=STRINGS, name=name)
        else:
            continue
        parts, start = [*parts, frame.iloc[:, start:at], entries], at + 1
    if not parts:
        return frame, _exported_vectors(frame.columns.tolist())
    frame = pd.concat([*parts, frame.iloc[:, start:]], axis=1)
    return frame.set_axis(unique_names(frame.columns), axis=1), vectors


def _exported_vectors(names: list[str]) -> dict[str, list[str]]:
    """A table of results has its vectors spread already."""
    vectors: dict[str, list[str]] = {}
    for name in names if earlier_results(names) else ():
        if entry := re.fullmatch(r"(.*)\[[0-9]+\]", name):
            vectors.setdefault(entry[1], []).append(name)
    return vectors


def _stacked(reading: Reading, name: str, column: pa.Array) -> Floats | None:
    """The vectors as rows, with NaN for those that are missing. None if the column holds anything else."""
    if column.type in (pa.string(), pa.large_string()) and _starts_with_vectors(column):
        column = _parsed(reading, name, column)
    while is_list(column.type) and is_list(column.type.value_type) and _usual_length(column) == 1:
        column = pc.list_element(column, 0)
    kind = column.type.value_type if is_list(column.type) else pa.null()
    if not (pa.types.is_floating(kind) or pa.types.is_integer(kind)) or (length := _usual_length(column)) < 2:
        return None
    lengths = pc.list_value_length(column).fill_null(0).to_numpy()
    if len(odd := np.flatnonzero((lengths != length) & (lengths > 0))):
        if len(odd) > len(column) / 10:  # Lists of any length, such as tokens or tags, are not vectors.
            return None
        raise reading.refuse(
            f"the vector in row {odd[0] + 1} of column {name!r} has {lengths[odd[0]]:,} values where the others have "
            f"{length:,}. It may be cut short. Mend it, or delete the row."
        )
    reading.check_values(len(column) * length)
    values = column.flatten().to_numpy(zero_copy_only=False).reshape(-1, length)
    if lengths.all():
        return values
    matrix = np.full((len(column), length), np.nan, np.result_type(values, np.float32))
    matrix[lengths > 0] = values
    return matrix


def _usual_length(lists: pa.Array) -> int:
    lengths = pc.list_value_length(lists).drop_null()
    common = pc.mode(lengths.filter(pc.greater(lengths, 0)))
    return common[0]["mode"].as_py() if len(common) else 0


def _starts_with_vectors(cells: pa.Array) -> bool:
    sample = [cell for cell in cells[:20].to_pylist() if cell and cell.lower() not in ("na", "nan", "none", "null")]
    return bool(sample) and all(map(is_vector, sample[:5]))


def _parsed(reading: Reading, name: str, cells: pa.Array) -> pa.Array:
    if pc.any(pc.match_substring(cells, "...")).as_py():
        raise reading.refuse(
            f"the vectors in column {name!r} were shortened with '...' when they were saved, so most of their values "
            "are not in the file. Save them as lists, or as Parquet."
        )
    parts, n_values = [], 0
    for start in range(0, len(cells), ROWS_AT_ONCE):
        text = pc.replace_substring_regex(cells[start : start + ROWS_AT_ONCE], WRAPPING, " ")
        for mark in ",;|":
            text = pc.replace_substring(text, mark, " ")
        text = pc.ascii_trim_whitespace(text)
        entries = pc.ascii_split_whitespace(pc.if_else(pc.match_substring(text, " "), text, None))
        n_values += len(entries.values)
        reading.check_values(n_values)
        try:
            parts.append(entries.cast(pa.large_list(pa.float64())))
        except pa.ArrowInvalid as error:
            raise reading.refuse(f"a vector in column {name!r} holds more than numbers ({error}). Mend it.") from None
    return pa.concat_arrays(parts)
