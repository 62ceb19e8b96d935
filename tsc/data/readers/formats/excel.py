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
from tsc.data.readers.numerals import is_number
from tsc.data.readers.options import MEGABYTE
from tsc.data.readers.reading import Reading, listing

SAMPLE_ROWS, CELLS_AT_ONCE = 200, 100_000
Sheets: TypeAlias = dict[str, Callable[[], Iterable[Sequence[Any]]]]


def read_xlsx(reading: Reading) -> Rows:
    import openpyxl

    def rows_of(sheet: Any) -> Callable[[], Iterable[Sequence[Any]]]:
        sheet.reset_dimensions()  # Many programs state them wrongly.
        return lambda: sheet.iter_rows(values_only=True)

    with reading.decoding("an Excel workbook"):
        _check_cells(reading)
        book = openpyxl.load_workbook(reading.file, read_only=True, data_only=True, keep_links=False)
        sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
        return _read_sheet(reading, {sheet.title: rows_of(sheet) for sheet in sheets})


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

    with reading.decoding("an Excel workbook without a password"):
        book = xlrd.open_workbook(file_contents=reading.file.read(), on_demand=True, logfile=io.StringIO())
        return _read_sheet(reading, {name: rows_of(name) for name in book.sheet_names()})


def _read_sheet(reading: Reading, sheets: Sheets) -> Rows:
    def has_numbers(name: str) -> bool:
        rows = islice(_rows(reading, sheets[name]()), SAMPLE_ROWS)
        return sum(sum(map(is_number, row)) > 1 for row in rows) > 1

    names, name = list(sheets), reading.options.sheet
    if name is not None and name not in sheets:
        raise reading.ask("sheet", f"it has no sheet {name!r}. Set sheet to one of {listing(names)}.", names)
    name, *others = [name] if name else list(filter(has_numbers, names)) or names[:1]
    if others:
        reading.warn("sheet", f"Read the sheet {name!r}, and not the numbers in {listing(others)}.", names)
    else:
        (reading.decide if len(names) > 1 else reading.note)("sheet", f"Read the sheet {name!r}.", names)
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
