"""Parquet files, whose columns come with names and types."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from tsc.data.readers.content import Table, is_list
from tsc.data.readers.formats.columnar import BATCH_ROWS, typed_table
from tsc.data.readers.reading import Reading


def read_parquet(reading: Reading) -> Table:
    from pyarrow import parquet

    with reading.decoding("a Parquet file"):
        metadata = parquet.read_metadata(reading.file)
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        reading.check_values(metadata.num_rows * metadata.num_columns)
        chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
        reading.check_values(sum(chunk.num_values for chunk in chunks))
        reading.check_unpacked(sum(group.total_byte_size for group in groups))
        # A long text that repeats is stored once. Read as a dictionary, it can be measured before it is repeated.
        file = parquet.ParquetFile(reading.file, metadata=metadata, read_dictionary=_texts(chunks), pre_buffer=False)
        batches, n_bytes = [], 0
        for batch in file.iter_batches(batch_size=BATCH_ROWS, use_threads=False):
            batch.validate(full=True)
            batches.append(batch)
            n_bytes += sum(map(_unpacked_size, batch.columns))
            reading.check_unpacked(n_bytes)
        table = pa.Table.from_batches(batches, file.schema_arrow).flatten()
        names = ["index" if name == "__index_level_0__" else name for name in table.column_names]
        saved_index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
        columns = zip(names, (column.combine_chunks() for column in table.columns), strict=True)
        return typed_table(columns, [name for name in names if name in saved_index])


def _texts(chunks: list[Any]) -> list[str]:
    """The columns of text that Arrow can read as dictionaries."""
    texts = [chunk for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"]
    deltas = {chunk.path_in_schema for chunk in texts if any("DELTA" in each for each in chunk.encodings)}
    return sorted({chunk.path_in_schema for chunk in texts} - deltas)


def _unpacked_size(values: pa.Array) -> int:
    if pa.types.is_dictionary(values.type):
        return pc.sum(pc.binary_length(values.dictionary).take(values.indices)).as_py() or 0
    if pa.types.is_struct(values.type):
        return sum(map(_unpacked_size, values.flatten()))
    return _unpacked_size(values.values) if is_list(values.type) or pa.types.is_map(values.type) else values.nbytes
