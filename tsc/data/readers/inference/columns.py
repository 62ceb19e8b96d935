"""A close look at one column. Plain columns of measurements never need it."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tsc.core.types import Floats
from tsc.data.readers.numerals import QUANTITY, gaps, to_numbers

#: Text with more values than this is not made into categories unless it is asked for.
MOST_CATEGORIES = 50
BOOLEANS = (("false", "true"), ("no", "yes"), ("n", "y"), ("f", "t"), ("falsch", "wahr"), ("faux", "vrai"))


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    #: As the file has them.
    cells: pd.Series
    #: NaN where a cell is not a number.
    values: Floats
    #: How many cells are not gaps.
    n_filled: int
    #: The unit in every cell. None where there are quantities in several.
    unit: str | None = ""
    #: The word that was read as 1, in a column of two such words.
    true: str = ""

    @property
    def is_text(self) -> bool:
        return holds_text(self.cells)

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
        return self.cells.nunique()

    @cached_property
    def repeats(self) -> bool:
        """Whether it has few enough different values to be classes, and no empty cell. NA may be North America."""
        is_complete = self.n_filled == len(self.cells) or (self.is_text and self.cells.fillna("").ne("").all())
        return bool(is_complete) and 2 <= self.n_distinct <= len(self.cells) / 2

    @property
    def is_category(self) -> bool:
        return not self.is_numeric and 2 <= self.n_distinct <= min(len(self.cells) / 2, MOST_CATEGORIES)


def holds_text(cells: pd.Series) -> bool:
    return isinstance(cells.dtype, pd.StringDtype)


def to_column(name: str, cells: pd.Series, decimal: str) -> Column:
    if cells.dtype.kind in "biuf":
        return Column(name, cells, cells.to_numpy(np.float64, na_value=np.nan), int(cells.count()))
    if not holds_text(cells):
        return Column(name, cells, np.full(len(cells), np.nan), int(cells.count()))
    # Text tends to repeat, so each spelling is looked at once.
    coded = as_arrow(cells).cast(pa.large_string()).fill_null("").dictionary_encode()
    spellings, codes = coded.dictionary, coded.indices.to_numpy()
    is_filled, values = ~gaps(spellings), to_numbers(spellings, decimal)
    filled, unit, true = spellings.filter(is_filled), cast(str | None, ""), ""
    if np.isfinite(values).sum() < len(filled):
        if true := _word_for_true(filled):
            values[is_filled] = pc.equal(pc.utf8_lower(filled), true).to_numpy(zero_copy_only=False)
        elif quantities := _quantities(filled, decimal):
            unit = quantities[1]
            values[is_filled] = values[is_filled] if unit is None else quantities[0]
    return Column(name, cells, values[codes], int(is_filled[codes].sum()), unit, true)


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
    readings = (to_numbers(number.fill_null(""), mark) for mark in (decimal, "." if decimal == "," else ","))
    values = max(readings, key=lambda found: np.isfinite(found).sum())
    return values, stated[0].as_py() if len(stated.unique()) == 1 else None
