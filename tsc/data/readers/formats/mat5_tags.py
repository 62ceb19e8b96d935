"""A walk over the tags of a MATLAB file before SciPy sees them.

SciPy trusts the tags: an unknown type crashes the interpreter, and a stated size is allocated at once.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator

from tsc.data.readers.options import MEGABYTE
from tsc.data.readers.reading import Reading

# The format's codes for types of element,
MATRIX, COMPRESSED = 14, 15
VALUES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
# and for classes of array.
CELL, STRUCT, CHAR, SPARSE, LAST_NUMERIC, OPAQUE = 1, 2, 4, 5, 15, 17
COMPLEX_FLAG = 0x800
#: Bytes to unpack at a time. They can grow a thousandfold.
PACKED_BLOCK = 2**14


class _PoliteFile(io.BytesIO):
    """SciPy's compiled loop holds the interpreter lock for a whole array, unless its reads pass through Python."""

    def read(self, size: int | None = -1, /) -> bytes:
        return super().read(size)


def _blocks(data: memoryview, size: int) -> Iterator[memoryview]:
    """Other threads can run between blocks, but not during one large copy."""
    return (data[start : start + size] for start in range(0, len(data), size))


class Inspection:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.order = "<" if reading.peek(128)[126:] == b"IM" else ">"
        self.n_values = self.n_bytes = 0

    def variables(self) -> Iterator[tuple[str, io.BytesIO | None]]:
        """Each variable's name, and a file of it alone, unpacked. Objects and functions have none."""
        content = memoryview(self.reading.file.read())
        for kind, body in self._elements(content[128:], padded=False):
            if kind == COMPRESSED:
                kind, body = next(self._elements(self._inflated(body)))
            if kind != MATRIX or not body:
                raise ValueError("a variable is not an array")
            plain = None
            if self._is_plain(body):
                plain = _PoliteFile()
                plain.writelines([content[:128], struct.pack(f"{self.order}2I", MATRIX, len(body))])
                plain.writelines(_blocks(body, MEGABYTE))
                plain.seek(0)
            yield self._name(body), plain

    def _name(self, body: memoryview) -> str:
        """It follows the flags and the shape, which an opaque object lacks."""
        elements = self._elements(body)
        if self._integers(next(elements)[1])[0] & 0xFF != OPAQUE:
            next(elements)
        return bytes(next(elements)[1]).decode("latin-1")

    def _inflated(self, packed: memoryview) -> memoryview:
        start = zlib.decompressobj().decompress(packed[:MEGABYTE], 64)
        size = 8 + self._integers(start[4:8])[0]
        # An array starts with its class and its shape, so a large one is refused before it is unpacked.
        if len(start) == 64 and SPARSE < self._integers(start[16:20])[0] & 0xFF <= LAST_NUMERIC:
            n_axes = min(self._integers(start[28:32])[0] // 4, 8)
            self.reading.check_values(math.prod(self._integers(start[32 : 32 + 4 * n_axes])))
        self.n_bytes += size
        self.reading.check_unpacked(4 * self.n_bytes)  # Binary values take 16 bytes at most.
        inflater, unpacked = zlib.decompressobj(), bytearray()
        limit = size + 8  # Past the array, so as to reach the checksum.
        for block in _blocks(packed, PACKED_BLOCK):
            unpacked += inflater.decompress(block, limit - len(unpacked))
            if inflater.eof or len(unpacked) == limit:
                break
        if not inflater.eof:
            raise EOFError("a compressed array does not end where it should")
        return memoryview(unpacked)

    def _is_plain(self, body: memoryview) -> bool:
        if not body:
            return True
        elements = self._elements(body)
        flags = self._integers(next(elements)[1])
        array_class = flags[0] & 0xFF
        if self._integers(body[:8]) != (6, 8):
            raise ValueError("an array has no flags")
        if array_class not in (CELL, STRUCT) and not CHAR <= array_class <= LAST_NUMERIC:
            return False
        shape, name = self._integers(next(elements)[1]), bytes(next(elements)[1]).decode("latin-1")
        parts = list(elements)
        size = math.prod(shape)
        self.n_values += len(parts[0][1]) // 4 if array_class == SPARSE else size
        self.reading.check_values(max(self.n_values, *shape))

        if array_class == CELL:
            expected, kinds = size, {MATRIX}
        elif array_class == STRUCT:
            (_, name_length), (_, fields), *parts = parts
            expected, kinds = size * (len(fields) // max(self._integers(name_length)[0], 1)), {MATRIX}
        else:
            imaginary = array_class != CHAR and bool(flags[0] & COMPLEX_FLAG)
            expected, kinds = (3 if array_class == SPARSE else 1) + imaginary, VALUES
        if len(shape) < 2 or len(parts) != expected or any(kind not in kinds for kind, _ in parts):
            raise ValueError(f"the parts of the array {name!r} do not match its header")
        return all(self._is_plain(part) for kind, part in parts if kind == MATRIX)

    def _elements(self, data: memoryview, padded: bool = True) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at < len(data):
            kind, size = self._integers(data[at : at + 8])
            if kind >> 16:  # Up to four bytes share the tag's eight.
                kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start, at = at + 8, at + 8 + size + (-size % 8 if padded else 0)
            if start + size > min(at, len(data)):
                raise EOFError("an array ends early")
            yield kind, data[start : start + size]

    def _integers(self, data: bytes | memoryview) -> tuple[int, ...]:
        return struct.unpack(f"{self.order}{len(data) // 4}I", data)
