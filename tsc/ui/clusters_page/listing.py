"""Points as rows of a table, and the columns that describe them."""

import numpy as np
import pandas as pd
from scipy import sparse

from tsc.core.numerics.rows import dense
from tsc.core.result import Clustering
from tsc.core.types import OUTLIER, Bools, Ints
from tsc.data.dataset import Dataset
from tsc.plots.points import class_name, row_numbers

#: The most columns that a list offers or shows: a sparse matrix may have millions.
MOST_COLUMNS = 5_000
#: The most of the user's columns that stand beside the results.
MOST_DESCRIBING = 8
#: Headings that the tables of neighbours and members add.
RESERVED = ("Correlation", "Whitened", "Typicality")


def describing_columns(data: Dataset) -> list[str]:
    """The columns that are neither features nor labels, names first."""
    names = [name for role in ("name", "ignored") for name in data.roles if data.roles[name] == role]
    return [] if data.table is None else [name for name in names if name in data.table][:MOST_DESCRIBING]


def column_names(data: Dataset) -> list[str]:
    """The source's columns, features last. Those of a bare array are x1, x2, … as in the downloaded table."""
    if data.table is not None:
        return sorted(data.table.columns, key=lambda name: data.roles.get(name) == "feature")[:MOST_COLUMNS]
    return [f"x{number}" for number in range(1, min(data.X.shape[1], MOST_COLUMNS) + 1)]


def column(data: Dataset, name: str) -> pd.Series:
    """The value of each point in one of `column_names`."""
    if data.table is None:
        return pd.Series(dense(data.X[:, [int(name[1:]) - 1]])[:, 0], name=name)
    return data.table[name].iloc[row_numbers(data) - 1].reset_index(drop=True)


def classes(data: Dataset, labels: Ints) -> pd.Series:
    """These true labels as the source spells them."""
    present, codes = np.unique(labels, return_inverse=True)
    return (
        pd.Series([class_name(data, label) for label in present], name="True class").iloc[codes].reset_index(drop=True)
    )


def point_table(data: Dataset, result: Clustering, points: Ints) -> pd.DataFrame:
    """The results for these points, then what describes them."""
    frame = pd.DataFrame(
        {
            "Row": row_numbers(data)[points],
            "Cluster": ["outlier" if label == OUTLIER else str(label) for label in result.labels[points]],
            "Residual": result.residuals[points],
            "Outlier score": result.outlier_scores[points],
        }
    )
    if data.labels is not None:
        frame["True class"] = classes(data, data.labels[points])
    for name in describing_columns(data):
        heading = name
        while heading in frame or heading in RESERVED:
            heading += " (file)"
        frame[heading] = column(data, name).iloc[points].astype("str").to_numpy()
    return frame


def matching(data: Dataset, text: str) -> Bools:
    """The points with this row number, or with this text in their class or in a describing column."""
    found = row_numbers(data).astype(str) == text
    columns = [column(data, name) for name in describing_columns(data)]
    for values in columns + ([] if data.labels is None else [classes(data, data.labels)]):
        found |= values.astype("str").str.contains(text, case=False, regex=False).to_numpy(bool, na_value=False)
    return found


def source_row(data: Dataset, point: int) -> pd.DataFrame:
    """A point's cells, one to a line. Of a sparse row, only those that are not zero."""
    if data.table is not None:
        names = column_names(data)
        values = data.table.iloc[[row_numbers(data)[point] - 1]][names].astype(object).iloc[0]
    else:
        vector = dense(data.X[[point]])[0]
        places = (np.flatnonzero(vector) if sparse.issparse(data.X) else np.arange(len(vector)))[:MOST_COLUMNS]
        names, values = [f"x{place + 1}" for place in places], vector[places]
    return pd.DataFrame({"Column": names, "Value": ["" if pd.isna(value) else str(value) for value in values]})
