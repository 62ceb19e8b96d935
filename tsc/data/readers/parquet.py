"""Parquet files, whose columns come with names and types."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tsc.data.readers.header import unique_names
from tsc.data.readers.reading import Reading

BATCH_ROWS = 4096


def read_parquet(reading: Reading) -> pd.DataFrame:
    from pyarrow import parquet

    with reading.decoding("a Parquet file"):
        file = parquet.ParquetFile(reading.file, pre_buffer=False)
        groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
        reading.check_values(file.metadata.num_rows * file.metadata.num_columns)
        reading.check_unpacked(sum(group.total_byte_size for group in groups))
        # Lists and repeated strings unpack to more than the header tells, so count while reading.
        batches, n_values, n_bytes = [], 0, 0
        for batch in file.iter_batches(batch_size=BATCH_ROWS, use_threads=False):
            batches.append(batch)
            n_values += sum(len(each.flatten() if _is_list(each.type) else each) for each in batch.columns)
            n_bytes += batch.nbytes
            reading.check_values(n_values)
            reading.check_unpacked(n_bytes)
        table = pa.Table.from_batches(batches, file.schema_arrow)
        table.validate(full=True)
        columns = [
            column
            for name, values in zip(table.column_names, table.columns, strict=True)
            for column in _plain_columns(name, values.combine_chunks())
        ]
        names = unique_names("index" if name == "__index_level_0__" else name for name, _ in columns)
        table = pa.table([values for _, values in columns], names=names)
        # Plain int64 has no gaps, and as floats long identifiers would lose digits.
        frame = table.to_pandas(use_threads=False, types_mapper={pa.int64(): pd.Int64Dtype()}.get)
        saved_index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
        index = [name for name in names if name in saved_index]
        return frame.set_index(index) if index else frame


def _is_list(kind: pa.DataType) -> bool:
    return pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind)


def _plain_columns(name: str, values: pa.Array) -> list[tuple[str, pa.Array]]:
    """Numbers, text or times. Vectors of one length, as embeddings are stored, become a column per entry."""
    kind = values.type
    if _is_list(kind) and pa.types.is_floating(kind.value_type) | pa.types.is_integer(kind.value_type):
        lengths = pc.list_value_length(values).drop_null().unique().to_pylist()
        if len(lengths) == 1:
            return [(f"{name}[{index}]", pc.list_element(values, index)) for index in range(lengths[0])]
    if pa.types.is_dictionary(kind):
        return _plain_columns(name, values.dictionary_decode())
    if pa.types.is_decimal(kind):
        return [(name, values.cast(pa.float64()))]
    if pa.types.is_date(kind):
        return [(name, values.cast(pa.timestamp("ms")))]
    if pa.types.is_primitive(kind) or pa.types.is_string(kind) or pa.types.is_large_string(kind):
        return [(name, values)]
    # Python's objects are made under the interpreter lock, so a batch at a time.
    batches = (values.slice(start, BATCH_ROWS).to_pylist() for start in range(0, len(values), BATCH_ROWS))
    texts = [pa.array([None if each is None else str(each) for each in batch], pa.string()) for batch in batches]
    return [(name, pa.chunked_array(texts, pa.string()))]
