"""The rectangle of a table among the rows of a text file or a sheet, and its decimal mark."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tsc.core.types import Floats, Ints
from tsc.data.dataset import STRINGS
from tsc.data.readers.content import Rows
from tsc.data.readers.exported import earlier_results, spellings_of, unguarded
from tsc.data.readers.inference.margins import Layout, Row, are_marked, find_comments, find_end, find_start
from tsc.data.readers.reading import Reading
from tsc.data.schema.numerals import (
    CELLS_AT_ONCE,
    EITHER,
    PATTERNS,
    has_letter,
    is_word,
    other_mark,
    to_numbers,
)
from tsc.wording import counted

SAMPLE_ROWS = 200
#: The layout is judged by this many of the first rows, and this many columns at either end.
CORNER_ROWS, CORNER_COLUMNS = 30, 100


@dataclass(frozen=True)
class Grid:
    """A rectangle of text, header included."""

    #: Row after row.
    cells: pa.Array
    width: int
    #: The line on which each row starts; None once the grid is transposed.
    lines: Ints | None
    decimal: str

    @property
    def height(self) -> int:
        return len(self.cells) // self.width

    def row(self, index: int) -> list[str]:
        return self.cells.slice(index * self.width, self.width).to_pylist()

    def column(self, index: int) -> pa.Array:
        return self.cells.take(np.arange(index, len(self.cells), self.width))

    def series(self, index: int) -> pd.Series:
        return self.column(index).to_pandas(types_mapper=lambda _: STRINGS)

    def numbers(self) -> Floats:
        return to_numbers(self.cells, self.decimal, self.width).reshape(-1, self.width)

    def part(self, rows: Ints, columns: Ints) -> "Grid":
        cells = self.cells.take((rows[:, None] * self.width + columns).ravel())
        return Grid(cells, len(columns), None if self.lines is None else self.lines[rows], self.decimal)

    def corner(self) -> "Grid":
        columns = np.arange(self.width)
        at_end = np.minimum(columns, columns[::-1]) < CORNER_COLUMNS
        return self.part(np.arange(min(self.height, CORNER_ROWS)), columns[at_end])

    def transposed(self) -> "Grid":
        order = np.arange(len(self.cells)).reshape(-1, self.width).T.ravel()
        return Grid(self.cells.take(order), self.height, None, self.decimal)

    def without_first_row(self) -> "Grid":
        lines = None if self.lines is None else self.lines[1:]
        return replace(self, cells=self.cells.slice(self.width), lines=lines)


def to_grid(reading: Reading, rows: Rows) -> Grid:
    if rows.are_named_vectors:
        return Grid(rows.cells, int(rows.lengths[0]), rows.lines, ".")
    rows = _without_alignment(rows)
    starts = np.cumsum(rows.lengths) - rows.lengths
    extents = _extents(rows, starts)
    kept = np.flatnonzero(extents)
    if not len(kept):
        raise reading.no_rows()

    def row(index: int | np.integer) -> Row:
        return Row(int(rows.lines[index]), rows.cells.slice(starts[index], rows.lengths[index]), int(extents[index]))

    is_marked = are_marked(rows.cells.take(starts))
    plain = kept[~is_marked[kept]]
    layout = _layout([row(index) for index in (plain if len(plain) > 1 else kept)[:SAMPLE_ROWS]], rows.delimiter)
    n_above, names = find_start(reading, map(row, kept), layout)
    kept = kept[n_above + bool(names) :]
    kept = kept[~np.isin(kept, find_comments(reading, {at: row(at) for at in kept[is_marked[kept]]}, layout))]
    kept = kept[: len(kept) - find_end(reading, map(row, kept[:0:-1]), layout)]
    if not len(kept):
        raise reading.ask("skip_rows", "it has only titles and comments. Check the file, or set skip_rows.")
    _check_lengths(reading, rows.lines[kept], rows.lengths[kept], extents[kept], layout)
    reading.check_values((len(kept) - 1) * layout.width)

    cells, lines = _rectangle(rows.cells, starts[kept], rows.lengths[kept], layout.width), rows.lines[kept]
    if names:
        header = pa.array((names + [""] * layout.width)[: layout.width], cells.type)
        cells, lines = pa.concat_arrays([header, cells]), np.insert(lines, 0, lines[0] - 1)
    voters, top = cells, cells[: layout.width].to_pylist()
    if earlier_results(top):
        # In an export, the columns that kept their spelling may have another decimal mark than the features.
        scores = np.arange(top.index(spellings_of("outlier_score", top)[-1]), len(cells), layout.width)
        cells, voters = unguarded(cells), cells.take(scores) if rows.delimiter == "," else cells
    return Grid(cells, layout.width, lines, _decimal_mark(reading, voters, rows.delimiter))


def _without_alignment(rows: Rows) -> Rows:
    """People line up columns with a second tab. Then the lines differ in length, but not in their number of values."""
    if rows.delimiter != "\t" or np.ptp(rows.lengths) == 0:
        return rows
    is_filled = pc.binary_length(rows.cells).to_numpy() > 0
    counts = np.add.reduceat(is_filled, np.cumsum(rows.lengths) - rows.lengths, dtype=np.int64)
    kept = counts > 0
    if len(set(counts[kept].tolist())) != 1 or np.ptp(rows.lengths[kept]) == 0:
        return rows
    return replace(rows, cells=rows.cells.filter(is_filled), lengths=counts[kept], lines=rows.lines[kept])


def _extents(rows: Rows, starts: Ints) -> Ints:
    """The length of each row without its trailing empty cells."""
    ends = starts + rows.lengths
    if pc.binary_length(rows.cells.take(ends - 1)).to_numpy().all():
        return rows.lengths
    after_filled = np.append(0, np.flatnonzero(pc.binary_length(rows.cells).to_numpy()) + 1)
    return (after_filled[np.searchsorted(after_filled, ends, "right") - 1] - starts).clip(0)


def _layout(sample: list[Row], delimiter: str) -> Layout:
    # Text says how long its rows are, and only trailing separators can make them longer than the table.
    lengths = Counter(len(row.cells) for row in sample)
    most_common = max(lengths, key=lambda length: (lengths[length], length))
    width = most_common if delimiter else max(row.extent for row in sample)
    last = sample[-15:]
    return Layout(
        width,
        max(row.extent for row in sample if not delimiter or len(row.cells) == width),
        float(np.median([row.n_filled for row in last])),
        any(row.has_numbers for row in last),
        sum(is_word(row.first) for row in last) > len(last) / 2,
        delimiter,
    )


def _check_lengths(reading: Reading, lines: Ints, lengths: Ints, extents: Ints, layout: Layout) -> None:
    def found(at: int) -> str:
        return f"line {lines[at]} has {counted(lengths[at], 'cell')} where the table has {layout.width}."

    if len(long := np.flatnonzero(extents > layout.width)):
        if layout.delimiter:
            raise reading.ask("delimiter", f"{found(long[0])} Mend the line, or set delimiter or skip_rows.")
        raise reading.refuse(f"{found(long[0])} Clear the cells beside the table, or name their column.")
    if not layout.delimiter or not len(short := np.flatnonzero(lengths < layout.extent)):
        return
    missing = reading.options.missing
    if missing == "error" or (missing is None and short[0] == len(lines) - 1):
        remedy = "The file may be cut short. Mend the line, or set missing to zero, mean or drop."
        raise reading.ask("missing", f"{found(short[0])} {remedy}")
    if missing is None:
        reading.warn(
            "missing", f"Took the last cells of {counted(len(short), 'short line')} as empty: {found(short[0])}"
        )


def _rectangle(cells: pa.Array, starts: Ints, lengths: Ints, width: int) -> pa.Array:
    if (lengths == width).all() and (np.diff(starts) == width).all():
        return cells.slice(starts[0], len(starts) * width)
    columns = np.arange(width)
    positions = pa.array((starts[:, None] + columns).ravel(), mask=(columns >= lengths[:, None]).ravel())
    return cells.take(positions).fill_null("")


def _decimal_mark(reading: Reading, cells: pa.Array, delimiter: str = "") -> str:
    """The mark that most numbers can only be read with. 1,234 alone could be either, so then ask."""
    decimal = reading.options.decimal or _vote(reading, cells, delimiter)
    example = f"1{other_mark(decimal)}234{decimal}5"
    reading.note("decimal", f"Read numbers with {decimal!r} as the decimal mark, as in {example}.")
    return decimal


def _blocks(cells: pa.Array) -> Iterator[pa.Array]:
    return (cells[start : start + CELLS_AT_ONCE] for start in range(0, len(cells), CELLS_AT_ONCE))


def _vote(reading: Reading, cells: pa.Array, delimiter: str) -> str:
    # Semicolons come from places where a point groups thousands. Elsewhere only a comma raises doubt.
    doubtful = "[.,]" if delimiter == ";" else ","
    with_comma = (block.filter(pc.match_substring(block, ",")) for block in _blocks(cells) if has_letter(block, ","))
    if delimiter != ";" and not any(pc.match_substring_regex(each, EITHER.pattern).true_count for each in with_comma):
        return "."
    for block in _blocks(cells):
        point, comma = (pc.match_substring_regex(block, PATTERNS[decimal]) for decimal in ".,")
        for_point, for_comma = pc.and_not(point, comma).true_count, pc.and_not(comma, point).true_count
        if for_point or for_comma:
            return "." if for_point >= for_comma else ","
    point = pc.match_substring_regex(cells, PATTERNS["."])
    either = cells.filter(pc.and_(point, pc.match_substring_regex(cells, doubtful + "[0-9]")))
    if len(either):
        raise reading.ask(
            "decimal",
            f"the mark in {either[0].as_py()!r} could start the decimals or group thousands, "
            "and no other number tells. Set decimal to '.' or ','.",
        )
    return "."
