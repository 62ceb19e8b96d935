"""Reading HDF5 within the limits, and without ever reaching another file."""

import io
import math
import struct
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from tsc.data.readers.formats.decoding import FileSniffer
from tsc.data.readers.reading import Reading

SIGNATURE = b"\x89HDF\r\n\x1a\n"
KIND = "an HDF5 file"
HEAP = b"GCOL\1\0\0\0"
#: The header of an entry in a heap, with its index and size. The heap's own has its size in the same place.
_ENTRY = struct.Struct("<H6xQ")
#: The commonest of the registered filters that need a plugin.
PLUGINS = {4: "SZIP", 305: "LZO", 307: "bzip2", 32001: "Blosc", 32004: "LZ4", 32008: "Bitshuffle", 32013: "ZFP"}
PLUGINS |= {32015: "Zstandard (zstd)", 32026: "Blosc2"}


def matches(file: FileSniffer) -> bool:
    """The signature may follow a block of the user's own, of 512 bytes times a power of two."""
    return any(file.head.startswith(SIGNATURE, at) for at in (0, *(512 << power for power in range(9))))


def open_hdf5(reading: Reading) -> Any:
    import h5py

    return reading.resources.enter_context(h5py.File(_CheckedFile(reading.file), "r"))


class _CheckedFile(io.RawIOBase):
    """HDF5 loops for ever over a heap of strings in which an entry has no size, so each is checked as it is read."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def seek(self, offset: int, whence: int = 0, /) -> int:
        return self._file.seek(offset, whence)

    def tell(self) -> int:
        return self._file.tell()

    def readinto(self, buffer: Any, /) -> int:
        start, n_bytes = self.tell(), self._file.readinto(buffer)  # type: ignore[attr-defined]
        if bytes(buffer[:8]) == HEAP:
            self._check_heap(start)
            self.seek(start + n_bytes)
        return n_bytes

    def _check_heap(self, start: int) -> None:
        at, end = start + _ENTRY.size, start + self._entry(start)[1]
        while at + _ENTRY.size <= end:
            index, size = self._entry(at)
            # Entry 0 is the free space, whose size includes its header.
            step = _ENTRY.size + size + -size % 8 if index else size
            if not 0 < step <= end - at:
                raise ValueError("an entry in a heap of strings has an impossible size")
            at += step

    def _entry(self, at: int) -> tuple[int, ...]:
        self.seek(at)
        return _ENTRY.unpack(self._file.read(_ENTRY.size))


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
    import h5py

    seen = set() if seen is None else seen
    for name in group:
        # MATLAB keeps the contents of cells under #refs#.
        if not name.startswith("#") and (node := child(reading, group, name)) not in seen:
            if isinstance(node, h5py.Datatype):
                continue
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
        for code, *_ in map((layout := node.id.get_create_plist()).get_filter, range(layout.get_nfilters())):
            if not h5py.h5z.filter_avail(code):
                name = PLUGINS.get(code, f"the HDF5 filter {code}")
                raise reading.refuse(f"it is compressed with {name}, which is not read. Save it with gzip compression.")
        if h5py.check_string_dtype(node.dtype):
            return np.asarray(node.asstr("utf-8", "replace")[()])
        if node.dtype.kind not in "biufV" and h5py.check_ref_dtype(node.dtype) is not h5py.Reference:
            raise reading.refuse("it holds values that are not real numbers. Save the points as those.")
        return node[()]
