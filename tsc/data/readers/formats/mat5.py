"""MATLAB files up to version 7, which SciPy decodes."""

import io
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import loadmat, whosmat

from tsc.data.readers.content import Arrays, Variable
from tsc.data.readers.formats.clues import Clues
from tsc.data.readers.formats.mat5_tags import Inspection
from tsc.data.readers.matrices import checked_sparse
from tsc.data.readers.reading import Reading, listing

#: A cell array with more members holds something for each point, and not views of all of them.
MOST_VIEWS = 50


def matches(file: Clues) -> bool:
    header = file.start[:128]
    is_marked = header[124:] in (b"\0\1IM", b"\1\0MI", b"\0\2IM")
    return is_marked or (file.name.endswith(".mat") and (0 in header or b"MAT-file" in header))


def read_mat5(reading: Reading) -> Arrays:
    with reading.decoding("a MAT file"):
        content = _version_4(reading) if 0 in reading.peek(4) else _version_5(reading)
        found = (_flattened(name, value) for name, value in content.items() if not name.startswith("__"))
        return Arrays({path: variable for each in found for path, variable in each}, matlab=True)


def warn_of_unread(reading: Reading, names: list[str]) -> None:
    if names:
        reading.warn(
            "variable",
            f"Did not read {listing(names)}: MATLAB objects (table, string, categorical) and text with emoji are not "
            "read. Save them as plain arrays, as with double or cellstr.",
        )


def _version_4(reading: Reading) -> dict[str, Any]:
    """It has no header, and neither compression nor nesting."""
    file = io.BytesIO(reading.file.read())
    reading.check_values(sum(math.prod(shape) for _, shape, _ in whosmat(file)))
    return loadmat(file)


def _version_5(reading: Reading) -> dict[str, Any]:
    content, unread = dict[str, Any](), []
    for name, file in Inspection(reading).variables():
        try:
            content |= loadmat(file) if file else {}
        except TypeError:  # SciPy miscounts the letters that take two units of UTF-16.
            file = None
        if name and file is None:
            unread.append(name)
    warn_of_unread(reading, unread)
    return content


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Variable]]:
    """The arrays in a value, with the fields of structs as `outer.inner`."""
    if sparse.issparse(value):
        yield name, Variable.of(checked_sparse(value))
    elif not isinstance(value, np.ndarray):
        return
    elif value.dtype.names:
        for field in value.dtype.names if value.size == 1 else ():
            yield from _flattened(f"{name}.{field}", value[field].item())
    elif not value.dtype.hasobject:
        yield name, Variable.of(value)
    elif all(np.size(cell) <= 1 for cell in value.flat):
        yield name, Variable.of(np.array(["".join(map(str, np.ravel(cell))) for cell in value.flat]))
    elif value.size <= MOST_VIEWS:
        for number, cell in enumerate(value.flat, 1):
            yield from _flattened(f"{name}{{{number}}}", cell)
