"""The data files of Stata and SAS, which pandas decodes."""

import io
import math
import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from tsc.data.readers.content import Table
from tsc.data.readers.formats.columnar import categorical, to_arrow, typed_table
from tsc.data.readers.formats.decoding import FileSniffer, code_page, given_encoding, report_guessed_encoding
from tsc.data.readers.reading import Reading, listing
from tsc.data.schema.names import unique_names

#: Other threads run, and the limits are checked, after this many values or bytes of text.
VALUES_AT_ONCE, BYTES_AT_ONCE = 2**21, 2**26
#: A transport file is a series of punched cards.
CARD = 80
_HEADER = b"HEADER RECORD*******"


def is_stata(file: FileSniffer) -> bool:
    """Before Stata 13, a file starts with its version, its byte order and a 1."""
    return re.match(rb"<stata_dta>|[f-s][\0-\2]\x01\0", file.start) is not None


def is_sas(file: FileSniffer) -> bool:
    return file.start[12:24] == b"\xc2\xea\x81\x60\xb3\x14\x11\xcf\xbd\x92\x08\x00"


def is_transport(file: FileSniffer) -> bool:
    return file.start.startswith((_HEADER + b"LIBRARY ", _HEADER + b"LIBV8 "))


def read_stata(reading: Reading) -> Table:
    """pandas has the size of the table, and which labels a column has, only in private attributes."""
    reading.file.seek(max(0, reading.file.seek(0, io.SEEK_END) - CARD))
    is_cut = b"</stata_dta>" not in reading.file.read() and reading.peek(1) == b"<"
    reading.file.seek(0)
    stata: Any
    with (
        reading.decoding("a Stata file"),
        pd.read_stata(reading.file, convert_categoricals=False, compression=None, iterator=True) as stata,
    ):
        names = list(stata.variable_labels())
        if is_cut:  # The value labels come last, and pandas would do without them.
            raise EOFError("its closing tag is missing")
        n_rows = _checked_size(reading, stata._nobs, len(names))
        parts, n_bytes = [stata.read(1)], 0
        value_labels = stata.value_labels()
        # A long text is stored once, however many rows have it.
        longest = stata._typlist.count("Q") * max(map(len, getattr(stata, "GSO", {}).values()), default=0)
        step = max(1, min(VALUES_AT_ONCE // len(names), BYTES_AT_ONCE // (longest or 1)))
        for _ in range(1, n_rows, step):
            parts.append(stata.read(step))
            reading.check_unpacked(n_bytes := n_bytes + int(parts[-1].memory_usage(deep=longest > 0).sum()))
        frame = pd.concat(parts, ignore_index=True)
        columns, uncoded = {}, []
        for (name, cells), key in zip(frame.items(), stata._lbllist, strict=True):
            labels = value_labels.get(key, {}) if cells.dtype.kind in "iuf" else {}
            codes, values = pd.factorize(cells, sort=True) if labels else (np.empty(0), [])
            n_labelled = sum(value in labels for value in values)
            # A scale may have words for its ends only, and an age one for "refused".
            if n_labelled > len(values) / 2:
                levels = unique_names(labels.get(value) or f"{value:.15g}" for value in values)
                columns[name] = categorical(pa.array(codes, mask=codes < 0), levels)
            else:
                columns[name] = _column(cells)
                uncoded += [f"{name} {value:g} = {labels[value]}" for value in values if value in labels]
        if uncoded:
            reading.decide("roles", f"Kept the numbers in columns where few values have labels: {listing(uncoded, 4)}.")
        return typed_table(columns.items()) if stata._format_version >= 118 else _recoded(reading, columns)


def read_sas(reading: Reading) -> Table:
    sas: Any
    with (
        reading.decoding("a SAS file"),
        pd.read_sas(reading.file, format="sas7bdat", encoding="latin-1", compression=None, iterator=True) as sas,
    ):
        n_rows = _checked_size(reading, sas.row_count, sas.column_count)
        reading.check_unpacked(n_rows * sas.row_length)
        step = max(1, VALUES_AT_ONCE // sas.column_count)
        frame = pd.concat([sas.read(step) for _ in range(0, n_rows, step)], ignore_index=True)
        if len(frame) != n_rows:
            raise EOFError(f"it announces {n_rows:,} rows and has {len(frame):,}")
        # SAS calls Windows' code page Latin 1, so only the others that a file states are believed.
        stated = None if re.match("unknown|latin1$", sas.inferred_encoding) else sas.inferred_encoding
        return _recoded(reading, {name: _column(cells) for name, cells in frame.items()}, stated)


def read_transport(reading: Reading) -> Table:
    from pandas.io.sas.sas_constants import sas_date_formats, sas_datetime_formats

    content = b"".join(reading.blocks())
    if (end := content.find(_HEADER + b"MEMB", 4 * CARD)) > 0:
        reading.warn("variable", "Read only the first of its data sets. Save each in a file of its own.")
        content = content[:end]
    with reading.decoding("a SAS transport file"):
        if len(content) % CARD:
            raise EOFError(f"it ends within a record of {CARD} bytes")
        content, long_names = _as_version_5(content) if content.startswith(_HEADER + b"LIBV8") else (content, [])
        sas: Any = pd.read_sas(io.BytesIO(content), format="xport", encoding="latin-1", iterator=True)
        sas.columns = unique_names(long_names or sas.columns)
        # Blanks fill the last card. pandas takes the blanks within its rows for those too, and so loses rows.
        n_bytes = len(content) - CARD + len(content[-CARD:].rstrip(b" ")) - sas.record_start
        sas.nobs = _checked_size(reading, math.ceil(n_bytes / sas.record_length), len(sas.fields))
        columns = {}
        for (name, cells), field in zip(sas.read().items(), sas.fields, strict=True):
            if cells.dtype.kind == "f":
                cells = cells.mask(cells.abs() == 16.0**-65, 0)  # pandas reads zero as the smallest number.
                shown_as = field["nform"].decode("latin-1").upper()
                if unit := "D" if shown_as in sas_date_formats else "s" if shown_as in sas_datetime_formats else "":
                    cells = pd.to_datetime(cells, unit=unit, origin="1960-01-01", errors="coerce")
            columns[name] = _column(cells)
        return _recoded(reading, columns)


def _as_version_5(content: bytes) -> tuple[bytes, list[str]]:
    """pandas reads only that. Version 8 renames the headers, and adds longer names and labels. Those names come too."""

    def header(kind: bytes) -> bytes:
        return _HEADER + kind.ljust(8) + b"HEADER RECORD!!!!!!!" + b"0" * 30 + b"  "

    cards = [content[at * CARD : (at + 1) * CARD] for at in range(8)]
    cards[0], cards[3], cards[4] = header(b"LIBRARY"), cards[3].replace(b"MEMBV8", b"MEMBER"), header(b"DSCRPTR")
    size, n_columns = int(cards[3][75:78]), int(cards[7][48:58])
    fields = content[8 * CARD :][: math.ceil(size * n_columns / CARD) * CARD]
    names = [fields[at + 88 : at + 120].strip(b" \0") or fields[at + 8 : at + 16] for at in range(0, len(fields), size)]
    rows = content[content.index(_HEADER + b"OBSV8") + CARD :]
    return b"".join([*cards, fields, header(b"OBS"), rows]), [
        name.decode("latin-1").strip() for name in names[:n_columns]
    ]


def _checked_size(reading: Reading, n_rows: int, n_columns: int) -> int:
    if n_rows <= 0 or not n_columns:
        raise reading.no_rows()
    reading.check_values(n_rows * n_columns)
    return n_rows


def _column(cells: pd.Series) -> pa.Array:
    """Both programs write a missing text as an empty one."""
    values = to_arrow(cells.mask(cells == "") if cells.dtype.kind == "O" else cells)
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values


def _recoded(reading: Reading, columns: dict[str, pa.Array], stated: str | None = None) -> Table:
    """The table, whose text was read as Latin 1, a letter for each byte, in the encoding that it really has."""
    coded = {
        name: values.dictionary_encode()
        for name, values in columns.items()
        if values.type in (pa.string(), pa.large_string()) or pa.types.is_dictionary(values.type)
    }
    spellings = {name: values.dictionary.to_pylist() for name, values in coded.items()}
    foreign = [text for texts in (columns, *spellings.values()) for text in texts if not text.isascii()]
    if not foreign:
        return typed_table(columns.items())
    given = given_encoding(reading) or stated
    # Some programs write UTF-8 in formats that are older than it, and only for some of the texts.
    legacy = [text for text in foreign if "\ufffd" in text.encode("latin-1").decode(errors="replace")]
    encoding = given or (code_page(" ".join(legacy[:2000]).encode("latin-1")) if legacy else "utf-8")
    if legacy and not given:
        report_guessed_encoding(reading, encoding)
    else:
        reading.note("encoding", f"Read the text as {encoding}.")

    def recode(text: str) -> str:
        try:
            return text.encode("latin-1").decode(given or "utf-8")
        except UnicodeDecodeError:
            return text.encode("latin-1").decode(encoding, "replace")

    for name, values in coded.items():
        texts = list(map(recode, spellings[name]))
        if pa.types.is_dictionary(columns[name].type):
            columns[name] = categorical(values.indices, unique_names(texts))
        else:
            columns[name] = pa.array(texts, pa.large_string()).take(values.indices)
    return typed_table((recode(name), values) for name, values in columns.items())
