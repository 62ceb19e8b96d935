"""A close look at one column. Plain columns of measurements never need it."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tsc.core.types import Floats, Ints
from tsc.data.dataset import STRINGS
from tsc.data.schema.numerals import QUANTITY, are_missing, other_mark, to_numbers

#: Text with more values than this is not made into categories unless it is asked for.
MOST_CATEGORIES = 50
BOOLEANS = (("false", "true"), ("no", "yes"), ("n", "y"), ("f", "t"), ("falsch", "wahr"), ("faux", "vrai"))
_DATE = r"\s*(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|\d\d?[- ]\w{3,9}[- ]\d{4})(?:\D|$)"
_DATE_FORMATS = ("%Y-%m-%d", "%m-%d-%Y", "%d-%m-%Y", "%m-%d-%y", "%d-%m-%y", "%d-%b-%Y", "%d-%B-%Y")


@dataclass(frozen=True, eq=False)
class Cells:
    name: str
    #: As the file has them.
    written: pd.Series
    #: NaN where a cell is not a number.
    values: Floats
    #: How many cells have a value.
    n_filled: int
    #: The unit in every cell. None where there are quantities in several.
    unit: str | None = ""
    #: The word that was read as 1, in a column of two such words.
    true: str = ""

    @property
    def is_text(self) -> bool:
        return holds_text(self.written)

    @cached_property
    def numbers(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    @property
    def is_numeric(self) -> bool:
        """Mostly numbers, so that a stray word is reported and does not cost the column."""
        if self.n_filled / 2 <= len(self.numbers) < self.n_filled * 0.8 and self.n_filled >= 20:
            return self.n_distinct > 6  # 2, 4 and "more" are categories.
        return len(self.numbers) >= max(1, self.n_filled / 2)

    @cached_property
    def is_whole(self) -> bool:
        return bool(np.isfinite(self.numbers).all() and (self.numbers == self.numbers.round()).all())

    @cached_property
    def n_distinct(self) -> int:
        return self.written.nunique()

    @cached_property
    def repeats(self) -> bool:
        """Whether it has few enough different values to be classes, and no empty cell. NA may be North America."""
        is_complete = self.n_filled == len(self.written) or (self.is_text and self.written.fillna("").ne("").all())
        return bool(is_complete) and 2 <= self.n_distinct <= len(self.written) / 2

    @property
    def is_category(self) -> bool:
        return not self.is_numeric and 2 <= self.n_distinct <= min(len(self.written) / 2, MOST_CATEGORIES)

    @cached_property
    def levels(self) -> tuple[Ints, list[str]]:
        """Each cell's position among the different values, or −1 if it is empty, and those values in order."""
        if isinstance(self.written.dtype, pd.CategoricalDtype):
            codes, found = self.written.cat.codes.to_numpy(np.int64), self.written.cat.categories
        else:
            codes, found = pd.factorize(self.written, sort=True)
        texts = [f"{each:.0f}" if isinstance(each, float) and each.is_integer() else str(each) for each in found]
        places = {text: at for at, text in enumerate(dict.fromkeys(filter(None, texts)))}
        return np.array([*(places.get(text, -1) for text in texts), -1])[codes], list(places)

    @property
    def has_levels(self) -> bool:
        """Whether its values come again, as those of a category do."""
        codes, levels = self.levels
        return isinstance(self.written.dtype, pd.CategoricalDtype) or len(levels) <= max((codes >= 0).sum() / 2, 2)

    @cached_property
    def dates(self) -> pd.Series | None:
        """The cells as dates, where they are dates or are written as dates. Of text, only the day is read."""
        if self.written.dtype.kind == "M":
            return self.written
        if not self.is_text:
            return None
        text = self.written[self.written.fillna("").ne("")]
        if text.empty or not text.head(20).str.match(_DATE).all():
            return None
        days = self.written.str.extract(_DATE, expand=False).str.replace(r"[/. ]", "-", regex=True)
        # Whether days or months come first shows only in which of the two reads more values.
        readings = [pd.to_datetime(days, format=each, errors="coerce") for each in _DATE_FORMATS]
        dates = max(readings, key=lambda each: each.count())
        return dates if dates.count() >= 0.9 * len(text) else None


def holds_text(cells: pd.Series) -> bool:
    return isinstance(cells.dtype, pd.StringDtype)


def is_flag(cells: pd.Series) -> bool:
    """Whether it is declared to have two categories that mean no and yes."""
    if not isinstance(cells.dtype, pd.CategoricalDtype) or len(cells.cat.categories) != 2:
        return False
    return tuple(sorted(str(each).lower() for each in cells.cat.categories)) in (*BOOLEANS, ("0", "1"))


def to_cells(name: str, cells: pd.Series, decimal: str = ".") -> Cells:
    if is_flag(cells):
        cells = cells.astype(STRINGS)
    if not (cells.dtype.kind in "biufM" or holds_text(cells) or isinstance(cells.dtype, pd.CategoricalDtype)):
        cells = _typed(cells)
    if cells.dtype.kind in "biuf":
        return Cells(name, cells, cells.to_numpy(np.float64, na_value=np.nan), int(cells.count()))
    if not holds_text(cells):
        return Cells(name, cells, np.full(len(cells), np.nan), int(cells.count()))
    # Text tends to repeat, so each spelling is looked at once.
    coded = as_arrow(cells).cast(pa.large_string()).fill_null("").dictionary_encode()
    spellings, codes = coded.dictionary, coded.indices.to_numpy()
    is_filled, values = ~are_missing(spellings), to_numbers(spellings, decimal)
    filled, unit, true = spellings.filter(is_filled), cast(str | None, ""), ""
    if np.isfinite(values).sum() < len(filled):
        if true := _word_for_true(filled):
            values[is_filled] = pc.equal(pc.utf8_lower(filled), true).to_numpy(zero_copy_only=False)
        elif quantities := _quantities(filled, decimal):
            unit = quantities[1]
            values[is_filled] = values[is_filled] if unit is None else quantities[0]
    return Cells(name, cells, values[codes], int(is_filled[codes].sum()), unit, true)


def _typed(cells: pd.Series) -> pd.Series:
    """Python's objects as numbers or as text, and durations in seconds."""
    if cells.dtype.kind == "m":
        return cells.dt.total_seconds()
    if pd.api.types.infer_dtype(cells) in ("integer", "floating", "mixed-integer-float", "decimal", "boolean"):
        return cells.map(float, na_action="ignore").astype("Float64")
    return cells.astype(object).map(str, na_action="ignore").astype(STRINGS)


def _word_for_true(spellings: pa.Array) -> str:
    found = set(pc.utf8_lower(spellings[:8]).to_pylist())
    # F alone may be female, and N north.
    return next(
        (true for false, true in BOOLEANS if found == {false, true} or (found < {false, true} and true[2:])), ""
    )


def as_arrow(cells: pd.Series) -> pa.Array:
    values = pa.array(cells)
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values


def _quantities(cells: pa.Array, decimal: str) -> tuple[Floats, str | None] | None:
    """The numbers and the unit of a column in which nearly every cell is a number with a unit."""
    if pc.match_substring_regex(cells[:20], QUANTITY).true_count < 0.8 * len(cells[:20]):
        return None
    parts = pc.extract_regex(cells, QUANTITY)
    money, number, unit = parts.flatten()
    units = pc.binary_join_element_wise(money, unit, pa.scalar("", unit.type)).drop_null()
    stated = units.filter(pc.not_equal(units, ""))
    if len(stated) < 0.8 * len(cells):
        return None
    # Numbers beside a unit had no vote on the decimal mark.
    readings = (to_numbers(number.fill_null(""), mark) for mark in (decimal, other_mark(decimal)))
    values = max(readings, key=lambda found: np.isfinite(found).sum())
    return values, stated[0].as_py() if len(stated.unique()) == 1 else None
