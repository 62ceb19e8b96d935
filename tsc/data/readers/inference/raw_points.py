"""What inference finds, before missing values are imputed and labels are coded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from tsc.core.types import Bools, Ints, Matrix
from tsc.data.dataset import Role
from tsc.data.readers.content import Photos, Written
from tsc.data.schema.names import unique_names
from tsc.data.schema.table import Schema


@dataclass(frozen=True)
class Points:
    #: A point per row, with NaN for missing values.
    X: Matrix
    #: A label per point as the file spells it, under the name of its column, variable or file.
    labels: pd.Series | None = None
    table: pd.DataFrame | None = None
    roles: Mapping[str, Role] = field(default_factory=dict)
    feature_names: Sequence[str] | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    #: The line of the file on which each row starts.
    lines: Ints | None = None
    image_shape: tuple[int, int] | None = None
    #: Whether pictures would be stored column by column, as MATLAB does.
    column_major: bool = False
    photos: Photos | None = None
    #: The word counts of a text that stands beside a vector, by which to describe the clusters.
    words: "Points | None" = None
    #: The columns of the table that come from a second file or from other arrays, so that `roles` cannot name them.
    joined_columns: tuple[str, ...] = ()
    written: Written | None = None
    schema: Schema | None = None
    #: Where the schema gives the features: `Schema.codes`, and the categories that `Dataset.X` has.
    codes: Ints | None = None
    in_X: Sequence[str] = ()
    #: The rows that their categories place, even if they have no number.
    known_otherwise: Bools | np.bool_ = np.False_
    key_columns: pd.DataFrame | None = None
    #: X as it was before imputation.
    unfilled: Matrix | None = None

    def name_columns(self) -> list[pd.Series]:
        names = [name for name, role in self.roles.items() if role == "name"]
        return [] if self.table is None else [self.table[name] for name in names]

    def joined(self, columns: Sequence[tuple[pd.Series, Role]]) -> "Points":
        """With these columns at the end of the table, numbered where their names are taken."""
        names = unique_names([*self.roles, *(str(cells.name) for cells, _ in columns)])
        table = pd.concat([self.table, *(cells for cells, _ in columns)], axis=1).set_axis(names, axis=1)
        added = {name: role for name, (_, role) in zip(names[len(self.roles) :], columns, strict=True)}
        return replace(self, table=table, roles={**self.roles, **added}, joined_columns=(*self.joined_columns, *added))


def place(row: int, column: str | int, lines: Ints | None) -> str:
    """Where a cell is. Rows count the data from 1, and lines count everything in the file."""
    line = "" if lines is None or lines[row] == row + 1 else f" (line {lines[row]})"
    return f"row {row + 1}{line}, {column_name(column)}"


def column_name(column: str | int) -> str:
    return str(column) if str(column).startswith("column ") else f"column {column!r}"
