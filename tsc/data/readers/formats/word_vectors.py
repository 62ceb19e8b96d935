"""word2vec, fastText and GloVe text: a word and its numbers on each line. The word may be anything, `"` and `#` too."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tsc.data.readers.content import Rows
from tsc.data.readers.formats.decoding import FileSniffer, as_text, whole_lines
from tsc.data.readers.formats.delimited import joined
from tsc.data.readers.reading import Reading

_SIZES = re.compile(r"(\d+) (\d+) *(\n|$)")
_NUMBER = re.compile(r"[-+]?[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?")


def matches(file: FileSniffer) -> bool:
    options, lines = file.options, file.lines
    if len(lines) < 2 or options.header or options.skip_rows or options.delimiter or options.points_in == "columns":
        return False
    if sizes := _SIZES.match(lines[0]):
        return int(sizes[2]) > 1 and _n_numbers(lines[1]) == int(sizes[2])
    if (length := _n_numbers(lines[0])) < 2 or any(_n_numbers(line) < length for line in lines):
        return False
    words = [line.rsplit(" ", length)[0] for line in lines]
    is_plain = sum(" " not in word and not _NUMBER.fullmatch(word) for word in words) > len(words) / 2
    # A header of wavelengths or years is a word and numbers too, but in order.
    first = np.array(lines[0].split(" ")[-length:], float)
    return is_plain and len(set(words)) > 0.9 * len(words) and not (np.diff(first) > 0).all()


def _n_numbers(line: str) -> int:
    """How many end the line, after its first word."""
    tokens = line.rstrip(" ").split(" ")[:0:-1]
    return next((count for count, token in enumerate(tokens) if not _NUMBER.fullmatch(token)), len(tokens))


def read_word_vectors(reading: Reading) -> Rows:
    with as_text(reading, "a file of word vectors") as text:
        block = whole_lines(reading, text)
        if sizes := _SIZES.match(block):
            block, length = block[sizes.end() :], int(sizes[2])
        else:
            length = Counter(map(_n_numbers, block.split("\n", 100)[:-1])).most_common(1)[0][0]
        parts, n_lines = [], int(bool(sizes))
        while block:
            lines = pc.ascii_rtrim_whitespace(pa.array(block.split("\n")[:-1], pa.large_string()))
            numbers = np.flatnonzero(pc.binary_length(lines).to_numpy())
            cells = pc.split_pattern(lines.take(numbers), " ", max_splits=length, reverse=True)
            parts.append(Rows(cells.flatten(), cells.value_lengths().to_numpy(), numbers + n_lines + 1))
            if len(short := parts[-1].lines[parts[-1].lengths <= length]):
                raise EOFError(f"line {short[0]} has fewer than {length} numbers")
            n_lines += len(lines)
            reading.check_values((n_lines - 1) * length)
            block = whole_lines(reading, text)
    rows = joined(reading, parts, " ")
    if sizes and int(sizes[1]) != len(rows.lines):
        reading.warn("header", f"The first line promises {sizes[1]} words, and {len(rows.lines):,} follow.")
    return replace(rows, are_named_vectors=True)
