"""Delimited text, plain or gzipped: from bytes to rows of cells."""

import codecs
import csv
import gzip
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import IO, cast

from tsc.data.readers.grid import SAMPLE_ROWS, Grid, collect, take_sample
from tsc.data.readers.margins import Row
from tsc.data.readers.numerals import is_number
from tsc.data.readers.options import MEGABYTE
from tsc.data.readers.reading import Reading

#: In the order that settles ties: a comma or a space may also be part of a number.
DELIMITERS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " "}
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]
LONGEST_LINE = 16 * MEGABYTE


def read_text(reading: Reading) -> Grid:
    with reading.decoding("a table of text"):
        stream = reading.file
        if reading.peek(2) == b"\x1f\x8b":
            stream = cast(IO[bytes], gzip.GzipFile(fileobj=stream, mode="rb"))
        n_lines, not_utf8 = _survey(reading, stream)
        encoding = _encoding(reading, stream, not_utf8)
        errors = "replace" if not_utf8 and encoding == "utf-8" and _mostly_utf8(not_utf8) else "strict"
        text = io.TextIOWrapper(stream, encoding, errors, newline="")
        try:
            return _split(reading, _lines(reading, text), n_lines)
        except UnicodeError as error:
            message = f"it is cut short or not {encoding} text. Set encoding to the one it was saved in."
            raise reading.ask("encoding", message) from error
        finally:
            text.detach()  # The wrapper would close the caller's file.


def _survey(reading: Reading, stream: IO[bytes]) -> tuple[int, bytes]:
    """Count the lines and find a block that is not UTF-8, in a quick pass that keeps nothing else."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    n_lines, not_utf8 = 0, b""
    for block in iter(partial(stream.read, MEGABYTE), b""):
        n_lines += block.count(b"\n") or block.count(b"\r")
        reading.check_values(n_lines - SAMPLE_ROWS)
        reading.check_unpacked(stream.tell())
        try:
            decoder.decode(b"" if not_utf8 else block)
        except UnicodeDecodeError:
            not_utf8 = block
    stream.seek(0)
    return n_lines, not_utf8


def _encoding(reading: Reading, stream: IO[bytes], not_utf8: bytes) -> str:
    start = stream.read(4096)
    stream.seek(0)
    marked = next((name for mark, name in MARKS.items() if start.startswith(mark)), None)
    if reading.options.encoding:
        encoding, why = reading.options.encoding, "as given"
        try:
            "text".encode(encoding)
        except (LookupError, ValueError) as error:
            raise reading.ask("encoding", f"the encoding {encoding!r} is unknown. Try utf-8.") from error
    elif marked:
        encoding, why = marked, "by its byte-order mark"
    elif start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
        why = "since every other byte is zero"
    elif not_utf8 and _mostly_utf8(not_utf8):
        encoding, why = "utf-8", "with \ufffd for the few bytes that do not fit"
    elif not_utf8:
        encoding, why = _code_page(not_utf8), "which is a guess: check the accented letters"
    else:
        encoding, why = "utf-8", "which fits every byte"
    reading.decide("encoding", f"Read the text as {encoding}, {why}.")
    return encoding


def _mostly_utf8(block: bytes) -> bool:
    text = block.decode(errors="replace")
    n_foreign = len(text) - len(text.encode("ascii", "ignore"))
    return text.count("\ufffd") < n_foreign / 4


def _code_page(block: bytes) -> str:
    """The likeliest legacy encoding, judged on the words alone, since digits are the same in all."""
    from charset_normalizer import from_bytes

    words = [word for word in re.split(rb"[\s,;]+", block) if not word.isascii()]
    sample = b" ".join(words[:2000])
    # A few accents among plain letters are too little for statistics, and most often Western European.
    if sum(byte > 127 for byte in sample) < len(sample) / 2:
        with suppress(UnicodeDecodeError):
            sample.decode("cp1252")
            return "cp1252"
    best = from_bytes(sample, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def _lines(reading: Reading, text: IO[str]) -> Iterator[str]:
    for line in iter(partial(text.readline, LONGEST_LINE), ""):
        if len(line) == LONGEST_LINE or "\0" in line:
            raise reading.ask(
                "encoding",
                "it is not a table of text, nor in another known format. "
                "Save it as CSV, Excel, Parquet, NPY, NPZ or MAT, or set encoding.",
            )
        yield line.lstrip("\ufeff").rstrip("\x1a")  # Files from DOS end in Ctrl-Z.


def _split(reading: Reading, lines: Iterator[str], n_lines: int) -> Grid:
    n_skipped = sum(1 for _ in islice(lines, min(reading.options.skip_rows or 0, n_lines + 1)))
    sample = take_sample(lines, len)
    # Excel's way to state the delimiter.
    stated = re.fullmatch(r'"?sep=(.)"?\W*', sample[0]) if sample else None
    if stated:
        sample[0] = ""
    name = reading.options.delimiter or (stated[1] if stated else _likeliest_delimiter(sample))
    delimiter = DELIMITERS.get(name, name.replace("\\t", "\t"))
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise reading.ask("delimiter", f"the delimiter is {name!r}. Give one character, 'tab' or 'space'.")
    reading.decide("delimiter", f"Split the cells at each {name if name.isalpha() else repr(name)}.")
    rows = _rows(reading, chain(sample, lines), delimiter, n_skipped + 1)
    return collect(reading, rows, n_lines - n_skipped, delimiter)


def _rows(reading: Reading, lines: Iterable[str], delimiter: str, first_line: int) -> Iterator[Row]:
    n_read, ended = 0, False

    def tracked_lines() -> Iterator[str]:
        nonlocal n_read, ended
        for text in lines:
            n_read += 1
            yield text
        ended = True

    line = first_line
    try:
        for cells in _parser(tracked_lines(), delimiter):
            if ended:  # The parser looks past the last line only from inside a quotation.
                raise csv.Error
            yield Row(line, cells)
            line = first_line + n_read
    except csv.Error as error:
        raise reading.ask(
            "delimiter",
            f"the cell on line {line} never ends. Close its quotation mark, or set delimiter.",
        ) from error


def _parser(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _likeliest_delimiter(lines: list[str]) -> str:
    """The delimiter that gives rows of one length, made of numbers."""
    # The end of the sample is past any title.
    lines = [line for line in lines if line.strip() and line[0] not in "#%"][-30:]

    def fit(name: str) -> float:
        try:
            rows = list(_parser(lines, DELIMITERS[name]))
        except csv.Error:
            return 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        cells = [cell for row in rows for cell in row[:50] if cell.strip()]
        if not widths or not cells:
            return 0
        numeric = sum(map(is_number, cells)) / len(cells)
        # Sentences have spaces too, so those must earn their place with numbers.
        return max(widths.values()) / len(rows) * (numeric + (-0.2 if name == "space" else 0.2))

    fits = {name: fit(name) for name in DELIMITERS}
    best = max(fits, key=fits.__getitem__)
    return best if fits[best] > 0 else ","
