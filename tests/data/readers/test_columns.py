"""Roles, labels and missing values."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from tests.data.readers.files import CLASSES, CODES, FRAME, WORDS, X, mat, npy, upload
from tsc.core.types import InputError
from tsc.data.readers import OptionError, read_dataset

NUMBERS = FRAME.drop(columns="label")
GAPS = "name,a,b\np,1,2\nq,,4\n\nr,5,NA\ns,6,9\n"


def read(frame, *args, **options):
    return read_dataset(upload(frame.to_csv(index=False)), *args, **options)


def told(data):
    return " ".join(decision.text for decision in data.decisions)


@pytest.mark.parametrize(
    ("name", "values", "role"),
    [
        ("id", [5, 9, 2, 7, 1, 3], "name"),
        ("patientID", [5, 9, 2, 7, 1, 3], "name"),
        ("Unnamed: 0", [5, 9, 2, 7, 1, 3], "name"),
        ("n", [1, 2, 3, 4, 5, 6], "name"),
        ("agent", ["007", "12", "3", "40", "5", "60"], "name"),
        ("who", list("uvwxyz"), "name"),
        ("visit", ["2024-01-09", "2024-01-10"] * 3, "ignored"),
        ("visit", [20240109, 20231231] * 3, "ignored"),
        ("visit", [45300, 45301, 45301, 45310, 45400, 45402], "ignored"),
        ("timestamp", [0.5, 1.5, 2.5, 3.5, 4.5, 5.5], "ignored"),
        ("target", [0.5, 1.7, 2.5, 3.1, 4.5, 5.5], "ignored"),
        ("Class", [1, 2] * 3, "label"),
        ("y", [1, 2] * 3, "label"),
        ("kind", ["cat", "dog"] * 3, "label"),
    ],
)
def test_what_is_not_a_measurement_is_kept_but_not_clustered(name, values, role):
    data = read(pd.concat([pd.Series(values, name=name), NUMBERS], axis=1))
    assert_array_equal(data.X, X)
    assert (data.roles[name], list(data.table[name])) == (role, values)
    assert repr(name) in told(data)


@pytest.mark.parametrize("name", ["width", "humid", "count"])
def test_whole_numbers_under_an_ordinary_name_are_a_feature(name):
    assert read(NUMBERS.assign(**{name: [1, 2] * 3})).roles[name] == "feature"


def test_without_a_header_a_last_column_of_few_whole_numbers_is_the_labels():
    text = NUMBERS.iloc[:, :2].assign(last=CODES).to_csv(index=False, header=False)
    assert list(read_dataset(upload(text)).labels) == CODES
    assert read_dataset(upload(text), labels=False).X.shape == (6, 3)


def test_labels_and_roles_can_be_given():
    frame = FRAME.assign(id=[5, 9, 2, 7, 1, 3], side=[1, 1, 1, 2, 2, 2])
    data = read(frame, "side", roles={"id": "feature", "a": "ignored"})
    assert_array_equal(data.X, frame[["größe", "c", "id"]])
    assert list(data.labels) == [0, 0, 0, 1, 1, 1]
    assert list(read(frame, roles={"side": "label"}).labels) == [0, 0, 0, 1, 1, 1]


def test_refusing_the_labels_does_not_make_them_a_feature():
    data = read(NUMBERS.assign(label=CODES), False)
    assert data.labels is None
    assert_array_equal(data.X, X)


def test_an_unknown_label_column_offers_the_columns():
    with pytest.raises(OptionError, match="no column 'kind'") as caught:
        read(FRAME, "kind")
    assert (caught.value.option, caught.value.choices) == ("labels", tuple(FRAME.columns))


def test_repeated_names_lose_no_column():
    data = read_dataset(upload("a,a,a (2)\n1.5,2,3\n4,5,6\n"))
    assert data.X.tolist() == data.table.to_numpy().tolist() == [[1.5, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("labels", "options", "codes", "names"),
    [
        ([-1, 1] * 3, {}, [0, 1] * 3, ("-1", "1")),
        ([-1, 0, 1] * 2, {}, [-1, 0, 1] * 2, ("0", "1")),
        ([-1, 0, 1] * 2, {"outlier_label": "none"}, [0, 1, 2] * 2, ("-1", "0", "1")),
        ([-2, -1, 1] * 2, {}, [0, 1, 2] * 2, ("-2", "-1", "1")),
        ([10.0, 9.0, 0.0] * 2, {"outlier_label": 0}, [1, 0, -1] * 2, ("9", "10")),
        (["b", None, "a"] * 2, {}, [1, -(2**31), 0] * 2, ("a", "b")),
        (["b", None, "a"] * 2, {"outlier_label": "(no label)"}, [1, -1, 0] * 2, ("a", "b")),
    ],
)
def test_labels_become_codes(labels, options, codes, names):
    data = read(NUMBERS.assign(label=labels), **options)
    assert (list(data.labels), data.class_names) == (codes, names)


def test_labels_that_differ_only_in_case_are_pointed_out():
    assert "'Cat' and 'cat'" in told(read(NUMBERS.assign(label=["cat", "dog", "Cat"] * 2)))


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(WORDS),
        "label\n" + "\n".join(WORDS),
        "colour\n" + "\n".join(WORDS),
        " ".join(map(str, CODES)),
        "colour\n" + "\n".join(map(str, CODES)),
        pd.Series(WORDS, name="class").to_csv(),
        npy(np.array(CODES)),
        mat({"gnd": np.array(CODES)}),
    ],
    ids=range(8),
)
def test_labels_in_a_second_file(content):
    data = read_dataset(upload(npy(X)), labels_file=upload(content))
    assert list(data.labels) == CODES


@pytest.mark.parametrize("content", [npy(X.T), NUMBERS.T.to_csv(header=False, index=False)], ids=["npy", "csv"])
def test_the_number_of_labels_tells_that_points_are_columns(content):
    assert_array_equal(read_dataset(upload(content), labels_file=upload("\n".join(WORDS))).X, X)


def test_a_second_file_is_matched_by_identifier():
    frame = FRAME.assign(id=[5, 9, 2, 7, 1, 3])
    labels = upload(frame[["id", "label"]].sort_values("id").to_csv(index=False))
    data = read(frame.drop(columns="label"), labels_file=labels)
    assert (list(data.labels), data.class_names, list(data.table["label"])) == (CODES, CLASSES, WORDS)


def test_too_few_labels():
    with pytest.raises(InputError, match=r"6 points, but few\.txt has 4 labels"):
        read_dataset(upload(npy(X)), labels_file=upload("1\n2\n1\n2\n", "few.txt"))


def test_missing_values_are_counted_and_located():
    with pytest.raises(OptionError, match=r"2 missing values.*row 2 \(line 3\), column 'a'") as caught:
        read_dataset(upload(GAPS), missing="error")
    assert (caught.value.option, caught.value.choices) == ("missing", ("zero", "mean", "drop", "error"))


@pytest.mark.parametrize(
    ("missing", "expected"),
    [
        ("zero", [[1, 2], [0, 4], [5, 0], [6, 9]]),
        ("mean", [[1, 2], [4, 4], [5, 5], [6, 9]]),
        ("drop", [[1, 2], [6, 9]]),
    ],
)
def test_missing_values_are_filled_or_left_out(missing, expected):
    values = np.array([[1, 2], [np.nan, 4], [5, np.nan], [6, 9]])
    for content in (GAPS, GAPS.replace("NA", "oops"), npy(values), mat({"X": sparse.csc_array(values)})):
        data = read_dataset(upload(content), missing=missing)
        assert sparse.csr_array(data.X).toarray().tolist() == expected
        assert "2 rows" in told(data)


def test_rows_that_are_left_out_keep_their_place():
    data = read(FRAME.assign(a=[1, None, 2, 3, 4, None]), missing="drop")
    assert (list(data.rows), data.n_left_out, list(data.labels)) == ([0, 2, 3, 4], 2, [1, 1, 0, 2])
    assert list(data.table["label"]) == WORDS
