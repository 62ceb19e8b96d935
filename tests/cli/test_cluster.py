import json
import shlex
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.data.readers.files import h5ad, ten_x
from tsc import TSC, clustering_error, make_subspaces
from tsc.cli import main
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.data.dataset import Dataset
from tsc.data.scene import Scene, add_noise
from tsc.datasets import wines
from tsc.experiments.sweeps import Curve
from tsc.export.code import python_code
from tsc.export.command import cluster_command, command
from tsc.export.settings_file import from_json, to_json
from tsc.export.table import dataset_table

DATA = make_subspaces(3, 12, 2, 20, sigma=0.02)


@pytest.fixture(autouse=True)
def points(tmp_path, monkeypatch):
    """A working folder that holds points.csv, with the table in that file."""
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame(DATA.X).add_prefix("x").assign(label=DATA.labels)
    table.to_csv("points.csv", index=False)
    return table


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        assert main(["cluster", *map(str, arguments)]) == status
        return capsys.readouterr()

    return run


def test_results_go_to_standard_output_and_decisions_to_standard_error(run):
    output = run("points.csv", "--json")
    result = json.loads(output.out)
    assert [result[key] for key in ("n_points", "n_features", "n_clusters", "clustering_error")] == [60, 12, 3, 0]
    assert clustering_error(DATA.labels, result["labels"]) == 0
    assert "column 'label', by its name. [--labels]" in output.err
    assert "clustering error (CE): unknown" in run("points.csv", "--no-labels").out


def test_routine_decisions_are_printed_only_on_request(run):
    quiet = run("points.csv").err
    assert "Split the cells" not in quiet and "Warning" not in quiet
    assert "Split the cells at each ','. [--delimiter]" in run("points.csv", "--verbose").err


def test_a_warning_is_printed_last_and_the_agreement_names_its_column(points, capsys, monkeypatch):
    points.iloc[4, 1] = np.nan
    points.drop(columns="label").assign(sex=["female", "male"] * 30).to_csv("points.csv", index=False)
    monkeypatch.setattr(sys, "stderr", sys.stdout)
    assert main(["cluster", "points.csv"]) == 0
    *lines, last = capsys.readouterr().out.splitlines()
    assert "agreement with sex: 33%" in lines
    assert last.startswith("Warning: Filled 1 missing value") and last.endswith("[--missing]")


@pytest.mark.parametrize(("write", "column"), [(partial(h5ad, words=["T"] * 60), "cell"), (ten_x, "barcode")])
def test_results_of_cells_carry_their_names(run, write, column):
    names = [f"AAAC-{number}" for number in range(60)]
    Path("cells.h5").write_bytes(write(DATA.X, names))
    run("cells.h5", "--out", "out.csv")
    table = pd.read_csv("out.csv")
    assert table[column].tolist() == names and clustering_error(DATA.labels, table["cluster"].to_numpy()) == 0


@pytest.mark.parametrize(("name", "read"), [("out.csv", pd.read_csv), ("OUT.PARQUET", pd.read_parquet)])
def test_outputs_match_the_rows_of_the_file(run, points, name, read):
    points.iloc[[0, 7, 59], 2] = np.nan
    points.to_csv("points.csv", index=False)
    labels = json.loads(run("points.csv", "--missing", "drop", "--json", "--out", name).out)["labels"]
    assert [row for row, label in enumerate(labels) if label is None] == [0, 7, 59]
    table = read(name)
    assert [None if pd.isna(label) else label for label in table["cluster"]] == labels
    assert np.allclose(table["x0"], DATA.X[:, 0])
    kept = table.dropna()
    assert clustering_error(kept["label"].to_numpy(int), kept["cluster"].to_numpy(int)) == 0


def test_arrays_and_report(run):
    run("points.csv", "--out", "out.npz")
    assert clustering_error(DATA.labels, np.load("out.npz")["labels"]) == 0
    run("points.csv", "--out", "out.html")
    report = Path("out.html").read_text(encoding="utf-8")
    assert report.lower().startswith("<!doctype html") and "points.csv" in report


def test_saved_settings_repeat_a_run_and_flags_override_them(run, points):
    points.drop(columns="label").to_csv("bare.csv", sep=";", decimal=",", index=False)
    np.save("truth.npy", DATA.labels)
    files = ["bare.csv", "--labels-file", "truth.npy", "--json"]
    flags = ["--roles", "x0=ignored", "--roles", "x1=name", "--paper", "--q", 2, "--clusters", 5, "--seed", 4]
    first = json.loads(run(*files, *flags, "--max-values", 10**6, "--save-settings", "saved.json").out)
    assert first["labels"] == TSC.paper(2, 5, random_state=4).fit(DATA.X[:, 2:]).labels_.tolist()
    assert json.loads(run(*files, "--settings", "saved.json").out) == first
    changed = json.loads(run(*files, "--settings", "saved.json", "--q", 6, "--roles", "x2=ignored").out)
    assert (changed["q"], changed["n_clusters"], changed["n_features"]) == (6, 5, 9)
    assert "--labels-file" in run("bare.csv", "--settings", "saved.json", status=2).err
    assert not any(word in Path("saved.json").read_text() for word in ("bare", "truth", "max_values"))


def test_settings_bring_generated_data_and_added_noise(run):
    settings, model = Settings(3, q=4).published(), TSC.paper(4, 3)
    Path("scene.json").write_text(to_json(Scene(sigma=1.5, random_state=9), settings))
    expected = model.fit(make_subspaces(3, 50, 2, 50, sigma=1.5, n_outliers=30, random_state=9).X).labels_
    assert json.loads(run("--settings", "scene.json", "--json").out)["labels"] == expected.tolist()
    assert "only their method" in run("points.csv", "--settings", "scene.json").err

    Path("noisy.json").write_text(to_json(Scene("file", 2.0), settings))
    result = json.loads(run("points.csv", "--settings", "noisy.json", "--json").out)
    assert result["labels"] == model.fit(add_noise(DATA, 2.0).X).labels_.tolist()
    assert result["clustering_error"] > 0.1


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        ("", [], "empty"),
        ("a,b\n1.5,2.5\n", [], "only one row"),
        ("a,b\n1.5,2.5\nNaN,1.5\n3.5,1.5\n", ["--missing", "error"], "row 2 (line 3), column 'a'"),
        ("a,b\n1.5,2.5\n,1.5\n3.5,1.5\n", ["--missing", "error"], "[--missing]"),
        ("a,b\n1.5,2.5\ninf,1.5\n3.5,1.5\n", [], "infinite"),
        ("a,b\nred,cat\nblue,dog\n", [], "numeric"),
        (None, ["--q", 60], "q = 60 is too large"),
        (None, ["--clusters", 61], "more clusters (61) than points"),
        (None, ["--c", 100], "outlier"),
        (None, ["--labels", "colour"], "[--labels]"),
        (None, ["--labels-file", "absent.csv"], "absent.csv"),
        (None, ["--roles", "x0=boss"], "[--roles]"),
        (None, ["--max-values", 10], "[--max-values]"),
        (None, ["--settings", "points.csv"], "not JSON"),
        (None, ["--settings", "absent.json"], "absent.json"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(run, content, flags, cause):
    if content is not None:
        Path("points.csv").write_text(content)
    output = run("points.csv", *flags, "--out", "out.csv", status=2)
    assert cause in output.err.splitlines()[-1]
    assert not output.out and not Path("out.csv").exists()


def test_without_a_file(run):
    assert "Give FILE" in run(status=2).err
    Path("huge.json").write_text(to_json(Scene(ambient_dim=10**30), Settings()))
    assert "--sheet is for reading a file" in run("--settings", "huge.json", "--sheet", "a", status=2).err
    assert "does not fit in memory" in run("--settings", "huge.json", status=2).err


def test_duplicate_rows_work_and_zero_rows_are_outliers(run):
    np.save("odd.npy", np.vstack([DATA.X, DATA.X[:5], np.zeros((1, 12))]))
    output = run("odd.npy", "--json")
    assert clustering_error([*DATA.labels, *DATA.labels[:5], -1], json.loads(output.out)["labels"]) == 0
    assert "zero" in output.err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--out", "points.csv"], "overwrite"),
        (["--out", "link.csv"], "overwrite"),
        (["--out", "truth.csv", "--labels-file", "truth.csv"], "overwrite"),
        (["--save-settings", "points.csv"], "overwrite"),
        (["--out", "a.csv", "--save-settings", "./a.csv"], "same file"),
        (["--out", "absent/a.csv"], "folder is missing"),
        (["--save-settings", "."], "is a folder"),
        (["--out", "a.xlsx"], ".parquet"),
    ],
)
def test_a_bad_place_to_write_is_refused_before_reading(run, flags, cause):
    Path("link.csv").symlink_to("points.csv")
    Path("truth.csv").write_text("label\n1\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    (only_line,) = run("points.csv", *flags, status=2).err.splitlines()
    assert cause in only_line
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_names_cannot_steer_the_terminal(run):
    name = "\x1b[2Jtruth\n\u202e.npy"
    np.save(name, DATA.labels)
    assert "?[2Jtruth??.npy" in run("points.csv", "--labels-file", name).err
    assert "?[2Jtruth??.npyx" in run(name + "x", status=2).err


@pytest.mark.slow
def test_the_dashboard_does_not_start_on_a_bad_file(points):
    command = [sys.executable, "-m", "tsc", "app", "points.csv", "--labels", "colour"]
    finished = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert finished.returncode == 2
    assert "no column 'colour'" in finished.stderr and "Traceback" not in finished.stderr


def test_the_representation_is_carried_by_the_summary_the_settings_the_report_and_the_sweep(run):
    dataset_table(wines()).to_csv("wines.csv", index=False)
    assert Path("wines.csv").read_text(encoding="utf-8").startswith("alcohol,malic_acid,")
    assert "representation: measurements\nalternatives: " in run("wines.csv").out
    run("wines.csv", "--representation", "embeddings", "--save-settings", "saved.json", "--out", "out.html")
    assert "representation: embeddings" in run("wines.csv", "--settings", "saved.json").out
    assert "Representation: <b>embeddings</b>" in Path("out.html").read_text(encoding="utf-8")
    for given, used in (("auto", "measurements"), ("directions", "directions")):
        words = shlex.split(command(Curve("q", (8,), Scene("wine"), Settings(representation=given), 1)))
        assert main(words[1:]) == 0
        assert pd.read_csv(words[-1])["representation"].tolist() == [used]


@pytest.mark.parametrize(
    ("scene", "settings"),
    [
        (Scene(sigma=0.6, subspace_dim=(2, 3, 4), random_state=3), Settings(c="auto", refine=False, whitening=None)),
        (Scene("shapes", shape="moons", sigma=0.2), Settings(3, 7, c=0.5).published()),
        (Scene("wine", added_noise=0.1, rows="1-80,100-150"), Settings(5, columns="standardise", affine=True)),
        (Scene("file"), Settings(max_clusters=2, random_state=4)),
    ],
)
def test_the_printed_command_repeats_the_clustering(scene, settings, points):
    words = shlex.split(cluster_command(scene, settings, "points.csv", {"roles": {"x0": "ignored"}}))
    assert main([*words[1:], "--save-settings", "used.json"]) == 0
    used = from_json(Path("used.json").read_bytes())
    assert (used.scene.essential(), used.settings) == (scene, settings)
    data = scene.load(Dataset(DATA.X[:, 1:]))
    assert pd.read_csv(words[-1])["cluster"].dropna().tolist() == cluster(data.X, settings).labels.tolist()


def test_the_data_of_a_project_can_be_clustered_afresh(run):
    run("points.csv", "--out", "work.tsc")
    labels = json.loads(run("work.tsc", "--clusters", "2", "--json").out)["labels"]
    assert labels == json.loads(run("points.csv", "--clusters", "2", "--json").out)["labels"]
    scope = {}
    exec(python_code(Scene("file"), Settings(2), "work.tsc", is_project=True), scope)
    assert scope["model"].labels_.tolist() == labels
