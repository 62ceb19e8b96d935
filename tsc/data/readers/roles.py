"""What a column is for, judged by its name and its values."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tsc.core.types import Floats
from tsc.data.dataset import RESULT_COLUMNS, RESULT_PREFIX, Role

#: Names of a column or a variable of labels, the surest first.
LABEL_NAMES = (
    *("label", "labels", "true label", "true labels", "class", "classes", "target", "targets"),
    *("gnd", "gt", "ground truth", "truth", "class id", "label id", "class label", "class name"),
    *("category", "species", "digit", "subspace", "cluster", "cluster id", "group", "subject"),
)
_LABEL = re.compile(r"(.* )?(label|class|target)")
_ID = re.compile(
    r"(.* )?(id|uuid|identifier)|id .*|(tsc )*row( number| names?)?|rownames?|(sample|user|row|record)id"
    r"|index( \d+)?|idx|key|no|nr|name|file ?(name)?|unnamed 0( \d+)?|index level \d+"
)
_DATE = re.compile(r"(.* )?(date|datetime|timestamp)( .*)?|time|year|month|day|datum|.*ed at")
_DATE_TEXT = r"[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{2,4}"


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    #: As the file has them.
    cells: pd.Series
    #: NaN where a cell is not a number.
    values: Floats
    #: How many cells are not gaps.
    n_filled: int

    @property
    def numbers(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    @cached_property
    def is_numeric(self) -> bool:
        """Mostly numbers, so that a stray word is reported and does not cost the column."""
        return len(self.numbers) >= max(1, self.n_filled / 2)

    @cached_property
    def is_whole(self) -> bool:
        numbers = self.numbers
        return bool(np.isfinite(numbers).all() and (numbers == numbers.round()).all())

    @cached_property
    def repeats(self) -> bool:
        """Whether it has few enough different values to be classes, and no gaps."""
        return self.n_filled == len(self.cells) and 2 <= self.cells.nunique() <= len(self.cells) / 2

    @cached_property
    def is_date(self) -> bool:
        if _DATE.fullmatch(words(self.name)) or pd.api.types.is_datetime64_any_dtype(self.cells):
            return True
        if self.is_numeric:
            return self.is_whole and _are_dates(self.numbers)
        return bool(self.cells.head(20).astype("str").str.match(_DATE_TEXT).mean() > 0.5)

    @cached_property
    def is_code(self) -> bool:
        """Digits that a number would not keep: 007, or more of them than a double holds."""
        if not isinstance(self.cells.dtype, pd.StringDtype) or not self.is_whole:
            return False
        return bool(pc.match_substring_regex(pa.array(self.cells), "^(0[0-9]+|[0-9]{16,})$").true_count)


def words(name: str) -> str:
    """sampleID, Sample_Id and 'sample id' are one name."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def label_rank(name: str) -> int | None:
    """How sure it is that this name means labels, from 0 for the surest."""
    name = words(name)
    if name in LABEL_NAMES:
        return LABEL_NAMES.index(name)
    return len(LABEL_NAMES) if _LABEL.fullmatch(name) else None


def is_known_name(cell: str) -> bool:
    return words(cell) in (*LABEL_NAMES, "id", "name", "index", "date")


def earlier_results(names: list[str]) -> set[str]:
    """The columns that exporting results added. Where one clashed with the user's own, it got a prefix."""
    spellings = {
        result: sorted((name for name in names if re.fullmatch(f"({RESULT_PREFIX})*{result}", name)), key=len)
        for result in RESULT_COLUMNS
    }
    n_exports = min(len(spellings["cluster"]), len(spellings["outlier_score"]))
    return {name for found in spellings.values() for name in found[::-1][:n_exports]}


def guess_role(column: Column, is_first: bool) -> tuple[Role, str]:
    """The role of a column other than the labels, and the reason for it."""
    name = words(column.name)
    if not column.n_filled:
        return "ignored", "empty"
    if label_rank(column.name) is not None:
        return "ignored", "named like labels"
    if column.is_date:
        return "ignored", "dates or times"
    if _ID.fullmatch(name) and (column.is_whole or name in ("id", "index")):
        return "name", "identifiers"
    if not column.is_numeric:
        return ("name" if column.cells.is_unique else "ignored"), "text"
    if column.is_code:
        return "name", "identifiers"
    numbers = column.numbers
    if column.is_whole and len(numbers) >= (5 if is_first else 10) and (np.diff(numbers) == 1).all():
        return "name", "row numbers"
    return "feature", "numbers"


def _are_dates(numbers: Floats) -> bool:
    """Whether all read as YYYYMMDD, or run forward from 2000 to 2040 as Excel or Unix count time."""
    for start, end in ((36_526, 51_136), (9.46e8, 2.21e9), (9.46e11, 2.21e12)):
        if len(numbers) >= 5 and start <= numbers[0] < numbers[-1] <= end and (np.diff(numbers) >= 0).all():
            return True
    if numbers.min() < 1900_00_00 or numbers.max() > 2100_00_00:
        return False
    month, day = numbers // 100 % 100, numbers % 100
    return bool(((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all())


def guess_labels(columns: list[Column]) -> tuple[Column | None, str]:
    """The column that holds classes, if any does, and the reason for it."""
    discrete = [column for column in columns if column.n_filled and column.is_whole]
    named = [column for column in discrete if label_rank(column.name) is not None]
    if named:
        return min(named, key=lambda column: label_rank(column.name) or 0), "by its name"
    # Beside x, y is a coordinate.
    names = {words(column.name) for column in columns}
    for column in discrete:
        if words(column.name) == "y" and "x" not in names and column.repeats:
            return column, "by its name"
    texts = [column for column in columns if not column.is_numeric and column.repeats and not column.is_date]
    if len(texts) == 1:
        return texts[0], "as the only text that repeats"
    # Without a header, classes show as a few whole numbers at one end of rows that are otherwise fractions.
    whole = [column for column in discrete if column.is_numeric and column.repeats]
    if len(whole) == 1 and len(columns) > 2 and re.fullmatch(r"(column )?\d+", whole[0].name):
        others = [column for column in discrete if column.is_numeric and column is not whole[0]]
        at_edge = whole[0] in (columns[0], columns[-1])
        if at_edge and all(guess_role(column, column is columns[0])[0] != "feature" for column in others):
            return whole[0], "as the only column of a few whole numbers"
    return None, ""
