"""MATLAB files: up to version 7, which SciPy decodes, and 7.3, which is HDF5."""

import io
import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import loadmat, whosmat

from tsc.core.types import Matrix
from tsc.data.readers.content import Arrays, Variable, checked_sparse
from tsc.data.readers.formats.decoding import FileSniffer
from tsc.data.readers.formats.hdf5 import SIGNATURE, child, is_group, open_hdf5, values, walk
from tsc.data.readers.formats.mat5_tags import Inspection
from tsc.data.readers.reading import Reading, listing

#: A cell array with more members holds something for each point, and not views of all of them.
MOST_VIEWS = 50
KIND_73 = "a MAT file of version 7.3"


def is_mat5(file: FileSniffer) -> bool:
    header = file.start[:128]
    is_marked = header[124:] in (b"\0\1IM", b"\1\0MI", b"\0\2IM")
    return is_marked or (file.name.endswith(".mat") and (0 in header or b"MAT-file" in header))


def is_mat73(file: FileSniffer) -> bool:
    is_marked = file.start.startswith(b"MATLAB") or file.start[124:128] == b"\0\2IM" or file.name.endswith(".mat")
    return is_marked and SIGNATURE in (file.start[:8], file.start[512:])


def read_mat5(reading: Reading) -> Arrays:
    with reading.decoding("a MAT file"):
        content = _version_4(reading) if 0 in reading.peek(4) else _version_5(reading)
        found = (_flattened(name, value) for name, value in content.items() if not name.startswith("__"))
        return Arrays({path: variable for each in found for path, variable in each}, matlab=True)


def _warn_of_unread(reading: Reading, names: list[str]) -> None:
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
    _warn_of_unread(reading, unread)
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


def read_mat73(reading: Reading) -> Arrays:
    with reading.decoding(KIND_73):
        nodes = dict(walk(reading, open_hdf5(reading)))
        objects = [name for name, node in nodes.items() if "MATLAB_object_decode" in node.attrs]
        _warn_of_unread(reading, objects)
        found = (_variables(reading, name, node) for name, node in nodes.items() if name not in objects)
        return Arrays({name: variable for each in found for name, variable in each}, matlab=True)


def _variables(reading: Reading, name: str, node: Any) -> Iterator[tuple[str, Variable]]:
    import h5py

    if "MATLAB_sparse" in node.attrs:
        shape = int(node.attrs["MATLAB_sparse"]), len(child(reading, node, "jc")) - 1
        yield name, Variable(shape, partial(_sparse, reading, node, shape))
    elif is_group(node) or not node.shape or "MATLAB_empty" in node.attrs:
        return
    elif not h5py.check_ref_dtype(node.dtype):
        # HDF5 lists the axes in the opposite order to MATLAB.
        yield name, Variable(node.shape[::-1], lambda: values(reading, node).T, is_numeric=not _is_text(node))
    elif "{" not in name:
        cells = [node.file[each] for each in values(reading, node).flat] if node.size <= MOST_VIEWS else []
        if cells and all(is_group(cell) or (cell.size > 2 and not _is_text(cell)) for cell in cells):
            for number, cell in enumerate(cells, 1):
                yield from _variables(reading, f"{name}{{{number}}}", cell)
        else:
            yield name, Variable(node.shape[::-1], partial(_cells, reading, node), is_numeric=False)


def _is_text(node: Any) -> bool:
    return "MATLAB_int_decode" in node.attrs and node.dtype == np.uint16


def _cells(reading: Reading, node: Any) -> np.ndarray:
    """A cell array of labels, each a string or a number."""
    with reading.decoding(KIND_73):
        labels = []
        for reference in values(reading, node).flat:
            cell = node.file[reference]
            reading.check_values(cell.size * node.size)
            found = np.empty(0) if "MATLAB_empty" in cell.attrs else values(reading, cell).ravel()
            is_text = _is_text(cell)
            labels.append(found.tobytes().decode("utf-16", "replace") if is_text else "".join(f"{v:g}" for v in found))
        return np.array(labels)


def _sparse(reading: Reading, group: Any, shape: tuple[int, int]) -> Matrix:
    with reading.decoding(KIND_73):
        reading.check_values(max(shape))
        if "data" not in group:
            return sparse.csc_array(shape)
        data, rows, starts = (values(reading, child(reading, group, part)) for part in ("data", "ir", "jc"))
        parts = data, rows.astype(np.int64), starts.astype(np.int64)
        return checked_sparse(sparse.csc_array(parts, shape=shape))
