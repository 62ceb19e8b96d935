"""Excel workbooks, old and new. A sheet becomes rows of text, to be read like any other table."""

import datetime
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tsc.data.readers.content import Rows
from tsc.data.readers.formats.delimited import joined
from tsc.data.readers.options import MEGABYTE
from tsc.data.readers.reading import Reading, listing
from tsc.data.schema.numerals import is_number
from tsc.wording import shorten

SAMPLE_ROWS, SAMPLE_CELLS, CELLS_AT_ONCE = 2_000, 20_000, 100_000
#: In the size of a sheet, a cell of text counts as this much of a number, since notes and codebooks are text.
TEXT_WEIGHT = 0.2
_ORDINARY = "Open it in Excel or LibreOffice, and save it as an ordinary workbook (XLSX) or as CSV."
Sheets: TypeAlias = dict[str, Callable[[], Iterable[Sequence[Any]]]]


def read_xlsx(reading: Reading) -> Rows:
    import openpyxl

    def rows_of(sheet: Any) -> Callable[[], Iterable[Sequence[Any]]]:
        sheet.reset_dimensions()  # Many programs state them wrongly.
        return lambda: sheet.iter_rows(values_only=True)

    with reading.decoding("an Excel workbook"):
        _check_cells(reading)
        archive = reading.open_zip()
        if "_rels/.rels" in archive.namelist() and b"purl.oclc.org/ooxml" in archive.open("_rels/.rels").read(MEGABYTE):
            raise reading.refuse(f"it is a Strict Open XML workbook, which is not read. {_ORDINARY}")
        try:
            book = openpyxl.load_workbook(reading.file, read_only=True, data_only=True, keep_links=False)
        except (AttributeError, OSError, TypeError, ValueError) as error:
            # openpyxl rejects styles and properties that Excel accepts. Checksums tell those from damage.
            if archive.testzip():
                raise
            cause = shorten(error.__cause__ or error, 100)
            raise reading.refuse(f"it is not a workbook of a kind that is read ({cause}). {_ORDINARY}") from error
        hidden = [sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"]
        return _read_sheet(reading, {sheet.title: rows_of(sheet) for sheet in book.worksheets}, hidden)


def _check_cells(reading: Reading) -> None:
    """Counting the closing tags takes a hundredth of the time of parsing them."""
    archive, n_cells = reading.open_zip(), 0
    for name in archive.namelist():
        if "worksheets/" in name:
            with archive.open(name) as sheet:
                while block := sheet.read(MEGABYTE):
                    n_cells += block.count(b"</c>") + block.count(b"</x:c>")
                    reading.check_values(n_cells)


def read_xls(reading: Reading) -> Rows:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows_of(name: str) -> Callable[[], Iterable[Sequence[Any]]]:
        return lambda: ([value(cell) for cell in row] for row in book.sheet_by_name(name).get_rows())

    with reading.decoding("an Excel workbook"):
        content = reading.file.read()
        try:
            book = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO())
        except xlrd.XLRDError as error:
            # A password puts a newer workbook in the old kind of container too.
            if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in content:
                raise reading.refuse("it is protected by a password. Save it without one.") from error
            if "Can't find workbook" in str(error):
                raise reading.refuse("it is an Office file without a workbook. Save the table as CSV.") from error
            raise
        names = book.sheet_names()
        hidden = [name for name, state in zip(names, book._sheet_visibility, strict=False) if state]
        return _read_sheet(reading, {name: rows_of(name) for name in names}, hidden)


def _extent(reading: Reading, rows: Iterable[Sequence[Any]]) -> tuple[float, bool]:
    """The size of a sheet as far as it is sampled, and whether it has a table of numbers."""
    size, n_cells, n_numeric_rows = 0.0, 0, 0
    for row in islice(_rows(reading, rows), SAMPLE_ROWS):
        filled = list(filter(None, row))
        n_numbers = sum(map(is_number, filled))
        size += n_numbers + TEXT_WEIGHT * (len(filled) - n_numbers)
        n_cells, n_numeric_rows = n_cells + len(filled), n_numeric_rows + (n_numbers > 1)
        if n_cells > SAMPLE_CELLS and n_numeric_rows != 1:
            break
    return size, n_numeric_rows > 1


def _choose_sheet(reading: Reading, sheets: Sheets, hidden: list[str]) -> str:
    """The first that is at least half as large as any other, so that a cover, notes or a summary are passed over."""
    names, name, others = list(sheets), reading.options.sheet, []
    if not names:
        raise reading.refuse("it has charts but no sheet of cells. Choose another file.")
    if name is not None and name not in sheets:
        raise reading.ask("sheet", f"it has no sheet {name!r}. Set sheet to one of {listing(names)}.", names)
    if name is None and len(names) > 1:
        extents = {each: _extent(reading, sheets[each]()) for each in names}
        numeric = [each for each in names if extents[each][1]]
        shown = [each for each in names if each not in hidden] or names
        sizes = {each: extents[each][0] for each in (shown if set(shown) & set(numeric) else shown + numeric)}
        large = [each for each, size in sizes.items() if size >= max(sizes.values()) / 2]
        name = next((each for each in large if each in numeric), large[0])
        others = [each for each in numeric if each != name]
    name = name or names[0]
    if others:
        reading.warn("sheet", f"Read the sheet {name!r}, and not the numbers in {listing(others)}.", names)
    else:
        (reading.decide if len(names) > 1 else reading.note)("sheet", f"Read the sheet {name!r}.", names)
    return name


def _read_sheet(reading: Reading, sheets: Sheets, hidden: list[str]) -> Rows:
    name = _choose_sheet(reading, sheets, hidden)
    parts, batch, n_cells = [], dict[int, list[str]](), 0
    for line, row in enumerate(_rows(reading, sheets[name]()), 1):
        if row and line > (reading.options.skip_rows or 0):
            batch[line], n_cells = row, n_cells + len(row)
        if n_cells >= CELLS_AT_ONCE:
            parts.append(_packed(batch))
            batch, n_cells = {}, 0
    return joined(reading, [*parts, _packed(batch)])


def _packed(rows: dict[int, list[str]]) -> Rows:
    cells = pa.array([cell for row in rows.values() for cell in row], pa.large_string())
    return Rows(pc.utf8_trim_whitespace(cells), np.array(list(map(len, rows.values())), int), np.array(list(rows), int))


def _rows(reading: Reading, rows: Iterable[Sequence[Any]]) -> Iterator[list[str]]:
    n_cells = 0
    for line, values in enumerate(rows, 1):
        n_cells += len(values)
        reading.check_values(n_cells)
        if line > 2**20:
            raise ValueError("a row lies past the last one that Excel has")
        yield [_text(value, reading.options.decimal or ".") for value in values]


def _text(value: Any, decimal: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value)
