"""Matrix Market files, alone or as 10x Genomics writes them, with barcodes and features beside."""

import io
import re

import pandas as pd
from scipy import io as scipy_io

from tsc.data.dataset import STRINGS
from tsc.data.readers.content import Annotated, Arrays, Table, Variable
from tsc.data.readers.formats.clues import Clues
from tsc.data.readers.formats.decoding import as_text
from tsc.data.readers.reading import Reading

_FOREIGN_LETTER = re.compile(r"[^-+0-9.eE \t\n]")


def matches(file: Clues) -> bool:
    return "%%matrixmarket" in file.text[:40].lower()


def read_matrix_market(reading: Reading) -> Arrays:
    """Genes by cells and terms by documents are the format's common uses, so points are in columns."""
    with as_text(reading, "a Matrix Market file") as text:
        banner = text.readline(1000).lstrip("\ufeff")
        sizes = next((line for line in text if line.strip() and not line.startswith("%")), "")
        n_rows, n_columns, n_entries, *_ = scipy_io.mminfo(io.StringIO(banner + sizes))
        reading.check_values(max(n_rows, n_columns, n_entries))
        body = text.read()
        # SciPy's parser stops at the first letter that it does not expect, and can crash on a last line with no end.
        if stray := _FOREIGN_LETTER.search(re.sub("(?i)nan|inf", "", body) if "n" in body.lower() else body):
            raise ValueError(f"it has {stray[0]!r} among its numbers")
        matrix = scipy_io.mmread(io.BytesIO(f"{banner}{sizes}{body}\n".encode()))
    return Arrays({"matrix": Variable.of(matrix)}, points_in="columns")


def with_names(reading: Reading, matrix: Arrays, barcodes: list[str], features: list[str]) -> Annotated:
    """The lines of barcodes.tsv name the cells, and those of features.tsv or genes.tsv have an id and a symbol."""
    X = matrix.variables["matrix"].load()
    n_cells = len(barcodes)
    if n_cells not in X.shape:
        raise reading.refuse(f"its matrix is {X.shape[0]:,}×{X.shape[1]:,}, but it lists {n_cells:,} barcodes.")
    points_in = "columns" if X.shape[1] == n_cells else "rows"
    X = X.T if points_in == "columns" else X
    if features and len(features) != X.shape[1]:
        raise reading.refuse(f"its matrix has {X.shape[1]:,} features, but it lists {len(features):,}.")
    table = Table(pd.DataFrame({"barcode": [line.split("\t")[0] for line in barcodes]}, dtype=STRINGS), ["barcode"])
    return Annotated(X, table, [line.split("\t")[:2][-1] for line in features] or None, points_in)
