"""One reader for every file, shared by the dashboard, the command line and the library."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from tsc.core.types import Progress, silent
from tsc.data.dataset import Dataset, Role
from tsc.data.pretrained import Memo
from tsc.data.readers.embedding import embedded, with_offer
from tsc.data.readers.formats import FORMATS
from tsc.data.readers.inference import to_dataset
from tsc.data.readers.labels_file import read_points
from tsc.data.readers.options import LIMITS, OPTIONS, Option, OptionError, Options, upload_limit
from tsc.data.readers.reading import Source, opened

__all__ = [
    "FORMATS",
    "LIMITS",
    "OPTIONS",
    "Option",
    "OptionError",
    "read_dataset",
    "read_quietly",
    "upload_limit",
]


class ReadWarning(UserWarning):
    """A guess of the reader removed or made up numbers or rows."""


def read_dataset(
    source: Source,
    labels: str | Literal[False] | None = None,
    *,
    labels_file: Source | None = None,
    roles: Mapping[str, Role] | None = None,
    types: Mapping[str, str] | None = None,
    guess_types: bool | None = None,
    pivot: str | None = None,
    text: str | None = None,
    embed: bool | str | None = None,
    missing: str | None = None,
    points_in: str | None = None,
    member: str | None = None,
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
    """Read points from a table, an array, a single-cell matrix, texts or pictures.

    Whatever is left at None is decided from the file, and each decision is listed in the result's `decisions`.

    Parameters
    ----------
    source : path, or binary file object with a `name`
        The file to read.
    labels : str, False or None
        The column or variable that holds the true classes. False takes none.
    labels_file : path, binary file object or None
        A second file with a label for each point, matched by name where both files have names. `labels` then names a
        column of that file.
    roles : mapping of str to str, or None
        What some columns are for: "feature", "label", "name", "text" or "ignored". Only the features, or one text, are
        clustered. A categorical feature becomes a column of 0 and 1 for each category.
    types : mapping of str to str, or None
        What some columns hold: "number", "ordered", "category", "yes/no", "date", "code" or "text". Ordered answers can
        also be listed from the lowest up, as in "S<M<L". The first four make it a feature, unless `roles` differs.
    guess_types : bool or None
        False takes any number for an amount, and leaves categories and worded answers out of a mostly numeric table.
    pivot : str or None
        In a long table, the column whose values are the points. Their readings become the features.
    text : str or None
        The column of free text to cluster, by its word counts or with `embed`.
    embed : bool, str or None
        True turns texts or photos into vectors with the default pretrained model, which is downloaded on first use. A
        string is another model's name or folder. This needs the extra `embed`, and never happens unasked.
    missing : {"zero", "mean", "drop", "error"} or None
        What to do about gaps: fill them with zero or the column's mean, leave their rows out, or raise an error. By
        default they are filled from the most similar rows, and columns that are mostly empty are left out.
    points_in : {"rows", "columns", "pixels"} or None
        Whether each row or each column of the file is a point, or each pixel of a cube.
    member : str or None
        The file to read, where a ZIP holds several.
    sheet : str or None
        The sheet of an Excel workbook that holds the table.
    variable : str or None
        The array in a MAT, NPZ or HDF5 file that holds the points.
    header : bool or None
        Whether the table's first row names the columns.
    skip_rows : int or None
        How many lines come before the table and its header.
    delimiter : str or None
        The character between the cells of a text file, or "tab" or "space".
    decimal : {".", ","} or None
        The mark before the decimals. The other one may group thousands.
    encoding : str or None
        The encoding of a text file, such as "utf-8" or "cp1252".
    outlier_label : str, int or None
        The label that marks true outliers, or "none" if no label does.
    image_shape : str, (int, int) or None
        Height and width where the points are pictures, as "32x32" or (32, 32). "none" says that they are not.
    image_order : {"rows", "columns"} or None
        Whether a picture's pixels are stored row by row or column by column.
    max_bytes : int or None
        The size above which a file is refused. By default 200 MB, or the environment's `TSC_MAX_UPLOAD_MB`.
    max_values : int or None
        The number of values above which a file is refused. By default 100 million, or `TSC_MAX_VALUES`.

    Returns
    -------
    Dataset
        The points in `X`, with any labels, names and other columns. To cluster a table on all that it holds, fit its
        `frame`.

    Warns
    -----
    UserWarning
        For each guess that removed or made up numbers or rows. These are also in the result's `warnings`.

    Raises
    ------
    InputError
        If the file cannot be used.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from tsc import read_dataset
    >>> load_iris(as_frame=True).frame.to_csv("iris.csv", index=False)
    >>> data = read_dataset("iris.csv", labels="target")
    >>> data
    Dataset('iris.csv', 150 points, 4 features, 3 classes)
    >>> data.feature_names[0]
    'sepal length (cm)'
    """
    if isinstance(image_shape, list | tuple):
        image_shape = "x".join(map(str, image_shape))
    image_shape = None if image_shape is None else str(image_shape)
    outlier_label = None if outlier_label is None else str(outlier_label)
    embed = os.fspath(embed) if isinstance(embed, os.PathLike) else embed
    arguments = locals()
    data = read_quietly(source, labels_file, **{each.name: arguments[each.name] for each in OPTIONS + LIMITS})
    for warning in data.warnings:
        warnings.warn(f"{data.name}: {warning}", ReadWarning, stacklevel=2)
    return data.plain


def read_quietly(
    source: Source,
    labels_file: Source | None = None,
    progress: Progress = silent,
    memo: Memo | None = None,
    **values: Any,
) -> Dataset:
    """`read_dataset(...).encoded`, for callers that show the warnings themselves.

    `progress` and `memo` are for embedding.
    """
    with opened(source, Options(**values)) as reading:
        points = read_points(reading, labels_file)
        data = to_dataset(reading, points)
        if not reading.options.embed:
            return with_offer(data)
        return embedded(reading, data, points.photos, {} if memo is None else memo, progress)
