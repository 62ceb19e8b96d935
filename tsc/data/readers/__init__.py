"""One reader for every file, shared by the dashboard, the command line and the library."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse

from tsc.data.dataset import Dataset, Role
from tsc.data.readers.arrays import array_points, oriented
from tsc.data.readers.formats import EXTENSIONS, FORMATS, format_of
from tsc.data.readers.grid import Grid
from tsc.data.readers.labels import encode
from tsc.data.readers.labels_file import attach, read_labels
from tsc.data.readers.missing import without_gaps
from tsc.data.readers.options import LIMITS, OPTIONS, Option, OptionError, Options, upload_limit
from tsc.data.readers.pictures import picture_layout
from tsc.data.readers.reading import Points, Reading, Source, opened
from tsc.data.readers.tables import grid_points, table_points

__all__ = ["EXTENSIONS", "FORMATS", "LIMITS", "OPTIONS", "Option", "OptionError", "read_dataset", "upload_limit"]


def read_dataset(
    source: Source,
    labels: str | Literal[False] | None = None,
    *,
    labels_file: Source | None = None,
    roles: Mapping[str, Role] | None = None,
    missing: str | None = None,
    points_in: str | None = None,
    sheet: str | None = None,
    variable: str | None = None,
    header: bool | None = None,
    skip_rows: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    outlier_label: str | int | None = None,
    image_shape: str | Sequence[int] | None = None,
    image_order: str | None = None,
    max_bytes: int | None = None,
    max_values: int | None = None,
) -> Dataset:
    """Read points from text, Excel, Parquet, NPY, NPZ, MAT or a ZIP of pictures.

    Parameters
    ----------
    source : a path, or a binary file object with a `name`.
    labels : the column or variable with the true classes. None looks for one, and False takes none.
    labels_file : a second file with a label for each point. `labels` then names a column of that file.
    roles, missing, … : see `OPTIONS` and `LIMITS`. What is None is decided from the file, and each
        decision is in the result's `decisions`.

    Raises
    ------
    InputError : the file cannot be used. An `OptionError` also tells which option can mend that.
    """
    if isinstance(image_shape, list | tuple):
        image_shape = "x".join(map(str, image_shape))
    options = Options(
        labels=labels,
        roles=roles,
        missing=missing,
        points_in=points_in,
        sheet=sheet,
        variable=variable,
        header=header,
        skip_rows=skip_rows,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        outlier_label=None if outlier_label is None else str(outlier_label),
        image_shape=None if image_shape is None else str(image_shape),
        image_order=image_order,
        max_bytes=max_bytes,
        max_values=max_values,
    )
    with opened(source, options) as reading:
        if labels_file is None or labels is False:
            return _finished(reading, _points(reading))
        with opened(labels_file, Options(labels, max_bytes=max_bytes, max_values=max_values)) as second:
            given = read_labels(second)
        reading.options, reading.n_labels = replace(options, labels=None), len(given)
        return _finished(reading, attach(reading, _points(reading), given, second.name))


def _points(reading: Reading) -> Points:
    file_format = format_of(reading)
    content = file_format.read(reading)
    if isinstance(content, Grid):
        return grid_points(reading, content)
    if isinstance(content, dict):
        return array_points(reading, content, matlab=file_format.matlab)
    if isinstance(content, pd.DataFrame):
        points = table_points(reading, content, reading.options.decimal or ".")
        X = oriented(reading, points.X, reading.n_labels)
        return points if X is points.X else Points(X)
    return content


def _finished(reading: Reading, points: Points) -> Dataset:
    if points.labels is not None and len(points.labels) != points.X.shape[0]:
        raise reading.ask(
            "labels",
            f"it has {points.X.shape[0]:,} points but {len(points.labels):,} labels. "
            "Set points_in the other way, or choose other labels or none.",
        )
    X, rows = without_gaps(reading, points)
    codes, class_names = None, None
    if points.labels is not None:
        codes, class_names = encode(reading, points.labels if rows is None else points.labels.iloc[rows])
    image_shape, image_order = picture_layout(reading, replace(points, X=X))
    return Dataset(
        X if sparse.issparse(X) else np.ascontiguousarray(X),
        codes,
        name=reading.name,
        class_names=class_names,
        image_shape=image_shape,
        image_order=image_order,
        table=points.table,
        roles=points.roles,
        rows=rows,
        n_left_out=points.X.shape[0] - X.shape[0],
        decisions=tuple(reading.decisions),
    )
