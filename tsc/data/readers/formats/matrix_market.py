"""Matrix Market files, alone or as 10x Genomics writes them, with barcodes and features beside."""

import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import io as scipy_io
from scipy import sparse

from tsc.data.dataset import STRINGS
from tsc.data.readers.content import Annotated, Arrays, Table, Variable
from tsc.data.readers.formats.decoding import FileSniffer, as_text
from tsc.data.readers.reading import Reading, listing

_FOREIGN_LETTER = re.compile(r"[^-+0-9.eE \t\n]")
GENES, ALL_FEATURES = "Gene Expression", "all features"


def matches(file: FileSniffer) -> bool:
    return "%%matrixmarket" in file.text[:40].lower()


def read_matrix_market(reading: Reading) -> Arrays:
    """Genes by cells and terms by documents are the format's common uses, so points are in columns."""
    with as_text(reading, "a Matrix Market file") as text:
        banner = text.readline(1000).lstrip("\ufeff")
        if "vector" in banner.lower():
            raise reading.refuse("it holds a vector. Save a matrix with a point in each column.")
        sizes = next((line for line in text if line.strip() and not line.startswith("%")), "")
        n_rows, n_columns, n_entries, *_ = scipy_io.mminfo(io.StringIO(banner + sizes))
        reading.check_values(max(n_rows, n_columns, n_entries))
        body = text.read()
        body = re.sub(r"(?m)^%.*\n?", "", body) if "%" in body else body
        body = re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", body) if "d" in body.lower() else body  # Fortran's exponents
        # SciPy's parser stops at the first letter that it does not expect, and can crash on a last line with no end.
        if stray := _FOREIGN_LETTER.search(re.sub("(?i)nan|inf", "", body) if "n" in body.lower() else body):
            raise ValueError(f"it has {stray[0]!r} among its numbers")
        matrix = scipy_io.mmread(io.BytesIO(f"{banner}{sizes}{body}\n".encode()))
    return Arrays({"matrix": Variable.of(matrix)}, points_in="columns")


def with_names(reading: Reading, matrix: Arrays, barcodes: list[list[str]], features: list[list[str]]) -> Annotated:
    """The rows of barcodes.tsv name the cells, and those of features.tsv have an id, a symbol and a type."""
    X = matrix.variables["matrix"].load()
    n_cells = len(barcodes) if len(barcodes) in X.shape else len(barcodes) - 1
    if n_cells not in X.shape:
        raise reading.refuse(f"its matrix is {X.shape[0]:,}×{X.shape[1]:,}, but it lists {len(barcodes):,} barcodes.")
    points_in = "columns" if X.shape[1] == n_cells else "rows"
    X = X.T if points_in == "columns" else X
    if features and len(features) - X.shape[1] not in (0, 1):
        raise reading.refuse(f"its matrix has {X.shape[1]:,} features, but it lists {len(features):,}.")
    cells = pd.DataFrame({"barcode": [row[0] for row in _entries(barcodes, n_cells)]}, dtype=STRINGS)
    rows = _entries(features, X.shape[1]) if features else []
    content = Annotated(X, Table(cells, ["barcode"]), [row[:2][-1] for row in rows] or None, points_in)
    types = [row[2] for row in rows if len(row) > 2]
    # Other programs have a chromosome or a genome in that place.
    is_typed = len(types) == len(rows) and any(each == GENES or each.endswith(" Capture") for each in types)
    return of_one_type(reading, content, types) if is_typed else content


def of_one_type(reading: Reading, content: Annotated, types: Sequence[str]) -> Annotated:
    """Cell Ranger counts antibodies, hashtags, guides and peaks beside the genes, each on a scale of its own."""
    counts, wanted = Counter(types), reading.options.variable or ""
    if len(counts) < 2 or wanted == ALL_FEATURES or len(types) != content.X.shape[1]:
        return content
    kind = wanted if wanted in counts else GENES if GENES in counts else counts.most_common(1)[0][0]
    reading.decide(
        "variable",
        f"Took the {counts[kind]:,} features of the type {kind!r}, and left out {len(types) - counts[kind]:,} of "
        f"{listing(each for each in counts if each != kind)}. Set variable to another type, or to {ALL_FEATURES!r}.",
        [*counts, ALL_FEATURES],
    )
    kept = np.flatnonzero(np.array(types) == kind)
    X = sparse.csr_array(content.X) if sparse.issparse(content.X) else content.X
    return replace(content, X=X[:, kept], feature_names=np.array(content.feature_names)[kept].tolist())


def _entries(rows: list[list[str]], n_entries: int) -> list[list[str]]:
    """A list without the header and the row numbers that R and pandas write."""
    rows = rows[len(rows) - n_entries :]
    numbers = [row[0] for row in rows if len(row) > 1]
    is_numbered = any(numbers == list(map(str, range(start, start + n_entries))) for start in (0, 1))
    return [row[1:] for row in rows] if is_numbered else rows
