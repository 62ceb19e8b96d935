"""Files that hold other files: ZIP, gzip, bzip2 and xz."""

import bz2
import csv
import gzip
import lzma
import re
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Any

from tsc.data.readers.content import Content
from tsc.data.readers.formats import pictures
from tsc.data.readers.formats.decoding import FileSniffer, given_encoding
from tsc.data.readers.formats.folders import read_parts, with_parts_together
from tsc.data.readers.formats.matrix_market import read_matrix_market, with_names
from tsc.data.readers.formats.npy import read_npz
from tsc.data.readers.formats.prose import are_documents, read_documents
from tsc.data.readers.reading import Opener, Reading, listing
from tsc.data.schema.names import words

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh[1-9]1AY": bz2.open, b"\xfd7zXZ": lzma.open}
_METHODS = {9: "Deflate64", 93: "Zstandard", 95: "XZ", 98: "PPMd"}
_DOS_CODE_PAGES = ("cp437", "cp850", "cp852", "cp866", "cp932", "gb18030", "cp949", "big5")
_HIDDEN = re.compile(
    r"(^|/)(\.[^./]|__MACOSX/|(Thumbs\.db|desktop\.ini|_SUCCESS|_(common_)?metadata|_(started|committed)_\d+)$)|/$"
)
#: Documents, programs and sequencing reads are never the data.
_NOT_DATA = re.compile(r"(?i)\.(md|pdf|docx?|pptx?|html?|names|info|cff|bib|py|ipynb|r|rmd|sh|do|ba[im]|cloupe)$")
#: Unless they are tables, these are the data only if nothing else is.
_ABOUT = re.compile(r"(?i)(^|/)((read_?me|licen[sc]e|citation)(?![a-z])[^/]*|index)$")
_TEXT = re.compile(r"(?i)(^|/)(?!read_?me|licen[sc]e)([^/.]*|[^/]*\.(txt|text|md|rst|eml))$")
_COUNTS = re.compile(r"\.mtx|_bc_matri[^/]*\.h5$")
_TABLE = re.compile(r"(?i)\.([ct]sv|xls[xm]?|parquet|np[yz]|mat|h5(ad)?|hdf5|arff|dta|sas7bdat|xpt)(\.gz)?$|\*")
#: A few pictures are only figures if a table beside them has more bytes for each than a row about it would take.
MOST_FIGURES, BYTES_PER_PICTURE = 20, 500
#: It is matched against `words`. What describes the features is not about the points.
_LABELS = re.compile(r"(?!.*(gene|feature|column))(y |(.* )?(labels?|cls|targets?|gt|truth|metadata|annotations)\b)")


def is_compressed(file: FileSniffer) -> bool:
    return any(re.match(start, file.start) for start in _OPENERS)


def open_compressed(reading: Reading) -> None:
    reading.file = _unpacked(reading.file)
    reading.inner_name = re.sub(r"(?i)\.(gz|bz2|xz)$", "", reading.inner_name or reading.name)


def _unpacked(file: IO[bytes]) -> IO[bytes]:
    start = file.read(8)
    file.seek(0)
    return next((opener(file, "rb") for pattern, opener in _OPENERS.items() if re.match(pattern, start)), file)


def is_npz(file: FileSniffer) -> bool:
    arrays = [name.endswith(".npy") for name in file.members if not _HIDDEN.search(name)]
    return any(arrays) and (all(arrays) or file.name.endswith(".npz")) and not file.options.member


def read_zip(reading: Reading) -> Content | None:
    """Pictures, texts, arrays, the parts of a table or a 10x folder are read together. Otherwise one file is opened."""
    members, wanted = _members(reading), reading.options.member
    sizes = {name: size for name, (_, size) in members.items()}
    files = {name: open_file for name, (open_file, _) in members.items()}
    shown = {name: open_file for name, open_file in files.items() if _is_picture(name, open_file)}
    data = [name for name in files if name not in shown and not _NOT_DATA.search(name)]
    others = [name for name in data if _TABLE.search(name) or not _ABOUT.search(name)] or ([] if shown else data)
    sets = with_parts_together(others)
    sizes |= {name: sum(sizes[part] for part in parts) for name, parts in sets.items()}
    choices = [*sets, *list(shown)[:1]]
    if wanted in shown or (shown and wanted is None and not _are_figures(len(shown), sets, sizes)):
        if others:
            reading.warn("member", f"Read the pictures, and passed over {listing(sets, 3)}.", choices)
        return pictures.read_pictures(reading, shown)
    texts = {name: files[name] for name in files if _TEXT.search(name) and name not in shown}
    if len(texts) > max(2, len(others) / 2) and wanted is None and are_documents(reading, texts):
        if rest := [name for name in others if name not in texts]:
            reading.warn("member", f"Read the texts, and passed over {listing(rest, 3)}.", rest)
        return read_documents(reading, texts)

    if wanted is not None and wanted not in sizes:
        raise reading.ask("member", f"it holds no {wanted!r}. Set member to one of {listing(choices)}.", choices)
    name = wanted or _likeliest(reading, {name: sizes[name] for name in sets})
    arrays = [other for other in sets if other.endswith(".npy") and name.endswith(".npy") and not wanted]
    unread = [other for other in sets if other not in arrays]
    barcodes, features = (_beside(name, kind, others) for kind in ("barcodes|cells|cell_metadata", "features|genes"))
    single = [other for other in unread if other in files]
    labels = _labels_beside(name, single) if reading.second is None and not reading.holds_labels else ""
    if labels:
        reading.labels_beside = labels, files[labels]
    rest = [other for other in (*unread, *shown) if other not in (name, barcodes, barcodes and features, labels)]
    if rest and not wanted:
        reading.warn("member", f"Read {name!r} from the ZIP, and not {listing(rest, 3)}.", choices)
    else:
        reading.note("member", f"Read {name!r} from the ZIP.", choices)
    if len(arrays) > 1:
        return read_npz(reading)
    with reading.decoding("a ZIP file"):

        def inner(name: str) -> Reading:
            return replace(reading, file=_unpacked(files[name]()), inner_name=name)

        if name not in files:
            return read_parts(reading, map(inner, sets[name]))
        if not barcodes:
            reading.file, reading.inner_name = files[name](), name
            return None
        lists = _rows(inner(barcodes)), _rows(inner(features)) if features else []
        return with_names(reading, read_matrix_market(inner(name)), *lists)


def _members(reading: Reading) -> dict[str, tuple[Opener, int]]:
    """How to open each file that is not hidden, and its size."""
    with reading.decoding("a ZIP file"):
        archive = reading.open_zip()
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise reading.refuse("it is protected by a password. Unpack it first.")

    def open_member(member: zipfile.ZipInfo) -> IO[bytes]:
        try:
            return archive.open(member)
        except NotImplementedError as error:
            method = _METHODS.get(member.compress_type, f"the method {member.compress_type}")
            raise reading.refuse(f"it is compressed with {method}, which is not read. Unpack it first.") from error

    members, encoding, is_guess = dict[str, tuple[Opener, int]](), given_encoding(reading), False
    for member in archive.infolist():
        name = member.filename
        if not member.flag_bits & 0x800:
            # Many programs write names in UTF-8 without this flag. Windows writes them in the local code page.
            with suppress(UnicodeEncodeError):
                written = name.encode("cp437")
                try:
                    name = written.decode()
                except UnicodeDecodeError:
                    name, is_guess = written.decode(encoding or "cp437", "replace"), True
        if not _HIDDEN.search(name := name.replace("\\", "/")):
            members[name] = partial(open_member, member), member.file_size
    if is_guess:
        advice = "" if encoding else " If they look wrong, set encoding."
        reading.decide("encoding", f"Read the names in the ZIP as {encoding or 'cp437'}.{advice}", _DOS_CODE_PAGES)
    return members


def _is_picture(name: str, open_file: Opener) -> bool:
    if name.lower().endswith(pictures.SUFFIXES):
        return True
    with suppress(Exception), open_file() as file:  # A failure is reported if the file is needed.
        return pictures.START.match(file.read(16)) is not None
    return False


def _are_figures(n_pictures: int, others: Iterable[str], sizes: dict[str, int]) -> bool:
    """Whether the pictures only illustrate another file."""
    return any(
        n_pictures <= 2
        or _COUNTS.search(name)
        or (
            _TABLE.search(name)
            and not _is_labels(name)
            and sizes[name] / BYTES_PER_PICTURE > n_pictures <= MOST_FIGURES
        )
        for name in others
    )


def _is_labels(name: str) -> bool:
    return _LABELS.match(words(PurePosixPath(name).name)) is not None


def _rows(reading: Reading) -> list[list[str]]:
    lines = b"".join(reading.blocks()).decode("utf-8-sig").splitlines()
    return [row for row in csv.reader(lines, delimiter="," if ".csv" in reading.inner_name else "\t") if row]


def _likeliest(reading: Reading, sizes: dict[str, int]) -> str:
    """A matrix of counts, or else the largest file. Cell Ranger's raw matrix is mostly empty droplets."""
    if not sizes:
        raise reading.refuse("the ZIP holds no data file and no picture. Choose another file.")
    arrays = [name for name in sizes if name.endswith(".npy")]

    def rank(name: str) -> tuple[int, bool, int]:
        own = set(words(name).split())
        cells = (3 if "filtered" in own else 1 if own & {"raw", "unfiltered"} else 2) if _COUNTS.search(name) else 0
        # Labels in words can take more bytes than the array that they describe.
        is_passed_over = arrays and name not in arrays and (_is_labels(name) or reading.options.variable)
        return cells, not is_passed_over, sizes[name]

    return max(sizes, key=rank)


def _beside(matrix: str, kind: str, names: list[str]) -> str:
    """The list of this kind in the folder of a Matrix Market file; of several, the one with the same prefix."""
    path = PurePosixPath(matrix)
    found = [
        name
        for name in (names if ".mtx" in path.name else ())
        if PurePosixPath(name).parent == path.parent and re.search(rf"({kind})\.(tsv|txt|csv)(\.gz)?$", name)
    ]
    prefix = matrix.rpartition("matrix")[0]
    return max(found, key=lambda name: (name.startswith(prefix), "barcodes" in name), default="")


def _labels_beside(data: str, names: list[str]) -> str:
    """The file in the data's folder that is named like labels; of several, the one whose name is most like its own."""
    folder, own = PurePosixPath(data).parent, set(words(data).split())
    found = {
        name: len(own.intersection(words(name).split()))
        for name in names
        if name != data and PurePosixPath(name).parent == folder and _is_labels(name)
    }
    most = max(found.values(), default=0)
    best = [name for name, n_shared in found.items() if n_shared == most]
    return best[0] if len(best) == 1 and len(found) < 10 else ""
