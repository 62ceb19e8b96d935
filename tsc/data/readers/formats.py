"""Which decoder a file needs. Its first bytes tell, since names are often wrong."""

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

TEXT_EXTENSIONS = (".csv", ".tsv", ".tab", ".txt", ".dat", ".data", ".gz")
EXTENSIONS = (*TEXT_EXTENSIONS, ".xlsx", ".xlsm", ".xls", ".parquet", ".npy", ".npz", ".mat", ".zip")
HDF5 = b"\x89HDF\r\n\x1a\n"


def decode(reading: Reading) -> Grid | pd.DataFrame | dict[str, Variable] | Points:
    """Cells of text, typed columns, named arrays or pictures."""
    start, name = reading.peek(520), reading.name.lower()
    if start.startswith(b"\x93NUMPY"):
        return read_npy(reading)
    if start.startswith(b"PAR1") and (b"\0" in start or name.endswith(".parquet")):
        return read_parquet(reading)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return read_xls(reading)
    if start[512:] == HDF5 or (start[:8] == HDF5 and name.endswith(".mat")):
        return read_mat73(reading)
    if is_matlab(reading):
        return read_mat5(reading)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with reading.decoding("a ZIP, NPZ or Excel file"):
            members = reading.open_zip().namelist()
        if "[Content_Types].xml" in members:
            return read_xlsx(reading)
        if any(member.endswith(".npy") for member in members):
            return read_npz(reading)
        return read_image_zip(reading)
    if name.endswith((".pkl", ".pickle", ".joblib")):
        raise reading.refuse("pickles are never loaded, because they can run code. Save it as NPY or CSV.")
    if name.endswith((".parquet", ".npy", ".npz", ".zip")):
        raise reading.refuse("it is truncated, damaged or not what its name says. Save or download it again.")
    return read_text(reading)


def is_matlab(reading: Reading) -> bool:
    start = reading.peek(128)
    has_header = start[124:] in (b"\0\1IM", b"\1\0MI", b"\0\2IM")
    return has_header or (reading.name.lower().endswith(".mat") and (0 in start or b"MAT-file" in start))
