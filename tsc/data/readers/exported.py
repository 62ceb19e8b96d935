"""An exported table that is read again: the columns that the export added, and its guard against formulas."""

import re
from collections.abc import Sequence
from itertools import pairwise

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tsc.data.dataset import STRINGS
from tsc.data.schema.names import words

#: What exporting adds to the user's own columns. Readers know them again, and keep them out of the features.
RESULT_COLUMNS = ("cluster", "outlier", "outlier_score", "residual")
#: The last column that an export adds, where the user has corrected the result.
CORRECTED = "corrected"
#: These may follow RESULT_COLUMNS, in this order.
EXTRA_RESULT_COLUMNS = ("confidence", "cluster_name", CORRECTED)
#: Put before the name of an added column while the user has a column of that name.
RESULT_PREFIX = "tsc_"

# Spreadsheets trim a cell before they look at its first character. A cell that already looks guarded gets one more
# quote, so that taking one off always gives what was there.
_FORMULA = r"'*(?:[\t\r]|\s*[-=+@＝＋－＠])"
_NUMBER = r"(?:[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?|-+)"


def earlier_results(names: Sequence[str]) -> set[str]:
    """The columns that exporting results added. Where one clashed with the user's own, it got a prefix."""
    if not spellings_of("outlier_score", names):
        return set()
    spellings = {result: spellings_of(result, names) for result in RESULT_COLUMNS}
    n_exports = min(len(spellings["cluster"]), len(spellings["outlier_score"]))
    added = {name for found in spellings.values() for name in found[::-1][:n_exports]}
    # Not every export has these, so only their place tells them from the user's own.
    for before, name in pairwise(names):
        if before in added and any(_spells(name, result) for result in EXTRA_RESULT_COLUMNS):
            added.add(name)
    return added


def spellings_of(result: str, names: Sequence[str]) -> list[str]:
    """The names under which exports have added this column, the latest last."""
    return sorted((name for name in names if result[-3:] in name.lower() and _spells(name, result)), key=len)


def _spells(name: str, result: str) -> bool:
    """Also where someone has tidied the header to "Outlier Score"."""
    return re.fullmatch(f"({words(RESULT_PREFIX)} )*{words(result)}", words(name)) is not None


def guarded(cells: pd.Series) -> pd.Series:
    """As text, with a leading quote wherever a spreadsheet would run it as a formula."""
    text = cells.astype(STRINGS)
    runs = text.str.match(_FORMULA, na=False) & ~text.str.fullmatch(_NUMBER, na=False)
    return text.mask(runs, "'" + text)


def unguarded(cells: pa.Array) -> pa.Array:
    """The inverse of `guarded`."""
    if not pc.starts_with(cells, "'").true_count:
        return cells
    return pc.replace_substring_regex(cells, f"^'({_FORMULA})", r"\1")
