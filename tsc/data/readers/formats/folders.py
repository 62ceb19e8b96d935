"""Files of a ZIP that belong together: a point each, or the parts of a table as Spark, Dask and the like write it."""

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import PurePosixPath
from urllib.parse import unquote

import pandas as pd

from tsc.data.dataset import STRINGS
from tsc.data.readers.content import Table
from tsc.data.readers.formats import parquet
from tsc.data.readers.reading import Opener, Reading, listing

#: A folder that gives one column's value for all the rows in it.
_PARTITION = re.compile(r"(?<![^/])([^/=]+)=([^/]*)/")
_SUFFIX = re.compile(r"(?i)(\.(parquet|parq|pq|[ct]sv|jsonl?|txt|part))?(\.(gz|bz2|xz))?$")
#: What differs between the names of the parts, without their suffix.
_NUMBERING = re.compile(r"^part[-.](\w-)?\d+($|[-.].*)|\d{5}-of-\d{5}.*|^\d{6}_\d+$|(?<=\D)0{6}\d{6}$")
_PARQUET_NUMBERING = re.compile(r"^(data_|part_?|[0-9a-f]{32}-)?\d+$")


def in_natural_order(files: Mapping[str, Opener]) -> dict[str, Opener]:
    return {name: files[name] for name in sorted(files, key=natural_order)}


def natural_order(name: str) -> str:
    """A key by which 2.png comes before 10.png."""
    return re.sub(r"\d+", _padded, name)


def _padded(number: re.Match[str]) -> str:
    return number[0].zfill(20)


def file_table(names: list[str]) -> Table:
    """A file's class is the folder that holds it directly, so that train/cat and test/cat are one."""
    frame = pd.DataFrame({"file": names, "folder": [PurePosixPath(name).parent.name for name in names]}, dtype=STRINGS)
    return Table(frame, ["file"], "folder" if frame["folder"].nunique() > 1 else None)


def with_parts_together(names: Iterable[str]) -> dict[str, list[str]]:
    """Each file under its own name, and the parts of one table under a name with a star, such as out/*.parquet."""
    sets = defaultdict(list)
    for name in names:
        path = PurePosixPath(_PARTITION.sub("", name))
        stem = _SUFFIX.sub("", path.name, count=1)
        suffix, pattern = path.name[len(stem) :], _NUMBERING.sub("*", stem)
        if suffix in (".parquet", ".parq", ".pq", ".part"):
            is_part = str(path) != name or path.parent.suffix == suffix or _PARQUET_NUMBERING.match(stem)
            pattern = "*" if is_part else pattern
        is_readable = suffix or not path.suffix
        sets[str(path.with_name(pattern + suffix)) if "*" in pattern and is_readable else name].append(name)
    return {name if len(parts) > 1 else parts[0]: sorted(parts, key=natural_order) for name, parts in sets.items()}


def read_parts(reading: Reading, parts: Iterable[Reading]) -> Table | None:
    """Parts in Parquet give a table. Those of text are joined, and become the file to read."""
    contents, n_bytes = {}, 0
    for part in parts:
        contents[part.inner_name] = content = b"".join(part.blocks())
        reading.check_unpacked(n_bytes := n_bytes + len(content))
    contents = {name: content for name, content in contents.items() if content}
    if not contents:
        raise reading.refuse("its parts are all empty. Choose a file with a point in each row.")
    reading.decide("member", f"Read {len(contents):,} parts as one table.")
    if all(content.startswith(b"PAR1") for content in contents.values()):
        return parquet.read_parts(reading, ((io.BytesIO(each), _constants(name)) for name, each in contents.items()))
    if keys := dict.fromkeys(chain.from_iterable(map(_constants, contents))):
        reading.warn("member", f"Left out {listing(keys)}, whose values are only in the names of the folders.")
    texts = [content if content.endswith(b"\n") else content + b"\n" for content in contents.values()]
    # Either every part starts with the header, or none does.
    first = texts[0][: texts[0].index(b"\n") + 1]
    is_header = not first.startswith((b"{", b"[")) and re.search(rb"[^-+\d.,;|\seE]|,1,2\b", first)
    start = len(first) if is_header and all(text.startswith(first) for text in texts) else 0
    reading.file = io.BytesIO(b"".join([texts[0], *(text[start:] for text in texts[1:])]))
    reading.inner_name = re.sub(r"(?i)\.(gz|bz2|xz)$", "", next(iter(contents)))
    return None


def _constants(name: str) -> dict[str, str | None]:
    pairs = _PARTITION.findall(name)
    return {unquote(key): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value) for key, value in pairs}
