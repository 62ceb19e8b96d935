"""What users saved from each release: settings, code and results."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from tests.compatibility.surface import RELEASES, TABLE, printed
from tsc import clustering_error, make_subspaces, read_dataset
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.export.settings_file import from_json, to_json
from tsc.export.table import dataset_table

EXPECTED = {release: json.loads((release / "expected.json").read_text(encoding="utf-8")) for release in RELEASES}
RUNS = [pytest.param(release, name, id=f"{release.name}-{name}") for release in RELEASES for name in EXPECTED[release]]
READ = {"csv": pd.read_csv, "parquet": pd.read_parquet}


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


def assert_same_run(release, name, X, settings):
    expected = EXPECTED[release][name]
    assert list(X.shape) == expected["shape"]
    assert X[-1, -4:] == pytest.approx(expected["last"], abs=1e-5)
    assert settings.is_published == expected["published"]
    for key, value in json.loads((release / f"{name}.json").read_bytes())["method"].items():
        assert getattr(settings, key) == value, key


@pytest.mark.parametrize(("release", "name"), RUNS)
def test_a_settings_file_means_what_it_did(release, name):
    text = (release / f"{name}.json").read_bytes()
    saved = from_json(text)
    X = saved.scene.load(read_dataset(TABLE, **saved.read_options) if saved.read_options else None).X
    assert_same_run(release, name, X, saved.settings)
    if "labels" in EXPECTED[release][name]:
        assert clustering_error(EXPECTED[release][name]["labels"], cluster(X, saved.settings).labels) == 0

    then, today = json.loads(text), json.loads(to_json(saved.scene, saved.settings, saved.read_options))
    for section in ("data", "reading", "method"):
        assert then.get(section, {}).items() <= today.get(section, {}).items()


@pytest.mark.parametrize(("release", "name"), RUNS)
def test_exported_code_runs(release, name, monkeypatch):
    monkeypatch.chdir(release)
    names = {}
    exec((release / f"{name}.py.txt").read_text(encoding="utf-8"), names)
    model = names["model"]
    settings = Settings(**{key: value for key, value in model.get_params().items() if hasattr(Settings, key)})
    assert_same_run(release, name, names["data"].X if "data" in names else names["X"], settings)
    if "labels" in EXPECTED[release][name]:
        assert clustering_error(EXPECTED[release][name]["labels"], model.labels_) == 0


@pytest.mark.parametrize("extension", READ)
def test_exported_results_open_as_the_table_that_they_came_from(release, extension):
    source, data = (read_dataset(path, missing="drop") for path in (TABLE, release / f"results.{extension}"))
    assert np.allclose(data.X, source.X)
    assert np.array_equal(data.labels, source.labels) and data.class_names == ("ash", "elm", "oak")
    assert data.table.shape == READ[extension](release / f"results.{extension}").shape


def test_an_exported_graph_opens(release):
    path = release / "results.npz"
    assert read_dataset(path).X.toarray() == pytest.approx(sparse.load_npz(path).toarray())


def test_exported_points_open_and_keep_their_columns(release):
    source, data = make_subspaces(2, 4, 1, 5), read_dataset(release / "generated.csv")
    assert np.allclose(data.X, source.X) and np.array_equal(data.labels, source.labels)
    assert list(dataset_table(source)) == list(pd.read_csv(release / "generated.csv"))


def export(release, path):
    printed("cluster", TABLE, "--settings", release / "file.json", "--out", path)
    return path


@pytest.mark.parametrize("extension", READ)
def test_results_keep_their_columns(release, extension, tmp_path):
    name = f"results.{extension}"
    then, today = READ[extension](release / name), READ[extension](export(release, tmp_path / name))
    today = today[[column for column in today if column in then]]
    # Which cluster gets which number is not promised.
    today["cluster"] = today["cluster"].replace(dict(zip(today["cluster"], then["cluster"], strict=True)))
    pd.testing.assert_frame_equal(today, then, atol=1e-4)


def test_results_keep_their_arrays(release, tmp_path):
    paths = release / "results.npz", export(release, tmp_path / "results.npz")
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


@pytest.mark.parametrize(
    ("release", "name"), [run for run in RUNS if "names" in EXPECTED[run.values[0]][run.values[1]]]
)
def test_saved_names_return_to_their_points(release, name, tmp_path):
    source = [TABLE] if name.startswith("file") else []
    printed("cluster", *source, "--settings", release / f"{name}.json", "--out", tmp_path / "named.parquet")
    names = pd.read_parquet(tmp_path / "named.parquet")["cluster_name"].dropna()
    assert names.tolist() == EXPECTED[release][name]["names"]
