"""From bytes to text, and the first look at a file by which its format is recognised."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import IO

from tsc.data.readers.options import MEGABYTE
from tsc.data.readers.reading import Reading

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]
UTF8 = "utf-8", "strict"
LONGEST_LINE = 64 * MEGABYTE
SNIFFED_BYTES = 2**18


@contextmanager
def as_text(reading: Reading, kind: str, detected: tuple[str, str] | None = None) -> Iterator[IO[str]]:
    """The file as text in which every line ends in a line feed. Any failure is reported as a damaged `kind`."""
    with reading.decoding(kind):
        encoding, errors = detected or detect_encoding(reading)
        reading.file.seek(0)
        text = io.TextIOWrapper(reading.file, encoding, errors)
        try:
            yield text
        except UnicodeError as error:
            message = f"it is cut short or not {encoding} text. Set encoding to the one it was saved in."
            raise reading.ask("encoding", message) from error
        finally:
            text.detach()  # The wrapper would close the caller's file.


def whole_lines(reading: Reading, text: IO[str], size: int = MEGABYTE // 2) -> str:
    """The next lines, about `size` characters of them, and nothing at the end. Other threads run between calls."""
    block, rest = text.read(size), text.readline(LONGEST_LINE)
    if len(rest) == LONGEST_LINE or "\0" in block or "\0" in rest:
        raise not_text(reading)
    # Files from DOS end in Ctrl-Z, and joined files have byte-order marks inside.
    block = (block + rest).replace("\ufeff", "").rstrip("\x1a")
    return block if block.endswith("\n") or not block else block + "\n"


def not_text(reading: Reading) -> Exception:
    return reading.refuse(
        "it is not a table of text, nor in another known format. Save it as CSV, Excel, Parquet, NPY, NPZ or MAT. "
        "If it is text, remove the zero bytes (NUL) from it."
    )


def unicode_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or because every other byte is zero."""
    for mark, name in MARKS.items():
        if start.startswith(mark):
            return name
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) <= len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def given_encoding(reading: Reading) -> str | None:
    if encoding := reading.options.encoding:
        try:
            "text".encode(encoding)
        except (LookupError, ValueError) as error:
            raise reading.ask("encoding", f"the encoding {encoding!r} is unknown. Try utf-8.") from error
    return encoding or None


def detect_encoding(reading: Reading) -> tuple[str, str]:
    """The encoding, and what to do with bytes that do not fit it."""
    not_utf8, start = _first_block_that_is_not_utf8(reading), reading.peek(4096)
    if encoding := given_encoding(reading):
        reading.note("encoding", f"Read the text as {encoding}, as given.")
    elif encoding := unicode_encoding(start):
        reading.note("encoding", f"Read the text as {encoding}, by its first bytes.")
    elif 0 in start:
        raise not_text(reading)
    elif not not_utf8:
        reading.note("encoding", "Read the text as utf-8, which fits every byte.")
    elif _mostly_utf8(not_utf8):
        reading.decide("encoding", "Read the text as utf-8, with \ufffd for the few bytes that do not fit.")
    else:
        encoding = code_page(not_utf8)
        report_guessed_encoding(reading, encoding)
    encoding = encoding or "utf-8"
    return encoding, "replace" if encoding == "utf-8" and _mostly_utf8(not_utf8) else "strict"


def report_guessed_encoding(reading: Reading, encoding: str) -> None:
    reading.decide("encoding", f"Read the text as {encoding}, which is a guess: check the letters outside A to Z.")


def _first_block_that_is_not_utf8(reading: Reading) -> bytes:
    """This pass keeps nothing else, and refuses a file that unpacks to too much."""
    decoder, found = codecs.getincrementaldecoder("utf-8")(), b""
    for block in reading.blocks():
        try:
            decoder.decode(b"" if found or (block.isascii() and not decoder.getstate()[0]) else block)
        except UnicodeDecodeError:
            found = block
    return found


def _mostly_utf8(block: bytes) -> bool:
    text = block.decode(errors="replace")
    n_foreign = len(text) - len(text.encode("ascii", "ignore"))
    return text.count("\ufffd") < n_foreign / 4


def code_page(block: bytes) -> str:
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
    found = best.encoding if best else "latin-1"
    # Chinese bytes are valid Korean too, but then read as a mix of Hangul and Hanja, which Korean tables seldom are.
    if found == "cp949" and re.search("[\u4e00-\u9fff\uf900-\ufaff]", sample.decode(found, "ignore")):
        with suppress(UnicodeDecodeError):
            sample.decode("gb2312")
            return "gb18030"
    return found


class FileSniffer:
    """What a format is recognised by."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self.options, self.holds_labels = reading, reading.options, reading.holds_labels
        self.name = reading.file_name
        with reading.decoding("the archive that it seems to be"):
            self.head = reading.peek(SNIFFED_BYTES)
        self.start = self.head[:520]

    @property
    def is_zip(self) -> bool:
        return self.start.startswith((b"PK\x03\x04", b"PK\x05\x06"))

    @cached_property
    def members(self) -> list[str]:
        """The names in a ZIP archive, and none in any other file."""
        with self._reading.decoding("a ZIP, NPZ or Excel file"):
            return self._reading.open_zip().namelist() if self.is_zip else []

    @cached_property
    def text(self) -> str:
        """The start as text, good enough to find keywords and numbers in."""
        return self.head.decode(unicode_encoding(self.start) or "utf-8", "replace").lstrip("\ufeff \t\r\n")

    @cached_property
    def lines(self) -> list[str]:
        """The first whole lines that are not empty."""
        *lines, last = re.split(r"[\r\n]+", self.text, maxsplit=100)
        is_whole = len(lines) < 100 and len(self.head) < SNIFFED_BYTES
        return [line.strip(" \t") for line in lines + ([last] if is_whole else []) if line.strip()]
