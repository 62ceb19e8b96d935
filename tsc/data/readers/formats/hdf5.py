"""Reading HDF5 within the limits, and without ever reaching another file."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from tsc.data.readers.reading import Reading

SIGNATURE = b"\x89HDF\r\n\x1a\n"
KIND = "an HDF5 file"


def open_hdf5(reading: Reading) -> Any:
    import h5py

    return reading.resources.enter_context(h5py.File(reading.file, "r"))


def is_group(node: Any) -> bool:
    return hasattr(node, "keys")


def child(reading: Reading, group: Any, path: str) -> Any:
    import h5py

    for name in path.split("/"):
        if name not in list(group):
            raise KeyError(f"it has no {path!r}")
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise reading.refuse(f"{name!r} is a link, which is never followed. Save the values in the file.")
        group = group[name]
    return group


def walk(reading: Reading, group: Any, prefix: str = "", seen: set[Any] | None = None) -> Iterator[tuple[str, Any]]:
    """Every group and array below this one, named `outer.inner`. Groups that MATLAB marks are not entered."""
    seen = set() if seen is None else seen
    for name in group:
        # MATLAB keeps the contents of cells under #refs#.
        if not name.startswith("#") and (node := child(reading, group, name)) not in seen:
            yield prefix + name, node
            if is_group(node) and not {"MATLAB_sparse", "MATLAB_object_decode"} & set(node.attrs):
                seen.add(node)  # Links can form a loop.
                yield from walk(reading, node, f"{prefix}{name}.", seen)


def values(reading: Reading, node: Any) -> np.ndarray:
    """An array of numbers, strings, references or records."""
    import h5py

    with reading.decoding(KIND):
        if node.is_virtual or node.external:
            raise reading.refuse("its values are in other files, which are never read. Save them in it.")
        # Compression works by the chunk, and a chunk can be larger than its array.
        size = max(node.size, math.prod(node.chunks or ()))
        reading.check_values(size)
        reading.check_unpacked(size * node.dtype.itemsize)
        if h5py.check_string_dtype(node.dtype):
            return np.asarray(node.asstr("utf-8", "replace")[()])
        if node.dtype.kind not in "biufV" and h5py.check_ref_dtype(node.dtype) is not h5py.Reference:
            raise reading.refuse("it holds values that are not real numbers. Save the points as those.")
        return node[()]
