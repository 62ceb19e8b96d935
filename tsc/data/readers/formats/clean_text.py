"""The quick way through a long table of text whose first rows have shown its layout: pandas parses it."""

import codecs
from collections.abc import Sequence

import numpy as np
import pandas as pd

from tsc.data.dataset import STRINGS
from tsc.data.readers.options import MEGABYTE
from tsc.data.readers.reading import Reading

CELLS_AT_ONCE = 2**19
#: Before 3.1 pandas gets a number's last bits wrong without this argument, and from then on it warns of it.
_EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}


def typed_rows(
    reading: Reading, delimiter: str, first_line: int, are_text: Sequence[bool], decimal: str
) -> pd.DataFrame | None:
    """The rows from this line on, or None if pandas could have read any of them otherwise than we would."""
    width = len(are_text)
    n_rows = _count_lines(reading) - first_line + 1
    if not 0 < n_rows * width <= reading.max_values:
        return None
    for _ in range(first_line - 1):
        reading.file.readline()
    start, numeric = reading.file.tell(), [at for at, is_text in enumerate(are_text) if not is_text]
    try:
        chunks = pd.read_csv(
            reading.file,
            sep=delimiter,
            decimal=decimal,
            header=None,
            dtype={at: STRINGS for at, is_text in enumerate(are_text) if is_text},
            na_values=dict.fromkeys(numeric, ("", "NA", "NaN", "nan", "?")),
            keep_default_na=False,
            low_memory=False,
            chunksize=CELLS_AT_ONCE // width,
            **_EXACT,
        )
        with chunks:
            frame = pd.concat(chunks, ignore_index=True)
    except ValueError:
        return None
    kinds = [dtype.kind for dtype in frame.dtypes]
    if frame.shape != (n_rows, width) or any(kinds[at] not in "if" for at in numeric):
        return None
    # pandas pads a short line without a word.
    ends_in_gap = frame[width - 1].hasnans or (are_text[-1] and (frame[width - 1] == "").any())
    if not ends_in_gap and "i" not in kinds:
        return frame
    reading.file.seek(start)
    while lines := reading.file.read(MEGABYTE // 4) + reading.file.readline():
        lines = lines.rstrip(b"\r\n")
        if ends_in_gap and (b'"' in lines or lines.count(delimiter.encode()) != (lines.count(b"\n") + 1) * (width - 1)):
            return None
        if "i" in kinds and _has_leading_zeros(lines, delimiter):
            return None
    return frame


def _count_lines(reading: Reading) -> int:
    """Without the empty ones at the end. 0 if it has a NUL, or a byte-order mark after its start."""
    n_lines, block = 1, b""
    for block in reading.blocks():
        if b"\0" in block or (not block.isascii() and block.find(codecs.BOM_UTF8, n_lines == 1) >= 0):
            return 0
        n_lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
    return n_lines - block.count(b"\n", len(block.rstrip(b"\r\n")))


def _has_leading_zeros(body: bytes, delimiter: str) -> bool:
    """Whether any cell is like 007, which a number would not keep. The 01 of a date does not count."""
    letters = np.frombuffer(b"\n%b\n\n" % body, np.uint8)
    zeros = np.flatnonzero(
        (letters[1:-2] == ord("0")) & (letters[2:-1] - ord("0") < 10) & (letters[:-3] - ord("0") > 9)
    )
    starts_cell = np.isin(letters[zeros], list(f'{delimiter}\n" '.encode()))
    return bool((starts_cell & ~np.isin(letters[zeros + 3], list(b"-./:"))).any())
