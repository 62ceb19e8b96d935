"""Whether a grid's first row names its columns, and the columns that result."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tsc.core.types import Floats
from tsc.data.readers.grid import Grid
from tsc.data.readers.numerals import is_number, is_word, to_numbers
from tsc.data.readers.reading import Reading
from tsc.data.readers.roles import is_known_name
from tsc.wording import shorten


def to_frame(reading: Reading, grid: Grid) -> tuple[pd.DataFrame, Grid]:
    """The grid as named columns of text, and the grid without its header."""
    header = _has_header(reading, grid) if reading.options.header is None else reading.options.header
    reading.decide("header", f"Took the first row as {'the names of the columns' if header else 'data'}.")
    names = grid.row(0) if header else [""] * grid.width
    if header:
        grid = grid.without_first_row()
    # Trailing separators and margins leave columns with neither a name nor a value.
    columns = [(name, grid.column(index)) for index, name in enumerate(names)]
    columns = [(name, cells) for name, cells in columns if name or pc.max(pc.binary_length(cells)).as_py()]
    names = [name or f"column {position}" for position, (name, _) in enumerate(columns, 1)]
    if header and columns and not columns[0][0]:
        names[0] = "index"
    table = pa.table([cells for _, cells in columns], names=unique_names(names))
    return table.to_pandas(), grid


def unique_names(names: Iterable[str]) -> list[str]:
    """Number the repeats: a, a (2), a (3)."""
    taken: dict[str, None] = {}
    repeats: Counter[str] = Counter()
    for name in names:
        free = name
        while free in taken:
            repeats[name] += 1
            free = f"{name} ({repeats[name] + 1})"
        taken[free] = None
    return list(taken)


def _has_header(reading: Reading, grid: Grid) -> bool:
    first = grid.row(0)
    height = min(grid.height, 30)
    values = to_numbers(grid.cells.slice(0, height * grid.width), grid.decimal).reshape(height, grid.width)
    numeric = np.isfinite(values[1:]).sum(axis=0) >= max(1, (height - 1) / 2)
    words = [cell for cell, is_numeric in zip(first, numeric, strict=True) if is_numeric and is_word(cell)]
    if not numeric.any():
        return not any(map(is_number, first))
    numbered = numeric & np.isfinite(values[0])
    if len(words) >= numeric.sum() / 2 and (values[0, numbered] % 1 == 0).all():
        return True
    second = grid.row(1)
    if any(is_known_name(cell) and cell != under for cell, under in zip(first, second, strict=True)):
        return True
    if _is_scale(values[:, numbered]):
        return True
    if words:
        raise reading.ask(
            "header",
            f"the first row has {shorten(words[0])!r} among numbers, so it could be names or data. "
            "Set header, or mend that cell.",
        )
    return False


def _is_scale(values: Floats) -> bool:
    """Whether the first row is 0, 1, 2, …, years or wavelengths: in order, and unlike the rows below."""
    first, below, width = values[0], values[1:], values.shape[1]
    steps = np.diff(np.nan_to_num(values, posinf=0, neginf=0) / 2, axis=1)
    ordered = np.abs(np.sign(steps).sum(axis=1)) == width - 1
    if width < 2 or not ordered[0]:
        return False
    only_whole_row = (first % 1 == 0).all() and (below != below.round()).any(axis=1).all()
    counts = first[0] in (0, 1) and (np.diff(first) == 1).all()
    if only_whole_row and (counts or width >= 3):
        return True
    # By chance, two rows in 8! are in order.
    return bool(ordered[1:].mean() < 0.5 and (width >= 8 or (counts and width >= 4)))
