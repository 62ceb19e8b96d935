"""Points whose label is blank are clustered, but scored nowhere. The data is simulated."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from tests.data.readers.files import npy, upload
from tests.ui.test_clusters_sections import shown
from tsc import InputError, clustering_error, make_subspaces, read_dataset
from tsc.analysis.inspection import agreement, confusion, ranked_members
from tsc.analysis.metrics import misclassified
from tsc.cli import main
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.data.scene import Scene
from tsc.datasets import select_rows
from tsc.experiments.comparison import MethodJob, comparison_input
from tsc.experiments.sweeps import Curve
from tsc.export.cards import cluster_cards, describe
from tsc.export.report import report_html
from tsc.export.table import clustering_table
from tsc.plots.adjacency import SHADES, binned_edges
from tsc.plots.embedding import class_groups, mistake_groups
from tsc.plots.scores import scores_figure

MADE = make_subspaces(3, 20, 2, 20, sigma=0.01)
SETTINGS = Settings(3, 5, c=None).published()
#: Ten of the first group have a label, with two of them wrong, ten of the second, and none of the third: CE 0.1.
MEMBERS = [np.flatnonzero(MADE.labels == group) for group in range(3)]
WRONG, WORDS = MEMBERS[0][:2], np.full(60, "", object)
WORDS[MEMBERS[0][:10]], WORDS[MEMBERS[1][:10]], WORDS[WRONG] = "ash", "elm", "elm"
KNOWN = WORDS != ""


def table(labels=WORDS):
    return pd.DataFrame(MADE.X).add_prefix("x").assign(label=labels).to_csv(index=False)


@pytest.fixture(scope="module")
def data():
    return read_dataset(upload(table()))


@pytest.fixture(scope="module")
def result():
    found = cluster(MADE.X, SETTINGS)
    assert clustering_error(MADE.labels, found.labels) == 0
    return found


@pytest.mark.parametrize("blank", ["", " ", "NA", "?"])
def test_a_blank_among_numbers_is_no_class_and_no_outlier(blank):
    data = read_dataset(upload(table(["1", blank, "2"] * 20)))
    assert (data.class_names, data.n_unlabelled, -1 in data.labels) == (("1", "2"), 20, False)
    assert "Left 20 points without a label out of the scores." in [each.text for each in data.decisions]


@pytest.mark.parametrize("truth", [["a", None, "b", "b"], ["a", "", "b", "b"], [0.5, np.nan, -2, -2]])
def test_the_error_leaves_out_a_callers_blanks(truth):
    for given in truth, pd.Series(truth), pd.Series(truth).convert_dtypes():
        assert clustering_error(given, [0, 0, 1, 0]) == pytest.approx(1 / 3)
    with pytest.raises(InputError, match="Every true label is blank"):
        clustering_error(truth[1:2], [0])


def test_labels_that_are_all_blank_are_none(data):
    assert read_dataset(upload(table("")), labels="label").labels is None
    assert select_rows(data, ",".join(map(str, MEMBERS[2] + 1))).labels is None


def test_a_selection_keeps_its_blanks(data):
    part = select_rows(data, "1-30")
    assert [part.class_name(label) for label in part.labels] == [word or "(no label)" for word in WORDS[:30]]
    assert part.class_names == ("ash", "elm")


def test_measures_and_cards_count_labelled_points(data, result):
    found = agreement(data.labels, result.labels)
    assert (found.error, found.ari) == (0.1, adjusted_rand_score(WORDS[KNOWN], MADE.labels[KNOWN]))
    counts = confusion(data.labels, result.labels, 10)
    assert counts.is_whole and counts.counts[:, :2].tolist() == [[8, 0], [2, 10]]
    cards = cluster_cards(data, result, describe(data, result.labels), ranked_members(result))
    assert sorted(card.main_class for card in cards) == ["", "100% elm", "80% ash"]


def test_no_blank_is_drawn_as_a_mistake(data, result):
    assert list(np.flatnonzero(misclassified(data.labels, result.labels))) == list(WRONG)
    groups = mistake_groups(data.labels, result.labels)
    assert pd.Series(groups.numbers).map(groups.names).value_counts().to_dict() == {
        "(no label)": 40,
        "right": 18,
        "mistake": 2,
    }
    assert class_groups(data, data.labels).names == {-1: "(no label)", 0: "ash", 1: "elm"}
    red = binned_edges(result.adjacency, np.arange(60), data.labels, 60) == len(SHADES) - 1
    expected = (result.adjacency.toarray() > 0) & np.outer(KNOWN, KNOWN) & (WORDS[:, None] != WORDS)
    assert expected.any() and np.array_equal(red, expected)


def test_blanks_are_neither_true_outliers_nor_false_ones():
    data = read_dataset(upload(table(["-1", "", "", "0", "2", "2"] * 10)))
    bars = scores_figure(np.full(60, 0.5), None, data.labels).data
    assert {bar.name: sum(bar.y) for bar in bars} == {"true inliers": 30, "true outliers": 10, "no label": 20}
    rows = [row for cell in Curve("c", (0.0, 9.0), Scene("file"), SETTINGS, n_seeds=1).cells(data) for row in cell()]
    assert [(row["missed_outliers"], row["false_outliers"]) for row in rows] == [(10, 0), (0, 30)]


def test_the_command_a_sweep_and_a_comparison_give_the_same_error(data, result, tmp_path, capsys):
    (path := tmp_path / "points.csv").write_text(table())
    assert main(["cluster", str(path), "--paper", "--clusters", "3", "--q", "5", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["clustering_error"] == 0.1
    ((row,),) = (cell() for cell in Curve("q", (5,), Scene("file"), SETTINGS, n_seeds=1).cells(data))
    (outcome,) = MethodJob(comparison_input(result, data, ["TSC as published"]), "TSC as published", 5, None)()
    assert (row["clustering_error"], outcome.error) == (0.1, 0.1)


def test_a_matrix_is_exported_with_its_blanks(result):
    data = read_dataset(upload(npy(MADE.X)), labels_file=upload(npy(np.where(KNOWN, MADE.labels, np.nan))))
    for each in data, replace(data, class_names=None):
        assert list(clustering_table(each, result)["label"].notna()) == list(KNOWN)


@pytest.mark.slow
def test_the_report_and_the_clusters_page_say_what_is_left_out(data, result):
    assert "is 0.100. It leaves out 40 points without a label." in report_html(data, result)
    text = shown(data, result, colour_points="True class")[0]
    assert "**0.100**" in text and "Points without a label are left out." in text
