"""From the rows of a text file or a sheet to named columns: titles, comments and the header."""

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tsc.core.types import Ints
from tsc.data.readers.numerals import decimal_mark, is_number, is_word, to_numbers
from tsc.data.readers.reading import Reading, count, shorten
from tsc.data.readers.roles import is_known_name

SAMPLE_ROWS = 200
CELLS_PER_BATCH = 100_000
COMMENT_MARKS = ("#", "%", "//")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    """A rectangle of text, header included."""

    #: Row after row in one Arrow array, which takes a fraction of the memory of Python's strings.
    cells: pa.Array
    width: int
    #: The line on which each row starts; None once the grid is turned.
    lines: Ints | None
    decimal: str

    @property
    def height(self) -> int:
        return len(self.cells) // self.width

    def row(self, index: int) -> list[str]:
        return self.cells.slice(index * self.width, self.width).to_pylist()

    def column(self, index: int) -> pa.Array:
        return self.cells.take(np.arange(index, len(self.cells), self.width))

    def turned(self) -> "Grid":
        columns = pa.concat_arrays([self.column(index) for index in range(self.width)])
        return Grid(columns, self.height, None, self.decimal)

    def without_first_row(self) -> "Grid":
        lines = None if self.lines is None else self.lines[1:]
        return replace(self, cells=self.cells.slice(self.width), lines=lines)


def collect(reading: Reading, rows: Iterable[Row], n_lines: int = 0, *, delimiter: str = "") -> Grid:
    """Gather the table among `rows`. Without a delimiter they are a sheet's, which end where they like."""
    filled = (row for row in rows if any(map(str.strip, row.cells)))
    sample = list(islice(filled, SAMPLE_ROWS))
    plain = [row.cells for row in sample if not row.cells[0].startswith(COMMENT_MARKS)]
    plain = plain or [row.cells for row in sample]
    if not plain:
        raise reading.refuse("it has no rows. Choose a file with a point in each row.")
    if delimiter:
        lengths = Counter(map(len, plain))
        width = max(lengths, key=lambda length: (lengths[length], length))
    else:
        width = max(map(_used, plain))
    used = max(_used(cells[:width]) for cells in plain)
    reading.check_values((n_lines - SAMPLE_ROWS) * used)

    body = _without_comments(reading, chain(_without_titles(reading, sample, used), filled), used)
    batches, lines = [], array("q")
    batch: list[str] = []
    for line, cells in body:
        if len(cells) != width:
            if not lines and len(cells) == used - 1 and delimiter and reading.options.header is not False:
                cells = ["", *cells] if all(map(is_word, cells)) else cells  # R does not name its row names.
            _check_length(reading, Row(line, cells), used if delimiter else 0, width)
            cells = cells[:width] + [""] * (width - len(cells))
        lines.append(line)
        batch += cells
        if len(batch) >= CELLS_PER_BATCH:
            reading.check_values((len(lines) - 1) * used)
            batches.append(_packed(batch))
            batch = []
    reading.check_values((len(lines) - 1) * used)
    if not lines:
        raise reading.ask("skip_rows", "it has only titles and comments. Check the file, or set skip_rows.")
    packed = pa.concat_arrays([*batches, _packed(batch)])
    return Grid(packed, width, np.array(lines), decimal_mark(reading, packed, delimiter))


def _packed(cells: list[str]) -> pa.Array:
    return pc.utf8_trim_whitespace(pa.array(cells, pa.large_string()))


def _used(cells: list[str]) -> int:
    """The length of a row without its trailing empty cells."""
    return next((len(cells) - back for back, cell in enumerate(reversed(cells)) if cell.strip()), 0)


def _check_length(reading: Reading, row: Row, least: int, most: int) -> None:
    found = f"line {row.line} has {count(len(row.cells), 'cell')} where the table has {most}."
    if _used(row.cells) > most:
        raise reading.ask("delimiter", f"{found} Mend the line, or set delimiter or skip_rows.")
    if len(row.cells) < least and not reading.options.missing:
        raise reading.ask(
            "missing",
            f"{found} The file may be cut short. Mend the line, or set missing to zero, mean or drop.",
        )


def _without_titles(reading: Reading, rows: list[Row], width: int) -> list[Row]:
    start = 0
    if reading.options.skip_rows is None:
        while start + 1 < len(rows) and _is_title(rows[start].cells, rows[start + 1].cells, width):
            start += 1
    if start and rows[start - 1].cells[0].startswith(COMMENT_MARKS):
        start -= 1
    rows = rows[start:]
    # NumPy writes the header as a comment.
    if len(rows) > 1 and _is_comment(rows[0].cells, width):
        first, *rest = rows[0].cells
        names = [first.lstrip("#%/ "), *rest] if first.strip("#%/ ") or len(rest) < width else rest
        if _used(names) == width and not any(map(is_number, names)) and any(map(is_number, rows[1].cells)):
            rows[0] = Row(rows[0].line, names)
        else:
            rows = rows[1:]
    n_skipped = rows[0].line - 1
    text = (
        f"Skipped {count(n_skipped, 'line')} above the table." if n_skipped else "The table starts on line 1."
    )
    reading.decide("skip_rows", text)
    return rows


def _is_title(cells: list[str], below: list[str], width: int) -> bool:
    if _is_comment(cells, width):
        return True
    filled = [cell for cell in cells if cell.strip()]
    if not is_word(filled[0]):
        return False
    above_header = _used(below) >= width - 1 and not any(map(is_number, below))
    above_header = above_header and not _is_comment(below, width)
    return len(filled) < width / 2 or (above_header and len(filled) != width and len(filled) != _used(below))


def _is_comment(cells: list[str], width: int) -> bool:
    """A row of data can start with the mark too: #17, #ff0000, #N/A."""
    if not cells[0].startswith(COMMENT_MARKS):
        return False
    apart = cells[0].lstrip("#%/")[:1] in ("", " ")
    return apart or len(cells) < width or not any(map(is_number, cells[1:]))


def _without_comments(reading: Reading, rows: Iterable[Row], width: int) -> Iterator[Row]:
    n_comments = 0
    for row in rows:
        if _is_comment(row.cells, width):
            n_comments += 1
        else:
            yield row
    if n_comments:
        reading.decide("skip_rows", f"Skipped {count(n_comments, 'comment line')} among the rows.")


def to_frame(reading: Reading, grid: Grid) -> tuple[pd.DataFrame, Grid]:
    """The grid as named columns of text, and the grid without its header."""
    header = _has_header(reading, grid) if reading.options.header is None else reading.options.header
    reading.decide("header", f"Took the first row as {'the names of the columns' if header else 'data'}.")
    names = grid.row(0) if header else [""] * grid.width
    if header:
        grid = grid.without_first_row()
    # Trailing separators and margins leave columns with neither a name nor a value.
    columns = [(name, grid.column(index)) for index, name in enumerate(names)]
    columns = [(name, cells) for name, cells in columns if name or pc.max(pc.binary_length(cells)).as_py()]
    names = [name or f"column {position}" for position, (name, _) in enumerate(columns, 1)]
    if header and columns and not columns[0][0]:
        names[0] = "index"
    table = pa.table([cells for _, cells in columns], names=distinct(names))
    return table.to_pandas(), grid


def distinct(names: Iterable[str]) -> list[str]:
    """Number the repeats: a, a (2), a (3)."""
    taken: dict[str, None] = {}
    repeats: Counter[str] = Counter()
    for name in names:
        free = name
        while free in taken:
            repeats[name] += 1
            free = f"{name} ({repeats[name] + 1})"
        taken[free] = None
    return list(taken)


def _has_header(reading: Reading, grid: Grid) -> bool:
    first = grid.row(0)
    height = min(grid.height, 30)
    values = to_numbers(grid.cells.slice(0, height * grid.width), grid.decimal).reshape(height, grid.width)
    numeric = np.isfinite(values[1:]).sum(axis=0) >= max(1, (height - 1) / 2)
    words = [cell for cell, is_numeric in zip(first, numeric, strict=True) if is_numeric and is_word(cell)]
    if not numeric.any():
        return not any(map(is_number, first))
    if len(words) >= numeric.sum() / 2:
        return True
    second = grid.row(1)
    if any(is_known_name(cell) and cell != under for cell, under in zip(first, second, strict=True)):
        return True
    if _is_scale(values[:, numeric & np.isfinite(values[0])]):
        return True
    if words:
        raise reading.ask(
            "header",
            f"the first row has {shorten(words[0])!r} among numbers, so it could be names or data. "
            "Set header, or mend that cell.",
        )
    return False


def _is_scale(values: np.ndarray) -> bool:
    """Whether the first row is 0, 1, 2, …, years or wavelengths: in order, and unlike the rows below."""
    first, below, width = values[0], values[1:], values.shape[1]
    steps = np.diff(np.nan_to_num(values, posinf=0, neginf=0) / 2, axis=1)
    ordered = (steps > 0).all(axis=1) | (steps < 0).all(axis=1)
    if width < 2 or not ordered[0]:
        return False
    only_whole_row = (first % 1 == 0).all() and (below != below.round()).any(axis=1).all()
    counts = first[0] in (0, 1) and (np.diff(first) == 1).all()
    if only_whole_row and (counts or width >= 3):
        return True
    # By chance, two rows in 8! are in order.
    return bool(ordered[1:].mean() < 0.5 and (width >= 8 or (counts and width >= 4)))
