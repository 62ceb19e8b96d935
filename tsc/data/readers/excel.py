"""Excel workbooks, old and new. A sheet becomes rows of text, to be read like any other table."""

import datetime
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeAlias

from tsc.data.readers.grid import SAMPLE_ROWS, Grid, collect
from tsc.data.readers.margins import Row
from tsc.data.readers.numerals import is_number
from tsc.data.readers.reading import Reading, listing

Sheets: TypeAlias = dict[str, Callable[[], Iterable[Sequence[Any]]]]


def read_xlsx(reading: Reading) -> Grid:
    import openpyxl

    def rows_of(sheet: Any) -> Callable[[], Iterable[Sequence[Any]]]:
        sheet.reset_dimensions()  # Many programs state them wrongly.
        return lambda: sheet.iter_rows(values_only=True)

    with reading.decoding("an Excel workbook"):
        reading.open_zip()
        book = openpyxl.load_workbook(reading.file, read_only=True, data_only=True, keep_links=False)
        sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
        return _read_sheet(reading, {sheet.title: rows_of(sheet) for sheet in sheets})


def read_xls(reading: Reading) -> Grid:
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


def _read_sheet(reading: Reading, sheets: Sheets) -> Grid:
    def has_numbers(name: str) -> bool:
        rows = islice(_rows(reading, sheets[name]()), SAMPLE_ROWS)
        return sum(sum(map(is_number, row.cells)) > 1 for row in rows) > 1

    names = list(sheets)
    name, why = reading.options.sheet, "as given"
    if name is None:
        name, why = next(filter(has_numbers, names), None), "the first with a table of numbers"
        if name is None:
            name, why = names[0], "the first"
    elif name not in sheets:
        raise reading.ask("sheet", f"it has no sheet {name!r}. Set sheet to one of {listing(names)}.", names)
    reading.decide("sheet", f"Read the sheet {name!r}, {why}.", names)
    skipped = reading.options.skip_rows or 0
    return collect(reading, (row for row in _rows(reading, sheets[name]()) if row.line > skipped))


def _rows(reading: Reading, rows: Iterable[Sequence[Any]]) -> Iterator[Row]:
    n_cells = 0
    for line, values in enumerate(rows, 1):
        n_cells += len(values)
        reading.check_values(n_cells)
        if line > 2**20:
            raise ValueError("a row lies past the last one that Excel has")
        yield Row(line, [_text(value, reading.options.decimal or ".") for value in values])


def _text(value: Any, decimal: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value)
