"""The rows of a text file or a sheet, gathered into a rectangle."""

from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tsc.core.types import Ints
from tsc.data.readers.margins import Row, without_asides, without_titles
from tsc.data.readers.numerals import decimal_mark
from tsc.data.readers.reading import Reading
from tsc.wording import counted

SAMPLE_ROWS = 200
CELLS_PER_BATCH = 100_000

T = TypeVar("T")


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


def take_sample(rows: Iterator[T], size: Callable[[T], int]) -> list[T]:
    """The first rows, by which the layout is judged. Fewer are taken where they are very long."""
    sample, total = [], 0
    for row in rows:
        sample.append(row)
        total += size(row)
        if len(sample) == SAMPLE_ROWS or (total > CELLS_PER_BATCH and len(sample) >= 8):
            break
    return sample


def collect(reading: Reading, rows: Iterable[Row], n_lines: int = 0, delimiter: str = "") -> Grid:
    """Gather the table among `rows`. Without a delimiter they are a sheet's, which end where they like."""
    filled = (row for row in rows if any(map(str.strip, row.cells)))
    sample = take_sample(filled, lambda row: len(row.cells))
    if not sample:
        raise reading.refuse("it has no rows. Choose a file with a point in each row.")
    plain = [row for row in sample if not row.is_marked] or sample
    # Text says how long its rows are, and only trailing separators can make them longer than the table.
    lengths = Counter(len(row.cells) for row in plain)
    most_common = max(lengths, key=lambda length: (lengths[length], length))
    width = most_common if delimiter else max(row.extent for row in plain)
    extent = max(row.extent for row in plain if not delimiter or len(row.cells) == width)
    reading.check_values((n_lines - SAMPLE_ROWS) * width)

    sample = without_titles(reading, sample, extent, delimiter)
    batches, lines = [], array("q")
    batch: list[str] = []
    for row in without_asides(reading, chain(sample, filled), extent):
        lines.append(row.line)
        batch += row.cells if len(row.cells) == width else _fitted(reading, row, extent, width, delimiter)
        if len(batch) >= CELLS_PER_BATCH:
            reading.check_values((len(lines) - 1) * width)
            batches.append(_packed(batch))
            batch = []
    reading.check_values((len(lines) - 1) * width)
    if not lines:
        raise reading.ask("skip_rows", "it has only titles and comments. Check the file, or set skip_rows.")
    cells = pa.concat_arrays([*batches, _packed(batch)])
    return Grid(cells, width, np.array(lines), decimal_mark(reading, cells, delimiter))


def _packed(cells: list[str]) -> pa.Array:
    return pc.utf8_trim_whitespace(pa.array(cells, pa.large_string()))


def _fitted(reading: Reading, row: Row, extent: int, width: int, delimiter: str) -> list[str]:
    found = f"line {row.line} has {counted(len(row.cells), 'cell')} where the table has {width}."
    if row.extent > width and delimiter:
        raise reading.ask("delimiter", f"{found} Mend the line, or set delimiter or skip_rows.")
    if row.extent > width:
        raise reading.refuse(f"{found} Clear the cells beside the table, or name their column.")
    if len(row.cells) < extent and delimiter and not reading.options.missing:
        raise reading.ask(
            "missing",
            f"{found} The file may be cut short. Mend the line, or set missing to zero, mean or drop.",
        )
    return row.cells[:width] + [""] * (width - len(row.cells))
