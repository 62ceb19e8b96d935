"""Numbers as people write them: either decimal mark, grouped thousands, money, per cent, units and vectors."""

import re
import string
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tsc.core.types import Bools, Floats, Ints

#: What programs and people write for a value that they do not have, in lower case.
MISSING_WORDS = ("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "?", ".", "-", "--", "–", "—")
_FULL_WIDTH = dict(zip("０１２３４５６７８９．，－＋％", "0123456789.,-+%", strict=True))

CELLS_AT_ONCE = 2**16

_SPACES = " \u00a0\u202f\u2009"
_GROUPERS = _SPACES + "'’"
_UNIT = "A-Za-zÀ-ÿА-яµμΩ°‰/"
_MAY_START = np.array([chr(byte) not in string.ascii_letters + "?" or chr(byte) in "iI" for byte in range(256)])
_MONEY = "$€£¥"
#: Accountants put losses in brackets or the minus last, and Fortran writes exponents with a D.
_SPELLINGS = ((r"^\([-+−–]?|[−–]", "-"), ("^(.*)-$", r"-\1"), ("[dD]", "e"), (",", "."))


def _pattern(decimal: str) -> str:
    """A number with this decimal mark, in the syntax that Python and Arrow share."""
    grouper = f"[{other_mark(decimal)}{_GROUPERS}]"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{grouper}[0-9]{{2,3}})*{grouper}[0-9]{{3}})"
    digits = rf"(?:{whole}(?:[{decimal}][0-9]+|\.)?|[{decimal}][0-9]+)(?:[eEdD][-+−][0-9]+|[eE][0-9]+)?"
    amount = rf"(?:[{_MONEY}][{_SPACES}]?)?[-+−–]?{digits}(?:[{_SPACES}]?[%{_MONEY}])?"
    return rf"^(?:{amount}|[-+−–][{_MONEY}]{digits}|\({amount}\)|{digits}-|[-+−]?(?i:inf|infinity))$"


def other_mark(decimal: str) -> str:
    return "," if decimal == "." else "."


PATTERNS = {decimal: _pattern(decimal) for decimal in ".,"}
EITHER = re.compile("|".join(PATTERNS.values()))


#: A number and its unit, as in "39.1 mm" or "CHF 12".
QUANTITY = (
    rf"^(?:(?P<money>USD|EUR|GBP|CHF|JPY|CAD|AUD) )?(?P<number>[-+−]?[.,]?[0-9](?:[0-9.,{_GROUPERS}]*[0-9])?"
    rf"(?:[eE][-+]?[0-9]+)?)[{_SPACES}]?"
    rf'(?P<unit>(?:["″]|[{_UNIT}][{_UNIT}^*·.²³]{{0,10}}(?:[23]| ?[{_UNIT}]{{0,3}}(?:-[123]|⁻[¹²³]))?)?)$'
)
_QUANTITY = re.compile(QUANTITY)

#: What Python, NumPy and PyTorch print around the numbers of a vector.
WRAPPING = r"""(?:np\.)?(?:array|tensor|float[0-9]+|int[0-9]+)\(|,\s*\w+=(?:\([^)]*\)|[^,)]+)|[\[\](){}'"]"""
_ENTRY, _APART = r"(?:[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|nan|NaN)", r"[\s,;|]+"
_BARE = re.compile(rf"{_ENTRY}(?:{_APART}(?:{_ENTRY}|\.\.\.))++")
#: Without brackets, a few whole numbers may be a telephone number.
FEWEST_BARE = 8


def is_number(cell: str) -> bool:
    cell = cell.strip()
    return EITHER.match(cell if cell.isascii() else cell.translate(str.maketrans(_FULL_WIDTH))) is not None


def is_numeric(cell: str) -> bool:
    """Whether it holds a number, a quantity or a vector."""
    return is_number(cell) or _QUANTITY.match(cell) is not None or is_vector(cell)


def is_vector(cell: str) -> bool:
    bare = re.sub(WRAPPING, " ", cell).strip()
    if not _BARE.fullmatch(bare):
        return False
    n_values = len(re.split(_APART, bare, maxsplit=FEWEST_BARE))
    return cell.endswith(("]", ")", "}")) or n_values >= FEWEST_BARE or bare.count(".") > 2


def is_word(cell: str) -> bool:
    return not is_number(cell) and cell.strip().lower() not in MISSING_WORDS


def are_missing(cells: pa.Array) -> Bools:
    found = pc.is_in(pc.utf8_lower(cells), value_set=pa.array(MISSING_WORDS, cells.type))
    return pc.or_(found, cells.is_null()).to_numpy(zero_copy_only=False)


def _buffers(cells: pa.Array) -> tuple[Ints, pa.Buffer]:
    """Where each cell starts and the last ends, and their letters. A pass over these beats one over the cells."""
    _, offsets, letters = cells.buffers()
    return np.frombuffer(offsets, np.int64)[cells.offset : cells.offset + len(cells) + 1], letters


def has_letter(cells: pa.Array, letter: str) -> bool:
    offsets, letters = _buffers(cells)
    return offsets[-1] > offsets[0] and letter.encode() in letters[offsets[0] : offsets[-1]].to_pybytes()


def _without_words(cells: pa.Array) -> pa.Array:
    """The cells, with null for those that are empty or that no number starts like."""
    offsets, letters = _buffers(cells)
    if offsets[-1] == offsets[0]:
        return pa.nulls(len(cells), cells.type)
    may_be = _MAY_START.take(np.frombuffer(letters, np.uint8).take(offsets[:-1], mode="clip"))
    mask = pa.py_buffer(np.packbits(may_be & (offsets[1:] > offsets[:-1]), bitorder="little"))
    return pa.Array.from_buffers(cells.type, len(cells), [mask, pa.py_buffer(offsets), letters])


def to_numbers(cells: pa.Array, decimal: str, width: int = 1) -> Floats:
    """The value of each cell, and NaN where it is not a number. `width` cells make a row of a table."""
    cells, values = cells.cast(pa.large_string()), np.empty(len(cells))
    # Nearly every column is plain, and takes the quick way. The others must not spoil that for the whole block.
    sample = _without_words(cells[: width * min(max(1_000 // width, 1), 20)])
    is_odd = pc.invert(pc.match_substring_regex(sample, f"^[-+]?[0-9{decimal}]+([eE].*)?$")).fill_null(False)
    odd_columns = is_odd.to_numpy(zero_copy_only=False).reshape(-1, width).any(axis=0)
    step = width * max(CELLS_AT_ONCE // width, 1)
    for start in range(0, len(cells), step):
        block, found = _without_words(cells[start : start + step]), values[start : start + step]
        if odd_columns.any():
            odd = np.tile(odd_columns, len(block) // width)
            found[odd], found[~odd] = _spelled(block.filter(odd), decimal), _plain(block.filter(~odd), decimal)
        else:
            found[:] = _plain(block, decimal)
    return values


def _plain(cells: pa.Array, decimal: str) -> Floats:
    if decimal == "." or not has_letter(cells, "."):
        with suppress(pa.ArrowInvalid):
            plain = cells if decimal == "." else pc.replace_substring(cells, ",", ".")
            return plain.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return _spelled(cells, decimal)


def _spelled(cells: pa.Array, decimal: str) -> Floats:
    for wide, narrow in _FULL_WIDTH.items() if not pc.all(pc.string_is_ascii(cells)).as_py() else ():
        cells = pc.replace_substring(cells, wide, narrow) if has_letter(cells, wide) else cells
    is_number = pc.match_substring_regex(cells, PATTERNS[decimal]).fill_null(False)
    values, cells = np.full(len(cells), np.nan), cells.filter(is_number)
    if not len(cells):
        return values
    plain = pc.replace_substring_regex(cells, f"[{other_mark(decimal)}{_GROUPERS}{_MONEY}%)]", "")
    for written, meant in _SPELLINGS:
        plain = pc.replace_substring_regex(plain, written, meant)
    per_cent = pc.match_substring(cells, "%").to_numpy(zero_copy_only=False)
    values[is_number.to_numpy(zero_copy_only=False)] = plain.cast(pa.float64()).to_numpy() / np.where(per_cent, 100, 1)
    return values
