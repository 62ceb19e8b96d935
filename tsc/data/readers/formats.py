"""A record per file format. A file's first bytes tell which it has, since names are often wrong."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from tsc.data.readers.arrays import Variable
from tsc.data.readers.excel import read_xls, read_xlsx
from tsc.data.readers.grid import Grid
from tsc.data.readers.image_zip import read_image_zip
from tsc.data.readers.mat5 import read_mat5
from tsc.data.readers.mat73 import read_mat73
from tsc.data.readers.npy import read_npy, read_npz
from tsc.data.readers.parquet import read_parquet
from tsc.data.readers.reading import Points, Reading
from tsc.data.readers.text import read_text

HDF5 = b"\x89HDF\r\n\x1a\n"


class Clues:
    """What a format is recognised by."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self.name, self.start = reading, reading.name.lower(), reading.peek(520)

    @property
    def is_zip(self) -> bool:
        return self.start.startswith((b"PK\x03\x04", b"PK\x05\x06"))

    @cached_property
    def members(self) -> list[str]:
        """The names in a ZIP archive, and none in any other file."""
        with self._reading.decoding("a ZIP, NPZ or Excel file"):
            return self._reading.open_zip().namelist() if self.is_zip else []


@dataclass(frozen=True)
class Format:
    name: str
    extensions: tuple[str, ...]
    matches: Callable[[Clues], bool]
    #: Gives cells of text, typed columns, named arrays or pictures.
    read: Callable[[Reading], Grid | pd.DataFrame | dict[str, Variable] | Points]
    #: Whether programs also save plain text under these extensions.
    may_be_text: bool = False
    #: Whether its arrays follow MATLAB's conventions.
    matlab: bool = False


def _is_parquet(file: Clues) -> bool:
    return file.start.startswith(b"PAR1") and (b"\0" in file.start or file.name.endswith(".parquet"))


def _is_mat73(file: Clues) -> bool:
    return file.start[512:] == HDF5 or (file.start[:8] == HDF5 and file.name.endswith(".mat"))


def _is_mat5(file: Clues) -> bool:
    header = file.start[:128]
    is_marked = header[124:] in (b"\0\1IM", b"\1\0MI", b"\0\2IM")
    return is_marked or (file.name.endswith(".mat") and (0 in header or b"MAT-file" in header))


TEXT = Format(
    "CSV or text",
    (".csv", ".tsv", ".tab", ".txt", ".dat", ".data", ".gz"),
    lambda file: True,
    read_text,
    may_be_text=True,
)
#: The first that matches is taken.
FORMATS = (
    Format("NPY", (".npy",), lambda file: file.start.startswith(b"\x93NUMPY"), read_npy),
    Format("Parquet", (".parquet",), _is_parquet, read_parquet),
    Format("Excel", (".xls",), lambda file: file.start.startswith(b"\xd0\xcf\x11\xe0"), read_xls, may_be_text=True),
    Format("MAT", (".mat",), _is_mat73, read_mat73, may_be_text=True, matlab=True),
    Format("MAT", (".mat",), _is_mat5, read_mat5, may_be_text=True, matlab=True),
    Format(
        "Excel", (".xlsx", ".xlsm"), lambda file: "[Content_Types].xml" in file.members, read_xlsx, may_be_text=True
    ),
    Format("NPZ", (".npz",), lambda file: any(member.endswith(".npy") for member in file.members), read_npz),
    Format("ZIP of pictures", (".zip",), lambda file: file.is_zip, read_image_zip),
    TEXT,
)
EXTENSIONS = tuple(dict.fromkeys(extension for each in FORMATS for extension in each.extensions))


def format_of(reading: Reading) -> Format:
    file = Clues(reading)
    found = next(each for each in FORMATS if each.matches(file))
    if found is not TEXT:
        return found
    if file.name.endswith((".pkl", ".pickle", ".joblib")):
        raise reading.refuse("pickles are never loaded, because they can run code. Save it as NPY or CSV.")
    if any(file.name.endswith(each.extensions) and not each.may_be_text for each in FORMATS):
        raise reading.refuse("it is truncated, damaged or not what its name says. Save or download it again.")
    return TEXT
