"""Formats that are known but not read. Each is refused by its name, with a way out."""

import re
from typing import NamedTuple

from tsc.data.readers.formats.decoding import FileSniffer
from tsc.data.readers.reading import Reading

_EXPORT = "Export the table as CSV or Parquet."
_UNPACK = "Unpack it, or pack it as ZIP."
_AS_NPY = "Save the array as NPY."
_PICTURES = "Put the pictures in a ZIP, as PNG or JPEG."


class Foreign(NamedTuple):
    name: str
    remedy: str
    #: A regular expression for the first bytes.
    start: bytes = b""
    #: These count only where the file is not text, since programs save tables under any name.
    extensions: tuple[str, ...] = ()
    #: A file that it holds, if it is a ZIP.
    member: str = ""


# fmt: off
FOREIGN = (
    Foreign("a PyTorch file, and its pickles are never loaded, because they can run code", _AS_NPY,
            b"", (".pt", ".pth")),
    Foreign("a pickle, and pickles are never loaded, because they can run code", "Save the data as NPY or CSV.",
            rb"\x80[\x02-\x05]", (".pkl", ".pickle", ".joblib")),
    Foreign("a saved project", "Open it in the dashboard or with load_project.",
            b"", (".tsc",)),
    Foreign("a Feather or Arrow file", _EXPORT, rb"ARROW1\0|FEA1\0", (".feather", ".arrow")),
    Foreign("an ORC or Avro file", _EXPORT, rb"Obj\x01", (".orc", ".avro")),
    Foreign("an SQLite database", _EXPORT, rb"SQLite format 3\0"),
    Foreign("a DuckDB, Access or dBASE database", _EXPORT, rb".{8}DUCK.\0", (".duckdb", ".mdb", ".accdb", ".dbf")),
    Foreign("R data (RDS or RData)", "Export it with write.csv.", rb"RD[AX][23]\n|X\n\0\0", (".rds", ".rda", ".rdata")),
    Foreign("an SPSS file", _EXPORT, rb"\$FL[23]@", (".sav", ".zsav")),
    Foreign("a Stata file with alias variables", _EXPORT, rb"<stata_dta><header><release>1[2-9]"),
    Foreign("a SAS file from PROC CPORT", "Save it as SAS7BDAT, XPORT or CSV.", rb"\*\*COMPRESSED\*\*"),
    Foreign("a SAS catalog", "Choose the data set, which ends in .sas7bdat.", rb"\0{12}\xc2\xea\x81\x63"),
    Foreign("an encrypted Parquet file", "Save it without encryption.", rb"PARE.*\0"),
    Foreign("an HDF4 file", _AS_NPY, rb"\x0e\x03\x13\x01"),
    Foreign("an OpenDocument file", "Save it as XLSX or CSV.", rb"PK.{28}mimetypeapplication/vnd\.oasis", (".ods",)),
    Foreign("a binary Excel workbook (XLSB)", "Save it as XLSX or CSV.", member="xl/workbook.bin"),
    Foreign("an Apple Numbers or Pages file", "Export it as XLSX or CSV.", member="Index/Document.iwa"),
    Foreign("a Word document", _EXPORT, b"", (".doc",), "word/document.xml"),
    Foreign("a PowerPoint file", _EXPORT, b"", (".ppt",), "ppt/presentation.xml"),
    Foreign("a PDF document", _EXPORT, rb"%PDF-"),
    Foreign("an RTF document", _EXPORT, rb"\{\\rtf"),
    Foreign("a web page (HTML)", "If it is a download, fetch the file itself, and not the page that shows it.",
            rb"(?i:(\xef\xbb\xbf)?\s*<(!doctype html|html|table)[\s>])"),
    Foreign("an XML document", _EXPORT, rb"(\xef\xbb\xbf)?\s*<\?xml"),
    Foreign("a Git LFS pointer", "Fetch the data with git lfs pull.", rb"version https://git-lfs"),
    Foreign("a tar archive", _UNPACK, rb".{257}ustar[\0 ]"),
    Foreign("a 7z archive", _UNPACK, rb"7z\xbc\xaf"),
    Foreign("a RAR archive", _UNPACK, rb"Rar!\x1a"),
    Foreign("a Zstandard or LZ4 archive", _UNPACK, rb'\x28\xb5\x2f\xfd|\x04"M\x18'),
    Foreign("a single picture (PNG, JPEG, GIF, WebP or BMP)", _PICTURES,
            rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF.{4}WEBP|BM.{4}\0{4}"),
    Foreign("a HEIC or AVIF picture", _PICTURES, rb".{4}ftyp(hei|mif1|avif)"),
    Foreign("audio or video (WAV, MP3, MP4 or the like)", "Compute features from it, and save those as CSV.",
            rb"RIFF.{4}(WAVE|AVI )|ID3[\x02-\x04]|fLaC\0|OggS\0|\0.{3}ftyp"),
    Foreign("a DICOM or NIfTI image", _AS_NPY, rb".{128}DICM\x02|.{344}n\+1\0"),
    Foreign("a NetCDF file", _AS_NPY, rb"CDF[\x01\x02\x05]", (".nc",)),
    Foreign("a FITS file", _AS_NPY, rb"SIMPLE  = "),
    Foreign("a flow cytometry file (FCS)", _EXPORT, rb"FCS[23]\.\d    "),
    Foreign("a Loom, MuData or H5Seurat file", "Save it as H5AD.", b"", (".loom", ".h5mu", ".h5seurat")),
    Foreign("a Zarr store", "Save it as H5AD or NPY.", member=".zgroup"),
    Foreign("a Zarr store", "Save it as H5AD or NPY.", member="zarr.json"),
    Foreign("a file of sequences (FASTA or FASTQ)", "Compute features from it, and save those as CSV.",
            rb"[>@][^\n]*\n[A-Z]{20}"),
    Foreign("a safetensors file", _AS_NPY, rb'.{4}\0{4}\{"'),
    Foreign("an IDX file, as MNIST uses", _AS_NPY, rb"\0\0[\x08\x09\x0b-\x0e][\x01-\x03]\0"),
    Foreign("a binary word2vec file", "Save the vectors as text.", rb"\d+ \d+\n\S+ .*[\0-\x08]"),
)
# fmt: on


def refuse_if_foreign(reading: Reading, file: FileSniffer) -> None:
    is_binary = re.search(r"[\0-\x08]", file.text[:520])
    for each in FOREIGN:
        if (
            (each.start and re.match(each.start, file.start, re.DOTALL))
            or (is_binary and file.name.endswith(each.extensions))
            or (each.member and any(f"/{name}".endswith(f"/{each.member}") for name in file.members))
        ):
            raise reading.refuse(f"it is {each.name}. That format is not read. {each.remedy}")
