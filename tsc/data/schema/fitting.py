"""From a table and a guess for each column to a schema: levels, and how missing values are coded and imputed."""

import re
import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, TypeGuard

import numpy as np
import pandas as pd

from tsc.core.types import Floats, InputError, Ints, Matrix
from tsc.data.schema.answers import MISSING_CODES, missing_codes
from tsc.data.schema.cells import BOOLEANS, Cells, to_cells
from tsc.data.schema.guesses import NUMBERS, Guess, answers_of, guess_column, need_a_look
from tsc.data.schema.imputing import Imputer
from tsc.data.schema.names import listing
from tsc.data.schema.numerals import is_number
from tsc.data.schema.table import ATTRIBUTE, MISSING, Column, Encoded, Schema, flattened, level_key
from tsc.wording import counted

#: A column's fill is the median of about this many rows.
SAMPLE_ROWS = 1_000
#: A table that is complete keeps about this many values, from which to impute those of new rows.
SAMPLE_VALUES = 50_000
#: Among more columns than this, as in a table of counts, some would end in 99 by chance.
MOST_CODED = 300


def fit_schema(
    frame: pd.DataFrame,
    guesses: Mapping[str, Guess],
    seen: Mapping[str, Cells],
    decimal: str = ".",
    units: Mapping[str, str] = {},
    guess_types: bool = True,
) -> tuple[Schema, Floats]:
    """The schema and its `numbers`. `seen` has at least the columns that are not plain numbers.

    Without `guess_types`, no number stands for a missing value, and an empty cell in a category is no level.
    """
    columns = [
        _column(name, guess, seen.get(name), units.get(name, ""), guess_types) for name, guess in guesses.items()
    ]
    dtypes = set(frame.dtypes[[each.name for each in Schema(tuple(columns)).scalars]].tolist())
    is_small = all(each.kind in "biuf" and each.itemsize <= (4 if each.kind == "f" else 2) for each in dtypes)
    schema = Schema(tuple(columns), decimal, "float32" if is_small else "float64")
    X = schema.numbers(frame, seen)
    is_open = np.array([each.type == "number" and each.reason != "as given" for each in schema.scalars], bool)
    codes = _without_codes(X, is_open) if guess_types else {}
    with warnings.catch_warnings(action="ignore"):  # A column may have no value in the sample.
        sample = X[:: len(X) // SAMPLE_ROWS + 1]
        fills = np.nan_to_num((np.nanmedian if np.isnan(sample).any() else np.median)(sample, axis=0)).tolist()
    is_flag = is_open & _are_flags(X[:20])
    is_flag[is_flag] = _are_flags(X[:, is_flag]) & (X[:, is_flag] == 1).any(axis=0)
    fitted = {}
    for at, each in enumerate(schema.scalars):
        each = replace(each, type="yes/no", reason="only 0 and 1") if is_flag[at] else each
        fitted[each.name] = Column(
            each.name, each.type, each.role, each.reason, each.unit, each.levels, codes.get(at, ()), fills[at]
        )
    return replace(schema, columns=tuple(fitted.get(each.name, each) for each in columns)), X


def _column(name: str, guess: Guess, cells: Cells | None, unit: str, guess_types: bool) -> Column:
    kind, levels = guess.type, guess.levels if guess.role == "feature" else ()
    if guess.role == "feature" and cells is not None:
        if kind == "category":
            codes, found = cells.levels
            has_missing = MISSING in found or (guess_types and bool((codes < 0).any()))
            found = _usual_spellings(codes, found) if guess_types and cells.is_text else found
            levels = (*(each for each in found if each != MISSING), *[MISSING] * has_missing)
        elif kind == "yes/no" and cells.true:
            levels = next(pair for pair in BOOLEANS if pair[1] == cells.true)
        elif kind == "yes/no" and np.isin(cells.numbers, (0, 1)).sum() != cells.n_filled:
            levels = tuple(cells.levels[1])
    return Column(name, kind, guess.role, guess.reason, unit or (cells and cells.unit) or "", levels)


def _usual_spellings(codes: Ints, levels: list[str]) -> list[str]:
    """North, "north" and "North." are one category. Short codes, such as a and A, may be two."""
    usual: dict[str | float, int] = {}
    for at in np.argsort(-np.bincount(codes[codes >= 0]), kind="stable").tolist():
        text = levels[at]
        usual.setdefault(level_key(text) if len(text) > 2 and not is_number(text) else f" {text}", at)
    return [levels[at] for at in sorted(usual.values())]


def _are_flags(X: Floats) -> np.ndarray:
    return np.asarray(((X == 0) | (X == 1) | np.isnan(X)).all(axis=0))


def _without_codes(X: Floats, is_open: np.ndarray) -> dict[int, tuple[float, ...]]:
    """Put NaN in place of the codes for missing values, and give those of each column that has any."""
    if not is_open.any() or not len(X):
        return {}
    suspect = np.isin(np.fmin.reduce(X), [code for code in MISSING_CODES if code < 0])
    if X.shape[1] <= MOST_CODED:
        suspect |= np.isin(np.fmax.reduce(X), MISSING_CODES)
    suspects = np.flatnonzero(suspect & is_open).tolist()
    seen = list({code for at in suspects for code in missing_codes(X[:, at])})
    found = {at: codes for at in suspects if (codes := missing_codes(X[:, at], seen))}
    for at, codes in found.items():
        X[np.isin(X[:, at], codes), at] = np.nan
    return found


@dataclass(frozen=True, eq=False)
class FittedTable:
    """What an estimator keeps of a DataFrame."""

    schema: Schema
    #: It has a sample of the rows.
    imputer: Imputer
    #: What was left out or filled.
    notes: tuple[str, ...]

    @property
    def is_mixed(self) -> bool:
        """Whether the matrix is anything but the frame's columns as they stand."""
        return any(each.levels or each.role != "feature" for each in self.schema.columns)

    def transform(self, frame: pd.DataFrame) -> Encoded:
        return self.schema.transform(frame, self.imputer)


def is_table(X: object) -> TypeGuard[pd.DataFrame]:
    """A DataFrame is only a matrix if it is empty or sparse, or if it has numbers under names that repeat."""
    if not isinstance(X, pd.DataFrame) or X.empty:
        return False
    dtypes = set(X.dtypes.tolist())
    is_sparse = all(isinstance(each, pd.SparseDtype) for each in dtypes)
    return not is_sparse and not (X.columns.has_duplicates and all(each.kind in "biuf" for each in dtypes))


def fit_table(frame: pd.DataFrame) -> tuple[FittedTable, Matrix]:
    """A DataFrame's schema, and the matrix to cluster."""
    frame, attributes = flattened(frame), frame.attrs
    schema, numbers = _schema_of_frame(frame, attributes)
    schema.check_finite(numbers)
    missing = np.isnan(numbers)
    imputer = Imputer.fit(
        numbers if missing.any() else numbers[:: len(numbers) * numbers.shape[1] // SAMPLE_VALUES + 1]
    )
    left_out = [f"{each.name!r} ({each.reason})" for each in schema.columns if each.role != "feature"]
    notes = [f"Did not cluster {', '.join(left_out)}."] if left_out else []
    if missing.any():
        numbers = schema.rounded(imputer.fill(numbers), missing)
        notes.append(
            f"Filled {counted(missing.sum(), 'missing value')} in {counted(missing.any(axis=1).sum(), 'row')}."
        )
    return FittedTable(schema, imputer, tuple(notes)), schema.matrix(numbers, schema.codes(frame))


def _schema_of_frame(frame: pd.DataFrame, attributes: Mapping[Hashable, Any]) -> tuple[Schema, Floats]:
    """`fit_schema` for a DataFrame. It has no labels, and if it holds only numbers, all of them are features."""
    carried = Schema.from_json(attributes[ATTRIBUTE]) if ATTRIBUTE in attributes else Schema(())
    dtypes = dict(zip(frame.columns, frame.dtypes.tolist(), strict=True))
    known = {each.name: each for each in carried.columns if each.name in dtypes and _fits(each, dtypes[each.name])}
    if known and list(known) == list(dtypes):
        schema = replace(carried, columns=tuple(known.values()))
        return schema, schema.numbers(frame)
    seen = {name: to_cells(name, frame[name]) for name, dtype in dtypes.items() if dtype.kind not in "biuf"}
    is_mixed = any(each.true or not each.is_numeric for each in seen.values())
    if is_mixed:
        numeric = [name for name in dtypes if name not in seen and name not in known]
        looks = need_a_look(numeric, frame[numeric].head(10).to_numpy(np.float64, na_value=np.nan))
        seen |= {name: to_cells(name, frame[name]) for name in compress(numeric, looks)}
    guesses = {
        name: NUMBERS._replace(type="vector") if re.fullmatch(r".*\[\d+\]", name) else NUMBERS for name in dtypes
    }
    guesses |= {name: _guess(cells) for name, cells in seen.items() if is_mixed}
    if not any(each.role == "feature" for each in guesses.values()):
        raise InputError(
            f"The table has no numeric column and no category among {listing(guesses)}. "
            "Give such columns, or read free text with read_dataset."
        )
    return fit_schema(frame, guesses, seen, guess_types=is_mixed)


def _fits(column: Column, dtype: np.dtype | pd.api.extensions.ExtensionDtype) -> bool:
    """Whether a column still has the type that `Schema.to_frame` gave it."""
    if not isinstance(dtype, pd.CategoricalDtype):
        return dtype.kind == {"number": "f", "vector": "f", "yes/no": "b"}.get(column.type)
    levels = [each for each in column.levels if each != MISSING]
    return list(dtype.categories) == levels and dtype.ordered == (column.type == "ordered")


def _guess(cells: Cells) -> Guess:
    if isinstance(cells.written.dtype, pd.CategoricalDtype) and cells.n_filled:
        answers = answers_of(cells)
        return Guess("feature", "as given", type="ordered" if answers else "category", levels=answers)
    guess = guess_column(cells)
    # The caller chose the columns, so a name alone leaves out only codes and dates.
    return guess_column(replace(cells, name="")) if guess.reason in ("named like labels", "batches") else guess
