"""From a grid of text to named, typed columns. Work is done on whole blocks, so width costs no more than height."""

import re
from itertools import compress

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from tsc.core.types import Bools, Floats
from tsc.data.readers.content import Table
from tsc.data.readers.inference.grid import Grid
from tsc.data.readers.reading import Reading, listing
from tsc.data.schema.names import GENE, is_known_name, label_rank, unique_names, words
from tsc.data.schema.numerals import are_missing, is_number, is_numeric, is_word
from tsc.wording import counted, shorten

#: Whole numbers with empty cells get a type that costs time for each column, so only in tables up to this wide.
MOST_NULLABLE = 1_000
#: Numeric columns of an expression table that describe the genes.
_ABOUT_GENES = re.compile(r"(.* )?(id|length)|start|end|chr|chromosome|entrez.*|gweight")


def to_table(reading: Reading, grid: Grid, header: bool | None = None) -> Table:
    header = has_header(reading, grid) if header is None else header
    names = grid.row(0) if header else [""] * grid.width
    if grid.lines is None and GENE.fullmatch(words(names[0])) and names[0] not in (reading.options.roles or {}):
        names[0] = "sample"  # Transposing put the samples' names under the heading of the genes.
    grid = grid.without_first_row() if header else grid
    if grid.height < reading.fewest_points:
        raise too_few_rows(reading, grid.height)
    values = grid.numbers()
    is_word_at = np.isnan(values)
    if is_word_at.any():
        is_word_at[is_word_at] = ~are_missing(grid.cells.filter(is_word_at.ravel()))

    about, units, annotations = _rows_about_columns(grid, values, is_word_at), [], np.zeros(grid.width, bool)
    about[0] |= header and _is_dashes(grid)
    if header and about[0] and reading.options.skip_rows is None and _are_titles(names, grid):
        reading.decide("skip_rows", f"Skipped the line {shorten(', '.join(names))!r}, as titles above the header.")
        return to_table(reading, grid, header=True)
    if about.any() and grid.height - about.sum() > 1:
        described = grid.part(np.flatnonzero(about), np.arange(grid.width))
        grid = grid.part(np.flatnonzero(~about), np.arange(grid.width))
        values, is_word_at = values[~about], is_word_at[~about]
        _report_rows(reading, described)
        units = described.row(0) if grid.lines is not None else []
        annotations = _are_blank(described) if grid.lines is None else annotations
    if grid.lines is None:
        annotations |= _leading_codes(values)

    # Trailing separators and margins leave columns with neither a name nor a value.
    has_numbers = np.asarray(~np.isnan(values).all(axis=0))
    kept = [at for at, name in enumerate(names) if name or has_numbers[at] or is_word_at[:, at].any()]
    shown = [names[at] or ("index" if header and not count else f"column {count + 1}") for count, at in enumerate(kept)]
    at_of = dict(zip(unique_names(shown), kept, strict=True))
    frame = _typed(grid, values, is_word_at.any(axis=0) | ~has_numbers, kept).set_axis(list(at_of), axis=1)
    return Table(
        frame,
        units={name: units[at].strip("()[] ") for name, at in at_of.items() if units and _is_unit(units[at])},
        annotations=[name for name, at in at_of.items() if annotations[at]],
        lines=grid.lines,
        decimal=grid.decimal,
        written=lambda names: {name: grid.series(at_of[name]) for name in names if name in at_of},
    )


def too_few_rows(reading: Reading, n_rows: int) -> Exception:
    remedy = "Clustering takes two or more" if reading.fewest_points > 1 else "Give one or more"
    return reading.refuse(f"it has {'only one row' if n_rows else 'no rows'} of data. {remedy}.")


def _rows_about_columns(grid: Grid, values: Floats, is_word_at: Bools) -> Bools:
    """Units under the header, or in a transposed table, what were columns of descriptions."""
    if not is_word_at.any():
        return np.zeros(grid.height, bool)
    is_number_at = ~np.isnan(values)
    numeric = is_number_at.mean(axis=0) >= 0.5
    n_words, n_numbers = is_word_at[:, numeric].sum(axis=1), is_number_at[:, numeric].sum(axis=1)
    about = (n_words >= max(numeric.sum() / 2, 1)) & (n_numbers <= numeric.sum() / 4)
    if grid.lines is not None:
        # One word could be a slip in the first row of data, and surely is beside a sentence.
        if numeric.sum() == 1 and any(cell.count(" ") > 3 for cell in grid.row(0)):
            return np.zeros(grid.height, bool)
        return np.logical_and.accumulate(about | ((n_words > 0) & (n_numbers == 0) & (numeric.sum() > 1)))
    first = grid.column(0)[:20].to_pylist()
    about[: len(first)] |= [_ABOUT_GENES.fullmatch(words(name)) is not None for name in first]
    return about


def _is_dashes(grid: Grid) -> bool:
    """Whether the first row only says that the columns have no unit, or rules off the header."""
    filled = list(filter(None, grid.row(0)))
    return grid.lines is not None and len(filled) > 1 and not "".join(filled).strip("-–—")


def _are_titles(names: list[str], below: Grid) -> bool:
    """Whether the next row is the real header: it names every column, and it alone names the labels."""
    row = below.row(0)
    names_labels = [any(label_rank(cell) is not None for cell in each) for each in (names, row)]
    return below.lines is not None and names_labels == [False, True] and all(row) and len(set(row)) == len(row)


def _report_rows(reading: Reading, described: Grid) -> None:
    if described.lines is None:
        names = listing(described.column(0).to_pylist())
        reading.warn("points_in", f"Left out {names}: such columns describe the features, and are not points.")
    else:
        shown = shorten(", ".join(filter(None, described.row(0))))
        text = f"Took {counted(described.height, 'line')} under the header as units or descriptions: {shown}."
        reading.warn("header", text)


def _is_unit(cell: str) -> bool:
    return is_word(cell) and len(cell) <= 14


def _are_blank(described: Grid) -> Bools:
    """Annotation rows have no description, where genes have one."""
    blank = (pc.binary_length(described.cells).to_numpy() == 0).reshape(-1, described.width).all(axis=0)
    blank[1:] = np.logical_and.accumulate(blank[1:])
    return blank


def _leading_codes(values: Floats) -> Bools:
    """Annotations such as grade or batch: a few whole numbers, in the first rows of a table of fractions."""
    is_whole = (np.nan_to_num(values, posinf=0, neginf=0) % 1 == 0).all(axis=0)
    leading = np.logical_and.accumulate(is_whole) & (is_whole.mean() < 0.25)
    leading[leading] = [1 < pd.Series(column).nunique() <= len(values) / 2 for column in values[:, leading].T]
    return leading


def _typed(grid: Grid, values: Floats, is_text: Bools, kept: list[int]) -> pd.DataFrame:
    """Numbers as numbers, and everything else as it was written."""
    # Most columns show a fraction at once, and need no more looking at.
    is_whole = ~is_text & ~(values[:10] > np.floor(values[:10])).any(axis=0)
    has_missing = np.zeros(grid.width, bool)
    if is_whole.any():
        block = values if is_whole.all() else values[:, is_whole]
        has_missing[is_whole] = np.isnan(block).any(axis=0)
        is_exact = ~((block != np.floor(block)) & ~np.isnan(block) | np.isinf(block)).any(axis=0)
        # A number would not keep 007, or more digits than a double holds.
        zeros = pc.starts_with(grid.cells, "0").to_numpy(zero_copy_only=False).reshape(values.shape)[:, is_whole]
        is_huge = (np.abs(block) >= 1e15).any(axis=0)
        is_text[is_whole] = is_exact & ((zeros & (block >= 1)).any(axis=0) | is_huge)
        is_whole[is_whole] = is_exact & ~is_text[is_whole]
    nullable = is_whole & has_missing & (grid.width <= MOST_NULLABLE)
    whole, fractional = (
        np.flatnonzero(is_whole & ~has_missing),
        np.flatnonzero(~is_text & ~nullable & (has_missing | ~is_whole)),
    )
    single = {at: pd.array(values[:, at], "Int64") for at in np.flatnonzero(nullable).tolist()}
    single |= {at: grid.series(at) for at in kept if is_text[at]}
    blocks = (
        pd.DataFrame(
            values if len(fractional) == grid.width else values.take(fractional, 1), columns=fractional, copy=False
        ),
        pd.DataFrame(values.take(whole, 1).astype(np.int64), columns=whole, copy=False),
        pd.DataFrame(single, index=range(grid.height)),
    )
    return pd.concat(blocks, axis=1)[np.array(kept, int)]


def has_header(reading: Reading, grid: Grid) -> bool:
    header = reading.options.header
    if header is None:
        grid = grid.corner()
        values = grid.numbers()
        header = _has_words_above(reading, grid, values)
        numbered = np.isfinite(values[0]) & np.isfinite(values[1:]).any(axis=0)
        if not header and _is_scale(values[:, numbered]):
            if values[0, numbered][:5].tolist() == [0, 1, 2, 3, 4]:  # As pandas writes an array.
                reading.decide("header", "Took the first row, 0, 1, 2, …, as the numbers of the columns.")
                return True
            shown = shorten(", ".join(grid.row(0)))
            reading.warn(
                "header", f"Took the first row, {shown}, as names and not as a point. Set header if it is one."
            )
            return True
    reading.note("header", f"Took the first row as {'the names of the columns' if header else 'data'}.")
    return header


def _has_words_above(reading: Reading, grid: Grid, values: Floats) -> bool:
    first, *below = (grid.row(index) for index in range(grid.height))
    numeric = np.isfinite(values[1:]).sum(axis=0) >= max(1, len(below) / 2)
    if any(is_known_name(cell) and all(cell != row[at] for row in below) for at, cell in enumerate(first)):
        return True
    if not numeric.any():
        # Categories come again below, and quantities and vectors are not names.
        n_recurring = sum(any(cell == row[at] for row in below) for at, cell in enumerate(first))
        n_values = sum(map(is_numeric, first))
        return not any(map(is_number, first)) and max(n_recurring, n_values) < len(first) / 2
    names = [cell for cell in compress(first, numeric) if is_word(cell)]
    numbers = values[0, numeric & np.isfinite(values[0])]
    if (numbers % 1 == 0).all() and (len(names) >= numeric.sum() / 2 or GENE.fullmatch(words(first[0]))):
        return True
    if names and not _is_scale(values[:, numeric & np.isfinite(values[0])]):
        raise reading.ask(
            "header",
            f"the first row has {shorten(names[0])!r} among numbers, so it could be names or data. "
            "Set header, or mend that cell.",
        )
    return bool(names)


def _is_scale(values: Floats) -> bool:
    """Whether the first row is 0, 1, 2, …, years or wavelengths: in order, and unlike the rows below."""
    first, below, width = values[0], np.nan_to_num(values[1:], posinf=0, neginf=0), values.shape[1]
    steps = np.diff(np.vstack([first, below]) / 2, axis=1)
    ordered = np.abs(np.sign(steps).sum(axis=1)) == width - 1
    if width < 2 or not ordered[0]:
        return False
    counts = first[0] in (0, 1) and (steps[0] == 0.5).all()
    only_whole_row = (first % 1 == 0).all() and (below != below.round()).any(axis=1).all()
    margin = below.max(axis=0) / 2 - below.min(axis=0) / 2
    is_apart = ((first / 2 > below.max(axis=0) / 2 + margin) | (first / 2 < below.min(axis=0) / 2 - margin)).all()
    if only_whole_row and (counts or (width >= 3 and (is_apart or np.ptp(steps[0]) == 0 < (width - 3)))):
        return True
    # By chance, two rows in 8! are in order.
    return bool(ordered[1:].mean() < 0.5 and (width >= 8 or (counts and width >= 4)))
