"""Whether the points are the rows or the columns."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd
from scipy import sparse

from tsc.core.types import Matrix
from tsc.data.dataset import STRINGS
from tsc.data.readers.inference.grid import Grid
from tsc.data.readers.inference.raw_points import Points
from tsc.data.readers.reading import Reading
from tsc.data.schema.names import GENE, words
from tsc.data.schema.numerals import is_word

#: Identifiers of Ensembl, RefSeq and Affymetrix, and genes that nearly every table has.
_GENE_NAME = re.compile(
    r"(?i)ENS[A-Z]*[GT][0-9]{9}.*|[NX][MR]_[0-9]+.*|.*_at|gene.?[0-9]+|ACTB|GAPDH|A1BG|TP53|B2M|XKR4"
)
#: A family of genes and a number in it, as in ABCA1 or Sox17.
_SYMBOL = re.compile(r"([A-Z][A-Za-z]{1,5})[0-9][-A-Za-z0-9]{0,4}")
NAMES_LOOKED_AT = 100
_ABOUT_COLUMNS = re.compile(r"units?|types?|str(ing)?|text|char|name")


def has_points_in_columns(reading: Reading, grid: Grid) -> bool:
    if given := reading.options.points_in:
        reading.note("points_in", f"Took each {given[:-1]} as a point, as given.")
        return given == "columns"
    if why := _reason_to_transpose(reading, grid):
        reading.decide("points_in", f"Took each column as a point, {why}.")
    else:
        reading.note("points_in", "Took each row as a point.")
    return bool(why)


def _reason_to_transpose(reading: Reading, grid: Grid) -> str:
    if second := reading.second:
        across, down = (len(second.names.intersection(each)) for each in (grid.row(0), grid.column(0).to_pylist()))
        if max(across, down) > 2:
            return "since the labels name the columns" if across > down else ""
        # Even with a header, a table has as many rows as labels, or one more.
        if reading.n_labels in (grid.height, grid.height - 1):
            return ""
        if reading.n_labels in (grid.width, grid.width - 1):
            return f"to match the {reading.n_labels:,} labels"
    if reading.options.guesses_types and _describes_genes(grid.row(0)[:10]):
        return "since the first columns say where each gene lies"
    return "since the first rows annotate the columns" if _has_annotation_rows(grid.corner()) else ""


def _describes_genes(header: list[str]) -> bool:
    """As featureCounts writes it: Geneid, Chr, Start, End, Strand, Length, and then the samples."""
    names = list(map(words, header))
    return GENE.fullmatch(names[0]) is not None and {"start", "end", "length"} < set(names[1:-2])


def _has_annotation_rows(grid: Grid) -> bool:
    """Whether a named row of categories, such as "condition", lies between the header and the measurements."""
    if grid.height < 3 or not is_word(grid.row(1)[0]):
        return False
    numeric = np.isfinite(grid.numbers()[1:]).sum(axis=0) > grid.height / 2
    if numeric.sum() < 4 or numeric[0]:
        return False
    for index in range(1, grid.height):
        name, *_ = row = grid.row(index)
        found = set(compress(row, numeric))
        if len(found) > numeric.sum() / 2 or not is_word(name) or _ABOUT_COLUMNS.fullmatch(words(name)):
            return False
        if sum(map(is_word, found)) >= max(2, len(found) - 1):
            return True
    return False


def suggest_transposing(reading: Reading, points: Points) -> None:
    """Where the rows of a table look like genes. They can be clustered too, so it is the user's choice."""
    n_rows, n_columns = points.X.shape
    if reading.options.points_in or reading.second or n_rows < 10 or n_columns < 4:
        return
    if any(map(_are_genes, points.name_columns())):
        text = "Took each row as a point, but the rows look like genes. To cluster the samples, turn the table."
        reading.decide("points_in", text, suggestion="columns")


def _are_genes(column: pd.Series) -> bool:
    names = [str(name) for name in column.iloc[:: len(column) // NAMES_LOOKED_AT + 1]]
    if GENE.fullmatch(words(str(column.name))) or sum(bool(_GENE_NAME.fullmatch(name)) for name in names) > 1:
        return True
    # The names of samples share a few stems, and those of genes have many.
    families = {symbol[1] for name in names if (symbol := _SYMBOL.fullmatch(name))}
    return len(column) >= 200 and len(families) > len(names) / 3


def point_axis(reading: Reading, shape: tuple[int, ...], n_labels: int | None, usual: str) -> str:
    """ "rows" or "columns": as given, else whichever matches the labels, else the usual."""
    matching = [axis for axis, size in (("rows", shape[0]), ("columns", shape[-1])) if size == n_labels]
    if reading.options.points_in:
        points_in, why = reading.options.points_in, "as given"
    elif len(matching) == 1:
        points_in, why = matching[0], f"to match the {n_labels:,} labels"
    else:
        points_in, why = usual, "as is usual"
    slices = "picture along the " + ("first axis" if points_in == "rows" else "last axis")
    record = reading.note if points_in == "rows" and len(shape) == 2 else reading.decide
    record("points_in", f"Took each {points_in[:-1] if len(shape) == 2 else slices} as a point, {why}.")
    return points_in


def transposed(X: Matrix) -> Matrix:
    return X.T.tocsr() if sparse.issparse(X) else np.moveaxis(X, -1, 0)


def oriented(reading: Reading, points: Points, usual: str = "rows") -> Points:
    """Points that were read as the format usually has them, or the same transposed, with their names swapped."""
    if points.image_shape or "text" in points.roles.values():
        return points
    shape = points.X.shape if usual == "rows" else points.X.shape[::-1]
    if point_axis(reading, shape, reading.n_labels, usual) == usual:
        return points
    names = points.name_columns()
    bare = Points(transposed(points.X), feature_names=list(names[0].astype(STRINGS).fillna("")) if names else None)
    if points.feature_names is None:
        return bare
    return replace(
        bare, table=pd.DataFrame({"name": list(points.feature_names)}, dtype=STRINGS), roles={"name": "name"}
    )
