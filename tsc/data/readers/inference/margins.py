"""The rows around a table that are not part of it: titles, comments, totals and notes."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tsc.core.types import Bools
from tsc.data.readers.content import COMMENT_MARKS
from tsc.data.readers.reading import Reading
from tsc.data.schema.numerals import is_number, is_word
from tsc.wording import counted, shorten

TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


@dataclass(frozen=True)
class Layout:
    """What the table's rows are like."""

    width: int
    #: The width less any columns that trailing separators add.
    extent: int
    #: How many cells of a typical row are not empty.
    n_filled: float
    has_numbers: bool
    starts_with_words: bool
    delimiter: str


@dataclass(frozen=True)
class Row:
    line: int
    cells: pa.Array
    #: The length without the trailing empty cells.
    extent: int

    @cached_property
    def first(self) -> str:
        return self.cells[0].as_py()

    @cached_property
    def _filled(self) -> pa.Array:
        return self.cells.filter(pc.binary_length(self.cells).to_numpy() > 0)

    @property
    def n_filled(self) -> int:
        return len(self._filled)

    @cached_property
    def opening(self) -> list[str]:
        """The first cells that are not empty, which tell what the row is."""
        return self._filled[:200].to_pylist()

    @cached_property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.opening))

    @property
    def is_marked(self) -> bool:
        return self.first.startswith(COMMENT_MARKS) and not _SPREADSHEET_ERROR.fullmatch(self.first)

    def is_comment(self, layout: Layout) -> bool:
        """Among words, a row of data can start with the mark too: #17, #hashtag, %."""
        if not self.is_marked:
            return False
        fits = self.extent <= layout.width and (len(self.cells) >= layout.extent or not layout.delimiter)
        is_sentence = re.match(r"(#+|//)\s|```", self.first) is not None
        return is_sentence or not (fits and layout.starts_with_words and self.has_numbers >= layout.has_numbers)

    def could_be_point(self, layout: Layout) -> bool:
        if not layout.has_numbers:
            return len(self.cells) == layout.width
        return sum(map(is_number, self.opening)) >= min(layout.n_filled / 2, 50)


def are_marked(firsts: pa.Array) -> Bools:
    """Which of these first cells start as a comment does."""
    return np.any([pc.starts_with(firsts, mark).to_numpy(zero_copy_only=False) for mark in COMMENT_MARKS], axis=0)


def find_start(reading: Reading, rows: Iterable[Row], layout: Layout) -> tuple[int, list[str] | None]:
    """How many rows lie above the table, and the header if it has to be mended to fit the other rows."""
    skipped, names = list[Row](), None
    for row, below in pairwise(rows):
        if names := _disguised_header(row, below, layout):
            break
        if reading.options.skip_rows is not None or not _is_title(row, below, layout):
            break
        skipped.append(row)
    text = f"Skipped {counted(len(skipped), 'line')} above the table."
    # GEO marks what it says about the samples with "!".
    if doubtful := [row for row in skipped if row.has_numbers and row.could_be_point(layout) and row.first[:1] != "!"]:
        reading.warn("skip_rows", f"{text} Line {doubtful[0].line} has numbers; set skip_rows to keep it.")
    elif skipped:
        reading.decide("skip_rows", text)
    else:
        reading.note("skip_rows", "Found no title above the table.")
    return len(skipped), names


def _disguised_header(row: Row, below: Row, layout: Layout) -> list[str] | None:
    """NumPy writes the header as a comment, and R writes no name above its row names."""
    if row.has_numbers or row.first.startswith("!") or below.is_comment(layout) or not below.has_numbers:
        return None
    if row.is_marked:
        first = re.sub(r"^(#+|[%/`]+(?= |$)) *", "", row.first)
        names = [first, *row.cells[1 : row.extent].to_pylist()][layout.delimiter == " " and not first :]
        return names if len(names) == layout.extent and all(names[1:]) else None
    is_named = below.first.isdecimal() or is_word(below.first)
    return (
        ["", *row.cells.to_pylist()] if layout.delimiter and len(row.cells) == layout.extent - 1 and is_named else None
    )


def _is_title(row: Row, below: Row, layout: Layout) -> bool:
    is_header_below = not below.has_numbers and not below.is_comment(layout) and below.n_filled >= layout.n_filled - 1
    if row.is_comment(layout) or (row.first.startswith("!") and below.first.startswith(("!", "ID_REF"))):
        return True
    if not is_word(row.opening[0]):
        return is_header_below and layout.has_numbers and row.n_filled < layout.n_filled / 2  # GCT states its size.
    if is_header_below:
        # A header may lack the name above the row names, and have units or a group of names below it.
        return row.n_filled < below.n_filled - (row.n_filled >= layout.n_filled - 1 > 1) or row.n_filled > layout.extent
    if not row.has_numbers and (
        row.extent > layout.extent + 1 or (layout.delimiter and len(row.cells) < layout.extent)
    ):
        return True
    return row.n_filled <= 2 and row.n_filled < layout.n_filled / 2


def find_comments(reading: Reading, marked: Mapping[int, Row], layout: Layout) -> list[int]:
    """The positions of those marked rows that are comments."""
    comments = {at: row for at, row in marked.items() if row.is_comment(layout)}
    text = f"Skipped {counted(len(comments), 'comment line')} among the rows."
    if doubtful := [row for row in comments.values() if row.could_be_point(layout)]:
        first = doubtful[0]
        reading.warn("skip_rows", f"{text} Line {first.line}, {shorten(first.first)!r}, could be a row of data.")
    elif comments:
        reading.decide("skip_rows", text)
    return list(comments)


def find_end(reading: Reading, last_first: Iterable[Row], layout: Layout) -> int:
    """How many of the last rows are totals or notes, which would pass for points."""
    skipped = list[Row]()
    for row in last_first if reading.options.skip_rows is None else ():
        is_total = row.has_numbers and TOTAL.fullmatch(row.opening[0])
        is_sentence = row.n_filled == 1 and (" " in row.first or row.is_marked) and not row.has_numbers
        if not is_total and not (is_sentence and layout.has_numbers and layout.n_filled > 2):
            break
        skipped.append(row)
    for row in skipped[::-1]:
        text = f"Skipped line {row.line}, {shorten(row.opening[0])!r}, as a summary or a note."
        reading.warn("skip_rows", f"{text} Setting skip_rows keeps it.")
    return len(skipped)
