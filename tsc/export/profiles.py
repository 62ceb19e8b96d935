"""The clusters by the source's columns, clustered or not."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tsc.analysis.columns import as_numbers
from tsc.analysis.names import shown_names
from tsc.core.numerics.rows import dense
from tsc.core.types import OUTLIER, Ints
from tsc.data.dataset import Dataset
from tsc.data.readers.exported import RESULT_COLUMNS, RESULT_PREFIX
from tsc.data.schema.names import unique_names
from tsc.export.cards import describe
from tsc.plots.described import classes, measured, table_column

#: Of more features than this, such as words or genes, only those that tell a cluster apart are listed.
MOST_FEATURES, MOST_UNCLUSTERED = 500, 100


def profile_table(data: Dataset, labels: Ints, given: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each cluster, for any outliers and for all points: its size, and the mean of each column.

    A category has a column "name=value" of shares for each value. Ordered answers have their mean rank.
    """
    source, count = data.described, int(labels.max()) + 1
    columns = np.arange(source.X.shape[1])
    if len(columns) > MOST_FEATURES:
        columns = describe(data, labels)["column"].unique()[:MOST_FEATURES]
    others, other_names = as_numbers(unclustered_columns(data))
    values = pd.DataFrame(np.hstack([dense(source.X[:, columns]), others]))
    groups = values.groupby(labels % (count + 1))
    sizes = [*groups.size(), len(labels)]
    outliers = [OUTLIER] if len(sizes) > count + 1 else []
    heads = {
        "cluster": pd.array([*range(count), *outliers, None], "Int64"),
        "cluster_name": [*shown_names(given or [""] * count), *["outlier" for _ in outliers], "All"],
        "points": sizes,
        "share": np.divide(sizes, len(labels)),
    }
    means = pd.DataFrame(np.vstack([groups.mean(), values.mean()]))
    names = unique_names([*heads, *source.column_names(columns), *other_names])
    return pd.concat([pd.DataFrame(heads), means], axis=1).set_axis(names, axis=1)


def unclustered_columns(data: Dataset) -> pd.DataFrame:
    """The true labels, and the source's columns that are neither features nor an earlier result."""
    columns = {}
    if data.labels is not None:
        columns[data.labels_from or "true class"] = classes(data, data.labels).astype("category")
    if data.table is not None:
        ignored = [name for name, role in data.roles.items() if role == "ignored" and name in data.table]
        for name in ignored[:MOST_UNCLUSTERED]:
            if name.removeprefix(RESULT_PREFIX) not in RESULT_COLUMNS[1:]:
                columns[name] = measured(table_column(data, name))
    return pd.DataFrame(columns, index=pd.RangeIndex(data.X.shape[0]))
