"""A table as people save it gives the same result as a clean one."""

import csv
import gzip
import unicodedata

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.data.readers.files import CLASSES, CODES, FRAME, WORDS, X, upload
from tsc.core.types import InputError
from tsc.data.readers import OptionError, read_dataset

CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
HEADER, *LINES = CLEAN.splitlines()


def grouped(thousands, decimal, sep):
    def spell(value):
        return f"{value:,.4f}".translate({ord(","): thousands, ord("."): decimal})

    return FRAME.to_csv(index=False, sep=sep, float_format=spell)


def joined(*lines):
    return "\n".join(lines) + "\n"


SPELLINGS = {
    "clean": CLEAN,
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "gzipped": gzip.compress(CLEAN.encode("cp1252")),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": FRAME.to_string(index=False, float_format="{:.4f}".format),
    "padded cells": CLEAN.replace(",", " , "),
    "all quoted": FRAME.to_csv(index=False, quoting=csv.QUOTE_ALL),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "1,234.5": grouped(",", ".", ","),
    "1.234,5": grouped(".", ",", ";"),
    "1 234,5": grouped("\u202f", ",", "\t"),
    "1'234.5": grouped("'", ".", ";"),
    "typeset minus": CLEAN.replace("-", "−"),
    "stated delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Results, spring 2024\n\n" + CLEAN,
    "padded title": "Results,,,\nExported,2024,,\n,,,\n" + CLEAN,
    "comments": joined("# by the lab, room 2", HEADER, *LINES[:2], "# 1,2,3,dropped", *LINES[2:]),
    "header in a comment": "# " + CLEAN,
    "code fence": "```csv\n" + CLEAN + "```\n",
    "empty rows": joined("", HEADER, *LINES[:3], "", ",,,", *LINES[3:], ",,,"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators on data": joined(HEADER, *(line + "," for line in LINES)),
    "margin": joined(*(",,,,,," + line for line in (HEADER, *LINES))),
    "totals": CLEAN + "Total,1,2,\n",
    "no header": joined(*LINES),
    "pandas index": FRAME.set_axis([9, 3, 4, 1, 7, 20]).to_csv(),
    "R row names": FRAME.set_axis([9, 3, 4, 1, 7, 20]).to_csv(index_label=False, sep=" "),
    "numbers as names": joined("400,410,425,label", *LINES),
    "decomposed accents": joined(HEADER, unicodedata.normalize("NFD", LINES[0]), *LINES[1:]),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_points_and_labels(spelling):
    data = read_dataset(upload(SPELLINGS[spelling]))
    assert_array_equal(data.X, X)
    assert (list(data.labels), data.class_names) == (CODES, CLASSES)


@pytest.mark.parametrize(
    ("cell", "value"),
    [("+2", 2), ("1.5D+02", 150), ("(3.5)", -3.5), ("3.5-", -3.5), ("$1,200.50", 1200.5), ("12.5%", 0.125)],
)
def test_spellings_of_a_number(cell, value):
    assert read_dataset(upload(f'a,b\n0.5,"{cell}"\n1.5,2.5\n')).X[0, 1] == value


def test_doubles_are_read_to_the_last_bit():
    values = np.random.default_rng(0).standard_normal((50, 4))
    assert_array_equal(read_dataset(upload(pd.DataFrame(values).to_csv(index=False))).X, values)


@pytest.mark.parametrize("header", ["0,1,2", "2019,2020,2021", "# x,y,z", "# two words"])
def test_a_header_of_numbers_or_in_a_comment_is_not_a_point(header):
    text = joined(header, "0.5,1.5,0.25", "2.5,0.1,0.3").replace(",", " ")
    assert read_dataset(upload(text)).X.tolist() == [[0.5, 1.5, 0.25], [2.5, 0.1, 0.3]]


@pytest.mark.parametrize("values", [np.arange(40).reshape(4, 10), np.array([[1, 2, 3], [9, 4, 6], [5, 1, 2]])])
def test_a_first_row_that_happens_to_be_in_order_is_a_point(values):
    text = pd.DataFrame(values).to_csv(index=False, header=False)
    assert_array_equal(read_dataset(upload(text)).X, values)


def test_a_row_that_starts_with_a_comment_mark_can_be_data():
    data = read_dataset(upload("ticket,a,b\n#17,0.5,1\n#18,1.5,2\n"))
    assert list(data.table["ticket"]) == ["#17", "#18"]


@pytest.mark.parametrize(
    ("encoding", "names"), [("cp1251", ("кошка", "собака")), ("shift-jis", ("いぬです", "ねこです"))]
)
def test_other_alphabets(encoding, names):
    text = joined("a,b,label", *(f"0.5,{row}.5,{names[row % 2]}" for row in range(8)))
    assert read_dataset(upload(text.encode(encoding))).class_names == names


def test_one_stray_byte_does_not_garble_the_other_letters():
    data = read_dataset(upload(CLEAN.encode().replace(b"a,", b"a\xff,", 1)))
    assert data.class_names == CLASSES


@pytest.mark.parametrize(
    ("text", "option", "value", "expected"),
    [
        ("a;b\n1,234;5\n2,500;6\n", "decimal", ",", [[1.234, 5], [2.5, 6]]),
        ("a;b\n1.234;5\n2.500;6\n", "decimal", ",", [[1234, 5], [2500, 6]]),
        ('a,b\n"1,234",5\n"2,500",6\n', "decimal", ".", [[1234, 5], [2500, 6]]),
        ("x,0.7,0.1\n1.5,2,3\n4,5,6.5\n", "header", True, [[1.5, 2, 3], [4, 5, 6.5]]),
        ("a,b\n1,2\n3,4\n5", "missing", "drop", [[1, 2], [3, 4]]),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(text, option, value, expected):
    with pytest.raises(OptionError, match=option) as caught:
        read_dataset(upload(text))
    assert caught.value.option == option
    assert_allclose(read_dataset(upload(text), **{option: value}).X, expected)


def test_the_layout_can_be_given():
    text = ("1:2\n3:4\n" + CLEAN.replace(",", ":")).encode("mac-roman")
    data = read_dataset(upload(text), skip_rows=2, delimiter=":", encoding="mac-roman", header=True)
    assert_array_equal(data.X, X)
    assert list(data.table["label"]) == WORDS


def test_points_in_columns_with_a_row_of_labels():
    data = read_dataset(upload(FRAME.T.to_csv(header=False)), points_in="columns")
    assert_array_equal(data.X, X)
    assert list(data.labels) == CODES


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("\n,,\n", "no rows"),
        ("a,b\n", "no rows"),
        ("a,b\n1,2\n", "only one row"),
        ("1,2,3\n", "only one row"),
        ("a,b\nx,y\nz,w\n", "no numeric column"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "line 3 has 3 cells"),
        ('a,b\n1,2\n3,"4\n5,6\n', "line 3 never ends"),
        ("a,b\n1,2\n\n3,-inf\n", r"1 infinite value, the first in row 2 \(line 4\), column 'b'"),
        ("a,b\n1,2\n3,oops\n5,6\n", r"row 2 \(line 3\), column 'b' has 'oops'"),
        (gzip.compress(CLEAN.encode())[:-20], "truncated"),
        (bytes(range(256)), "not a table of text"),
        (b"name,x\nAnn\0,1\nBob,2\n", "remove the zero bytes"),
    ],
)
def test_bad_text_names_the_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read_dataset(upload(content), missing="error")
