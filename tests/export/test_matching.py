"""A saved selection and saved names belong to rows, not to their numbers. The tables are simulated."""

import hashlib
import json
import struct

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from tsc import Dataset, InputError, make_subspaces, read_dataset
from tsc.analysis.inspection import confusion
from tsc.analysis.names import Name
from tsc.analysis.projection import graph_projection
from tsc.cli import main
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.data.identity import row_keys
from tsc.data.scene import Scene
from tsc.data.selection import in_rows
from tsc.export.settings_file import from_json, to_json
from tsc.plots.adjacency import adjacency_figure
from tsc.plots.clusters import affinity_figure, confusion_figure, distances_figure
from tsc.plots.points import pca_figure

VALUES = np.random.default_rng(0).normal(size=(40, 4)).round(3)
NAMES = Name("early", (1, 2, 3, 9)), Name("late", (15, 20))


def as_table(values, folder):
    pd.DataFrame(values, columns=list("abcd")).to_csv(folder / "table.csv", index=False)
    return read_dataset(folder / "table.csv", missing="mean")


KINDS = {
    "table": as_table,
    "array": lambda values, _: Dataset(values),
    "sparse": lambda values, _: Dataset(sparse.csr_array(values)),
}


@pytest.fixture(params=KINDS)
def read(request, tmp_path):
    return lambda values: KINDS[request.param](values, tmp_path)


def saved(file):
    return to_json(Scene("file", rows="1-10,15-20"), Settings(), names=NAMES, file=file)


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_rows_keep_their_names_and_selection(read, seed):
    order = np.random.default_rng(seed).permutation(40)
    found = from_json(saved(read(VALUES))).matched(read(VALUES[order]))
    assert not found.warnings
    assert sorted(order[in_rows(np.arange(1, 41), found.rows)] + 1) == [*range(1, 11), *range(15, 21)]
    assert [tuple(sorted(order[np.array(name.rows) - 1] + 1)) for name in found.names] == [name.rows for name in NAMES]


def test_other_data_gets_neither_and_a_warning_for_each(read):
    found = from_json(saved(read(VALUES))).matched(read(VALUES + 1))
    assert (found.rows, found.names) == ("", ())
    assert "all rows are clustered" in found.warnings[0] and "“early” or “late”" in found.warnings[1]


def test_names_follow_the_rows_that_remain(read):
    found = from_json(saved(read(VALUES))).matched(read(VALUES[2:]))
    assert [name.rows for name in found.names] == [(1, 7), (13, 18)]
    assert "rows have changed" in found.warnings[-1]


def test_older_settings_are_matched_by_position_with_a_warning():
    older = from_json(json.dumps(json.loads(saved(None)) | {"version": 2}))
    found = older.matched(Dataset(VALUES[::-1]))
    assert (found.rows, found.names) == ("1-10,15-20", NAMES)
    assert len(found.warnings) == 1 and "matched by position" in found.warnings[0]
    assert "row 20, and the data has 12" in older.matched(Dataset(VALUES[:12])).warnings[1]


def test_a_row_with_a_gap_is_known_again_whatever_fills_it(tmp_path):
    values = VALUES.copy()
    values[0, 0] = np.nan
    assert row_keys(as_table(values, tmp_path))[0] == row_keys(as_table(values[:20], tmp_path))[0]


def test_keys_are_those_that_saved_files_hold(tmp_path):
    expected = hashlib.blake2b(struct.pack("<4f", *VALUES[0]), digest_size=6).hexdigest()
    assert row_keys(Dataset(VALUES))[0] == row_keys(as_table(VALUES, tmp_path))[0] == expected


@pytest.mark.parametrize(
    "damage", [{"digest": 1}, {"selection": "a"}, {"selection": "é==="}, {"anchors": []}, {"x": 1}]
)
def test_a_damaged_identity_is_refused(damage):
    content = json.loads(saved(Dataset(VALUES)))
    content["identity"] |= damage
    with pytest.raises(InputError, match=next(iter(damage))):
        from_json(json.dumps(content))


def test_the_command_gives_reversed_rows_their_names_in_every_output(tmp_path, capsys):
    kinds = np.repeat(["low", "high"], [30, 10])
    table = pd.DataFrame(VALUES + 20 * (kinds == "high")[:, None], columns=list("abcd")).assign(label=kinds)
    table.to_csv(tmp_path / "first.csv", index=False)
    table[::-1].to_csv(tmp_path / "reversed.csv", index=False)
    names = Name("low", tuple(range(1, 31))), Name("high", tuple(range(31, 41)))
    text = to_json(
        Scene("file"),
        Settings(2, representation="measurements"),
        names=names,
        file=read_dataset(tmp_path / "first.csv"),
    )

    def run(*flags):
        assert not main(["cluster", str(tmp_path / "reversed.csv"), "--settings", text, *map(str, flags)])
        return capsys.readouterr().out

    run("--out", tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv")["cluster_name"].tolist() == kinds[::-1].tolist()
    assert json.loads(run("--json", "--out", tmp_path / "out.npz"))["cluster_names"] == ["high", "low"]
    assert np.load(tmp_path / "out.npz")["cluster_names"].tolist() == ["high", "low"]


def test_names_stand_as_text_in_every_plot_of_clusters():
    data, given = make_subspaces(2, 10, 2, 20), ["<b>mine", ""]
    result, colours = cluster(data.X, Settings(2)), np.array([0, 1, -1])
    for figure in (
        pca_figure(graph_projection(result), data, result.labels, colours, "Cluster", given),
        adjacency_figure(result.adjacency, result.labels, colours, None, True, given),
        affinity_figure(np.eye(2), np.arange(2), given),
        distances_figure(np.array([0.1, 0.5]), colours, given),
        confusion_figure(confusion(data.labels, result.labels, 60), data, given),
    ):
        text = json.dumps(json.loads(figure.to_json()))
        assert "&lt;b&gt;mine" in text and "<b>mine" not in text
