import pickle

import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import make_blobs
from sklearn.metrics import roc_auc_score

from tsc import TSC, make_subspaces
from tsc.analysis.confidence import DOUBTFUL, confidence
from tsc.analysis.metrics import misclassified
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings

SEEDS = range(5)


def overlapping_blobs(seed, n_points=300):
    return make_blobs(n_points, centers=3 * np.eye(3, 4) + 10, random_state=seed)


def noisy_subspaces(seed):
    data = make_subspaces(4, 20, 4, 60, sigma=0.7, random_state=seed)
    return data.X, data.labels


@pytest.mark.parametrize(
    ("make", "settings"),
    [
        (overlapping_blobs, Settings(3)),
        (overlapping_blobs, Settings()),
        (noisy_subspaces, Settings(4)),
        (noisy_subspaces, Settings(4, 10).published()),
    ],
    ids=["blobs", "blobs, L unknown", "refined", "published"],
)
def test_wrong_points_have_less_confidence(make, settings):
    right, values = [], []
    for X, truth in map(make, SEEDS):
        result = cluster(X, settings)
        right.extend(~misclassified(truth, result.labels))
        values.extend(confidence(result))
    assert roc_auc_score(right, values) > 0.8


def test_the_refined_model_gives_the_share_of_right_points():
    gaps = []
    for X, truth in map(noisy_subspaces, SEEDS):
        result = cluster(X, Settings(4))
        gaps.append(confidence(result).mean() - np.mean(~misclassified(truth, result.labels)))
    assert abs(np.mean(gaps)) < 0.04


@pytest.mark.parametrize("seed", SEEDS)
def test_clean_data_has_no_doubtful_points(seed):
    blobs = make_blobs(150, centers=20 * np.eye(3, 5) + 30, random_state=seed)[0]
    for X in (blobs, make_subspaces(3, 30, 3, 50, random_state=seed).X):
        values = TSC().fit(X).confidence_
        assert values.min() > DOUBTFUL and values.mean() > 0.95


def test_points_beyond_the_sample_are_judged_as_well():
    X, truth = overlapping_blobs(0, 2_500)
    result = cluster(X, Settings(3, 16))
    assert roc_auc_score(~misclassified(truth, result.labels), confidence(result)) > 0.9


def test_outliers_have_none_and_copies_share_theirs():
    X = noisy_subspaces(0)[0]
    values = TSC(4).fit(np.vstack([X, X[:5], np.zeros((2, 20))])).confidence_
    assert np.array_equal(values[-7:], [*values[:5], 0, 0])


def test_the_order_of_the_rows_does_not_matter():
    X, order = overlapping_blobs(0)[0], np.random.default_rng(0).permutation(300)
    assert TSC().fit(X[order]).confidence_ == pytest.approx(TSC().fit(X).confidence_[order], abs=1e-4)


def test_one_cluster_leaves_nothing_to_doubt():
    assert TSC(1).fit(noisy_subspaces(0)[0]).confidence_.tolist() == [1] * 240


@pytest.mark.parametrize(
    ("X", "settings"),
    [
        (np.array([[1.0, 2], [3, 1]]), Settings(2)),
        (np.ones((40, 3)), Settings(2)),
        (np.eye(12), Settings(3, 2).published()),
        (sparse.random_array((200, 600_000), density=1e-3, format="csr", random_state=0), Settings(3, 5).published()),
        *(
            (np.random.default_rng(0).poisson(1, (60, 40)).astype(float), Settings(3, representation=name))
            for name in ("directions", "measurements", "counts", "embeddings")
        ),
    ],
)
def test_every_point_gets_a_value_from_0_to_1(X, settings):
    values = confidence(cluster(X, settings))
    assert values.shape == X.shape[:1] and np.all((values >= 0) & (values <= 1))


def test_the_estimator_keeps_it_until_the_next_fit():
    X = overlapping_blobs(0, 100)[0]
    model = TSC(3).fit(X)
    assert model.confidence_ is model.confidence_
    assert np.array_equal(pickle.loads(pickle.dumps(model)).confidence_, model.confidence_)
    assert model.fit(X[:50]).confidence_.shape == (50,)
