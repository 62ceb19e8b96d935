"""Readers work in blocks so that other threads get their turn. Nothing may be lost where two blocks meet."""

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet
from scipy.io import savemat

from tsc import read_dataset


@pytest.mark.parametrize("compressed", [False, True])
def test_a_mat_file_of_many_blocks(tmp_path, compressed):
    X, labels = np.random.default_rng(0).standard_normal((9_001, 37)), np.arange(9_001) % 3
    savemat(path := tmp_path / "large.mat", {"X": X, "y": labels}, do_compression=compressed)
    data = read_dataset(path)
    assert np.array_equal(data.X, X) and np.array_equal(data.labels, labels)


def test_a_long_vector_of_text_labels(tmp_path):
    labels = np.arange(250_001) % 3
    np.savez(path := tmp_path / "long.npz", X=np.ones((len(labels), 2)), y=np.array(["cat", "dog", "émeu"])[labels])
    data = read_dataset(path)
    assert np.array_equal(data.labels, labels) and data.class_names == ("cat", "dog", "émeu")


def test_a_long_parquet_column_of_lists(tmp_path):
    values, tags = np.linspace(0, 1, 9_001), [[f"tag{row}"] for row in range(9_001)]
    parquet.write_table(pa.table({"a": values, "b": -values, "tags": tags}), path := tmp_path / "tags.parquet")
    assert read_dataset(path).table["tags"].tolist() == list(map(str, tags))
