"""A fitted schema: what each column is, and the matrix that a table's rows become.

Numbers keep their units, ordered answers become ranks from 1, and yes/no becomes 1 or 0. After these comes a block of
adjacent columns for each category, with a single 1 in each row.
"""

import json
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from tsc.core.numerics.rows import dense
from tsc.core.types import Floats, InputError, Ints, Matrix
from tsc.data.dataset import MOST_DENSE_LEVELS, ROLES, Role
from tsc.data.schema.answers import is_no_answer, steps_of
from tsc.data.schema.cells import BOOLEANS, Cells, to_cells
from tsc.data.schema.guesses import TYPES, Type
from tsc.data.schema.imputing import Imputer
from tsc.data.schema.names import entry_names, listing
from tsc.data.schema.numerals import other_mark
from tsc.wording import counted

#: The name of the level that an empty cell of a category has.
MISSING = "(missing)"
#: The key in a DataFrame's `attrs` under which it carries its schema.
ATTRIBUTE = "tsc_schema"


@dataclass(frozen=True)
class Column:
    name: str
    #: Each entry of a vector is a column of its own, `name[i]`.
    type: Type = "number"
    role: Role = "feature"
    #: Why it has this type and role, as a few words.
    reason: str = ""
    unit: str = ""
    #: Only for features: the categories, the answers from the lowest up, or the words for no and yes.
    levels: tuple[str, ...] = ()
    #: Numbers that stand for a missing value.
    missing_codes: tuple[float, ...] = ()
    #: What a missing value in a new row becomes. None for a category, which has the level MISSING.
    fill: float | None = None


@dataclass(frozen=True, eq=False)
class Encoded:
    X: Matrix
    #: A sentence on the missing values and on each column with values that the schema does not know.
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Schema:
    columns: tuple[Column, ...]
    #: The decimal mark of numbers that are written as text.
    decimal: str = "."
    dtype: str = "float64"

    def __getitem__(self, name: str) -> Column:
        return self._by_name[name]

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @cached_property
    def scalars(self) -> list[Column]:
        """The features that take one column of the matrix each."""
        return [each for each in self.columns if each.role == "feature" and each.type != "category"]

    @cached_property
    def categories(self) -> list[Column]:
        """The features that take a block each."""
        return [each for each in self.columns if each.role == "feature" and each.type == "category"]

    @cached_property
    def spans(self) -> dict[str, range]:
        """The columns of the matrix that each feature takes."""
        widths = {each.name: 1 for each in self.scalars} | {each.name: len(each.levels) for each in self.categories}
        ends = np.cumsum(list(widths.values())).tolist()
        return {name: range(end - width, end) for (name, width), end in zip(widths.items(), ends, strict=True)}

    @property
    def feature_names(self) -> list[str]:
        """A name for each column of the matrix."""
        levels = [f"{each.name}={level}" for each in self.categories for level in each.levels]
        return [each.name for each in self.scalars] + levels

    def to_json(self) -> str:
        return json.dumps({"columns": list(map(vars, self.columns)), "decimal": self.decimal, "dtype": self.dtype})

    @classmethod
    def from_json(cls, text: str | bytes) -> "Schema":
        try:
            content = json.loads(text)
            schema = cls(**content | {"columns": tuple(map(_loaded, content["columns"]))})
            if schema.decimal not in (".", ",") or schema.dtype not in ("float32", "float64"):
                raise ValueError("its decimal mark or its precision is unknown")
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise InputError(f"The saved columns cannot be read ({error}). Save them again.") from None
        return schema

    def transform(self, frame: pd.DataFrame, imputer: Imputer | None = None) -> Encoded:
        """New rows as a matrix. Columns are found by name, and others are passed over.

        Missing values take their column's `fill`, or with an imputer of the fitted `numbers`, those of similar rows.
        """
        frame, notes = flattened(frame), list[str]()
        if absent := [name for name in self.spans if name not in frame.columns]:
            raise InputError(f"The new rows have no column {listing(absent)}. Give every column that was clustered.")
        numbers = self.numbers(frame, notes=notes)
        self.check_finite(numbers)
        if (missing := np.isnan(numbers)).any():
            names = [each.name for each, has in zip(self.scalars, missing.T, strict=True) if has.any()]
            notes.append(f"Filled {counted(missing.sum(), 'missing value')} in {listing(names)}.")
            fills = np.array([each.fill or 0 for each in self.scalars], self.dtype)
            numbers = self.rounded(imputer.fill(numbers) if imputer else np.where(missing, fills, numbers), missing)
        return Encoded(self.matrix(numbers, self.codes(frame, notes=notes)), tuple(notes))

    def numbers(self, frame: pd.DataFrame, seen: Mapping[str, Cells] = {}, notes: list[str] | None = None) -> Floats:
        """The scalar features, with NaN for missing values. `seen` has the columns that were looked at already."""
        names = [each.name for each in self.scalars]
        part = frame if names == frame.columns.tolist() else frame[names]
        kinds = zip(self.scalars, part.dtypes.tolist(), strict=True)
        worded = [each for each, dtype in kinds if dtype.kind not in "biuf" or each.levels]
        values = {each.name: _values(each, self._cells(each, frame, seen), notes) for each in worded}
        if values:
            part = pd.concat([part.drop(columns=list(values)), pd.DataFrame(values, part.index)], axis=1)[names]
        X = np.array(part.to_numpy(self.dtype, na_value=np.nan), order="C")
        for at, column in enumerate(self.scalars):
            if column.missing_codes:
                X[np.isin(X[:, at], column.missing_codes), at] = np.nan
        return X

    def codes(self, frame: pd.DataFrame, seen: Mapping[str, Cells] = {}, notes: list[str] | None = None) -> Ints:
        """Rows × categories: the position of each cell among its column's levels, or −1 if it has none."""
        codes = np.empty((len(frame), len(self.categories)), np.int64)
        for at, column in enumerate(self.categories):
            positions, found = self._cells(column, frame, seen).levels
            places = _places([*found, MISSING], column.levels)
            codes[:, at] = np.array(places)[positions]
            _report(notes, column, [*found, MISSING], positions[codes[:, at] < 0], "counted as none of its categories")
        return codes

    def check_finite(self, numbers: Floats) -> None:
        if (infinite := np.isinf(numbers)).any():
            row, at = np.argwhere(infinite)[0]
            place = f"row {row + 1}, column {self.scalars[at].name!r}"
            raise InputError(f"The data has infinity in {place}. Replace it with a number, or leave it empty.")

    def rounded(self, numbers: Floats, missing: Any) -> Floats:
        """With the nearest answer wherever a rank or a yes/no was imputed."""
        filled = missing & [each.type in ("ordered", "yes/no") for each in self.scalars]
        return np.where(filled, numbers.round(), numbers) if filled.any() else numbers

    def matrix(self, numbers: Floats, codes: Ints) -> Matrix:
        if not self.categories:
            return numbers
        ends = np.cumsum([0, *(len(each.levels) for each in self.categories)])
        rows, which = np.nonzero(codes >= 0)
        places = rows.astype(np.int32), (codes[rows, which] + ends[which]).astype(np.int32)
        blocks = sparse.csr_array((np.ones(len(rows), numbers.dtype), places), (len(codes), ends[-1]))
        if ends[-1] > MOST_DENSE_LEVELS:
            return sparse.hstack([sparse.csr_array(numbers), blocks], format="csr")
        return np.hstack([numbers, blocks.toarray()])

    def to_frame(self, X: Matrix) -> pd.DataFrame:
        """The inverse of `transform`: the features with pandas' types, in the table's order."""
        numbers, typed = dense(X[:, : len(self.scalars)]), dict[str, Any]()
        for values, column in zip(numbers.T, self.scalars, strict=True):
            if column.type == "yes/no" and np.isin(values, (0, 1)).all():
                typed[column.name] = values == 1
            elif column.type == "ordered" and np.isin(values, np.arange(len(column.levels)) + 1).all():
                typed[column.name] = pd.Categorical.from_codes(values.astype(int) - 1, pd.Index(column.levels), True)
        for column in self.categories:
            span, levels = self.spans[column.name], [each for each in column.levels if each != MISSING]
            codes = X[:, span.start : span.start + len(levels)] @ np.arange(1.0, len(levels) + 1) - 1
            typed[column.name] = pd.Categorical.from_codes(codes.astype(int), pd.Index(levels))
        frame = pd.DataFrame(numbers, columns=[each.name for each in self.scalars]).drop(columns=typed, errors="ignore")
        features = tuple(each for each in self.columns if each.role == "feature")
        frame = pd.concat([frame, pd.DataFrame(typed, frame.index)], axis=1)[[each.name for each in features]]
        frame.attrs[ATTRIBUTE] = replace(self, columns=features).to_json()
        return frame

    def _cells(self, column: Column, frame: pd.DataFrame, seen: Mapping[str, Cells]) -> Cells:
        if column.name in seen:
            return seen[column.name]
        cells = frame[column.name]
        if isinstance(cells.dtype, pd.CategoricalDtype) and not column.levels:
            cells = cells.astype(object)
        found = to_cells(column.name, cells, self.decimal)
        if column.levels or len(found.numbers) == found.n_filled:
            return found
        other = to_cells(column.name, cells, other_mark(self.decimal))
        return other if len(other.numbers) > len(found.numbers) else found


def flattened(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with text as its columns' names, and a column `name[i]` for each entry of a vector."""
    frame = frame.set_axis(list(map(str, frame.columns)), axis=1).reset_index(drop=True)
    frame.attrs = {}
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()].unique()
        raise InputError(f"Several columns are named {listing(repeated)}. Give each its own name.")
    if unfit := frame.columns[[dtype.kind == "c" for dtype in frame.dtypes.tolist()]].tolist():
        raise InputError(f"Complex data not supported: {listing(unfit)}. Give magnitudes, or real and imaginary parts.")
    for name in frame.columns[[dtype.kind == "O" for dtype in frame.dtypes.tolist()]]:
        cells = frame[name].dropna()
        if len(cells) and isinstance(cells.iloc[0], list | tuple | np.ndarray):
            with suppress(ValueError, TypeError):  # Lists of words, or of any length, are not vectors.
                vectors = np.array(cells.tolist(), float).reshape(len(cells), -1)
                entries = pd.DataFrame(vectors, cells.index, entry_names(name, vectors.shape[1]))
                frame = frame.drop(columns=name).join(entries)
    return frame


def _values(column: Column, cells: Cells, notes: list[str] | None) -> Floats:
    if not column.levels:
        if column.unit and cells.unit and cells.unit != column.unit and notes is not None:
            raise InputError(f"Column {column.name!r} is in {cells.unit}, and was in {column.unit}. Convert it.")
        if len(cells.numbers) == cells.n_filled or notes is None:
            return cells.values
        if not len(cells.numbers) and cells.n_filled > 1:
            raise InputError(f"Column {column.name!r} held numbers, and now holds none. Convert it to numbers.")
    positions, found = cells.levels
    if column.type == "ordered":
        places = zip(found, _places(found, column.levels), strict=True)
        values = np.array([*(_rank(text, place, column.levels) for text, place in places), np.nan])[positions]
    elif column.type == "yes/no":
        words = [*column.levels, "0", "1", *(word for pair in BOOLEANS for word in pair)]
        flags = [place % 2 if place >= 0 else np.nan for place in _places(found, words)]
        values = np.array([*flags, np.nan])[positions]
    else:
        values = cells.values
    is_answer = np.array([*(not is_no_answer(text) for text in found), False])[positions]
    _report(notes, column, found, positions[np.isnan(values) & is_answer], "counted as missing")
    return values


def _rank(text: str, place: int, levels: Sequence[str]) -> float:
    """An answer that the fitted rows did not have takes the rank nearest to it on their scale."""
    if place >= 0:
        return place + 1
    steps = steps_of([*levels, text])
    return np.nan if steps is None else float(np.abs(np.subtract(steps[:-1], steps[-1])).argmin() + 1)


def _places(found: Sequence[str], levels: Sequence[str]) -> list[int]:
    """Each text's position among the levels, or −1. Another format may write 01 as 1.0, and NA as an empty cell."""
    exact = {level: at for at, level in reversed(list(enumerate(levels)))}
    alike = {level_key(level): at for level, at in exact.items()} if set(found) - set(exact) else {}
    return [exact[text] if text in exact else alike.get(level_key(text), -1) for text in found]


def level_key(text: str) -> str | float:
    """What the spellings of one level have in common."""
    text = unicodedata.normalize("NFKC", text).strip().casefold().rstrip(".")
    if text in (MISSING, "", "na", "n/a", "nan", "null", "none", "?"):
        return MISSING
    try:
        return float(text) if len(text) < 16 else text
    except ValueError:
        return text


def _report(notes: list[str] | None, column: Column, found: Sequence[str], unknown: Ints, outcome: str) -> None:
    if notes is not None and len(unknown):
        values = listing((found[at] for at in np.unique(unknown)), 3)
        notes.append(f"Column {column.name!r} has new values in {counted(len(unknown), 'row')}, {outcome}: {values}.")


def _loaded(values: dict[str, Any]) -> Column:
    column = Column(**values)
    texts = column.name, column.reason, column.unit, *column.levels
    if column.type not in TYPES or column.role not in ROLES or not all(isinstance(each, str) for each in texts):
        raise ValueError(f"column {column.name!r:.40} has an unknown type, role or level")
    fill = None if column.fill is None else float(column.fill)
    return replace(
        column, levels=tuple(column.levels), missing_codes=tuple(map(float, column.missing_codes)), fill=fill
    )
