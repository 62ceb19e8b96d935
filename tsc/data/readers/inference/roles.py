"""What a column is for, judged by its name and its values."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tsc.core.types import Bools, Floats
from tsc.data.dataset import STRINGS, Role
from tsc.data.readers.inference.columns import Column
from tsc.data.readers.names import DATE, ID, LABEL, are_telling, is_unnamed, words

_DATE_TEXT = r"(?:[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{2,4}|[0-9]{1,2}:[0-9]{2})"
#: From 2000 to 2040 as Excel and Unix count time, and the longest span taken for dates. Salaries span more.
_CLOCKS = ((36_526, 51_136, 1_500), (9.46e8, 2.21e9, np.inf), (9.46e11, 2.21e12, np.inf))


class Guess(NamedTuple):
    role: Role
    reason: str
    #: Whether it takes numbers away from the features on evidence that can mislead.
    is_risky: bool = False


def need_a_look(names: list[str], head: Floats) -> Bools:
    """Which numeric columns could be anything but measurements, by their names and their first rows."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(head, axis=0)
    as_clock = (steps >= 0).all(axis=0) & (head[0] >= _CLOCKS[0][0])
    as_digits = ((head >= 1900_00_00) & (head <= 2100_00_00)).any(axis=0)
    return are_telling(names) | (steps == 1).all(axis=0) | as_clock | as_digits | np.isnan(head).all(axis=0)


def guess_role(column: Column, is_first: bool, others: Floats) -> Guess:
    """The role of a column other than the labels. `others` is a sample of the other numeric columns."""
    name, n_rows = words(column.name), len(column.cells)
    if not column.n_filled:
        return Guess("ignored", "empty")
    if LABEL.fullmatch(name):
        return Guess("ignored", "named like labels", column.is_numeric)
    if is_date(column):
        is_sure = bool(DATE.fullmatch(name)) and "date" in name and column.is_whole
        return Guess("ignored", "dates or times", column.is_numeric and not is_sure)
    if ID.fullmatch(name) and (column.is_whole or name in ("id", "index")):
        return Guess("name", "identifiers", column.is_numeric and column.n_distinct < n_rows)
    if column.unit is None and not column.is_numeric:
        return Guess("name" if column.cells.is_unique else "ignored", "numbers in several units", True)
    if not column.is_numeric:
        return Guess("name" if column.cells.is_unique else "ignored", "text", _hides_numbers(column))
    if _is_code(column):
        return Guess("name", "identifiers", True)
    numbers = column.numbers
    if column.is_whole and len(numbers) >= (5 if is_first else 10) and (np.diff(numbers) == 1).all():
        return Guess("name", "row numbers", True)
    if is_first and is_unnamed(column.name) and _is_serial_number(column, others):
        return Guess("name", "identifiers", True)
    return Guess("feature", "numbers")


def _hides_numbers(column: Column) -> bool:
    """Whether text may be measurements in a spelling that is not read, such as 1.5 ± 0.2, or many of them <LOD."""
    if not column.is_text:
        return False
    starts_with_fraction = column.cells.head(20).str.match(r"(\w+\()?\W*[0-9]+\.[0-9]+([^.0-9]|$)")
    return len(column.numbers) > column.n_filled / 5 or starts_with_fraction.sum() > len(starts_with_fraction) / 2


def is_date(column: Column) -> bool:
    if DATE.fullmatch(words(column.name)) or pd.api.types.is_datetime64_any_dtype(column.cells):
        return True
    if column.is_numeric:
        return column.is_whole and _are_dates(column.numbers)
    return bool(column.cells.head(20).astype(STRINGS).str.match(_DATE_TEXT, na=False).mean() > 0.5)


def _are_dates(numbers: Floats) -> bool:
    """Whether all read as YYYYMMDD, or run forward on one of the clocks."""
    for start, end, span in _CLOCKS:
        if len(numbers) >= 5 and start <= numbers[0] < numbers[-1] <= min(end, numbers[0] + span):
            return bool((np.diff(numbers) >= 0).all())
    if numbers.min() < 1900_00_00 or numbers.max() > 2100_00_00:
        return False
    month, day = numbers // 100 % 100, numbers % 100
    return bool(((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all())


def _is_code(column: Column) -> bool:
    """Digits that a number would not keep, such as 007, or whole numbers among codes such as AB 12."""
    if not column.is_text or not column.is_whole or column.unit or column.true:
        return False
    codes = column.cells[np.isnan(column.values) & column.cells.str.contains(r"^[^<>~].*[0-9]|^[0-9]", na=False)]
    is_mixed = codes.nunique() > max(2, len(column.cells) / 20) and column.n_distinct > len(column.cells) / 2
    return is_mixed or bool(column.cells.str.fullmatch("(?:0[0-9]+|[0-9]{16,})").any())


def _is_serial_number(column: Column, others: Floats) -> bool:
    """Whole numbers that hardly repeat, and that are dense, sorted or far larger than the other columns."""
    numbers, n_rows = column.numbers, len(column.cells)
    if not column.is_whole or n_rows < 10 or column.n_distinct < 0.9 * n_rows or numbers.min() < 0 or not others.size:
        return False
    is_dense, is_sorted = np.ptp(numbers) < 1.1 * n_rows, (np.diff(numbers) > 0).all()
    sizes = np.nan_to_num(np.abs(others)).mean(axis=0)
    is_apart = np.median(numbers) > max(10_000, 100 * np.median(sizes))
    return bool(is_dense or is_apart or (is_sorted and not (np.diff(others, axis=0) > 0).all(axis=0).any()))
