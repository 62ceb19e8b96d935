"""NumPy's NPY and NPZ files, and SciPy's sparse NPZ. Nothing is ever unpickled."""

import math
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import IO

import numpy as np
import pyarrow as pa
from numpy.lib import format as npy
from scipy import sparse

from tsc.core.types import Sparse
from tsc.data.readers.content import Arrays, Table, Variable, checked_sparse
from tsc.data.readers.formats.columnar import typed_table
from tsc.data.readers.reading import Reading

#: NumPy's own limit, of 10,000 bytes, refuses records of some 500 fields.
LONGEST_HEADER = 2**18


def read_npy(reading: Reading) -> Arrays | Table:
    size = reading.file.seek(0, 2)
    array = _variable(reading, lambda: nullcontext(reading.file), size).load()
    if not array.dtype.names or array.ndim != 1:
        return Arrays({"array": Variable.of(array)})
    reading.check_values(sum(array[name].size for name in array.dtype.names))
    if unread := [name for name in array.dtype.names if array[name].dtype.kind in "cV"]:
        raise reading.refuse(f"its field {unread[0]!r} holds records or complex numbers. Save plain fields.")
    with reading.decoding("an array of records"):
        return typed_table((name, _field(array[name])) for name in array.dtype.names)


def _field(values: np.ndarray) -> pa.Array:
    """A field of a structured array as a column, of vectors if it has several numbers to a record."""
    if values.dtype.kind == "S":
        return pa.array(np.char.decode(values, "utf-8", "replace"))
    flat = pa.array(values.astype(values.dtype.newbyteorder("=")).ravel())
    return flat if values.ndim == 1 else pa.FixedSizeListArray.from_arrays(flat, math.prod(values.shape[1:]))


def read_npz(reading: Reading) -> Arrays:
    with reading.decoding("an NPZ file"):
        archive = reading.open_zip()
    variables = {
        member.filename.removesuffix(".npy"): _variable(reading, partial(archive.open, member), member.file_size)
        for member in archive.infolist()
        if member.filename.endswith(".npy") and not member.filename.startswith("__MACOSX/")
    }
    if {"format", "shape", "data"} <= set(variables):
        return Arrays({"matrix": Variable.of(_sparse_matrix(reading, variables))})
    return Arrays(variables)


def _variable(reading: Reading, open_file: Callable[[], AbstractContextManager[IO[bytes]]], n_bytes: int) -> Variable:
    with reading.decoding("a NumPy array"), open_file() as file:
        file.seek(0)
        read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(file, max_header_size=LONGEST_HEADER)

    def load() -> np.ndarray:
        if dtype.hasobject:
            raise reading.refuse(
                "it holds pickled Python objects, which are never loaded because they can run code. "
                "Save arrays of numbers or strings."
            )
        reading.check_values(math.prod(shape))
        with reading.decoding("a NumPy array"), open_file() as file:
            if math.prod(shape) * max(dtype.itemsize, 1) > n_bytes:
                raise EOFError("the header promises more values than follow")
            file.seek(0)
            array = npy.read_array(file, allow_pickle=False, max_header_size=LONGEST_HEADER)
            # NumPy makes broken strings of numbers that are not letters.
            if dtype.kind == "U" and (np.ravel(array).view(f"{dtype.byteorder}u4") > sys.maxunicode).any():
                raise ValueError("its text is not Unicode")
            return array

    # A matrix of objects counts as numeric so that loading it gives the real reason for the refusal.
    return Variable(shape, load, is_numeric=dtype.kind in "biufc" or (dtype.hasobject and len(shape) > 1))


def _sparse_matrix(reading: Reading, parts: dict[str, Variable]) -> Sparse:
    with reading.decoding("a sparse matrix"):
        for part in parts.values():
            reading.check_values(part.size)
        reading.check_values(int(parts["shape"].load().max()))
        reading.file.seek(0)
        return checked_sparse(sparse.load_npz(reading.file))
