"""The rows around a table that are not part of it: titles, comments and totals."""

import re
import statistics
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tsc.data.readers.numerals import is_number, is_word
from tsc.data.readers.reading import Reading
from tsc.wording import counted

COMMENT_MARKS = ("#", "%", "//", "```")
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell.strip() for cell in self.cells if cell.strip()]

    @property
    def extent(self) -> int:
        """The length without the trailing empty cells."""
        backwards = enumerate(reversed(self.cells))
        return next((len(self.cells) - back for back, cell in backwards if cell.strip()), 0)

    @property
    def is_marked(self) -> bool:
        return self.cells[0].startswith(COMMENT_MARKS)

    @property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.cells))

    def is_comment(self, width: int) -> bool:
        """A row of data can start with the mark too: #17, #ff0000, #N/A."""
        if not self.is_marked:
            return False
        apart = self.cells[0].lstrip("#%/")[:1] in ("", " ")
        return apart or len(self.cells) < width or not self.has_numbers


def without_titles(reading: Reading, rows: list[Row], width: int, delimiter: str) -> list[Row]:
    """The first rows of a file from the table's start on, with a header as long as the other rows."""
    usual = statistics.median(len(row.filled) for row in rows)
    start = 0
    while start + 1 < len(rows):
        row, below = rows[start : start + 2]
        if names := _disguised_header(row, below, width, delimiter):
            rows[start] = Row(row.line, names)
            break
        if reading.options.skip_rows is not None or not _is_title(row, below, width, usual):
            break
        start += 1
    n_skipped = rows[start].line - 1
    skipped = f"Skipped {counted(n_skipped, 'line')} above the table."
    reading.decide("skip_rows", skipped if n_skipped else "The table starts on line 1.")
    return rows[start:]


def _disguised_header(row: Row, below: Row, width: int, delimiter: str) -> list[str] | None:
    """NumPy writes the header as a comment, and R writes no name above its row names."""
    if row.has_numbers or below.is_comment(width) or not below.has_numbers:
        return None
    if row.is_marked:
        first, *rest = row.cells
        first = first.lstrip("#%/` ")
        names = rest if delimiter == " " and not first else [first, *rest]
        return names if Row(row.line, names).extent == width and all(names[1:width]) else None
    row_name = below.cells[0].strip()
    if delimiter and len(row.cells) == width - 1 and (row_name.isdecimal() or is_word(row_name)):
        return ["", *row.cells]
    return None


def _is_title(row: Row, below: Row, width: int, usual: float) -> bool:
    if row.is_comment(width):
        return True
    filled = row.filled
    if not is_word(filled[0]):
        return False
    if not below.has_numbers and not below.is_comment(width) and len(below.filled) >= usual - 1:
        return len(filled) < len(below.filled) or len(filled) > width  # The header is below.
    if not row.has_numbers and (row.extent > width + 1 or len(row.cells) < width):
        return True
    return len(filled) <= 2 and len(filled) < usual / 2


def without_asides(reading: Reading, rows: Iterable[Row], width: int) -> Iterator[Row]:
    """Drop the comments among the rows, and a last row of totals, which would pass for a point."""
    n_comments, last = 0, None
    for row in rows:
        if row.is_comment(width):
            n_comments += 1
            continue
        if last:
            yield last
        last = row
    if n_comments:
        reading.decide("skip_rows", f"Skipped {counted(n_comments, 'comment line')} among the rows.")
    if last and reading.options.skip_rows is None and last.has_numbers and _TOTAL.fullmatch(last.filled[0]):
        text = f"Skipped line {last.line}, {last.filled[0]!r}, as a summary. Setting skip_rows keeps it."
        reading.decide("skip_rows", text)
    elif last:
        yield last
