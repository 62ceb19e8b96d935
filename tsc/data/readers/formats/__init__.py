"""Parsing: a record and a short module per format. A file's first bytes tell which it has, as names are often wrong."""

import io
from collections.abc import Callable
from dataclasses import dataclass

from tsc.data.readers.content import Content
from tsc.data.readers.formats import (
    archive,
    arff,
    cls,
    hdf5,
    json,
    libsvm,
    matlab,
    matrix_market,
    npy,
    stata_sas,
    word_vectors,
)
from tsc.data.readers.formats.decoding import FileSniffer
from tsc.data.readers.formats.delimited import read_delimited
from tsc.data.readers.formats.excel import read_xls, read_xlsx
from tsc.data.readers.formats.foreign import refuse_if_foreign
from tsc.data.readers.formats.parquet import read_parquet
from tsc.data.readers.formats.pictures import is_tiff, read_tiff
from tsc.data.readers.formats.prose import are_lines, read_lines
from tsc.data.readers.formats.single_cell import read_hdf5
from tsc.data.readers.reading import Reading

#: A gzipped file in a ZIP is two deep. An archive can be made to hold itself.
DEEPEST = 3


@dataclass(frozen=True)
class Format:
    name: str
    extensions: tuple[str, ...]
    matches: Callable[[FileSniffer], bool]
    #: A format that only wraps another file opens that one, and gives None.
    read: Callable[[Reading], Content | None]
    #: Whether programs also save plain tables of text under these extensions.
    may_be_text: bool = True
    #: Whether it is read from start to end, and so need not be unpacked first.
    streams: bool = False


def _is_parquet(file: FileSniffer) -> bool:
    return file.start.startswith(b"PAR1") and (b"\0" in file.start or file.name.endswith(".parquet"))


TEXT = Format("CSV", (".csv", ".tsv", ".tab", ".txt", ".dat", ".data"), lambda file: True, read_delimited, streams=True)
#: The first that matches is taken.
FORMATS = (
    Format("gzip", (".gz", ".bz2", ".xz"), archive.is_compressed, archive.open_compressed),
    Format("NPY", (".npy",), lambda file: file.start.startswith(b"\x93NUMPY"), npy.read_npy, may_be_text=False),
    Format("Parquet", (".parquet",), _is_parquet, read_parquet, may_be_text=False),
    Format("Excel", (".xls",), lambda file: file.start.startswith(b"\xd0\xcf\x11\xe0"), read_xls),
    Format("MAT", (".mat",), matlab.is_mat73, matlab.read_mat73),
    Format("MAT", (".mat",), matlab.is_mat5, matlab.read_mat5),
    Format("HDF5", (".h5", ".hdf5", ".h5ad"), hdf5.matches, read_hdf5, may_be_text=False),
    Format("Stata", (".dta",), stata_sas.is_stata, stata_sas.read_stata),
    Format("SAS", (".sas7bdat",), stata_sas.is_sas, stata_sas.read_sas, may_be_text=False),
    Format("SAS", (".xpt",), stata_sas.is_transport, stata_sas.read_transport, may_be_text=False),
    Format("Excel", (".xlsx", ".xlsm"), lambda file: "[Content_Types].xml" in file.members, read_xlsx),
    Format("NPZ", (".npz",), archive.is_npz, npy.read_npz, may_be_text=False),
    Format("ZIP", (".zip",), lambda file: file.is_zip, archive.read_zip, may_be_text=False),
    Format("TIFF", (".tif", ".tiff"), is_tiff, read_tiff, may_be_text=False),
    Format("Matrix Market", (".mtx",), matrix_market.matches, matrix_market.read_matrix_market, streams=True),
    Format("JSON", (".json", ".jsonl", ".ndjson"), json.matches, json.read_json, streams=True),
    Format("ARFF", (".arff",), arff.matches, arff.read_arff, streams=True),
    Format("CLS", (".cls",), cls.matches, cls.read_cls, streams=True),
    Format("libsvm", (".libsvm", ".svm", ".svmlight"), libsvm.matches, libsvm.read_libsvm, streams=True),
    Format("word vectors", (".vec",), word_vectors.matches, word_vectors.read_word_vectors, streams=True),
    Format("lines of text", (".txt",), are_lines, read_lines, streams=True),
    TEXT,
)


def parse(reading: Reading) -> Content:
    """The content of the file, or of the one that is packed in it."""
    for depth in range(DEEPEST + 1):
        found = _format_of(reading)
        if depth and not found.streams:
            reading.file = io.BytesIO(b"".join(reading.blocks()))
        if (content := found.read(reading)) is not None:
            return content
    raise reading.refuse("it holds archives within archives. Unpack it first.")


def _format_of(reading: Reading) -> Format:
    file = FileSniffer(reading)
    refuse_if_foreign(reading, file)
    found = next(each for each in FORMATS if each.matches(file))
    if found is TEXT and any(file.name.endswith(each.extensions) and not each.may_be_text for each in FORMATS):
        raise reading.refuse("it is truncated, damaged or not what its name says. Save or download it again.")
    return found
