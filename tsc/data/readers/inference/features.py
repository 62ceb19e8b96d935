"""A table's way through its schema: the numbers before imputation, and the matrix after."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from tsc.core.numerics.rows import dense
from tsc.core.types import Floats, Ints
from tsc.data.dataset import MOST_DENSE_LEVELS, STRINGS, Dataset, bare
from tsc.data.readers.inference.raw_points import Points, place
from tsc.data.readers.reading import Reading, listing
from tsc.data.schema.cells import Cells, as_arrow
from tsc.data.schema.numerals import are_missing
from tsc.data.schema.table import MISSING, Schema
from tsc.wording import counted, shorten


def with_features(
    reading: Reading, points: Points, numbers: Floats, seen: Mapping[str, Cells], in_X: Collection[str]
) -> Points:
    """The points with their numbers as X. Beside them stand the categories `in_X`, to help with imputation."""
    schema, frame = points.schema, points.table
    assert schema is not None and frame is not None
    worded = [seen[each.name] for each in schema.scalars if each.name in seen and each.type == "number"]
    _report_stray_words(reading, [each for each in worded if each.is_text], points.lines)
    _report_types(reading, schema)
    codes, names = schema.codes(frame, seen), [each.name for each in schema.scalars]
    in_X = [each.name for each in schema.categories if each.name in in_X or not names]
    if 0 < len(shown := _levels(schema, in_X)) <= MOST_DENSE_LEVELS or (shown and not reading.options.guesses_types):
        reading.check_values(len(frame) * (len(names) + len(shown)))
        numbers = np.hstack([numbers, dense(schema.matrix(numbers, codes)[:, shown])])
        names += np.array(schema.feature_names, object)[shown].tolist()
    # One category alone, of many columns, does not place a row.
    n_known = sum((seen[each.name].levels[0] >= 0 for each in schema.categories), np.zeros(len(frame)))
    is_known = (n_known > 1) | (n_known >= len(schema.spans) / 4) | bool(in_X)
    return replace(points, X=numbers, feature_names=names, codes=codes, in_X=in_X, known_otherwise=is_known)


def with_schema(reading: Reading, data: Dataset, points: Points) -> Dataset:
    """The dataset with the schema of the columns that are left, and with the matrix that this gives."""
    if points.schema is None:
        return data
    columns = [
        replace(each, role="ignored", reason="mostly empty" if each.role == "feature" else "other labels were given")
        if data.roles[each.name] != each.role
        else each
        for each in points.schema.columns
    ]
    schema = replace(points.schema, columns=tuple(columns))
    if points.codes is None:
        return replace(data, schema=schema)
    codes, numbers = points.codes[data.positions], data.X[:, : len(schema.scalars)]
    known = numbers if points.unfilled is None else points.unfilled[:, : len(schema.scalars)]
    if points.unfilled is not None and reading.options.guesses_types and not reading.options.missing:
        numbers = schema.rounded(numbers, np.isnan(known))
    X, known = schema.matrix(numbers, codes), schema.matrix(known, codes)
    if not reading.options.guesses_types:
        X, known = dense(X), dense(known)
    for at, column in enumerate(() if sparse.issparse(known) else schema.categories):
        is_missing = codes[:, at] == (column.levels.index(MISSING) if MISSING in column.levels else -1)
        known[np.ix_(is_missing, _levels(schema, [column.name]))] = np.nan
    shown = [*range(len(schema.scalars)), *_levels(schema, points.in_X)]
    data = replace(data, X=X, feature_names=tuple(schema.feature_names), schema=schema)
    if not points.words:
        has_missing = np.isnan(known.data if sparse.issparse(known) else known).any()
        data = replace(data, original=replace(bare(data), X=known) if has_missing else None)
    return data if len(shown) == X.shape[1] else replace(data, plain_columns=np.array(shown), image_shape=None)


def _levels(schema: Schema, names: Collection[str]) -> list[int]:
    """The columns of the matrix that these categories take, but for those of missing values."""
    pairs = (pair for name in names for pair in zip(schema.spans[name], schema[name].levels, strict=True))
    return [at for at, level in pairs if level != MISSING]


def with_decimal_points(frame: pd.DataFrame, features: list[Cells]) -> pd.DataFrame:
    """Numbers that stay text, for their unit or a stray word, with the decimal mark that an export gives the others."""
    frame = frame.copy(deep=False)
    for column in features:
        if column.is_text and column.is_numeric and not column.true:
            numbers = pd.Series(column.values).astype(STRINGS) + f" {column.unit or ''}".rstrip()
            frame[column.name] = numbers.where(~np.isnan(column.values), column.written)
    return frame


def _report_types(reading: Reading, schema: Schema) -> None:
    if ordered := [each for each in schema.scalars if each.type == "ordered"]:
        scale = shorten(" < ".join(ordered[0].levels), 90)
        reading.decide("types", f"Took the answers in {listing(each.name for each in ordered)} as ranks: {scale}.")
    if schema.categories:
        made = f"{counted(sum(len(each.levels) for each in schema.categories), 'column')} of 0 and 1"
        reading.decide("roles", f"Made {made} from the categories in {listing(e.name for e in schema.categories)}.")
    if coded := [each for each in schema.scalars if each.missing_codes]:
        codes = " and ".join(f"{code:g}" for code in sorted({code for each in coded for code in each.missing_codes}))
        text = f"Took {codes} as missing in {listing(each.name for each in coded)}, being far from the other values."
        reading.warn("types", f"{text} Give a column the type number to keep them.")


def _report_stray_words(reading: Reading, features: list[Cells], lines: Ints | None) -> None:
    strays = [column for column in features if len(column.numbers) < column.n_filled]
    if not strays:
        return
    column = strays[0]
    row = int(np.argmax(np.isnan(column.values) & ~are_missing(as_arrow(column.written))))
    found = f"{place(row, column.name, lines)} has {shorten(str(column.written.iloc[row]))!r}, not a number"
    if n_others := sum(each.n_filled - len(each.numbers) for each in strays) - 1:
        found += f" (as with {counted(n_others, 'other cell')})"
    if reading.options.missing == "error":
        remedy = "Mend it, ignore the column with roles, or set missing to zero, mean or drop."
        raise reading.ask("missing", f"{found}. {remedy}")
    reading.warn("missing", f"Counted words as missing values: {found}.")
