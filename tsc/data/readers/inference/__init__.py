"""Inference: which part of a file's content is the points, and what is known about them."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from tsc.core.types import Ints
from tsc.data.dataset import Dataset, bare
from tsc.data.readers.content import Annotated, Arrays, Content, Rows
from tsc.data.readers.inference.arrays import array_points
from tsc.data.readers.inference.features import with_schema
from tsc.data.readers.inference.labels import encode
from tsc.data.readers.inference.missing import without_missing
from tsc.data.readers.inference.orientation import oriented, suggest_transposing
from tsc.data.readers.inference.pixels import picture_layout
from tsc.data.readers.inference.raw_points import Points
from tsc.data.readers.inference.roles import SURE
from tsc.data.readers.inference.tables import annotated_points, table_points
from tsc.data.readers.inference.text_tables import text_table
from tsc.data.readers.reading import Reading


def find_points(reading: Reading, content: Content) -> Points:
    if reading.options.text is not None and isinstance(content, Arrays | Annotated):
        raise reading.ask("text", "it is not a table, so it has no column of text. Leave text out.")
    if reading.options.pivot is not None and isinstance(content, Arrays | Annotated):
        raise reading.ask("pivot", "it is not a table, so it cannot be pivoted. Leave pivot out.")
    if isinstance(content, Arrays):
        return array_points(reading, content)
    if reading.options.points_in == "pixels":
        raise reading.ask("points_in", "it is not a cube, so it has no pixels. Set points_in to rows or columns.")
    if isinstance(content, Annotated):
        return oriented(reading, annotated_points(reading, content), content.points_in)
    if isinstance(content, Rows):
        points = table_points(reading, text_table(reading, content))
    else:
        points = oriented(reading, table_points(reading, content))
    suggest_transposing(reading, points)
    return points


def to_dataset(reading: Reading, points: Points) -> Dataset:
    n_rows = points.X.shape[0]
    if n_rows < 2 or not (points.X.shape[1] or points.in_X):
        raise reading.refuse(f"it holds {n_rows}×{points.X.shape[1]} values. Clustering takes two points or more.")
    if points.labels is not None and len(points.labels) != n_rows:
        raise reading.ask(
            "labels",
            f"it has {n_rows:,} points but {len(points.labels):,} labels. "
            "Set points_in the other way, or choose other labels or none.",
        )
    points, rows = without_missing(reading, points)
    codes, class_names = None, None
    if points.labels is not None:
        codes, class_names = encode(reading, points.labels if rows is None else points.labels.iloc[rows])
    image_shape, image_order = picture_layout(reading, points)
    data = Dataset(
        points.X if sparse.issparse(points.X) else np.ascontiguousarray(points.X),
        codes,
        name=reading.name,
        class_names=class_names,
        image_shape=image_shape,
        image_order=image_order,
        table=points.table,
        roles=points.roles,
        rows=rows,
        n_left_out=n_rows - points.X.shape[0],
        decisions=tuple(reading.decisions),
        feature_names=None if points.feature_names is None else tuple(points.feature_names),
        units=points.units,
        labels_from=None if points.labels is None or codes is None else str(points.labels.name),
        thumbnails=points.photos.thumbnails if points.photos else None,
        original=_word_counts(points.words, rows) if points.words else None,
        joined_columns=points.joined_columns,
        key_columns=points.key_columns,
    )
    if points.unfilled is not None and not points.words:
        data = replace(data, original=replace(bare(data), X=points.unfilled))
    data = with_schema(reading, data, points)
    labels = [each for each in data.schema.columns if each.role == "label"] if data.schema else []
    return replace(data, labels_guessed=codes is not None and any(each.reason not in SURE for each in labels))


def _word_counts(words: Points, rows: Ints | None) -> Dataset:
    return Dataset(words.X if rows is None else words.X[rows], feature_names=tuple(words.feature_names or ()))
