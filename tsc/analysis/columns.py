"""The columns of a user's table: as numbers to describe, and as groups to count across clusters."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from pandas.api import types

from tsc.core.types import OUTLIER, Floats, Ints

#: Text with more values than this is not a category.
MOST_CATEGORIES = 100
#: The most groups that a column is counted in.
MOST_GROUPS = 12


def as_numbers(frame: pd.DataFrame) -> tuple[Floats, list[str]]:
    """Numbers as they are and a column of 0 and 1 for each category, with their names. Gaps become NaN."""
    if all(_is_number(dtype) for dtype in frame.dtypes):
        return frame.to_numpy(np.float64, na_value=np.nan), [str(name) for name in frame.columns]
    columns, names = [], []
    for name, values in frame.items():
        if _is_number(values.dtype) or types.infer_dtype(values) in ("integer", "floating", "mixed-integer-float"):
            columns.append(values.to_numpy(np.float64, na_value=np.nan))
            names.append(str(name))
        elif _dates(values) is None and (found := _categories(values)):
            codes, categories = found
            columns += [np.where(codes < 0, np.nan, codes == code) for code in range(len(categories))]
            names += [f"{name}={category}" for category in categories]
    return np.column_stack(columns) if columns else np.empty((len(frame), 0)), names


def _is_number(dtype: object) -> bool:
    return types.is_numeric_dtype(dtype) and not types.is_complex_dtype(dtype)


def _categories(values: pd.Series) -> tuple[Ints, list[str]] | None:
    """A code for each value (−1 for a gap) and the categories; None for identifiers and free text."""
    codes, found = pd.factorize(values.astype("string"), sort=True)
    declared = isinstance(values.dtype, pd.CategoricalDtype)
    repeats = declared or len(found) <= max((codes >= 0).sum() / 2, 2)
    return (codes, list(found)) if repeats and 0 < len(found) <= MOST_CATEGORIES else None


def _dates(values: pd.Series) -> pd.Series | None:
    return values if types.is_datetime64_any_dtype(values) else None
