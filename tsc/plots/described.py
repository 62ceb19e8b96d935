"""What the source says about each point, beside its features."""

import numpy as np
import pandas as pd

from tsc.core.types import Ints
from tsc.data.dataset import Dataset

#: The most of the user's columns that stand beside the results.
MOST_DESCRIBING = 8


def describing_columns(data: Dataset) -> list[str]:
    """The columns that are neither features nor labels: the text, the names, then the rest."""
    names = [name for role in ("text", "name", "ignored") for name in data.roles if data.roles[name] == role]
    return [] if data.table is None else [name for name in names if name in data.table][:MOST_DESCRIBING]


def table_column(data: Dataset, name: str) -> pd.Series:
    assert data.table is not None
    return data.table[name].iloc[data.positions].reset_index(drop=True)


def classes(data: Dataset, labels: Ints) -> pd.Series:
    """These true labels as the source spells them."""
    present, codes = np.unique(labels, return_inverse=True)
    names = pd.Series([data.class_name(label) for label in present], name="True class")
    return names.iloc[codes].reset_index(drop=True)


def hover_columns(data: Dataset) -> list[pd.Series]:
    truth = [] if data.labels is None else [classes(data, data.labels)]
    return truth + [table_column(data, name) for name in describing_columns(data)]
