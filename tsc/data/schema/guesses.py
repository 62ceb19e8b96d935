"""The type of a column and what it is for, judged by its name and its values.

`_first_guess` goes by the spelling of the cells. `_closer_guess` then tells codes from numbers and answers from other
words. Settings files before version 4 and the keys of rows rest on the first alone: put new rules in the second.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
import pandas as pd

from tsc.core.types import Bools, Floats, InputError
from tsc.data.dataset import STRINGS, Role
from tsc.data.schema.answers import MOST_ANSWERS, in_order
from tsc.data.schema.cells import MOST_CATEGORIES, Cells
from tsc.data.schema.names import ABOUT_RESPONSE, BATCH, CODE, DATE, EVENT, ID, LABEL, are_telling, is_unnamed, words

Type: TypeAlias = Literal["number", "ordered", "category", "yes/no", "date", "code", "text", "vector"]
TYPES: tuple[Type, ...] = get_args(Type)
#: The role that follows from a type, where that is not "feature".
_ROLES: dict[Type, Role] = {"date": "ignored", "code": "name", "text": "name"}
#: Beside this many numbers, as in a table of genes or a spectrum, a few categories describe the rows.
MANY_NUMBERS = 50
_DATE_TEXT = r"(?:[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{2,4}|[0-9]{1,2}:[0-9]{2})"
#: From 2000 to 2040 as Excel and Unix count time, and the longest span taken for dates. Salaries span more.
_CLOCKS = ((36_526, 51_136, 1_500), (9.46e8, 2.21e9, np.inf), (9.46e11, 2.21e12, np.inf))


class Guess(NamedTuple):
    role: Role
    reason: str
    #: Whether it takes numbers away from the features on evidence that can mislead.
    is_risky: bool = False
    type: Type = "number"
    #: The answers from the lowest up, where the type is "ordered".
    levels: tuple[str, ...] = ()

    def used_as(self, other: "Guess", column: Cells | None) -> "Guess":
        """With the role and the reason of another. As a feature, a code or a date is a number or a category."""
        kind = self.type
        if other.role == "feature" and column is not None and kind not in ("ordered", "yes/no"):
            kind = "number" if column.is_numeric else "category"
        return other._replace(type=kind, levels=self.levels)


NUMBERS = Guess("feature", "numbers")


def need_a_look(names: list[str], head: Floats) -> Bools:
    """Which numeric columns could be anything but measurements, by their names and their first rows."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(head, axis=0)
    as_clock = (steps >= 0).all(axis=0) & (head[0] >= _CLOCKS[0][0])
    for at in np.flatnonzero((head >= _CLOCKS[0][0]).all(axis=0)):
        as_clock[at] |= EVENT.fullmatch(words(names[at])) is not None
    as_digits = ((head >= 1900_00_00) & (head <= 2100_00_00)).any(axis=0)
    as_code = ((head >= 1e9) & (head == head.round())).all(axis=0)
    return are_telling(names) | as_code | (steps == 1).all(axis=0) | as_clock | as_digits | np.isnan(head).all(axis=0)


def guess_column(
    column: Cells, guess_types: bool = True, is_first: bool = False, others: Floats | None = None
) -> Guess:
    """For a column other than the labels. `others` is a sample of the other numeric columns."""
    first = _first_guess(column, is_first, np.empty(0) if others is None else others)
    if guess_types:
        return _closer_guess(column, first)
    kind = _type_of(column)
    return first._replace(type="category" if kind == "ordered" or column.is_category else kind)


def _first_guess(column: Cells, is_first: bool, others: Floats) -> Guess:
    name, n_rows = words(column.name), len(column.written)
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
        return Guess("name" if column.written.is_unique else "ignored", "numbers in several units", True)
    if not column.is_numeric:
        return Guess("name" if column.written.is_unique else "ignored", "text", _hides_numbers(column))
    if _is_code(column):
        return Guess("name", "identifiers", True)
    numbers = column.numbers
    if column.is_whole and len(numbers) >= (5 if is_first else 10) and (np.diff(numbers) == 1).all():
        return Guess("name", "row numbers", True)
    if is_first and is_unnamed(column.name) and _is_serial_number(column, others):
        return Guess("name", "identifiers", True)
    return NUMBERS


def _closer_guess(column: Cells, first: Guess) -> Guess:
    """The column's type, and the role that follows from it."""
    name, kind = words(column.name), _type_of(column)
    if first.reason == "dates or times" or kind == "date":
        return (
            first._replace(type="date") if first.role == "ignored" else Guess("ignored", "dates or times", type="date")
        )
    if first == NUMBERS and EVENT.fullmatch(name) and _are_unsorted_dates(column):
        return Guess("ignored", "dates or times", True, "date")
    if only_named_alike(column):
        return NUMBERS
    if BATCH.fullmatch(name) and column.is_whole and column.repeats and column.n_distinct <= MOST_CATEGORIES:
        return Guess("ignored", "batches", column.is_numeric, "category")
    if first.reason in ("identifiers", "row numbers"):
        return first._replace(type="text" if kind == "text" else "code")
    if first.role == "feature" and _stands_for_something(column):
        return Guess("name", "codes", True, "code")
    if first.reason in ("text", "numbers in several units") and kind in ("ordered", "category") and column.is_whole:
        codes, levels = column.levels
        if answers := answers_of(column):
            return Guess("feature", "ordered answers", type="ordered", levels=answers)
        if len(levels) > MOST_CATEGORIES and column.is_text:
            return Guess("ignored", f"over {MOST_CATEGORIES} categories", first.is_risky, kind)
        if np.sum(np.bincount(codes + 1) > 1) < 2:
            return Guess("ignored", "hardly more than one value", type=kind)
        return Guess("feature", "a few values that repeat", type=kind)
    return first._replace(type=kind, reason="yes or no" if column.true and first == NUMBERS else first.reason)


def _type_of(column: Cells) -> Type:
    """By the values alone."""
    if column.is_numeric or not column.n_filled:
        return "yes/no" if column.true or column.written.dtype.kind == "b" else "number"
    if column.dates is not None:
        return "date"
    if column.has_levels and column.written.count() > 2:
        return "ordered" if answers_of(column) else "category"
    return (
        "code"
        if column.written.head(100).astype(STRINGS).str.fullmatch(r"\S*[0-9]\S*", na=False).mean() > 0.5
        else "text"
    )


def answers_of(column: Cells) -> tuple[str, ...]:
    if isinstance(dtype := column.written.dtype, pd.CategoricalDtype) and dtype.ordered:
        return tuple(column.levels[1])
    codes, levels = column.levels
    if (answers := in_order(levels)) or len(levels) > MOST_ANSWERS:
        return answers
    # A slip or two, like a stray word among numbers, does not cost the column its order.
    counts = np.bincount(codes[codes >= 0])
    usual = [level for level, count in zip(levels, counts, strict=True) if count > 1]
    return in_order(usual) if 0 < len(levels) - len(usual) <= len(codes) / 20 else ()


def given_type(column: Cells, wanted: str) -> Guess:
    """The user's word: one of TYPES, or the answers in their order, as in "S<M<L"."""
    if "<" in wanted:
        # An answer may itself begin with the sign, as in "<18 < 18-24".
        answers = filter(None, map(str.strip, re.split(r"(?<=[^<\s])\s*<", wanted)))
        return Guess("feature", "as given", type="ordered", levels=tuple(dict.fromkeys(answers)))
    kind, levels = next(each for each in TYPES if each == wanted), tuple[str, ...]()
    if kind == "ordered":
        levels = answers_of(column) or (() if column.is_text else tuple(column.levels[1]))
    fault = {
        "number": "" if len(column.numbers) else "it holds no number",
        "vector": "its cells are not lists of numbers",
        "ordered": "" if levels else "the order of its values is not known. List them, as in 'S<M<L'",
        "yes/no": "" if column.true or len(column.levels[1]) == 2 else "it does not have two values",
    }.get(kind)
    if fault:
        raise InputError(f"column {column.name!r} cannot have the type {kind}: {fault}.")
    return Guess(_ROLES.get(kind, "feature"), "as given", type=kind, levels=levels)


def about_responses(names: Sequence[str]) -> list[str]:
    """The columns that a survey platform put before the answers."""
    found = [name for name in names[:25] if ABOUT_RESPONSE.fullmatch(words(name))]
    return (
        found if len(found) >= 4 and any(re.match("respon|collector|duration", words(each)) for each in found) else []
    )


def beside_many_numbers(guesses: Mapping[str, Guess]) -> list[str]:
    """The categories that only annotate a wide table."""
    worded = [name for name, each in guesses.items() if each.role == "feature" and each.type in ("category", "ordered")]
    n_numbers = sum(each.role == "feature" for each in guesses.values()) - len(worded)
    return worded if n_numbers >= max(MANY_NUMBERS, 5 * len(worded)) else []


def only_named_alike(column: Cells) -> bool:
    """Whether it has measurements under a short name of labels or identifiers, as Gamma GT and NO (nitric oxide) do."""
    name, numbers = words(column.name), column.numbers
    if not column.is_numeric:
        return False
    if name.split()[-1:] == ["gt"]:
        counts = np.unique(numbers, return_counts=True)[1]
        return not column.is_whole or (len(counts) > 10 and counts.min() == 1)
    is_unsorted = (np.diff(numbers) < 0).mean() > 0.25 if len(numbers) >= 20 else False
    return column.name == "NO" and bool(is_unsorted) and column.n_distinct < len(numbers)


def _stands_for_something(column: Cells) -> bool:
    """Whole numbers of about one length: four digits or more under the name of a code, or ten under any."""
    numbers = column.numbers
    if not column.is_whole or column.unit or not len(numbers) or numbers.min() < 0:
        return False
    digits = np.log10(numbers.clip(1)).astype(int) + 1
    usual = np.median(digits)
    if CODE.fullmatch(words(column.name)):
        return bool(usual >= 4 and np.mean(digits == usual) >= 0.75)
    # Amounts as large as these differ in length, or are rounded.
    return bool(usual >= 10 and len(numbers) >= 20 and (digits == usual).all() and np.mean(numbers % 10 == 0) < 0.5)


def _hides_numbers(column: Cells) -> bool:
    """Whether text may be measurements in a spelling that is not read, such as 1.5 ± 0.2, or many of them <LOD."""
    if not column.is_text:
        return False
    starts_with_fraction = column.written.head(20).str.match(r"(\w+\()?\W*[0-9]+\.[0-9]+([^.0-9]|$)")
    return len(column.numbers) > column.n_filled / 5 or starts_with_fraction.sum() > len(starts_with_fraction) / 2


def is_date(column: Cells) -> bool:
    if DATE.fullmatch(words(column.name)) or pd.api.types.is_datetime64_any_dtype(column.written):
        return True
    if column.is_numeric:
        return column.is_whole and _are_dates(column.numbers)
    return bool(column.written.head(20).astype(STRINGS).str.match(_DATE_TEXT, na=False).mean() > 0.5)


def _are_dates(numbers: Floats) -> bool:
    """Whether all read as YYYYMMDD, or run forward on one of the clocks."""
    for start, end, span in _CLOCKS:
        if len(numbers) >= 5 and start <= numbers[0] < numbers[-1] <= min(end, numbers[0] + span):
            return bool((np.diff(numbers) >= 0).all())
    if numbers.min() < 1900_00_00 or numbers.max() > 2100_00_00:
        return False
    month, day = numbers // 100 % 100, numbers % 100
    return bool(((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all())


def _are_unsorted_dates(column: Cells) -> bool:
    """A mostly empty column is left out in any case, and the keys of the rows rest on that."""
    return column.is_whole and len(column.numbers) > len(column.written) / 2 and _are_dates(np.sort(column.numbers))


def _is_code(column: Cells) -> bool:
    """Digits that a number would not keep, such as 007, or whole numbers among codes such as AB 12."""
    if not column.is_text or not column.is_whole or column.unit or column.true:
        return False
    codes = column.written[np.isnan(column.values) & column.written.str.contains(r"^[^<>~].*[0-9]|^[0-9]", na=False)]
    is_mixed = codes.nunique() > max(2, len(column.written) / 20) and column.n_distinct > len(column.written) / 2
    return is_mixed or bool(column.written.str.fullmatch("(?:0[0-9]+|[0-9]{16,})").any())


def _is_serial_number(column: Cells, others: Floats) -> bool:
    """Whole numbers that hardly repeat, and that are dense, sorted or far larger than the other columns."""
    numbers, n_rows = column.numbers, len(column.written)
    if not column.is_whole or n_rows < 10 or column.n_distinct < 0.9 * n_rows or numbers.min() < 0 or not others.size:
        return False
    is_dense, is_sorted = np.ptp(numbers) < 1.1 * n_rows, (np.diff(numbers) > 0).all()
    sizes = np.nan_to_num(np.abs(others)).mean(axis=0)
    is_apart = np.median(numbers) > max(10_000, 100 * np.median(sizes))
    return bool(is_dense or is_apart or (is_sorted and not (np.diff(others, axis=0) > 0).all(axis=0).any()))
