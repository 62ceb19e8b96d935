"""One reader for every file, shared by the dashboard, the command line and the library."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from tsc.core.types import Progress, silent
from tsc.data.dataset import Dataset, Role
from tsc.data.pretrained import Memo
from tsc.data.readers.embedding import embedded, with_offer
from tsc.data.readers.formats import EXTENSIONS, FORMATS, parse
from tsc.data.readers.inference import find_points, to_dataset
from tsc.data.readers.inference.labels_file import attach, read_labels
from tsc.data.readers.inference.points import Points
from tsc.data.readers.options import LIMITS, OPTIONS, Option, OptionError, Options, upload_limit
from tsc.data.readers.reading import Reading, Source, opened

__all__ = [
    "EXTENSIONS",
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

    Parameters
    ----------
    source : a path, or a binary file object with a `name`.
    labels : the column or variable with the true classes. None looks for one, and False takes none.
    labels_file : a second file with a label for each point. `labels` then names a column of that file.
    roles, missing, … : see `OPTIONS` and `LIMITS`. What is None is decided from the file, and each
        decision is in the result's `decisions`.

    Warns
    -----
    UserWarning : for each guess that removed or made up numbers or rows. They are also in the result's `warnings`.

    Raises
    ------
    InputError : the file cannot be used. An `OptionError` also tells which option can mend that.
    """
    if isinstance(image_shape, list | tuple):
        image_shape = "x".join(map(str, image_shape))
    data = read_quietly(
        source,
        labels_file,
        labels=labels,
        roles=roles,
        text=text,
        embed=os.fspath(embed) if isinstance(embed, os.PathLike) else embed,
        missing=missing,
        points_in=points_in,
        member=member,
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
    for warning in data.warnings:
        warnings.warn(f"{data.name}: {warning}", ReadWarning, stacklevel=2)
    return data


def read_quietly(
    source: Source,
    labels_file: Source | None = None,
    progress: Progress = silent,
    memo: Memo | None = None,
    **values: Any,
) -> Dataset:
    """`read_dataset` for callers that show the warnings themselves. `progress` and `memo` are for embedding."""
    with opened(source, Options(**values)) as reading:
        points = _points(reading, labels_file)
        data = to_dataset(reading, points)
        if not reading.options.embed:
            return with_offer(data)
        return embedded(reading, data, points.photos, {} if memo is None else memo, progress)


def _points(reading: Reading, labels_file: Source | None) -> Points:
    options = reading.options
    if labels_file is None or options.labels is False:
        return find_points(reading, parse(reading))
    limits = {limit.name: getattr(options, limit.name) for limit in LIMITS}
    with opened(labels_file, Options(options.labels, **limits)) as second:
        second.holds_labels = True
        given = read_labels(second, parse(second))
    reading.options, reading.second = replace(options, labels=None), given.clues()
    reading.decisions += [
        replace(each, option="labels", choices=()) for each in second.decisions if each.level == "warning"
    ]
    return attach(reading, find_points(reading, parse(reading)), given)
