"""Numbers as people write them: either decimal mark, grouped thousands, units of money, per cent."""

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tsc.core.types import Bools, Floats
from tsc.data.readers.reading import Reading

#: What programs and people write for a value that they do not have, in lower case.
GAPS = ("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "?", ".", "-", "--", "–", "—")

_SPACES = " \u00a0\u202f\u2009"
_GROUPERS = _SPACES + "'’"
_MONEY = "$€£¥"
#: Accountants put losses in brackets or the minus last, and Fortran writes exponents with a D.
_SPELLINGS = ((r"^\([-+−–]?|[−–]", "-"), ("^(.*)-$", r"-\1"), ("[dD]", "e"), (",", "."))


def _pattern(decimal: str) -> str:
    """A number with this decimal mark, in the syntax that Python and Arrow share."""
    grouper = f"[{_other(decimal)}{_GROUPERS}]"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{grouper}[0-9]{{2,3}})*{grouper}[0-9]{{3}})"
    digits = rf"(?:{whole}(?:[{decimal}][0-9]+|\.)?|[{decimal}][0-9]+)(?:[eEdD][-+−][0-9]+|[eE][0-9]+)?"
    amount = rf"(?:[{_MONEY}][{_SPACES}]?)?[-+−–]?{digits}(?:[{_SPACES}]?[%{_MONEY}])?"
    return rf"^(?:{amount}|[-+−–][{_MONEY}]{digits}|\({amount}\)|{digits}-|[-+−]?(?i:inf|infinity))$"


def _other(decimal: str) -> str:
    return "," if decimal == "." else "."


PATTERNS = {decimal: _pattern(decimal) for decimal in ".,"}
_EITHER = re.compile("|".join(PATTERNS.values()))


def is_number(cell: str) -> bool:
    return _EITHER.match(cell.strip()) is not None


def is_word(cell: str) -> bool:
    return not is_number(cell) and cell.strip().lower() not in GAPS


def gaps(cells: pa.Array) -> Bools:
    found = pc.is_in(pc.utf8_lower(cells), value_set=pa.array(GAPS, cells.type))
    return pc.or_(found, cells.is_null()).to_numpy(zero_copy_only=False)


def decimal_mark(reading: Reading, cells: pa.Array, delimiter: str = "") -> str:
    """The mark that most numbers can only be read with. 1,234 alone could be either, so then ask."""
    decimal = reading.options.decimal or _vote(reading, cells, delimiter)
    example = f"1{_other(decimal)}234{decimal}5"
    reading.decide("decimal", f"Read numbers with {decimal!r} as the decimal mark, as in {example}.")
    return decimal


def _vote(reading: Reading, cells: pa.Array, delimiter: str) -> str:
    # Semicolons come from places where a point groups thousands. Elsewhere only a comma raises doubt.
    doubtful = "[.,]" if delimiter == ";" else ","
    if delimiter != ";" and not pc.any(pc.match_substring(cells, ",")).as_py():
        return "."
    point, comma = (pc.match_substring_regex(cells, PATTERNS[decimal]) for decimal in ".,")
    for_point, for_comma = pc.and_not(point, comma).true_count, pc.and_not(comma, point).true_count
    if for_point or for_comma:
        return "." if for_point >= for_comma else ","
    either = cells.filter(pc.and_(point, pc.match_substring_regex(cells, doubtful + "[0-9]")))
    if len(either):
        raise reading.ask(
            "decimal",
            f"the mark in {either[0].as_py()!r} could start the decimals or group thousands, "
            "and no other number tells. Set decimal to '.' or ','.",
        )
    return "."


def to_numbers(cells: pa.Array, decimal: str) -> Floats:
    """The value of each cell, and NaN where it is not a number."""
    # Nearly every column is plain, and takes this quick way.
    if decimal == "." or not pc.any(pc.match_substring(cells, ".")).as_py():
        with suppress(pa.ArrowInvalid):
            plain = cells if decimal == "." else pc.replace_substring(cells, ",", ".")
            plain = pc.if_else(pc.equal(plain, ""), None, plain)
            return plain.cast(pa.float64()).to_numpy(zero_copy_only=False)
    cells = pc.if_else(pc.match_substring_regex(cells, PATTERNS[decimal]), cells, None)
    plain = pc.replace_substring_regex(cells, f"[{_other(decimal)}{_GROUPERS}{_MONEY}%)]", "")
    for written, meant in _SPELLINGS:
        plain = pc.replace_substring_regex(plain, written, meant)
    values = plain.cast(pa.float64()).to_numpy(zero_copy_only=False)
    per_cent = pc.match_substring(cells, "%").fill_null(False).to_numpy(zero_copy_only=False)
    return np.where(per_cent, values / 100, values)
