"""Labels or names in a second file, which the caller gave or which lies beside the points in a ZIP."""

import io
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tsc.core.types import InputError
from tsc.data.dataset import STRINGS, Role
from tsc.data.readers.content import Annotated, Arrays, Content, Rows, Table, Written, as_written
from tsc.data.readers.formats import parse
from tsc.data.readers.inference import find_points
from tsc.data.readers.inference.frames import to_table
from tsc.data.readers.inference.grid import Grid, to_grid
from tsc.data.readers.inference.labels import label_texts
from tsc.data.readers.inference.raw_points import Points
from tsc.data.readers.inference.roles import find_column, named_labels
from tsc.data.readers.inference.variables import load_vector, with_one_hot_labels
from tsc.data.readers.options import LIMITS, Options
from tsc.data.readers.reading import Opener, Reading, SecondFile, Source, listing, opened
from tsc.data.schema.cells import holds_text, to_cells
from tsc.data.schema.names import is_known_name, is_unnamed, label_rank
from tsc.data.schema.numerals import is_number, is_word
from tsc.wording import counted


@dataclass(frozen=True)
class LabelsFile:
    name: str
    frame: pd.DataFrame
    #: The column of labels; None where the file only names the points.
    column: str | None
    shape: tuple[int, ...]
    written: Written | None = None

    def hints(self) -> SecondFile:
        texts = self.frame.select_dtypes(exclude="number").drop(columns=self.column or [], errors="ignore")
        return SecondFile(self.shape, frozenset(cell for _, cells in texts.items() for cell in cells.tolist()))


def read_points(reading: Reading, labels_file: Source | None) -> Points:
    if reading.options.labels is False:
        return find_points(reading, parse(reading))
    if labels_file is None:
        content = parse(reading)
        beside = reading.labels_beside
        return _with_labels_beside(reading, content, *beside) if beside else find_points(reading, content)
    with opened(labels_file, _label_options(reading)) as second:
        given = _labels_in(second, reading)
    reading.options, reading.second = replace(reading.options, labels=None), given.hints()
    return _attach(reading, find_points(reading, parse(reading)), given)


def _with_labels_beside(reading: Reading, content: Content, name: str, open_file: Opener) -> Points:
    """Nobody asked for these labels, so they never stop the read or replace labels that the data has."""
    attempt = replace(reading, options=replace(reading.options, labels=None), decisions=list(reading.decisions))
    try:
        with reading.decoding("a ZIP file"):
            second = Reading(name, io.BytesIO(open_file().read()), _label_options(reading), resources=reading.resources)
        given = _labels_in(second, attempt)
        if given.column is None and not any(holds_text(cells) for _, cells in given.frame.items()):
            raise second.refuse("it has neither classes nor names.")
        # A table may as well describe the columns, so only bare labels tell which way the points lie.
        attempt.second = given.hints() if given.column and given.frame.shape[1] == 1 else None
        points = find_points(attempt, content)
        if points.labels is not None and not reading.options.labels:
            raise reading.refuse("it has labels of its own.")
        attempt.decisions = [each for each in attempt.decisions if each.option != "labels" or each.level == "warning"]
        points = _attach(attempt, points, given)
    except InputError as error:
        if not reading.options.labels:
            reading.warn("member", f"Did not take {name!r} in the ZIP as labels. {error}")
        return find_points(reading, content)
    reading.decisions = attempt.decisions
    return points


def _label_options(reading: Reading) -> Options:
    return Options(reading.options.labels, **{limit.name: getattr(reading.options, limit.name) for limit in LIMITS})


def _labels_in(second: Reading, reading: Reading) -> LabelsFile:
    second.holds_labels = True
    given = _read_labels(second, parse(second))
    reading.decisions += [
        replace(each, option="labels", choices=()) for each in second.decisions if each.level == "warning"
    ]
    return given


def _read_labels(reading: Reading, content: Content) -> LabelsFile:
    if isinstance(content, Arrays):
        return _from_arrays(reading, content)
    if isinstance(content, Rows):
        table = _from_grid(reading, to_grid(reading, content.whole()))
    else:
        table = content.table if isinstance(content, Annotated) else content
    frame = table.frame.astype(dict.fromkeys(table.frame.select_dtypes("category"), STRINGS))
    frame = frame.loc[:, [dtype.kind != "O" or isinstance(dtype, pd.StringDtype) for dtype in frame.dtypes]]
    if frame.empty:
        raise reading.refuse("it has no labels. Give a file with one label for each point.")
    frame = _with_one_label_column(frame, reading.options.labels)
    if _is_map(frame) and not reading.options.labels:
        return LabelsFile(reading.name, pd.DataFrame({"column 1": frame.to_numpy().ravel()}), "column 1", frame.shape)
    names = list(frame.columns)
    if reading.options.labels:
        column = find_column(reading, reading.options.labels, names)
        return LabelsFile(reading.name, frame, column, (len(frame),), table.written)
    columns = [to_cells(name, cells, ".") for name, cells in frame.items()]
    # Values that hardly repeat are names, as in the metadata of the TensorBoard projector.
    repeating = [each for each in columns if each.n_distinct <= 0.9 * len(frame) and (each.is_whole or each.is_text)]
    # A column of remarks may have one value in all rows but its heading.
    varied = [each for each in repeating if (frame[each.name].value_counts() > 1).sum() > 1] or repeating
    label = named_labels(repeating, names) or max(reversed(varied), key=lambda each: each.repeats, default=None)
    return LabelsFile(reading.name, frame, label.name if label else None, (len(frame),), table.written)


def _is_map(frame: pd.DataFrame) -> bool:
    """Whether it has a label for each pixel of a cube: many columns of the same few whole numbers."""
    is_plain = all(is_unnamed(name) and dtype.kind == "i" for name, dtype in frame.dtypes.items())
    return is_plain and frame.shape[1] > 4 and len(pd.unique(frame.to_numpy().ravel())) <= frame.size / 10


def _from_arrays(reading: Reading, content: Arrays) -> LabelsFile:
    """A vector, or else a map with a label for each pixel."""
    variables = with_one_hot_labels(reading, content.variables)
    names = [name for n_axes in (1, 2) for name, variable in variables.items() if variable.n_axes == n_axes]
    if not names:
        raise reading.refuse("it has no vector. Give a file with one label for each point.")
    name = next((name for name in names if label_rank(name) is not None), names[0])
    if reading.options.labels:
        name = find_column(reading, reading.options.labels, names)
    shape = tuple(length for length in variables[name].shape if length > 1)
    return LabelsFile(reading.name, load_vector(name, variables[name]).to_frame(), name, shape)


def _from_grid(reading: Reading, grid: Grid) -> Table:
    if grid.height == 1:
        grid = grid.transposed()
    first, second = grid.row(0), grid.row(1)
    # Words are as likely to be labels as names. `_attach` drops a first label that is one too many.
    header = any(map(is_known_name, first)) or reading.options.labels in first or not first[0]
    counts = Counter(grid.column(grid.width - 1).to_pylist())
    header = header or (grid.width > 1 and [cell for cell, count in counts.items() if count == 1] == first[-1:])
    header = header and not set(first) & set(second) - {""}
    return to_table(reading, grid, header or (is_word(first[-1]) and any(map(is_number, second[-1:]))))


def _attach(reading: Reading, points: Points, given: LabelsFile) -> Points:
    """Give each point its row of the second file: by names that both files have, else in order."""
    frame = as_written(given.frame, given.written, given.frame.columns)
    frame, key = _by_name(reading, points, given, frame) or (_in_order(reading, points, given, frame), None)
    how = "in order" if key is None else "matched by name"
    if given.column is None:
        text = f"Took {given.name} as names, {how}, and not as labels, since its values hardly repeat."
    else:
        text = f"Took the labels from {given.name}, {how}."
    reading.decide("labels", text, list(given.frame.columns))
    labels = None
    if given.column is not None:
        labels = frame[given.column].rename(given.name if is_unnamed(given.column) else given.column)
    frame = frame.drop(columns=[name for name in (key, given.column) if name is not None])
    if points.table is None and not frame.shape[1]:
        return replace(points, labels=labels)

    roles: dict[str, Role] = {name: "ignored" if role == "label" else role for name, role in points.roles.items()}
    added: list[tuple[pd.Series, Role]]
    added = [(cells, "name" if given.column is None or cells.is_unique else "ignored") for _, cells in frame.items()]
    added = [(cells.rename(role) if is_unnamed(str(cells.name)) else cells, role) for cells, role in added]
    added += [] if labels is None else [(labels.rename("label"), "label")]
    return replace(points, labels=labels, roles=roles).joined(added)


def _by_name(
    reading: Reading, points: Points, given: LabelsFile, frame: pd.DataFrame
) -> tuple[pd.DataFrame, str] | None:
    keys = {name: cells for name, cells in frame.items() if name != given.column and cells.is_unique}
    for own in points.name_columns():
        wanted = label_texts(own)
        for name, cells in keys.items():
            # Whole numbers match by chance, as with rows counted from 0 and from 1.
            if name != own.name and not (holds_text(given.frame[name]) and holds_text(own)):
                continue
            offered = pd.Index(label_texts(cells))
            positions = offered.drop_duplicates().get_indexer(wanted)
            absent = wanted[positions < 0]
            if len(absent) <= len(wanted) / 2 and offered.is_unique:
                if len(absent):
                    text = f"{given.name} has no label for {counted(len(absent), 'point')}: {listing(absent, 3)}."
                    reading.warn("labels", text)
                return frame.reindex(positions).reset_index(drop=True), str(name)
            if name == own.name and name != "index" and not is_unnamed(name):
                raise reading.refuse(f"{given.name} has no label for {name} {listing(absent)}. Add those rows.")
    return None


def _in_order(reading: Reading, points: Points, given: LabelsFile, frame: pd.DataFrame) -> pd.DataFrame:
    n_points = points.X.shape[0]
    last = frame[given.column or frame.columns[-1]]
    if len(frame) == n_points + 1 and (last == last.iloc[0]).sum() == 1:
        frame = frame.iloc[1:].reset_index(drop=True)
    if len(frame) != n_points:
        raise reading.ask(
            "points_in",
            f"it has {n_points:,} points, but {given.name} has {len(frame):,} labels. "
            "Give one label for each point, or set points_in or header.",
        )
    if (
        points.name_columns()
        and any(holds_text(given.frame[name]) and cells.is_unique for name, cells in frame.items())
        and given.column
    ):
        reading.warn(
            "labels", f"The names in {given.name} are not those of the points, so its rows were taken in order."
        )
    return frame


def _with_one_label_column(frame: pd.DataFrame, wanted: str | bool | None) -> pd.DataFrame:
    """One-hot columns as one column, `label`, which is empty where a point has no 1. Any of them can be `wanted`."""
    if not 1 < frame.shape[1] < len(frame) or any(label_rank(name) is not None for name in frame):
        return frame
    values = {name: to_cells(name, cells, ".").values for name, cells in frame.items()}
    marks = pd.DataFrame({name: each == 1 for name, each in values.items() if np.isin(each, (-1, 0, 1)).mean() > 0.9})
    others, n_marks = frame.drop(columns=marks.columns), marks.sum(axis=1)
    # Beside other annotations, two such columns are more likely an attribute, such as male and female.
    fewest = 2 if all(cells.is_unique or cells.nunique() < 2 for _, cells in others.items()) else 3
    if marks.shape[1] < fewest or wanted in list(marks) or n_marks.max() > 1 or n_marks.mean() <= 0.5:
        return frame
    names = np.arange(marks.shape[1]) if all(map(is_unnamed, marks)) else marks.columns
    return others.assign(label=pd.Series(names[marks.to_numpy().argmax(axis=1)]).astype(STRINGS).where(n_marks == 1))
