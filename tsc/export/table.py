"""The user's own rows with their results, as CSV or Parquet."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from tsc.analysis.confidence import confidence
from tsc.analysis.names import shown_names
from tsc.core.numerics.rows import dense
from tsc.core.result import Clustering
from tsc.core.truth import labelled
from tsc.core.types import OUTLIER, Floats, InputError, Ints
from tsc.data.dataset import STRINGS, Dataset
from tsc.data.readers.exported import CORRECTED, RESULT_COLUMNS, RESULT_PREFIX, guarded
from tsc.data.schema.names import unique_names

#: Above this many values, the results of a matrix come without its features.
MOST_VALUES = 5_000_000
#: The most that Excel opens, less room for the results.
MOST_COLUMNS = 16_000


def clustering_table(dataset: Dataset, result: Clustering, given: Sequence[str] = ()) -> pd.DataFrame:
    """`results_table` with each point's confidence, any names of clusters, and whether any corrections moved it."""
    extras: dict[str, Any] = {"confidence": confidence(result)}
    if any(given):
        extras["cluster_name"] = pd.array([*shown_names(given), "outlier"], STRINGS)[result.labels]
    if result.corrections:
        extras[CORRECTED] = pd.array(result.point_identities != result.fit.labels, "boolean")
    return results_table(dataset, result.labels, result.outlier_scores, result.residuals, extras)


def results_table(
    dataset: Dataset, labels: Ints, scores: Floats, residuals: Floats, extras: Mapping[str, Any] = {}
) -> pd.DataFrame:
    """Every row of the source in its order: `row`, its own columns, then the results and the `extras`.

    `row` counts the data rows from 1. Rows that were left out have empty results. An added column whose
    name the user has taken gets the prefix `tsc_`.
    """
    n_points = dataset.X.shape[0]
    if not len(labels) == len(scores) == len(residuals) == n_points:
        raise InputError(f"The results are not those of these {n_points:,} points. Cluster them again.")
    rows, own = dataset.positions, own_columns(dataset)
    labels = np.asarray(labels)
    values = pd.array(labels, "Int64"), pd.array(labels == OUTLIER, "boolean"), scores, residuals, *extras.values()
    names = [_free(name, own) for name in (*RESULT_COLUMNS, *extras)]
    results = pd.DataFrame(dict(zip(names, values, strict=True))).set_axis(rows).reindex(own.index)
    numbers = pd.DataFrame({_free("row", own): np.arange(1, len(own) + 1)})
    return pd.concat([numbers, own, results], axis=1)


def own_columns(dataset: Dataset) -> pd.DataFrame:
    """The source's table, with the features of a matrix before the labels."""
    dataset = _exported(dataset)
    with_features = _is_matrix(dataset) and not omits_features(dataset)
    all_rows = range(dataset.X.shape[0] + dataset.n_left_out)
    if dataset.table is None:
        return _bare_table(dataset, with_features).set_axis(dataset.positions).reindex(all_rows)
    table = dataset.table.reset_index(drop=True)
    if not with_features:
        return table
    labels = [name for name in table if dataset.roles.get(name) == "label"]
    features = _features(dataset, taken=list(table)).set_axis(dataset.positions).reindex(all_rows)
    return pd.concat([table.drop(columns=labels), features, table[labels]], axis=1)


def _exported(dataset: Dataset) -> Dataset:
    """The values that the source has, with its gaps and without added noise; or else a model's vectors."""
    return dataset if dataset.model else dataset.described


def _is_matrix(dataset: Dataset) -> bool:
    """Whether the source has its points in a matrix, which a table only annotates if there is one."""
    if dataset.table is None:
        return True
    return bool(dataset.roles) and "feature" not in dataset.roles.values() and not dataset.embeddable


def omits_features(dataset: Dataset) -> bool:
    """Whether the results table leaves out the features, as it does for a sparse or huge matrix."""
    X = _exported(dataset).X
    fits = math.prod(X.shape) <= MOST_VALUES and X.shape[1] <= MOST_COLUMNS
    return _is_matrix(dataset) and (sparse.issparse(X) or not fits)


def dataset_table(dataset: Dataset) -> pd.DataFrame:
    """The points, under their columns' names or as x1, x2, …, and their `label`, which `read_dataset` reads back."""
    if sparse.issparse(dataset.X) and math.prod(dataset.X.shape) > MOST_VALUES:
        raise InputError(f"{dataset.name} is too large to write with all its zeros. Keep it as NPZ or MAT.")
    return _bare_table(dataset, with_features=True)


def _bare_table(dataset: Dataset, with_features: bool) -> pd.DataFrame:
    table = _features(dataset, taken=["label"]) if with_features else pd.DataFrame(index=range(dataset.X.shape[0]))
    if dataset.labels is not None:
        table["label"] = _spelled_labels(dataset.labels, dataset.class_names)
    return table


def _features(dataset: Dataset, taken: Sequence[str]) -> pd.DataFrame:
    names = unique_names([*taken, *dataset.column_names(range(dataset.X.shape[1]))])
    return pd.DataFrame(dense(dataset.X), columns=names[len(taken) :])


def _spelled_labels(labels: Ints, class_names: tuple[str, ...] | None) -> pd.Series:
    known = labelled(labels)
    if class_names is None:
        return pd.Series(labels, dtype="Int64").where(known)
    names = pd.Series([*class_names, str(OUTLIER)], dtype=STRINGS)  # The code −1 picks the last.
    if names.str.fullmatch(r"(?:0|-?[1-9][0-9]{0,14})").all():
        names = names.astype("Int64")
    return names.iloc[labels.clip(OUTLIER)].reset_index(drop=True).where(known)


def _free(name: str, table: pd.DataFrame) -> str:
    while name in table.columns:
        name = RESULT_PREFIX + name
    return name


def to_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 with the mark by which Excel knows it. Text that would run as a formula gets a leading quote."""
    safe = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufM":
            safe.isetitem(position, guarded(frame.iloc[:, position]))
    header = list(guarded(pd.Series(frame.columns)))
    # With this line ending the writer quotes both characters, so that neither can start a row of its own.
    return safe.to_csv(index=False, header=header, lineterminator="\r\n").encode("utf-8-sig")


def to_parquet(frame: pd.DataFrame) -> bytes:
    """Every value as it is, since nothing runs the cells of a Parquet file."""
    buffer = io.BytesIO()
    # As objects, text comes back in the type that the reader's pandas uses for any text.
    texts = {name: object for name, dtype in frame.dtypes.items() if isinstance(dtype, pd.StringDtype)}
    (frame.astype(texts) if texts else frame).to_parquet(buffer, index=False)
    return buffer.getvalue()


def vectors_parquet(dataset: Dataset) -> bytes:
    """The source's rows with a column `embedding`. Read again, it is clustered without the model."""
    table = _bare_table(dataset, False) if dataset.table is None else dataset.table.iloc[dataset.positions]
    # The reader clusters one vector, and must not take one that the source had.
    table = table[[name for name in table if not re.fullmatch(r".*\[\d+\]", name)]]
    return to_parquet(table.assign(**{_free("embedding", table): list(dataset.X)}))
