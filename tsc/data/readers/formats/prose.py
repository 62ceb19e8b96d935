"""Texts that are not in a table, a line each or a file each in a ZIP, and what counts as a word."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from statistics import median

import pandas as pd

from tsc.data.dataset import STRINGS
from tsc.data.readers.content import COMMENT_MARKS, Table
from tsc.data.readers.formats.decoding import FileSniffer, as_text, code_page, unicode_encoding, whole_lines
from tsc.data.readers.formats.delimited import split
from tsc.data.readers.formats.folders import file_table, in_natural_order
from tsc.data.readers.reading import Opener, Reading
from tsc.data.schema.numerals import is_numeric
from tsc.wording import counted

_HEADING = re.compile(r"(?i)\W*(\w+[ _])?(text|sentence|question|title|comment|review|message|document|tweet)s?\W*")
#: Thai, Japanese and Chinese are written without spaces, so pairs of their characters count as words.
_UNSPACED = "\u0e01-\u0e4e\u3040-\u30ff\u3400-\u9fff"
#: The vowel signs of Indic scripts are not letters to Python.
_WORD = re.compile(rf"[^\W\d_{_UNSPACED}](?:[^\W{_UNSPACED}]|[\u0900-\u0dff])+")
_PAIR = re.compile(rf"(?=([{_UNSPACED}]{{2}}))")


def are_lines(file: FileSniffer) -> bool:
    """Whether the lines are sentences, and not rows of a table."""
    options, n_skipped = file.options, file.options.skip_rows or 0
    lines = file.lines[n_skipped:]
    lines = [line for line in lines if not line.startswith(COMMENT_MARKS)] or lines
    if options.delimiter or file.holds_labels or len(lines) < 3:
        return False
    if not _is_prose(lines, least_words=1 if options.text or options.embed else 2) or _are_spaced_cells(lines):
        return False
    text = "\n".join(lines) if n_skipped else file.text
    return not any(_has_columns(text, delimiter) for delimiter in ",\t;|")


def _is_prose(lines: list[str], least_words: int = 2) -> bool:
    text = "".join(line[:1_000] for line in lines)
    is_worded = sum(map(str.isalpha, text)) > 3 * sum(map(str.isdigit, text)) and "\0" not in text
    return is_worded and median(n_words(line[:1_000]) for line in lines) >= least_words


def _are_spaced_cells(lines: list[str]) -> bool:
    """Whether the lines below the first are equally long and have a number in the same place."""
    rows = [line.split() for line in lines[1:]]
    return len(set(map(len, rows))) == 1 and any(all(map(is_numeric, cells)) for cells in zip(*rows, strict=True))


def _has_columns(text: str, delimiter: str) -> bool:
    """Whether nearly all rows have the same number of cells, two or more. Under a header, fewer will do."""
    widths = Counter[int]()
    with suppress(csv.Error):
        for row in csv.reader(text[:50_000].splitlines(keepends=True)[:-1] or [text], delimiter=delimiter):
            if row and not row[0].startswith(COMMENT_MARKS):
                widths[len(row)] += 1
    width, count = (widths.most_common(1) or [(0, 0)])[0]
    first = text[:1_000].splitlines()[0].split(delimiter)
    has_header = len(first) > 1 and all(re.fullmatch(r'"?\w[\w.]*"?', name) for name in first if name)
    return width > 1 and (has_header or count > 0.8 * widths.total())


def read_lines(reading: Reading) -> Table:
    with as_text(reading, "a file of texts") as text:
        reading.check_values(sum(block.count(b" ") + block.count(b"\n") for block in reading.blocks()))
        content = "".join(iter(partial(whole_lines, reading, text), ""))
    content = content.split("\n", min(reading.options.skip_rows or 0, len(content)))[-1]
    lines = [line.strip() for line in content.split("\n")]
    is_column = not reading.file_name.endswith(".txt")
    # A spreadsheet saves a single column as CSV, with quotes around the cells that need them.
    if '"' in content and is_column:
        rows, unfinished = split(content, ",")
        lines = rows.cells.to_pylist() if not unfinished and (rows.lengths == 1).all() else lines
    first, *rest = filter(None, lines)
    header = reading.options.header
    if header is None:
        is_named = first == reading.options.text or _HEADING.fullmatch(first) is not None
        header = is_named or (is_column and _is_short(first, rest))
    reading.decide("header", f"Took each line as a text{f', under the heading {first[:40]!r}' if header else ''}.")
    name = first if header else "text"
    return Table(pd.DataFrame({name: rest if header else [first, *rest]}, dtype=STRINGS), text=name)


def _is_short(first: str, rest: list[str]) -> bool:
    """Whether the first line is a name, where the others are sentences."""
    usual = median(n_words(line[:1_000]) for line in rest[:100] or [""])
    return n_words(first) <= min(3, usual / 2) and not first.endswith((".", "?", "!"))


def are_documents(reading: Reading, files: Mapping[str, Opener]) -> bool:
    """Whether these members of a ZIP are prose, by a few of them."""
    names, n_prose = list(files)[:: len(files) // 9 + 1], 0
    for name in names:
        with reading.decoding("a ZIP file"), files[name]() as file:
            text = _decoded(file.read(2_000))
        is_table = text.count("\n") > 5 and any(_has_columns(text, delimiter) for delimiter in ",\t;")
        n_prose += _is_prose([" ".join(text.split())]) and not is_table
    return n_prose > len(names) / 2


def read_documents(reading: Reading, files: Mapping[str, Opener]) -> Table:
    texts, n_values = {}, 0
    for name, open_file in in_natural_order(files).items():
        with reading.decoding(f"a ZIP of texts, at {name!r}"), open_file() as file:
            blocks = []
            while block := file.read(2**20):
                blocks.append(block)
                reading.check_values(n_values := n_values + len(block) // 5)
            content, encoding = b"".join(blocks), reading.options.encoding
            texts[name] = (content.decode(encoding, "replace") if encoding else _decoded(content)).strip()
    reading.decide("member", f"Took each of the {counted(len(texts), 'text file')} as a point.")
    table = file_table(list(texts))
    return replace(table, frame=table.frame.assign(text=pd.array(list(texts.values()), STRINGS)), text="text")


def _decoded(content: bytes) -> str:
    if encoding := unicode_encoding(content[:4096]):
        return content.decode(encoding, "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        is_cut = error.start > len(content) - 4 and error.reason == "unexpected end of data"
        return content.decode("utf-8-sig" if is_cut else code_page(content), "replace")


def split_words(text: str) -> list[str]:
    if text.isascii():
        return _WORD.findall(text)
    # An accent that is stored apart from its letter would split the word.
    text = unicodedata.normalize("NFC", text)
    return _WORD.findall(text) + _PAIR.findall(text)


def n_words(text: str) -> int:
    """A path or an address is one word, however many parts it has."""
    return sum(_WORD.search(part) is not None for part in text.split()) + len(_PAIR.findall(text)) // 2
