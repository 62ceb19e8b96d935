"""What users saved from the release: settings, code and results."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from tests.compatibility.surface import RELEASE, TABLE, printed
from tsc import clustering_error, make_subspaces, read_dataset
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.export.settings_file import from_json, to_json
from tsc.export.table import dataset_table

EXPECTED = json.loads((RELEASE / "expected.json").read_text(encoding="utf-8"))
READ = {"csv": pd.read_csv, "parquet": pd.read_parquet}


def assert_same_run(name, X, settings):
    expected = EXPECTED[name]
    assert list(X.shape) == expected["shape"]
    assert X[-1, -4:] == pytest.approx(expected["last"], abs=1e-5)
    assert settings.is_published == expected["published"]
    for key, value in json.loads((RELEASE / f"{name}.json").read_bytes())["method"].items():
        assert getattr(settings, key) == value, key


@pytest.mark.parametrize("name", EXPECTED)
def test_a_settings_file_means_what_it_did(name):
    text = (RELEASE / f"{name}.json").read_bytes()
    saved = from_json(text)
    X = saved.scene.load(read_dataset(TABLE, **saved.read_options) if saved.read_options else None).X
    assert_same_run(name, X, saved.settings)
    if "labels" in EXPECTED[name]:
        assert clustering_error(EXPECTED[name]["labels"], cluster(X, saved.settings).labels) == 0

    then, today = json.loads(text), json.loads(to_json(saved.scene, saved.settings, saved.read_options))
    for section in ("data", "reading", "method"):
        assert then.get(section, {}).items() <= today.get(section, {}).items()


@pytest.mark.parametrize("name", EXPECTED)
def test_exported_code_runs(name, monkeypatch):
    monkeypatch.chdir(RELEASE)
    names = {}
    exec((RELEASE / f"{name}.py.txt").read_text(encoding="utf-8"), names)
    model = names["model"]
    settings = Settings(**{key: value for key, value in model.get_params().items() if hasattr(Settings, key)})
    assert_same_run(name, names["data"].X if "data" in names else names["X"], settings)
    if "labels" in EXPECTED[name]:
        assert clustering_error(EXPECTED[name]["labels"], model.labels_) == 0


@pytest.mark.parametrize("extension", READ)
def test_exported_results_open_as_the_table_that_they_came_from(extension):
    source, data = (read_dataset(path, missing="drop") for path in (TABLE, RELEASE / f"results.{extension}"))
    assert np.allclose(data.X, source.X)
    assert np.array_equal(data.labels, source.labels) and data.class_names == ("ash", "elm", "oak")
    assert data.table.shape == READ[extension](RELEASE / f"results.{extension}").shape


def test_an_exported_graph_opens():
    path = RELEASE / "results.npz"
    assert read_dataset(path).X.toarray() == pytest.approx(sparse.load_npz(path).toarray())


def test_exported_points_open_and_keep_their_columns():
    source, data = make_subspaces(2, 4, 1, 5), read_dataset(RELEASE / "generated.csv")
    assert np.allclose(data.X, source.X) and np.array_equal(data.labels, source.labels)
    assert list(dataset_table(source)) == list(pd.read_csv(RELEASE / "generated.csv"))


def export(path):
    printed("cluster", TABLE, "--settings", RELEASE / "file.json", "--out", path)
    return path


@pytest.mark.parametrize("extension", READ)
def test_results_keep_their_columns(extension, tmp_path):
    name = f"results.{extension}"
    then, today = READ[extension](RELEASE / name), READ[extension](export(tmp_path / name))
    today = today[[column for column in today if column in then]]
    # Which cluster gets which number is not promised.
    today["cluster"] = today["cluster"].replace(dict(zip(today["cluster"], then["cluster"], strict=True)))
    pd.testing.assert_frame_equal(today, then, atol=1e-4)


def test_results_keep_their_arrays(tmp_path):
    paths = RELEASE / "results.npz", export(tmp_path / "results.npz")
    then, today = (dict(np.load(path)) for path in paths)
    for name, array in then.items():
        assert (today[name].dtype.kind, today[name].ndim) == (array.dtype.kind, array.ndim), name
    assert clustering_error(then["labels"], today["labels"]) == 0
    assert np.array_equal(today["rows"], then["rows"])
    assert today["eigenvalues"][: len(then["eigenvalues"])] == pytest.approx(then["eigenvalues"], abs=1e-4)
    for old, new in set(zip(then["labels"], today["labels"], strict=True)):
        U, V = then[f"basis_{old}"], today[f"basis_{new}"]
        assert np.allclose(U @ U.T, V @ V.T, atol=1e-4)
    assert abs(sparse.load_npz(paths[0]) - sparse.load_npz(paths[1])).max() < 1e-4
