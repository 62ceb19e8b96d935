import io

import numpy as np
import pytest

from tests.project.support import customers, project_of, upload
from tsc import InputError, clustering_error, load_project
from tsc.analysis.confidence import confidence
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.data.readers import read_quietly
from tsc.export.arrays import to_npz
from tsc.export.table import clustering_table, to_csv

FRAME, GROUP = customers()


@pytest.fixture(scope="module")
def three():
    project = project_of(FRAME, {"n_clusters": 3})
    assert project.labels.tolist() == GROUP.clip(max=2).tolist()
    return project.rename(0, "Young").rename(1, "Old").rename(2, "Rich")


def test_a_merge_joins_names_and_leaves_the_others_their_own(three):
    merged = three.merge([1, 0])
    assert merged.labels.tolist() == (GROUP >= 2).astype(int).tolist()
    assert (merged.names, merged.colours.tolist()) == (["Young + Old", "Rich"], [0, 2, -1])
    assert merged.result.corrections[0].text == "Merged “Young” and “Old”."
    assert merged.result.fit is three.fit and merged.result.n_clusters == 2
    assert merged.result.key != three.result.key and merged.result.labels_key != three.result.labels_key
    np.testing.assert_equal(merged.result.carried(np.array([0.1, 0.2, 0.3])), [np.nan, 0.3])


def test_a_split_adds_a_cluster_in_a_new_colour(three):
    split = three.merge([0, 1]).split(1, 2)
    assert clustering_error(GROUP.clip(min=1), split.labels) == 0
    assert (split.names, split.colours.tolist()) == (["Young + Old", "Rich", "Cluster 2"], [0, 2, 3, -1])


def test_a_split_of_a_selection_leaves_the_rest_of_its_clusters_alone(three):
    points = np.flatnonzero(GROUP < 2)[:60]
    split = three.keep_split(points, cluster(three.data.X[points], Settings(n_clusters=2)))
    expected = three.labels.copy()
    expected[points] += 3
    assert split.labels.tolist() == expected.tolist()


def test_undo_takes_back_one_step_at_a_time(three):
    steps = [three, three.move([0, 4], -1)]
    steps.append(steps[-1].split(2, 2))
    steps.append(steps[-1].move(steps[-1].labels == 1, 0))
    assert [each.result.n_clusters for each in steps] == [3, 3, 4, 3]
    project = steps.pop()
    for earlier in reversed(steps):
        project = project.undo()
        assert (project.labels.tolist(), project.names) == (earlier.labels.tolist(), earlier.names)
    assert project.undo().result is three.fit


def test_a_name_stays_with_its_cluster_when_most_points_leave(three):
    moved = three.move(np.flatnonzero(GROUP == 0)[5:], 1)
    assert moved.names == moved.undo().names == ["Young", "Old", "Rich"]
    split = three.split(2, 2)
    heir = split.names.index("Rich")
    assert split.move(np.flatnonzero(split.labels == heir)[5:], -1).names == split.names


def test_the_export_follows(three):
    project = three.move([0], -1).move([1], 2)
    table = clustering_table(project.data, project.result, project.given)
    assert table.loc[:1, ["cluster", "cluster_name", "confidence", "outlier"]].to_numpy().tolist() == [
        [-1, "outlier", 0, True],
        [2, "Rich", 1, False],
    ]
    assert project.result.n_outliers == 1 and np.flatnonzero(table["corrected"]).tolist() == [0, 1]
    assert read_quietly(upload(to_csv(table), "out.csv"), labels=False).feature_names == project.data.feature_names
    arrays = np.load(io.BytesIO(to_npz(project.data, project.result)))
    assert (arrays["labels"][:2].tolist(), arrays["fit_labels"][:2].tolist()) == ([-1, 2], [0, 1])
    assert arrays["corrections"].tolist() == ["Moved 1 point to the outliers.", "Moved 1 point to “Rich”."]


def test_merging_removes_the_doubt_between_the_halves_of_a_group():
    rng = np.random.default_rng(0)
    X = np.vstack([rng.normal(size=(200, 2)), rng.normal(size=(40, 2)) / 2 + 20])
    project = project_of(X, {"n_clusters": 3, "q": 10})
    before, after = confidence(project.result), confidence(project.merge(set(project.labels[:200])).result)
    assert before[:200].min() < 0.6 and after[:200].min() > 0.99
    np.testing.assert_allclose(after[200:], before[200:])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p: p.merge([1, 1]), "two clusters"),
        (lambda p: p.merge([0, 3]), "no cluster 3"),
        (lambda p: p.move([240], 0), "0 to 239"),
        (lambda p: p.move([0], 0), "already"),
        (lambda p: p.move(range(240), -1), "every point"),
        (lambda p: p.split(0, 1), "no split"),
        (lambda p: p.keep_split([0, 1], p.fit), "240 points"),
        (lambda p: p.without_rows().merge([0, 1]), "without its rows"),
    ],
)
def test_what_cannot_be_done_says_why(three, change, message):
    with pytest.raises(InputError, match=message):
        change(three)


def test_a_cluster_that_is_moved_away_whole_gives_its_name_to_no_other(three):
    points = np.r_[np.flatnonzero(three.labels == 0), np.flatnonzero(three.labels == 1)[:-3]]
    moved = three.move(points, 2)
    assert moved.names == ["Old", "Rich"]
    assert moved.undo().names == ["Young", "Old", "Rich"]
    assert moved.rename(1, "Most").undo().names == ["Young", "Old", "Most"]


def test_undoing_gives_back_the_names_that_a_merge_or_a_split_took_even_after_saving(three):
    merged = three.merge([0, 1]).rename(0, "Both").rename(1, "Wealthy")
    assert load_project(upload(merged.to_bytes(), "work.tsc")).undo().names == ["Young", "Old", "Wealthy"]
    assert three.split(2, 2).rename(2, "P").rename(3, "Q").undo().names == ["Young", "Old", "Rich"]
    assert three.rename(0, "").merge([0, 1]).undo().names == ["Cluster 0", "Old", "Rich"]
