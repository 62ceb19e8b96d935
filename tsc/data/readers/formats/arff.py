"""Weka's ARFF, dense or sparse."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from tsc.data.dataset import STRINGS
from tsc.data.readers.content import Annotated, Table
from tsc.data.readers.formats.clues import Clues
from tsc.data.readers.formats.columnar import to_arrow, typed_table
from tsc.data.readers.formats.decoding import as_text
from tsc.data.readers.reading import Reading

NUMERIC = ("NUMERIC", "REAL", "INTEGER")
_ATTRIBUTE = r"""(?im)^\s*@attribute\s+('[^'\n]*'|"[^"\n]*"|[^\s{]+)\s*"""


def matches(file: Clues) -> bool:
    return re.match(r"(?i)(?:%[^\r\n]*+\s*+)*+@relation\s", file.text) is not None or file.name.endswith(".arff")


def read_arff(reading: Reading) -> Table | Annotated:
    # The reader behind fetch_openml. SciPy's takes neither strings, nor sparse rows, nor letters outside ASCII.
    from sklearn.externals import _arff as arff

    with as_text(reading, "an ARFF file") as text:
        reading.check_values(sum(block.count(b",") for block in reading.blocks()))
        header, mark, body = re.split(r"(?im)^\s*(@data)\b", text.read().lstrip("\ufeff") + "\n@data", maxsplit=1)
        if re.search(_ATTRIBUTE + r"\brelational\b", header):
            raise reading.refuse("it is an ARFF file with relational attributes, which are not read. Flatten them.")
        header = re.sub(_ATTRIBUTE, r"@attribute \1 ", header)
        # It knows no dates, and would round the fractions that files put in columns declared as integer.
        header = re.sub(_ATTRIBUTE + r" date\b.*", r"@attribute \1 string", header)
        header = re.sub(_ATTRIBUTE + r" (integer|real|numeric)\b.*", r"@attribute \1 real", header)
        header = re.sub(r"(?im)^\s*@relation\b.*", "@relation data", header)
        is_sparse = re.search(r"(?m)^\s*\{", body) is not None
        body = f"\n{mark}\n{_plain_rows(reading, body.removesuffix('@data'))}"
        content = arff.loads(header + body, return_type=arff.LOD if is_sparse else arff.DENSE)
        attributes, rows = content["attributes"], content["data"]
        # Weka takes the last attribute as the class.
        labels = attributes[-1][0] if isinstance(attributes[-1][1], list) else None
        if is_sparse:
            return _sparse(reading, attributes, rows, labels)
        columns = ((name, to_arrow([row[at] for row in rows])) for at, (name, _) in enumerate(attributes))
        table = typed_table(columns, labels=labels)

    def written(names: Sequence[str]) -> dict[str, pd.Series]:
        cells = arff.loads(re.sub(_ATTRIBUTE + r" real\b", r"@attribute \1 string", header) + body)["data"]
        places = {name: table.frame.columns.get_loc(name) for name in names if name in table.frame}
        return {name: pd.Series([row[at] for row in cells], dtype=STRINGS) for name, at in places.items()}

    return replace(table, written=written)


def _plain_rows(reading: Reading, body: str) -> str:
    """Weka also takes spaces between the values, and a comma or a weight after them."""
    body, n_weights = re.subn(r"(?m), *\{[0-9.]+\} *$", "", body)
    if n_weights:
        reading.warn("roles", "Left out the weights of the rows: every point counts the same.")
    if not re.search("[,'\"{]", body):
        return re.sub(r"(?<=\S)[ \t]+(?=\S)", ",", body)
    return body.replace(",\n", "\n")


def _sparse(reading: Reading, attributes: list[Any], rows: list[dict[int, Any]], labels: str | None) -> Annotated:
    """A value that is left out is 0, or the first of a nominal attribute."""
    features = [at for at, (name, kind) in enumerate(attributes) if _is_number(kind) and name != labels]
    column_of = {at: column for column, at in enumerate(features)}
    entries = [
        (number, column_of[at], np.nan if value is None else float(value))
        for number, row in enumerate(rows)
        for at, value in row.items()
        if at in column_of
    ]
    down, across, values = np.array(entries).T
    X = sparse.csr_array((values, (down.astype(int), across.astype(int))), (len(rows), len(features)))
    reading.check_values(len(rows) * (len(attributes) - len(features)))
    others = (
        (name, to_arrow([row.get(at, kind[0] if isinstance(kind, list) else "") for row in rows]))
        for at, (name, kind) in enumerate(attributes)
        if at not in column_of
    )
    return Annotated(X, typed_table(others, labels=labels), [attributes[at][0] for at in features])


def _is_number(kind: str | list[str]) -> bool:
    return kind in NUMERIC or kind == ["0", "1"]
