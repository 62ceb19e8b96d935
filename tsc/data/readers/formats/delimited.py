"""Delimited text: its delimiter and its cells, and a quick way through a long file that is regular throughout."""

import codecs
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from tsc.data.dataset import STRINGS
from tsc.data.readers.content import COMMENT_MARKS, Rest, Rows
from tsc.data.readers.formats.decoding import LONGEST_LINE, UTF8, as_text, detect_encoding, whole_lines
from tsc.data.readers.options import MEGABYTE
from tsc.data.readers.reading import Reading
from tsc.data.schema.numerals import is_numeric

#: In the order that settles ties: a comma or a space may also be part of a number.
DELIMITERS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " "}
#: The delimiter is judged by this many lines, or by fewer if they have this many characters.
SAMPLE_LINES, SAMPLE_SIZE = 200, 30_000
#: Where more lines than this fit in the first block, the layout is tried on them, and Arrow types the rest.
HEAD_LINES = 200
KIND = "a table of text"
#: Each block costs time for every column, so a wide table takes larger ones.
LEAST_BLOCK, BYTES_PER_COLUMN = 4 * MEGABYTE, 4_000
PLAIN_TYPES = {pa.int64(), pa.float64(), pa.null(), pa.large_string()}


def read_delimited(reading: Reading) -> Rows:
    encoding = detect_encoding(reading)
    with as_text(reading, KIND, encoding) as text:
        start, n_skipped, stated = _start(reading, text)
    name = reading.options.delimiter or stated or _likeliest_delimiter(start)
    if reading.holds_labels and not stated and _is_one_column(reading, start, DELIMITERS[name]):
        name = "tab"
    delimiter = DELIMITERS.get(name, name.replace("\\t", "\t"))
    if len(delimiter) != 1 or delimiter in '"\r\n\0':
        raise reading.ask("delimiter", f"the delimiter is {name!r}. Give one character, 'tab' or 'space'.")
    reading.note("delimiter", f"Split the cells at each {name if name.isalpha() else repr(name)}.")

    def all_rows() -> Rows:
        with as_text(reading, KIND, encoding) as text:
            return _all_rows(reading, _start(reading, text)[0], text, delimiter, n_skipped)

    *head, after = start.split("\n", HEAD_LINES)
    if not after or encoding != UTF8 or delimiter == " " or not delimiter.isascii():
        return all_rows()
    rows, unfinished = split("\n".join(head) + "\n", delimiter)
    rest = Rest(all_rows, partial(_typed_rows, reading, delimiter))
    return all_rows() if unfinished else replace(rows, lines=rows.lines + n_skipped, rest=rest)


def _start(reading: Reading, text: IO[str]) -> tuple[str, int, str]:
    """The first block after the lines to skip, the number of those, and the delimiter if Excel's line states it."""
    n_skipped = 0
    while n_skipped < (reading.options.skip_rows or 0) and text.readline(LONGEST_LINE):
        n_skipped += 1
    start = whole_lines(reading, text)
    stated = re.match(r'"?sep=(.)"?[^\w\n]*(?=\n)', start)
    return (start[stated.end() :], n_skipped, stated[1]) if stated else (start, n_skipped, "")


def _all_rows(reading: Reading, block: str, text: IO[str], delimiter: str, n_lines: int) -> Rows:
    parts, n_cells = [], 0
    while block:
        rows, rest = split(block, delimiter)
        parts.append(replace(rows, lines=rows.lines + n_lines))
        n_cells += len(rows.cells)
        reading.check_values(n_cells - int(parts[0].lengths.max(initial=0)))  # The header is free.
        n_lines += block.count("\n", 0, len(block) - len(rest))
        more = whole_lines(reading, text)
        if rest and (not more or len(rest) > LONGEST_LINE):
            message = f"the cell on line {n_lines + 1} never ends. Close its quotation mark, or set delimiter."
            raise reading.ask("delimiter", message)
        block = rest + more + (whole_lines(reading, text, len(rest)) if rest else "")
    return joined(reading, parts, delimiter)


def joined(reading: Reading, parts: list[Rows], delimiter: str = "") -> Rows:
    if not parts:
        raise reading.no_rows()
    lengths, lines = (np.concatenate([getattr(part, name) for part in parts]) for name in ("lengths", "lines"))
    return Rows(pa.concat_arrays([part.cells for part in parts]), lengths, lines, delimiter)


def split(block: str, delimiter: str) -> tuple[Rows, str]:
    """The rows of whole lines, and the lines of a last row whose quotation is still open."""
    rows, n_lines = _split(block, delimiter, '"')
    n_all = block.count("\n")
    # Between tabs or spaces, a quotation mark is often just a character, and must not swallow the next lines.
    if len(rows.lengths) < n_all and delimiter in "\t |":
        literal = _split(block, delimiter, False)[0]
        is_cut_up = len(rows.lengths) > 0 and rows.lengths.min() > literal.lengths[-1]
        if len(set(literal.lengths[1:])) == 1 and literal.lengths[-1] > 1 and not is_cut_up:
            return literal, ""
    return rows, "" if n_lines == n_all else block.split("\n", n_lines)[-1]


def _split(block: str, delimiter: str, quote: str | bool) -> tuple[Rows, int]:
    """The complete rows, and the number of lines that they take.

    Arrow is given one cell to a line, with a line of NUL after each row. Parsing a single column, it accepts rows of
    any length, and pays nothing for the width of a table.
    """
    is_spaced, is_quoted = delimiter == " ", bool(quote) and '"' in block
    if is_quoted and not is_spaced and f"{delimiter} " in block:
        mark = re.escape(delimiter)
        block = re.sub(rf'(?<={mark}) +(?="[^"\n{mark}])', "", block)
    block = block.replace("\t", " ") if is_spaced else block
    source = ("\0\n" + block.replace(delimiter, "\r").replace("\n", "\r\0\n")).encode()
    absent = delimiter if delimiter.isascii() else "\x1f"
    table = csv.read_csv(
        pa.py_buffer(source),
        csv.ReadOptions(use_threads=False, block_size=len(source) + 1, column_names=["cell"]),
        csv.ParseOptions(delimiter=absent, quote_char=quote, ignore_empty_lines=is_spaced),
        csv.ConvertOptions(check_utf8=False, column_types={"cell": pa.large_string()}),
    )
    cells = table["cell"].combine_chunks()
    is_end = pc.equal(cells, pa.scalar("\0", cells.type)).to_numpy(zero_copy_only=False)
    ends = np.flatnonzero(is_end)
    cells, lengths = cells[: ends[-1]].filter(~is_end[: ends[-1]]), np.diff(ends) - 1
    heights = np.ones(len(lengths), np.int64)
    if is_quoted and len(cells) and b"\r" in cells.buffers()[2].to_pybytes():
        if len(lengths) < block.count("\n"):
            rows = np.repeat(np.arange(len(lengths)), lengths)
            np.add.at(heights, rows, pc.count_substring(cells, "\0").to_numpy())
            cells = pc.replace_substring(cells, "\r\0\n", "\n")
        cells = pc.replace_substring(cells, "\r", delimiter)
    if not block.isascii() or any(space in block for space in {" ", "\t", '"'} - {delimiter}):
        cells = pc.utf8_trim_whitespace(cells)
    lines = np.cumsum(heights) - heights + 1
    return Rows(cells, lengths[lengths > 0], lines[lengths > 0], delimiter), int(heights.sum())


def _is_one_column(reading: Reading, text: str, delimiter: str) -> bool:
    """Whether a list of labels has the delimiter only as a part of some phrases."""
    lines = [line.strip() for line in text.split("\n") if line.strip() and not line.startswith(COMMENT_MARKS)]
    # Titles and footers lack it too, but they are few and differ from each other.
    bare = [line for line in lines if delimiter not in line]
    if "\t" in text or len(bare) > len(set(bare)) or len(bare) >= len(lines) / 2:
        return "\t" not in text
    # A table that is wrongly named TSV has no space after its commas.
    is_tsv = reading.file_name.endswith((".tsv", ".tab"))
    is_phrased = delimiter == " " or text.count(delimiter) == text.count(f"{delimiter} ")
    is_worded = all(any(map(str.isalpha, line)) for line in lines)
    return is_tsv and is_phrased and is_worded and (delimiter != " " or len(set(lines)) <= len(lines) / 2)


def _likeliest_delimiter(text: str) -> str:
    """The delimiter that gives rows of one length, made of numbers, under a header of that length."""
    lines = [line for line in text.split("\n", 5 * SAMPLE_LINES)[:-1] if line.strip()]
    lines = [line for line in lines if not line.startswith(COMMENT_MARKS)] or lines
    n_lines = np.searchsorted(np.cumsum([len(line) for line in lines[:SAMPLE_LINES]]), SAMPLE_SIZE)
    sample = "\n".join(lines[: max(int(n_lines), 3)]) + "\n"

    def fit(name: str) -> float:
        rows = split(sample, DELIMITERS[name])[0]
        # The end of the sample is past any title.
        widths = Counter(rows.lengths[-30:][rows.lengths[-30:] > 1].tolist())
        if not widths:
            return 0
        width, n_regular = widths.most_common(1)[0]
        starts = np.cumsum(rows.lengths) - rows.lengths

        def opening(row: int) -> list[str]:
            return list(filter(None, rows.cells.slice(starts[row], min(rows.lengths[row], 20)).to_pylist()))

        tops = [row for row, length in enumerate(rows.lengths[:10]) if length > 1 and width - length in (0, 1)]
        has_header = not all(any(map(is_numeric, opening(row))) for row in tops)
        cells = [cell for row in range(len(starts))[-10:] for cell in opening(row)]
        # Sentences have spaces too, so those must earn their place with numbers.
        score = sum(map(is_numeric, cells)) / max(len(cells), 1) + (-0.2 if name == "space" else 0.2)
        # Splitting a vector at its own marks gives many numbers too, but no header, and tabs within the cells.
        is_suspect = not (has_header or 0 in tops) or any("\t" in cell for cell in opening(len(starts) - 1))
        return n_regular / len(rows.lengths[-30:]) * score * (0.18 if is_suspect else 1 if has_header else 0.6)

    present = [name for name, delimiter in DELIMITERS.items() if delimiter in sample]
    fits = {name: fit(name) for name in present if present != [","]}
    return max(fits, key=fits.__getitem__) if fits and max(fits.values()) > 0 else ","


def _typed_rows(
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
