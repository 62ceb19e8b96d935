import csv
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from tests.data.readers.files import npy, upload
from tsc import make_subspaces, read_dataset
from tsc.core.types import InputError
from tsc.data.dataset import Dataset
from tsc.export.table import dataset_table, results_table, to_csv, to_parquet

RESULTS = np.array([1, -1, 0]), np.array([0.9, 0.1, 0.8]), np.array([0.25, np.nan, 0.5])


def cells(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def test_the_users_rows_come_back_in_order_with_their_results():
    data = read_dataset(upload("id,a,b\n007,-1.5,2\n008,,3\n010,0.5,4\n011,2.5,5\n"), missing="drop")
    assert cells(to_csv(results_table(data, *RESULTS))) == [
        ["row", "id", "a", "b", "cluster", "outlier", "outlier_score", "residual"],
        ["1", "007", "-1.5", "2", "1", "False", "0.9", "0.25"],
        ["2", "008", "", "3", "", "", "", ""],
        ["3", "010", "0.5", "4", "-1", "True", "0.1", ""],
        ["4", "011", "2.5", "5", "0", "False", "0.8", "0.5"],
    ]


def test_a_bare_array_gets_its_features_its_labels_and_its_left_out_rows():
    values = np.array([[1, 2], [3, 4], [5, 6], [np.nan, 8]])
    data = read_dataset(upload(npy(values)), labels_file=upload("u\nv\nu\nv\n"), missing="drop")
    table = results_table(data, *RESULTS)
    assert list(table["row"]) == [1, 2, 3, 4]
    assert (list(table["x2"][:3]), list(table["label"][:3])) == ([2, 4, 6], ["u", "v", "u"])
    assert list(table["cluster"].isna()) == [False, False, False, True]


def test_sparse_features_are_not_written_out():
    data = Dataset(sparse.eye_array(3, 10**9, format="csr"))
    assert list(results_table(data, *RESULTS)) == ["row", "cluster", "outlier", "outlier_score", "residual"]
    with pytest.raises(InputError, match="too large"):
        dataset_table(data)


def test_results_of_other_points_are_refused():
    with pytest.raises(InputError, match="these 4 points"):
        results_table(Dataset(np.eye(4)), *RESULTS)


@pytest.mark.parametrize("encode", [to_csv, to_parquet])
def test_results_never_clash_with_the_users_columns_nor_become_features(encode):
    data = read_dataset(upload("row,residual,b,cluster\n7,0.5,2,u\n9,1.5,3,v\n4,2.5,5,u\n"))
    for _ in range(2):
        table = results_table(data, *RESULTS)
        assert table.columns.is_unique
        assert (list(table["row"]), list(table["tsc_cluster"])) == ([7, 9, 4], [1, -1, 0])
        data = read_dataset(upload(encode(table)))
        assert (data.X.tolist(), data.class_names) == ([[0.5, 2], [1.5, 3], [2.5, 5]], ("u", "v"))


@pytest.mark.parametrize("encode", [to_csv, to_parquet])
@pytest.mark.parametrize("n_subspaces", [1, 2, 3])
def test_generated_data_reads_back_with_its_outliers(encode, n_subspaces):
    made = make_subspaces(n_subspaces, 6, 2, 10, n_outliers=4)
    data = read_dataset(upload(encode(dataset_table(made))))
    assert_array_equal(data.X, made.X)
    assert_array_equal(data.labels, made.labels)


def test_formulas_stay_text_and_numbers_stay_numbers():
    formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1"]
    harmless = ["-1.5", "-2e-3", "007", "a=b", "-", "a\r=1"]
    frame = pd.DataFrame({"=name": formulas, "-5": harmless, "value": -0.5, "kind": pd.Categorical(formulas)})
    header, *rows = cells(to_csv(frame))
    assert header == ["'=name", "-5", "value", "kind"]
    assert rows == [[f"'{one}", other, "-0.5", f"'{one}"] for one, other in zip(formulas, harmless, strict=True)]
    assert list(frame["=name"]) == list(pd.read_parquet(io.BytesIO(to_parquet(frame)))["=name"]) == formulas


def test_a_matrix_keeps_its_features_beside_the_names_from_a_second_file():
    values = np.array([[1, 2], [np.nan, 8], [3, 4], [5, 6]])
    second = upload("id,x1,label\na,p,u\nb,p,v\nc,q,u\nd,q,v\n")
    table = results_table(read_dataset(upload(npy(values)), labels_file=second, missing="drop"), *RESULTS)
    assert list(table)[:7] == ["row", "id", "x1", "x1 (2)", "x2", "label", "cluster"]
    assert list(table["id"]) == ["a", "b", "c", "d"]
    assert_array_equal(table["x2"], [2, np.nan, 4, 6])
