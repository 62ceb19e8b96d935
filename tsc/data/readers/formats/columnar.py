"""Typed columns, as Parquet, JSON, ARFF and AnnData have them, made into a `Table`."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from tsc.data.dataset import STRINGS
from tsc.data.readers.content import Table, is_list
from tsc.data.schema.names import unique_names

BATCH_ROWS = 4096


def to_arrow(values: Sequence[Any]) -> pa.Array:
    """Python's values as one column, and as text where their types differ."""
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
        return _texts(values)


def categorical(codes: pa.Array, levels: Sequence[str]) -> pa.Array:
    """A column that the format declares to have these values, by their positions."""
    return pa.DictionaryArray.from_arrays(codes, pa.array(levels, pa.large_string()))


def typed_table(columns: Iterable[tuple[str, pa.Array]], index: Sequence[str] = (), labels: str | None = None) -> Table:
    plain = [(name, _plain(values)) for name, values in columns]
    table = pa.table([values for _, values in plain], names=unique_names(name for name, _ in plain))
    # Plain int64 cannot hold a missing value, and as floats long identifiers would lose digits.
    types = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}
    types |= dict.fromkeys([pa.string(), pa.large_string()], STRINGS)
    types |= {kind: pd.ArrowDtype(kind) for kind in table.schema.types if is_list(kind)}
    return Table(table.to_pandas(use_threads=False, types_mapper=types.get), index, labels)


def _plain(values: pa.Array) -> pa.Array:
    """Numbers, lists of numbers, categories, text or times."""
    kind = values.type
    if pa.types.is_dictionary(kind):
        return values
    if pa.types.is_decimal(kind) or pa.types.is_null(kind):
        return values.cast(pa.float64())
    if pa.types.is_date(kind):
        return values.cast(pa.timestamp("ms"))
    if pa.types.is_time(kind):
        return values.cast(pa.string())
    if pa.types.is_primitive(kind) or kind in (pa.string(), pa.large_string()) or _holds_numbers(kind):
        return values
    # Python's objects are made under the interpreter lock, so a batch at a time.
    batches = (values.slice(start, BATCH_ROWS).to_pylist() for start in range(0, len(values), BATCH_ROWS))
    return pa.chunked_array(map(_texts, batches), pa.large_string())


def _holds_numbers(kind: pa.DataType) -> bool:
    return _holds_numbers(kind.value_type) if is_list(kind) else pa.types.is_floating(kind) or pa.types.is_integer(kind)


def _texts(values: Iterable[Any]) -> pa.Array:
    return pa.array([None if each is None else str(each).encode(errors="replace") for each in values], "large_string")
