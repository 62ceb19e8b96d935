"""Files that hold other files: ZIP, gzip, bzip2 and xz."""

import bz2
import csv
import gzip
import lzma
import re
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath
from typing import IO, Any

from tsc.data.readers.content import Content
from tsc.data.readers.formats import pictures
from tsc.data.readers.formats.clues import Clues
from tsc.data.readers.formats.folders import Opener
from tsc.data.readers.formats.matrix_market import read_matrix_market, with_names
from tsc.data.readers.formats.prose import are_documents, read_documents
from tsc.data.readers.names import words
from tsc.data.readers.reading import Reading, listing

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh[1-9]1AY": bz2.open, b"\xfd7zXZ": lzma.open}
_HIDDEN = re.compile(r"(^|/)(\.[^./]|__MACOSX/|Thumbs\.db$|desktop\.ini$)|/$")
_ABOUT = re.compile(r"(?i)(^|/)(read_?me|licen[sc]e|citation|index$)[^/]*$|\.(md|pdf|docx?|html?|names|info)$")
_TEXT = re.compile(r"(?i)(^|/)(?!read_?me|licen[sc]e)([^/.]*|[^/]*\.(txt|text|md|rst|eml))$")
#: It is matched against `words`. What describes the features is not about the points.
_LABELS = re.compile(r"(?!.*(gene|feature|column))(y |(.* )?(labels?|cls|targets?|gt|truth|metadata|annotations)\b)")


def is_compressed(file: Clues) -> bool:
    return any(re.match(start, file.start) for start in _OPENERS)


def open_compressed(reading: Reading) -> None:
    reading.file = _unpacked(reading.file)
    reading.inner_name = re.sub(r"(?i)\.(gz|bz2|xz)$", "", reading.inner_name or reading.name)


def _unpacked(file: IO[bytes]) -> IO[bytes]:
    start = file.read(8)
    file.seek(0)
    return next((opener(file, "rb") for pattern, opener in _OPENERS.items() if re.match(pattern, start)), file)


def read_zip(reading: Reading) -> Content | None:
    """Pictures, texts or a 10x folder are read together. Otherwise one file is opened."""
    with reading.decoding("a ZIP file"):
        archive = reading.open_zip()
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise reading.refuse("it is protected by a password. Unpack it first.")
    members = {name: member for member in archive.infolist() if not _HIDDEN.search(name := _name(member))}
    shown = {name: member for name, member in members.items() if name.lower().endswith(pictures.SUFFIXES)}
    others = [name for name in members if name not in shown and not _ABOUT.search(name)]
    if shown and reading.options.member is None and (len(shown) > 2 or not others):
        if others:
            reading.warn("member", f"Read the pictures, and passed over {listing(others, 3)}.", others)
        return pictures.read_pictures(reading, {name: _loader(archive, member) for name, member in shown.items()})
    texts = {name: _loader(archive, members[name]) for name in members if _TEXT.search(name)}
    if len(texts) > max(2, len(others) / 2) and reading.options.member is None and are_documents(reading, texts):
        if rest := [name for name in others if name not in texts]:
            reading.warn("member", f"Read the texts, and passed over {listing(rest, 3)}.", rest)
        return read_documents(reading, texts)

    name = _choose(reading, {name: members[name].file_size for name in others})
    barcodes, features = (_beside(name, kind, others) for kind in ("barcodes|cells|cell_metadata", "features|genes"))
    labels = _labels_beside(name, others) if reading.second is None and not reading.holds_labels else ""
    if labels:
        reading.labels_beside = labels, _loader(archive, members[labels])
    rest = [other for other in others if other not in (name, barcodes, barcodes and features, labels)]
    if rest and not reading.options.member:
        reading.warn("member", f"Read {name!r}, the largest file in the ZIP, and not {listing(rest, 3)}.", others)
    else:
        reading.note("member", f"Read {name!r} from the ZIP.", others)
    with reading.decoding("a ZIP file"):
        if not barcodes:
            reading.file, reading.inner_name = archive.open(members[name]), name
            return None

        def inner(name: str) -> Reading:
            return replace(reading, file=_unpacked(archive.open(members[name])), inner_name=name)

        lists = _rows(inner(barcodes)), _rows(inner(features)) if features else []
        return with_names(reading, read_matrix_market(inner(name)), *lists)


def _rows(reading: Reading) -> list[list[str]]:
    lines = b"".join(reading.blocks()).decode("utf-8-sig").splitlines()
    return [row for row in csv.reader(lines, delimiter="," if ".csv" in reading.inner_name else "\t") if row]


def _name(member: zipfile.ZipInfo) -> str:
    """Many programs write names in UTF-8 without setting the flag that says so."""
    name = member.filename
    with suppress(UnicodeError):
        name = name if member.flag_bits & 0x800 else name.encode("cp437").decode()
    return name.replace("\\", "/")


def _loader(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Opener:
    return lambda: archive.open(member)


def _choose(reading: Reading, sizes: dict[str, int]) -> str:
    wanted = reading.options.member
    if not sizes:
        raise reading.refuse("the ZIP holds no data file and no picture. Choose another file.")
    if wanted is not None and wanted not in sizes:
        raise reading.ask("member", f"it holds no {wanted!r}. Set member to one of {listing(sizes)}.", list(sizes))
    return wanted or max(sizes, key=lambda name: (".mtx" in name, sizes[name]))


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
        if name != data and (path := PurePosixPath(name)).parent == folder and _LABELS.match(words(path.name))
    }
    most = max(found.values(), default=0)
    best = [name for name, n_shared in found.items() if n_shared == most]
    return best[0] if len(best) == 1 and len(found) < 10 else ""
