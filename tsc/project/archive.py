"""A tree of JSON values, arrays and tables as a ZIP, and back. Nothing in it names a class or is unpickled."""

import io
import json
import math
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.lib import format as npy
from scipy import sparse

from tsc.data.readers.content import checked_sparse
from tsc.data.readers.formats.parquet import read_parquet
from tsc.data.readers.reading import Reading

INDEX = "project.json"
#: Beside the data, a project holds its table, the values before gaps were filled, and the fit.
COPIES = 4
#: The types of column that are restored after Parquet's reader has widened them.
COLUMN_TYPES = {"int64": "int64", "bool": "bool", "category": "category"}


def pack(tree: dict[str, Any]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:

        def packed(value: Any, path: str) -> Any:
            if isinstance(value, np.ndarray):
                with archive.open(f"{path}.npy", "w", force_zip64=True) as member:
                    npy.write_array(member, value, allow_pickle=False)
                return {"$array": f"{path}.npy"}
            if sparse.issparse(value):
                parts = {"values": value.data, "columns": value.indices, "starts": value.indptr, "shape": value.shape}
                return {"$sparse": packed(parts, path)}
            if isinstance(value, pd.DataFrame):
                with archive.open(f"{path}.parquet", "w", force_zip64=True) as member:
                    member.write(_parquet(value))
                return {"$table": f"{path}.parquet", "types": [COLUMN_TYPES.get(str(each)) for each in value.dtypes]}
            if isinstance(value, dict):
                return {key: packed(each, f"{path}/{key}".lstrip("/")) for key, each in value.items()}
            if isinstance(value, list | tuple):
                return [packed(each, f"{path}/{at}") for at, each in enumerate(value)]
            return value.item() if isinstance(value, np.generic) else value

        index = json.dumps(packed(tree, ""), allow_nan=False)
        with archive.open(INDEX, "w") as member:
            member.write(index.encode())
    return buffer.getvalue()


def _parquet(frame: pd.DataFrame) -> bytes:
    from pyarrow import parquet

    buffer = io.BytesIO()
    parquet.write_table(pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata(), buffer)
    return buffer.getvalue()


class Archive:
    """An open file. Each part is measured against the reader's limits before it is unpacked."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self._zip, self._n_values = reading, reading.open_zip(), 0

    def index(self) -> Any:
        """The tree with its arrays and tables still packed; None where the ZIP has none."""
        if INDEX not in self._zip.namelist():
            return None
        self._count(self._zip.getinfo(INDEX).file_size // 8)
        return json.loads(self._zip.read(INDEX))

    def unpacked(self, value: Any) -> Any:
        match value:
            case {"$array": name}:
                return self._array(name)
            case {"$sparse": packed}:
                parts = self.unpacked(packed)
                self._reading.check_values(max(parts["shape"]))
                values = parts["values"], parts["columns"], parts["starts"]
                return checked_sparse(sparse.csr_array(values, tuple(parts["shape"])))
            case {"$table": name, "types": types}:
                frame = read_parquet(replace(self._reading, file=io.BytesIO(self._zip.read(name)))).frame
                self._count(frame.size)
                return frame.astype({at: COLUMN_TYPES[kind] for at, kind in zip(frame, types, strict=True) if kind})
            case dict():
                return {key: self.unpacked(each) for key, each in value.items()}
            case list():
                return [self.unpacked(each) for each in value]
        return value

    def _array(self, name: str) -> np.ndarray:
        with self._zip.open(name) as member:
            read_header = npy.read_array_header_1_0 if npy.read_magic(member) == (1, 0) else npy.read_array_header_2_0
            shape, _, dtype = read_header(member)
            if dtype.kind not in "biuf":
                raise ValueError(f"{name} holds more than numbers")
            # Thumbnails are bytes, and the reader does not count those as values either.
            self._count(math.prod(shape) // (8 if dtype.itemsize == 1 else 1))
            if member.tell() + math.prod(shape) * dtype.itemsize != self._zip.getinfo(name).file_size:
                raise ValueError(f"{name} has the wrong length")
            member.seek(0)
            return npy.read_array(member, allow_pickle=False)

    def _count(self, n_values: int) -> None:
        self._n_values += n_values
        self._reading.check_values(max(n_values, self._n_values // COPIES))
