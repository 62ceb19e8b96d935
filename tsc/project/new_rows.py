"""New rows in the columns of a project's data, from whatever form they come in."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from tsc.core.numerics.rows import dense, sample_rows
from tsc.core.types import Bools, Floats, InputError, Matrix, Progress
from tsc.data.dataset import STRINGS, Dataset
from tsc.data.pretrained import Memo, models
from tsc.data.readers.content import Arrays, Content, Rows, Table, Variable, as_floats, as_written
from tsc.data.readers.embedding import embedded
from tsc.data.readers.formats import parse
from tsc.data.readers.inference import find_points
from tsc.data.readers.inference.raw_points import Points
from tsc.data.readers.inference.text_tables import text_table
from tsc.data.readers.inference.vectors import spread_vectors
from tsc.data.readers.inference.words import count_words
from tsc.data.readers.options import Options
from tsc.data.readers.pivot import pivoted
from tsc.data.readers.reading import Reading, listing, opened
from tsc.data.schema.imputing import MOST_COLUMNS, N_DONORS, Imputer
from tsc.data.schema.table import Column, Schema, flattened
from tsc.export.table import own_columns
from tsc.wording import counted

#: The ways in which a table is read, until it has the columns. A few rows are little to guess a layout from.
ATTEMPTS: tuple[dict[str, Any], ...] = (
    {},
    {"header": True, "points_in": "rows"},
    {"header": False, "points_in": "rows"},
    {"points_in": "columns"},
)
#: The quantiles that bound a column's usual range. If most of this many new rows or more lie outside it, that is told.
USUAL, FEWEST_UNUSUAL = (0.02, 0.98), 5


@dataclass(frozen=True, eq=False)
class Layout:
    """What the columns of the clustered matrix are: a table's features, a text's words, or those of a matrix."""

    width: int
    #: For a table, its features.
    schema: Schema | None = None
    #: For texts, their column.
    text: str | None = None
    #: The words that are counted, or the names of a matrix's columns.
    names: tuple[str, ...] | None = None
    #: For a dense matrix, what a gap in each column becomes. A sparse one has None: what it does not list is zero.
    fills: Floats | None = None
    image_shape: tuple[int, int] | None = None
    image_order: str = "C"
    #: The pretrained model, whose vectors are the columns.
    model: str | None = None
    pivot: str | None = None
    #: For a table, the two ends of each numeric column's usual range.
    ranges: Floats | None = None
    #: It holds rows, so it is never saved.
    imputer: Imputer | None = None

    @classmethod
    def of(cls, data: Dataset, options: Mapping[str, Any]) -> "Layout":
        text = next((name for name, role in data.roles.items() if role == "text"), None)
        shape, missing = data.described.image_shape, options.get("missing")
        layout = cls(data.X.shape[1], None, text, data.feature_names, None, shape, data.image_order, data.model)
        layout = replace(layout, pivot=options.get("pivot"))
        if text or data.model:
            return layout
        sample = data.X[sample_rows(data.X.shape[0], N_DONORS)]
        means = np.ravel(sample.mean(axis=0, dtype=np.float64)) * (missing != "zero")
        if data.schema is None or not data.schema.spans:
            return replace(layout, fills=None if sparse.issparse(data.X) else means)
        scalars, imputer = data.schema.scalars, None
        if missing in ("zero", "mean"):
            scalars = [replace(each, fill=float(mean)) for each, mean in zip(scalars, means, strict=False)]
        elif 0 < len(scalars) <= MOST_COLUMNS:
            imputer = Imputer.fit(dense(sample[:, : len(scalars)]))
        schema = replace(data.schema, columns=(*scalars, *data.schema.categories))
        ranges = np.quantile(dense(sample[:, : len(scalars)]), USUAL, axis=0) if scalars else None
        return replace(layout, schema=schema, names=None, ranges=ranges, imputer=imputer)

    @property
    def needed(self) -> Sequence[str]:
        """The columns that new rows must have, if they have names."""
        return [self.text] if self.text else list(self.schema.spans) if self.schema else self.names or ()

    @property
    def revealed(self) -> str:
        if self.text and not self.model:
            return "the words that were counted and how common each is"
        categories = ", every category" if self.schema and self.schema.categories else ""
        return "the model's name" if self.model else f"the columns' names, typical values and ranges{categories}"


@dataclass(frozen=True, eq=False)
class NewRows:
    #: As the user has them.
    table: pd.DataFrame
    X: Matrix
    #: The rows without any value.
    is_blank: Bools
    notes: tuple[str, ...]


def read_new_rows(layout: Layout, source: Any, options: Mapping[str, Any], progress: Progress, memo: Memo) -> NewRows:
    wanted = {"embed": _model(layout, options.get("embed")), "labels": False}
    size = {"image_shape": "{}x{}".format(*layout.image_shape)} if layout.image_shape else {}
    given = Options(**{**size, **options, **wanted})
    if isinstance(source, pd.DataFrame | pd.Series | np.ndarray | list) or sparse.issparse(source):
        reading = Reading("The new rows", io.BytesIO(), given, fewest_points=1)
        return _matched(layout, reading, _in_memory(layout, reading, source), progress, memo)
    with opened(source, given) as reading:
        reading.fewest_points = 1
        return _matched(layout, reading, _in_file(layout, reading, parse(reading)), progress, memo)


def _model(layout: Layout, given: object) -> str | None:
    """A file may come from anyone, so it cannot have just any model fetched and run."""
    if layout.model is None or isinstance(given, str):
        return layout.model and str(given)
    if all(layout.model != each.name for each in models.MODELS):
        raise InputError(
            f"The project was made with the model {layout.model!r:.200}, which is not built in. "
            "If you trust it, set embed to its name or folder."
        )
    return layout.model


def _in_memory(layout: Layout, reading: Reading, source: Any) -> Table | Points:
    if isinstance(source, pd.DataFrame):
        return _wide(layout, reading, Table(source))
    if layout.text and not sparse.issparse(source) and np.ndim(source) == 1:
        return Table(pd.DataFrame({layout.text: source}))
    array = sparse.csr_array(source) if sparse.issparse(source) else np.asarray(source)
    if array.ndim < 2 or array.dtype.kind not in "biuf":
        raise reading.refuse("they are not a matrix of numbers. Give one with a point per row, or a DataFrame.")
    if array.ndim == 2:
        return Points(as_floats(reading, array))
    return find_points(reading, Arrays({"array": Variable.of(array)}))


def _in_file(layout: Layout, reading: Reading, content: Content) -> Table | Points:
    """The file, read in the way that finds most of the columns."""
    if not layout.needed:
        return _by_position(layout, reading, content)
    tried, errors = list[tuple[int, Reading, Table | Points]](), []
    for changes in ATTEMPTS:
        open_to = {name: value for name, value in changes.items() if getattr(reading.options, name) is None}
        attempt = replace(reading, options=replace(reading.options, **open_to), decisions=list(reading.decisions))
        try:
            found = _read(layout, attempt, content)
        except InputError as error:
            errors.append(error)
            continue
        names = found.frame.columns if isinstance(found, Table) else found.feature_names or ()
        tried.append((len(set(layout.needed) - set(names)), attempt, found))
        if not tried[-1][0]:
            break
    if not tried:
        raise errors[0]
    _, attempt, found = min(tried, key=lambda each: each[0])
    reading.decisions = attempt.decisions
    return found


def _by_position(layout: Layout, reading: Reading, content: Content) -> Points:
    """Labels in the file are no column of the matrix, and the project's width tells which way the points lie."""
    reading.options = replace(reading.options, labels=None)
    points = find_points(reading, content)
    if reading.options.points_in or not points.X.shape[0] == layout.width != points.X.shape[1]:
        return points
    reading.options = replace(reading.options, points_in="columns")
    return find_points(reading, content)


def _read(layout: Layout, reading: Reading, content: Content) -> Table | Points:
    if isinstance(content, Rows):
        content = text_table(reading, content)
    elif not isinstance(content, Table) or reading.options.points_in == "columns":
        return find_points(reading, content)
    table = _wide(layout, reading, content)
    frame = spread_vectors(reading, table.frame)[0]
    if layout.text and table.text and layout.text not in frame.columns:
        frame = frame.rename(columns={table.text: layout.text})
    needed = set(layout.needed)
    return replace(table, frame=as_written(frame, table.written, [name for name in frame if name not in needed]))


def _wide(layout: Layout, reading: Reading, table: Table) -> Table:
    columns = set(table.frame.columns)
    if layout.pivot is None or layout.pivot not in columns or columns >= set(layout.needed):
        return table
    return pivoted(reading, table, layout.pivot)


def _matched(layout: Layout, reading: Reading, found: Table | Points, progress: Progress, memo: Memo) -> NewRows:
    notes: list[str] = []
    table = found.frame if isinstance(found, Table) else _own_columns(found)
    if not len(table):
        raise reading.refuse("there are no rows. Give one or more.")
    is_blank = np.zeros(len(table), bool)
    if layout.text:
        X, is_blank = _of_texts(layout, reading, flattened(table), progress, memo)
    elif layout.model:
        if not isinstance(found, Points) or found.photos is None:
            raise reading.refuse("the project is of photos, and these are none. Give picture files in a ZIP.")
        X = embedded(reading, Dataset(found.X, thumbnails=found.photos.thumbnails), found.photos, memo, progress).X
    elif isinstance(found, Table):
        X, is_blank = _of_table(layout, flattened(table), notes)
    elif layout.schema:
        names = found.feature_names or (layout.needed if found.X.shape[1] == len(layout.needed) else None)
        X, is_blank = _of_table(layout, pd.DataFrame(dense(found.X), columns=names), notes)
    else:
        X = _of_matrix(layout, reading, found, notes)
    if X.shape[1] != layout.width:
        raise reading.refuse(f"a row has {X.shape[1]:,} values, and the project's have {layout.width:,}. Give those.")
    if is_blank.any():
        notes.append(f"Marked as outliers: {counted(is_blank.sum(), 'row')} with nothing that the project knows.")
    return NewRows(table, X, is_blank, (*(each.text for each in reading.decisions if each.level == "warning"), *notes))


def _own_columns(points: Points) -> pd.DataFrame:
    names = None if points.feature_names is None else tuple(points.feature_names)
    thumbnails = points.photos.thumbnails if points.photos else None
    return own_columns(
        Dataset(points.X, table=points.table, roles=points.roles, feature_names=names, thumbnails=thumbnails)
    )


def _of_texts(
    layout: Layout, reading: Reading, frame: pd.DataFrame, progress: Progress, memo: Memo
) -> tuple[Matrix, Bools]:
    if layout.text not in frame.columns:
        raise InputError(f"The new rows have no column {layout.text!r}. Give the column of texts that was clustered.")
    texts = frame[layout.text].astype(STRINGS).fillna("")
    if layout.model is None:
        counts = count_words(reading, texts, layout.names)[0]
        return counts, np.diff(counts.indptr) == 0
    data = Dataset(np.empty((len(frame), 0)), table=frame, roles={str(texts.name): "text"})
    return embedded(reading, data, None, memo, progress).X, (texts.str.strip() == "").to_numpy(bool)


def _of_table(layout: Layout, frame: pd.DataFrame, notes: list[str]) -> tuple[Matrix, Bools]:
    schema = layout.schema
    if schema is None:
        names = layout.names or [f"x{at + 1}" for at in range(layout.width)]
        if layout.names is None and not set(names) <= set(frame.columns):
            names = frame.select_dtypes("number").columns.tolist()
        fills = np.zeros(len(names)) if layout.fills is None else np.resize(layout.fills, len(names))
        schema = Schema(tuple(Column(name, fill=fill) for name, fill in zip(names, fills.tolist(), strict=True)))
    encoded = schema.transform(frame, layout.imputer)
    notes += encoded.notes
    if layout.ranges is not None and len(frame) >= FEWEST_UNUSUAL:
        values = dense(encoded.X[sample_rows(len(frame), N_DONORS)][:, : layout.ranges.shape[1]])
        shares = ((values < layout.ranges[0]) | (values > layout.ranges[1])).mean(axis=0)
        if unusual := [each.name for each, share in zip(schema.scalars, shares, strict=False) if share > 0.5]:
            notes.append(f"Most values of {listing(unusual)} lie outside the clustered rows' range. Check the units.")
    rows = np.arange(len(frame))
    for name in schema.spans:
        cells = frame[name].iloc[rows]
        if not len(rows := rows[(cells.isna() | cells.isin([""])).to_numpy(bool)]):
            break
    return encoded.X, np.isin(np.arange(len(frame)), rows)


def _of_matrix(layout: Layout, reading: Reading, points: Points, notes: list[str]) -> Matrix:
    X, is_sparse = points.X, layout.fills is None and sparse.issparse(points.X)
    if layout.names and points.feature_names:
        X = _by_name(layout.names, X, points.feature_names, is_sparse, notes)
    elif points.image_shape and layout.image_shape:
        if tuple(points.image_shape) != layout.image_shape:
            sizes = "{}×{} pixels, and the project's are {}×{}".format(*points.image_shape, *layout.image_shape)
            raise reading.refuse(f"its pictures are {sizes}. Scale them, or give picture files in a ZIP.")
        if layout.image_order == "F":
            X = X.reshape(-1, *layout.image_shape).transpose(0, 2, 1).reshape(X.shape)
    elif is_sparse and X.shape[1] < layout.width and not layout.names:
        notes.append(f"Took the last {counted(layout.width - X.shape[1], 'column')} as zero: no row lists them.")
        X = sparse.csr_array((X.data, X.indices, X.indptr), (X.shape[0], layout.width))
    values = X.data if sparse.issparse(X) else X
    if X.shape[1] != layout.width or np.isfinite(values).all():
        return X
    if np.isinf(values).any():
        raise reading.refuse("there are infinite values. Replace each with a number, or leave it empty.")
    gaps, fills = np.isnan(values), np.zeros(layout.width) if layout.fills is None else layout.fills
    notes.append(f"Filled {counted(gaps.sum(), 'missing value')}.")
    if sparse.issparse(X):
        return sparse.csr_array((np.where(gaps, fills[X.indices], values), X.indices, X.indptr), X.shape)
    return np.where(gaps, fills, X)


def _by_name(wanted: Sequence[str], X: Matrix, names: Sequence[str], is_sparse: bool, notes: list[str]) -> Matrix:
    """Files of counts leave out the genes that no cell has, so in a sparse matrix a few absent columns are zero."""
    places = {key: at for at, key in enumerate(_numbered(names))}
    columns = np.array([places.get(key, -1) for key in _numbered(wanted)])
    absent = [name for name, at in zip(wanted, columns, strict=True) if at < 0]
    if not absent:
        return X[:, columns]
    if not is_sparse or len(absent) > len(wanted) / 2:
        raise InputError(f"The new rows have no column {listing(absent)}. Give every column that was clustered.")
    notes.append(f"Took {counted(len(absent), 'absent column')} as zero: {listing(absent)}.")
    return sparse.hstack([X, sparse.csr_array((X.shape[0], 1), dtype=X.dtype)], "csr")[:, columns]


def _numbered(names: Sequence[str]) -> list[tuple[str, int]]:
    """Two genes may share a symbol."""
    series = pd.Series(names)
    return list(zip(names, series.groupby(series).cumcount().tolist(), strict=True))
