import numpy as np
import pytest
from scipy import sparse
from sklearn.cluster import KMeans

from tsc import TSC, clustering_error, make_subspaces
from tsc.baselines import LRR, RSSC, SSC
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.experiments.comparison import MOST_POINTS, Entry, Timing, contest, strongest_edges

DATA = make_subspaces(3, 30, 4, 25, sigma=0.8)


def outcome(shared, method, parameter=None):
    (only,) = Entry(shared, method, parameter)()
    return only


@pytest.fixture(scope="module")
def shared():
    return contest(cluster(DATA.X, Settings(n_clusters=3)), DATA.labels, MOST_POINTS)


@pytest.mark.parametrize(
    ("method", "parameter", "model"),
    [
        ("TSC", None, TSC(3)),
        ("TSC as published", 7, TSC.paper(q=7, n_clusters=3)),
        ("k-means", None, KMeans(3, n_init=10, random_state=0)),
        ("LRR", 0.3, LRR(3, penalty=0.3)),
        ("RSSC", 0.2, RSSC(3, penalty=0.2)),
        ("SSC", 8, SSC(3, n_components=8)),
    ],
)
def test_an_entry_is_the_method_itself(shared, method, parameter, model):
    labels = model.fit_predict(DATA.X / np.linalg.norm(DATA.X, axis=1, keepdims=True))
    found = outcome(shared, method, parameter)
    assert clustering_error(labels, found.labels) == 0
    assert found.error == clustering_error(DATA.labels, labels)
    assert parameter in (None, found.parameter)
    if method != "k-means":
        A = model.adjacency_.toarray()
        assert found.wrong_weight == pytest.approx(A[DATA.labels[:, None] != DATA.labels].sum() / A.sum(), abs=1e-6)


def test_the_number_of_clusters_is_tscs_estimate_and_not_the_labels():
    data = make_subspaces(4, 30, 3, 25)
    assert contest(cluster(data.X, Settings()), data.labels % 2, MOST_POINTS).settings.n_clusters == 4


def test_flagged_points_are_removed_for_all_and_outliers_that_remain_are_not_scored():
    data = make_subspaces(3, 100, 3, 30, n_outliers=10)
    with_rule, without = (
        contest(cluster(data.X, Settings(n_clusters=3, c=c)), data.labels, MOST_POINTS) for c in (2.5, None)
    )
    assert with_rule.points == pytest.approx(data.X[data.labels >= 0])
    assert len(without.points) == 100 and outcome(without, "RSSC").error == 0


def test_the_slowest_method_decides_the_sample():
    data = make_subspaces(3, 20, 2, 150)
    result = cluster(data.X, Settings(n_clusters=3, q=20).published())
    sampled = contest(result, data.labels, ["TSC", "SSC"])
    assert len(np.unique(sampled.points, axis=0)) == 400 and len(contest(result, None, ["TSC", "LRR"]).points) == 450
    for point, label in zip(sampled.points, sampled.truth, strict=True):
        assert np.linalg.norm(point @ data.bases[label]) == pytest.approx(1)


def test_without_labels_there_is_a_graph_and_no_error():
    found = outcome(contest(cluster(DATA.X, Settings(n_clusters=3)), None, ["Spectral"]), "Spectral", 5)
    assert found.error is None and found.edges.shape == (75, 75) and not found.edges.diagonal().any()


def test_a_method_that_cannot_run_says_why(shared):
    assert "linked only 0" in outcome(shared, "LRR", 1e-3).failure


def test_strongest_edges_keeps_each_points_heaviest():
    A = np.triu(np.random.default_rng(0).random((20, 20)), 1)
    A += A.T
    top = np.sort(A, axis=1)[:, [-3]] <= A
    assert np.array_equal(strongest_edges(sparse.csr_array(A), 3).toarray(), A * (top | top.T))


def test_timing_goes_on_until_a_method_is_slow():
    assert [size for _, size, _ in Timing("RSSC", (50, 100), max_seconds=np.inf)()] == [50, 100]
    assert [size for _, size, _ in Timing("RSSC", (50, 100), max_seconds=0)()] == [50]
