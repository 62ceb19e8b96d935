"""What comes with the points, in other arrays or other files: labels in any layout, and names."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import io as scipy_io
from scipy import sparse

from tests.data.readers.files import hdf5, lines, mat, mat73, npy, npz, upload, written, zipped
from tsc.core.types import InputError
from tsc.data.readers import read_quietly

RNG = np.random.default_rng(0)
X = RNG.standard_normal((30, 12)).round(5)
CODES = RNG.permutation(30) % 3
WORDS = np.array(["cat", "dog", "eel"])[CODES].tolist()
ONE_HOT = np.eye(3)[CODES]
NAMES = [f"s{number}" for number in range(30)]
GENES = [f"g{number}" for number in range(12)]
NUMBERS = pd.DataFrame(X, columns=GENES)


def read(content, second=None, **options):
    return read_quietly(upload(content, "data"), second and upload(second, "second"), **options)


def csv(columns, **options):
    return pd.DataFrame(columns).to_csv(**{"index": False} | options)


ONE_HOT_FILES = {
    "NPZ": (npz(X=X, Y=ONE_HOT),),
    "booleans": (npz(x_train=X, y_train=ONE_HOT > 0),),
    "signs in columns": (mat({"fea": X.T, "gnd": 2 * ONE_HOT.T - 1}),),
    "sparse": (mat({"fea": X, "label": sparse.csc_array(ONE_HOT)}),),
    "second array": (npy(X.T), npy(ONE_HOT.astype(np.uint8))),
    "second text": (npy(X), written(lambda file: np.savetxt(file, ONE_HOT))),
    "second table": (npy(X), pd.get_dummies(WORDS).to_csv(index=False)),
    "by name": (NUMBERS.set_axis(NAMES).to_csv(), pd.get_dummies(WORDS, dtype=float).set_axis(NAMES)[::-1].to_csv()),
}


@pytest.mark.parametrize("name", ONE_HOT_FILES)
def test_one_hot_labels(name):
    data = read(*ONE_HOT_FILES[name])
    assert_array_equal(data.X, X)
    assert list(data.labels) == list(CODES) and not data.warnings


def test_one_hot_columns_name_the_classes_and_one_can_still_be_chosen():
    files = ONE_HOT_FILES["second table"]
    assert read(*files).class_names == ("cat", "dog", "eel")
    assert list(read(*files, labels="dog").labels) == list(CODES == 1)


def test_one_hot_columns_may_have_gaps_and_other_columns_beside_them():
    table = pd.get_dummies(WORDS, dtype=float).assign(site=["here", "there"] * 15)
    table.loc[4, WORDS[4]] = np.nan
    data = read(npy(X), csv(table))
    assert [data.class_name(label) for label in data.labels] == [*WORDS[:4], "(no label)", *WORDS[5:]]
    assert read(npy(X), csv(table.assign(label=["a", "b"] * 15))).class_names == ("a", "b")


def test_a_matrix_with_several_marks_for_a_point_is_not_labels():
    assert read(npz(X=X, Y=np.maximum(ONE_HOT, ONE_HOT[::-1]))).labels is None


def test_a_one_hot_matrix_can_be_the_points():
    assert_array_equal(read(npz(Y=ONE_HOT)).X, ONE_HOT)
    assert_array_equal(read(npz(X=X, Y=ONE_HOT), variable="Y").X, ONE_HOT)


def test_each_split_gets_its_own_labels():
    content = npz(x_train=X, y_test=CODES[::-1], x_test=-X, y_train=CODES)
    assert list(read(content, variable="x_train").labels) == list(CODES)
    assert list(read(content, variable="x_test").labels) == list(CODES[::-1])


@pytest.mark.parametrize("write", [lambda arrays: npz(**arrays), hdf5, mat, mat73])
def test_text_beside_a_matrix_names_its_points_and_features(write):
    data = read(write({"X": X.T, "y": CODES[:, None], "samples": NAMES, "genes": GENES}))
    assert (list(data.table["samples"]), list(data.feature_names)) == (NAMES, GENES)
    assert data.roles == {"label": "label", "samples": "name"} and list(data.labels) == list(CODES)


def test_names_of_classes_and_of_features_are_not_taken_for_others():
    assert read(npz(data=X[:, :3], target=CODES, target_names=["cat", "dog", "eel"])).feature_names is None
    square = read(npz(data=X[:12], feature_names=GENES, ids=NAMES[:12]))
    assert (list(square.feature_names), list(square.table["ids"])) == (GENES, NAMES[:12])


def test_pickled_names_are_reported_and_do_not_stop_the_read():
    data = read(npz(X=X, y=CODES, ids=np.array(NAMES, object)))
    assert data.table is None and any("'ids': it holds pickled" in each.text for each in data.decisions)


@pytest.mark.parametrize(
    ("labels", "expected"),
    [("0 0 1 1", "wt wt ko ko"), ("ko\twt wt ko", "ko wt wt ko"), ("1 1 0 0", "1 1 0 0")],
)
def test_a_cls_file(labels, expected):
    data = read(npy(X[:, :4]), f"4 2 1\r\n# wt ko\r\n{labels}\r\n")
    assert_array_equal(data.X, X[:, :4].T)
    assert [data.class_name(label) for label in data.labels] == expected.split()


def test_a_cls_file_cut_short_is_refused():
    with pytest.raises(InputError, match="announces 4 samples and has 3"):
        read(npy(X[:4]), "4 2 1\n# wt ko\n0 0 1")


def market(values):
    return written(lambda file: scipy_io.mmwrite(file, sparse.coo_array(values)))


LISTS = {
    "CSV": {"barcodes.csv": lines(NAMES), "genes.csv": lines(GENES)},
    "headers": {"barcodes.tsv": lines(["barcode", *NAMES]), "features.tsv": lines(["gene", *GENES, ""])},
    "from R": {
        f"{kind}.csv": lines(['"","x"', *(f'"{number}","{name}"' for number, name in enumerate(names, 1))])
        for kind, names in (("barcodes", NAMES), ("genes", GENES))
    },
    "metadata": {
        "cell_metadata.csv": csv({"well": NAMES, "sample": WORDS}),
        "all_genes.csv": csv({"id": np.arange(12) + 7000, "name": GENES, "genome": "hg38"}),
    },
}


@pytest.mark.parametrize("values", [X, X.T])
@pytest.mark.parametrize("name", LISTS)
def test_lists_beside_a_matrix_market_file(name, values):
    data = read(zipped({"matrix.mtx": market(values), **LISTS[name]}))
    assert_array_equal(data.X.toarray(), X)
    assert (list(data.table["barcode"]), list(data.feature_names), data.warnings) == (NAMES, GENES, ())


BESIDE = {
    "table": {"set/data.csv": csv(NUMBERS), "set/labels.csv": csv({"Class": WORDS})},
    "by name": {"data.csv": NUMBERS.set_axis(NAMES).to_csv(), "metadata.csv": csv({"id": NAMES, "kind": WORDS})},
    "turned": {"points.mat": mat({"X": X.T}), "points_gt.txt": lines(CODES)},
    "cube": {"scene.mat": mat({"scene": X.reshape(5, 6, 12)}), "scene_gt.mat": mat({"gt": CODES.reshape(5, 6)})},
}


@pytest.mark.parametrize("name", BESIDE)
def test_labels_beside_the_data_in_a_zip(name):
    data = read(zipped(BESIDE[name]))
    assert_array_equal(data.X, X)
    assert list(data.labels) == list(CODES) and not data.warnings
    assert set(data.roles) - set(data.joined_columns) <= {"index", *GENES} and not set(GENES) & set(data.joined_columns)
    assert read(zipped(BESIDE[name]), labels=False).labels is None


def test_of_several_files_of_labels_that_of_the_same_split_is_taken():
    members = {"X_train.csv": csv(X), "X_test.csv": csv(-X), "y_test.csv": lines(CODES[::-1])}
    content = zipped(members | {"y_train.csv": lines(CODES)})
    assert list(read(content, member="X_train.csv").labels) == list(CODES)
    assert list(read(content, member="X_test.csv").labels) == list(CODES[::-1])


@pytest.mark.parametrize(
    ("beside", "cause"),
    [
        (csv({"column": GENES, "type": ["length", "mass"] * 6}), "has 12 labels"),
        (csv({"weight": X[:, 0]}), "neither classes nor names"),
        (b"\x93NUMPY\1", "damaged"),
    ],
)
def test_a_file_that_does_not_fit_neither_turns_the_table_nor_stops_the_read(beside, cause):
    data = read(zipped({"data.csv": csv(NUMBERS), "metadata.csv": beside}))
    assert_array_equal(data.X, X)
    assert data.labels is None and cause in data.warnings[0]


def test_a_table_keeps_its_own_labels_unless_a_column_beside_it_is_chosen():
    content = zipped({"data.csv": csv(NUMBERS.assign(label=WORDS)), "labels.csv": csv({"batch": CODES[::-1]})})
    data = read(content)
    assert list(data.labels) == list(CODES) and "labels of its own" in data.warnings[0]
    assert list(read(content, labels="batch").labels) == list(CODES[::-1])


def test_a_structured_array_is_a_table():
    records = np.zeros(30, [("id", "S4"), ("embedding", ">f8", 12), ("label", "U3")])
    records["id"], records["embedding"], records["label"] = NAMES, X, WORDS
    data = read(npy(records))
    assert_array_equal(data.X, X)
    assert (list(data.table["id"]), list(data.labels)) == (NAMES, list(CODES))
