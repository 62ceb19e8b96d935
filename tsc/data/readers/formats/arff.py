"""Weka's ARFF, dense or sparse, split into words as Weka splits it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from tsc.core.types import Floats, Sparse
from tsc.data.dataset import STRINGS
from tsc.data.readers.content import Annotated, Table, checked_sparse
from tsc.data.readers.formats.columnar import categorical, typed_table
from tsc.data.readers.formats.decoding import FileSniffer, as_text, whole_lines
from tsc.data.readers.reading import Reading
from tsc.data.schema.names import unique_names

#: A sparse file with categories is read as a table, unless it has more attributes than this.
WIDEST_TABLE = 1_000
#: A quotation, a brace, a comment, a bare word (which may be a percentage), or nothing before a comma.
_WORD = re.compile(
    r"""'(?:\\.|[^'\\])*+'|"(?:\\.|[^"\\])*+"|[{}]|%.*|(?:[^\s,{}%]|(?<=\d)%(?=[,}]|$))++|(?<![^,])(?=\s*+,)""", re.A
)
_MARKS, _EMPTY_CELL = "'\"{}%?", re.compile(r",\s*+,")
_ESCAPE = re.compile(r"\\([0-7]{1,3}|u[0-9a-fA-F]{4}|.)")


@dataclass(frozen=True)
class Attribute:
    name: str
    is_numeric: bool
    #: The values of a nominal attribute.
    levels: list[str]

    @property
    def is_number(self) -> bool:
        """Weka's counts of words also come as the nominal values 0 and 1."""
        return self.is_numeric or self.levels == ["0", "1"]

    @property
    def default(self) -> str:
        """What a sparse row means by leaving it out."""
        return self.levels[0] if self.levels else "0" if self.is_numeric else ""


def matches(file: FileSniffer) -> bool:
    return re.match(r"(?i)(?:%[^\r\n]*+\s*+)*+@relation\s", file.text) is not None or file.name.endswith(".arff")


def read_arff(reading: Reading) -> Table | Annotated:
    with as_text(reading, "an ARFF file") as text:
        attributes = _attributes(reading, text)
        cells, places, is_sparse = _cells(reading, text, len(attributes))
        n_rows, width = places.shape
        # Weka takes the last attribute as the class.
        labels = attributes[-1].name if attributes[-1].levels else None
        features = [at for at, each in enumerate(attributes) if (each.is_number or each.levels) and each.name != labels]
        fits_a_table = width <= WIDEST_TABLE and n_rows * width <= reading.max_values
        if not (is_sparse and features) or (fits_a_table and not all(attributes[at].is_number for at in features)):
            return _table(reading, attributes, range(width), cells, places, labels)
        X, names = _matrix(reading, [attributes[at] for at in features], cells, places[:, features])
        others = sorted(set(range(width)) - set(features))
        table = _table(reading, attributes, others, cells, places, labels)
        return Annotated(X, table if others else Table(pd.DataFrame(index=range(n_rows))), names)


def _attributes(reading: Reading, text: IO[str]) -> list[Attribute]:
    """The header. It leaves the text at the first row."""
    found = list[Attribute]()
    for line in iter(partial(whole_lines, reading, text, 0), ""):
        keyword, *words = _words(line.rstrip("\n")) or [""]
        if keyword.lower() == "@data" and found:
            names = unique_names(each.name for each in found)
            return [replace(each, name=name) for each, name in zip(found, names, strict=True)]
        if keyword.lower() != "@attribute":
            continue
        name, kind, *levels = words
        if kind.lower() == "relational":
            raise reading.refuse("it is an ARFF file with relational attributes, which are not read. Flatten them.")
        is_numeric = re.match(r"(?i)(numeric|real|integer)\b", kind) is not None
        if not (is_numeric or kind.lower() in ("string", "date") or (kind == "{" and "}" in levels)):
            raise ValueError(f"the attribute {name} has no known type")
        levels = [_unquoted(each) for each in levels[: levels.index("}")] if each] if kind == "{" else []
        found.append(Attribute(_unquoted(name), is_numeric, list(dict.fromkeys(levels))))
        reading.check_values(len(found))
    raise EOFError("it has no attributes followed by @data")


def _words(line: str) -> list[str]:
    words = _WORD.findall(line)
    return words[:-1] if words and words[-1].startswith("%") else words


def _unquoted(word: str) -> str:
    def letter(escape: re.Match[str]) -> str:
        code = escape[1]
        if code[0] in "01234567" or len(code) > 1:
            return chr(int(code[1:], 16) if code[0] == "u" else int(code, 8))
        return {"n": "\n", "r": "\r", "t": "\t"}.get(code, code)

    return _ESCAPE.sub(letter, word[1:-1]) if len(word) > 1 and word[0] == word[-1] in "'\"" else word


def _cells(reading: Reading, text: IO[str], width: int) -> tuple[pa.Array, Sparse, bool]:
    """The values as text, a matrix with the number of each from 1 in its place, and whether any row is sparse."""
    parts, columns, starts, n_weights, is_sparse = [], [], [0], 0, False
    while block := whole_lines(reading, text):
        values, places = list[str | None](), list[int]()
        for words, is_plain in _rows(block):
            if words[-3::2] == ["{", "}"]:
                words, n_weights = words[:-3], n_weights + 1
            if words[:1] == ["{"] and words[-1] == "}" and len(words) % 2 == 0:
                places += map(int, words[1:-1:2])
                words, is_sparse = words[2::2], True
            elif len(words) == width and words[0] != "{":
                places += range(width)
            else:
                raise ValueError(f"row {len(starts):,} does not have a value for each of the {width:,} attributes")
            values += words if is_plain else (None if word in ("?", "") else _unquoted(word) for word in words)
            starts.append(starts[-1] + len(words))
        reading.check_values(max(starts[-1], len(starts) - 1))
        parts.append(pa.array(values, pa.large_string()))
        columns.append(np.array(places, np.int32))
    if len(starts) == 1:
        raise reading.no_rows()
    if n_weights:
        reading.warn("roles", "Left out the weights of the rows: every point counts the same.")
    numbered = sparse.csr_array((np.arange(starts[-1]) + 1, np.concatenate(columns), starts), (len(starts) - 1, width))
    return pa.concat_arrays(parts), checked_sparse(numbered).tocsc(), is_sparse


def _rows(block: str) -> Iterator[tuple[list[str], bool]]:
    """The words of each row, and whether they are all bare values. Those are split far faster."""
    for line in block.split("\n"):
        is_sparse = line.startswith("{") and line.endswith("}")
        inner = line[1:-1] if is_sparse else line
        if not inner.isascii() or any(mark in inner for mark in _MARKS) or _EMPTY_CELL.search(f",{inner}"):
            words, is_plain = _words(line), False
        else:
            words, is_plain = inner.replace(",", " ").split(), True
            words = ["{", *words, "}"] if is_sparse else words
        if words:
            yield words, is_plain


def _table(
    reading: Reading,
    attributes: list[Attribute],
    chosen: Sequence[int],
    cells: pa.Array,
    places: Sparse,
    labels: str | None,
) -> Table:
    reading.check_values(places.shape[0] * len(chosen))
    positions = {attributes[at].name: at for at in chosen}
    with_defaults = pa.concat_arrays([cells, pa.array([each.default for each in attributes], cells.type)])

    def texts(at: int) -> pa.Array:
        stored, numbers = slice(*places.indptr[at : at + 2]), np.zeros(places.shape[0], np.int64)
        numbers[places.indices[stored]] = places.data[stored]
        return with_defaults.take(np.where(numbers, numbers - 1, len(cells) + at))

    def column(at: int) -> pa.Array:
        if levels := attributes[at].levels:
            return categorical(_codes(attributes[at], texts(at)), levels)
        return pa.array(_numbers(texts(at)), from_pandas=True) if attributes[at].is_numeric else texts(at)

    def written(names: Sequence[str]) -> dict[str, pd.Series]:
        return {
            name: pd.Series(texts(positions[name]).to_pylist(), dtype=STRINGS) for name in names if name in positions
        }

    return replace(typed_table(((name, column(at)) for name, at in positions.items()), labels=labels), written=written)


def _matrix(reading: Reading, attributes: list[Attribute], cells: pa.Array, places: Sparse) -> tuple[Sparse, list[str]]:
    """A nominal attribute has a column of 0 and 1 for each value but the first, which sparse rows leave out."""
    texts, names = cells.take(places.data - 1), list[str]()
    values, columns = np.ones(places.nnz), np.zeros(places.nnz, np.int64)
    is_number = np.repeat([each.is_number for each in attributes], np.diff(places.indptr))
    values[is_number] = _numbers(texts.filter(is_number))
    for each, start, end in zip(attributes, places.indptr, places.indptr[1:], strict=False):
        if each.is_number:
            columns[start:end] = len(names)
            names.append(each.name)
        else:
            codes = _codes(each, texts[start:end]).to_numpy(zero_copy_only=False)
            values[start:end], columns[start:end] = np.sign(codes), len(names) + np.fmax(codes - 1, 0)
            names += [f"{each.name}={level}" for level in each.levels[1:] or each.levels]
    return sparse.csr_array((values, (places.indices, columns)), (places.shape[0], len(names))), names


def _numbers(texts: pa.Array) -> Floats:
    return texts.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _codes(attribute: Attribute, texts: pa.Array) -> pa.Array:
    codes = pc.index_in(texts, pa.array(attribute.levels, texts.type))
    if codes.null_count > texts.null_count:
        stray = texts.filter(codes.is_null()).drop_null()[0].as_py()
        raise ValueError(f"{attribute.name!r} has the value {stray!r}, which it does not declare")
    return codes
