"""Labels that come in a second file."""

from dataclasses import replace

import pandas as pd

from tsc.data.readers.arrays import load_vector
from tsc.data.readers.formats import format_of
from tsc.data.readers.grid import Grid
from tsc.data.readers.header import to_frame, unique_names
from tsc.data.readers.labels import label_text
from tsc.data.readers.numerals import is_number, is_word
from tsc.data.readers.reading import Points, Reading, listing
from tsc.data.readers.roles import guess_labels, is_known_name, label_rank
from tsc.data.readers.tables import find_column, to_column, typed


def read_labels(reading: Reading) -> pd.DataFrame:
    """The file's columns, with the labels last."""
    content = format_of(reading).read(reading)
    if isinstance(content, Points):
        raise reading.refuse("pictures cannot be labels. Give a file with one label for each point.")
    if isinstance(content, dict):
        vectors = [name for name, variable in content.items() if variable.n_axes == 1]
        if not vectors:
            raise reading.refuse("it has no vector. Give a file with one label for each point.")
        name = next((name for name in vectors if label_rank(name) is not None), vectors[0])
        if reading.options.labels:
            name = find_column(reading, reading.options.labels, vectors)
        return pd.DataFrame({name: load_vector(content[name])})

    frame = _frame(reading, content) if isinstance(content, Grid) else content
    frame = frame.reset_index(drop=frame.index.names == [None])
    if frame.empty:
        raise reading.refuse("it has no labels. Give a file with one label for each point.")
    columns = {str(name): to_column(str(name), cells, ".") for name, cells in frame.items()}
    if reading.options.labels:
        label = columns[find_column(reading, reading.options.labels, list(columns))]
    else:
        label = guess_labels(list(columns.values()))[0] or columns[frame.columns[-1]]
    return frame.drop(columns=label.name).assign(**{label.name: typed(label, "label")})


def _frame(reading: Reading, grid: Grid) -> pd.DataFrame:
    if grid.height == 1:
        grid = grid.turned()
    # Words are as likely to be labels as names. `attach` drops a first label that is one too many.
    header = any(map(is_known_name, grid.row(0))) or reading.options.labels in grid.row(0)
    header = header and not set(grid.row(0)) & set(grid.row(1))
    header = header or (is_word(grid.row(0)[-1]) and any(map(is_number, grid.row(1)[-1:])))
    frame, _ = to_frame(replace(reading, options=replace(reading.options, header=header)), grid)
    return frame


def attach(reading: Reading, points: Points, labels: pd.DataFrame, source: str) -> Points:
    """Give each point its label: by a column of names that both files have, else in order."""
    n_points = points.X.shape[0]
    values = labels.iloc[:, -1]
    if len(values) == n_points + 1 and (values == values.iloc[0]).sum() == 1:
        labels = labels.iloc[1:].reset_index(drop=True)
        values = pd.Series(typed(to_column("", labels.iloc[:, -1], "."), "label"))
    how = "in order"
    keys = [name for name in labels.columns[:-1] if points.roles.get(name) == "name"]
    if points.table is not None and keys and labels[keys[0]].is_unique:
        by_key = pd.Series(values.array, index=labels[keys[0]].map(label_text))
        wanted = points.table[keys[0]].map(label_text)
        if absent := list(wanted[~wanted.isin(by_key.index)]):
            raise reading.refuse(f"{source} has no label for {keys[0]} {listing(absent)}. Add those rows.")
        values, how = by_key[wanted].reset_index(drop=True), f"matched by {keys[0]!r}"
    if len(values) != n_points:
        raise reading.ask(
            "points_in",
            f"it has {n_points:,} points, but {source} has {len(values):,} labels. "
            "Give one label for each point, or set points_in or header.",
        )
    reading.decide("labels", f"Took the labels from {source}, {how}.", list(labels.columns))
    if points.table is None:
        return replace(points, labels=values)
    name = unique_names([*points.table.columns, "label"])[-1]
    roles = {column: "ignored" if role == "label" else role for column, role in points.roles.items()}
    table = pd.concat([points.table, values.rename(name)], axis=1)
    return replace(points, labels=values, table=table, roles={**roles, name: "label"})
