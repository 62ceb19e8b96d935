"""The quick way through a long table of text whose first rows have shown its layout: Arrow parses and types it."""

import codecs
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from tsc.data.dataset import STRINGS
from tsc.data.readers.options import MEGABYTE
from tsc.data.readers.reading import Reading

#: Each block costs time for every column, so a wide table takes larger ones.
LEAST_BLOCK, BYTES_PER_COLUMN = 4 * MEGABYTE, 4_000
PLAIN_TYPES = {pa.int64(), pa.float64(), pa.null(), pa.large_string()}


def typed_rows(
    reading: Reading, delimiter: str, first_line: int, are_text: Sequence[bool], decimal: str, only: Sequence[int]
) -> pd.DataFrame | None:
    """The rows from this line on, or None if Arrow could have read any of them otherwise than we would."""
    width = len(are_text)
    n_rows = _count_lines(reading) - first_line + 1
    if not 0 < n_rows * width <= reading.max_values:
        return None
    for _ in range(first_line - 1):
        reading.file.readline()
    names, blocks = list(map(str, range(width))), []
    types = {name: pa.large_string() for name, is_text in zip(names, are_text, strict=True) if is_text}
    convert = csv.ConvertOptions(column_types=types, null_values=["", "NA", "NaN", "nan", "?"], decimal_point=decimal)
    convert.include_columns = [names[at] for at in only]
    parse = csv.ParseOptions(delimiter=delimiter)
    try:
        while lines := reading.file.read(max(LEAST_BLOCK, BYTES_PER_COLUMN * width)) + reading.file.readline():
            whole = csv.ReadOptions(use_threads=False, block_size=len(lines) + 1, column_names=names)
            blocks.append(csv.read_csv(pa.py_buffer(lines), whole, parse, convert))
            kinds = set(blocks[-1].schema.types)
            if not kinds <= PLAIN_TYPES or (pa.int64() in kinds and _has_leading_zeros(lines, delimiter)):
                return None
        table = pa.concat_tables(blocks, promote_options="permissive")
    except pa.ArrowInvalid:
        return None
    if table.num_rows != n_rows or pa.null() in table.schema.types:
        return None
    return table.to_pandas(use_threads=False, types_mapper={pa.large_string(): STRINGS}.get)


def _count_lines(reading: Reading) -> int:
    """Without the empty ones at the end. 0 if it has a NUL, or a byte-order mark after its start."""
    n_lines, block = 1, b""
    for block in reading.blocks():
        if b"\0" in block or (not block.isascii() and block.find(codecs.BOM_UTF8, n_lines == 1) >= 0):
            return 0
        n_lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
    return n_lines - block.count(b"\n", len(block.rstrip(b"\r\n")))


def _has_leading_zeros(body: bytes, delimiter: str) -> bool:
    """Whether any cell is like 007 or 0x7, which a number would not keep. The 01 of a date does not count."""
    letters = np.frombuffer(b"\n%b\n\n" % body, np.uint8)
    goes_on = (letters[2:-1] - ord("0") < 10) | (letters[2:-1] | 32 == ord("x"))
    zeros = np.flatnonzero((letters[1:-2] == ord("0")) & goes_on & (letters[:-3] - ord("0") > 9))
    starts_cell = np.isin(letters[zeros], list(f'{delimiter}\n" '.encode()))
    return bool((starts_cell & ~np.isin(letters[zeros + 3], list(b"-./:"))).any())
