"""MATLAB files of version 7.3, which are HDF5."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from tsc.core.types import Matrix
from tsc.data.readers.arrays import Variable, checked_sparse
from tsc.data.readers.reading import Reading

KIND = "a MAT file of version 7.3"


def read_mat73(reading: Reading) -> dict[str, Variable]:
    import h5py

    with reading.decoding(KIND):
        file = reading.resources.enter_context(h5py.File(reading.file, "r"))
        return dict(_variables(reading, file, "", set()))


def _variables(reading: Reading, group: Any, prefix: str, seen: set[Any]) -> Iterator[tuple[str, Variable]]:
    import h5py

    for name in group:
        if name.startswith("#"):  # MATLAB's own store for the contents of cells.
            continue
        node = _child(reading, group, name)
        if isinstance(node, h5py.Dataset):
            if node.shape and "MATLAB_empty" not in node.attrs:
                yield prefix + name, _array(reading, node)
        elif "MATLAB_sparse" in node.attrs:
            shape = int(node.attrs["MATLAB_sparse"]), len(_child(reading, node, "jc")) - 1
            yield prefix + name, Variable(shape, partial(_sparse, reading, node, shape))
        elif node not in seen:  # Links can form a loop.
            seen.add(node)
            yield from _variables(reading, node, f"{prefix}{name}.", seen)


def _child(reading: Reading, group: Any, name: str) -> Any:
    import h5py

    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise reading.refuse(f"{name!r} is a link, which is never followed. Save the values in the file.")
    return group[name]


def _array(reading: Reading, node: Any) -> Variable:
    import h5py

    if h5py.check_ref_dtype(node.dtype):
        return Variable(node.shape[::-1], partial(_cells, reading, node), is_numeric=False)
    # HDF5 lists the axes in the opposite order to MATLAB.
    return Variable(node.shape[::-1], lambda: _values(reading, node).T, is_numeric=not _is_text(node))


def _is_text(node: Any) -> bool:
    return "MATLAB_int_decode" in node.attrs and node.dtype == np.uint16


def _values(reading: Reading, node: Any) -> np.ndarray:
    import h5py

    with reading.decoding(KIND):
        if node.is_virtual or node.external:
            raise reading.refuse("its values are in other files, which are never read. Save them in it.")
        # Compression works by the chunk, and a chunk can be larger than its array.
        reading.check_values(max(node.size, math.prod(node.chunks or ())))
        if node.dtype.kind not in "biuf" and h5py.check_ref_dtype(node.dtype) is not h5py.Reference:
            raise reading.refuse("it holds values that are not real numbers. Save the points as those.")
        return node[()]


def _cells(reading: Reading, node: Any) -> np.ndarray:
    """A cell array of labels, each a string or a number."""
    with reading.decoding(KIND):
        labels = []
        for reference in _values(reading, node).flat:
            cell = node.file[reference]
            reading.check_values(cell.size * node.size)
            values = () if "MATLAB_empty" in cell.attrs else _values(reading, cell).ravel()
            labels.append("".join(map(chr if _is_text(cell) else "{:g}".format, values)))
        return np.array(labels)


def _sparse(reading: Reading, group: Any, shape: tuple[int, int]) -> Matrix:
    with reading.decoding(KIND):
        reading.check_values(max(shape))
        if "data" not in group:
            return sparse.csc_array(shape)
        data, rows, starts = (_values(reading, _child(reading, group, part)) for part in ("data", "ir", "jc"))
        parts = data, rows.astype(np.int64), starts.astype(np.int64)
        return checked_sparse(sparse.csc_array(parts, shape=shape))
