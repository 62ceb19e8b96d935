"""Ordinary data: tables, counts and embeddings. All of it is simulated, but for scikit-learn's wine."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import load_digits, load_wine, make_blobs
from sklearn.preprocessing import scale

from tests.ordinary import KINDS, LABELS, drawn
from tsc import TSC, clustering_error, make_subspaces
from tsc.core.automatic.representations.evidence import plausible
from tsc.core.numerics.rows import lifted, unlifted


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_recognised_and_clustered(kind):
    models = [TSC().fit(drawn(kind, seed)) for seed in range(10)]
    assert {model.representation_ for model in models} == {kind}
    assert sum(clustering_error(LABELS, model.labels_) <= 0.02 for model in models) >= 9
    assert [basis.shape[0] for basis in models[0].bases_] == [drawn(kind).shape[1]] * models[0].n_clusters_


def test_subspaces_pictures_and_curves_stay_directions():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        subspaces = make_subspaces(3, 30, 1 + seed % 5, 25, sigma=seed / 20, random_state=seed).X
        curves = 5 + rng.normal(size=(50, 80)).cumsum(axis=1)
        for X in (subspaces, curves, rng.permutation(load_digits().data)):
            assert plausible(X, np.arange(len(X)))[0][0] == "directions"


def test_centred_clusters_are_not_taken_for_a_line_through_the_origin():
    for seed in range(5):
        X, truth = make_blobs(200, centers=[[0, 0, 0], [9, 9, 9]], random_state=seed)
        model = TSC().fit(scale(X))
        assert clustering_error(truth, model.labels_) == 0
        assert model.representation_ == "measurements"


def test_wine_is_clustered_and_explained_in_any_units():
    X, truth = load_wine(return_X_y=True)
    model = TSC().fit(X)
    assert clustering_error(truth, model.labels_) <= 0.06
    assert "standardised" in model.explanation_
    assert "scales differ" in model.explanation_
    assert clustering_error(model.labels_, TSC().fit_predict(X * 10.0 ** np.arange(-6, 7) + 3)) <= 0.02
    assert clustering_error(truth, TSC(3, representation="directions").fit_predict(X)) > 0.2


def test_lifted_correlations_fall_with_distance():
    coordinates = np.random.default_rng(0).normal(0, 0.05, (200, 5))
    points = lifted(coordinates)
    np.testing.assert_allclose(unlifted(points), coordinates, atol=1e-12)
    angles = np.arccos(points[1:] @ points[0])
    assert np.corrcoef(angles, np.linalg.norm(coordinates[1:] - coordinates[0], axis=1))[0, 1] > 0.999


@pytest.mark.parametrize("arguments", [{"columns": "standardise"}, {"affine": True}, {"whitening": 0.01}])
def test_explicit_preparation_means_directions(arguments):
    X = drawn("measurements")
    assert TSC(4, **arguments).fit(X).representation_ == "directions"
    with pytest.raises(ValueError, match="prepares the columns itself"):
        TSC(representation="counts", **arguments).fit(X)


def test_negative_values_are_not_counts():
    with pytest.raises(ValueError, match="negative values"):
        TSC(representation="counts").fit(drawn("embeddings"))


@pytest.mark.parametrize("kind", KINDS)
def test_predict_prepares_new_rows_alike(kind):
    X = drawn(kind)
    model = TSC(4).fit(X[::2])
    np.testing.assert_array_equal(model.predict(X[::2]), model.labels_)
    assert clustering_error(np.append(LABELS[::2], LABELS[1::2]), [*model.labels_, *model.predict(X[1::2])]) <= 0.02


def test_sparse_counts_are_never_made_dense(monkeypatch):
    X = sparse.hstack([sparse.csr_array(drawn("counts")), sparse.csr_array((240, 50_000))], format="csr")
    to_dense = sparse.csr_array.toarray

    def guarded(matrix, *arguments):
        assert np.prod(matrix.shape) < np.prod(X.shape) / 10
        return to_dense(matrix, *arguments)

    monkeypatch.setattr(sparse.csr_array, "toarray", guarded)
    model = TSC(4, c="auto").fit(X)
    assert model.representation_ == "counts"
    assert clustering_error(LABELS, model.labels_) <= 0.02
    assert clustering_error(LABELS, model.predict(X)) <= 0.02
    assert model.bases_[0].shape[0] == X.shape[1]


def test_an_empty_document_is_an_outlier_but_a_measurement_of_zero_is_not():
    assert TSC().fit_predict(np.vstack([drawn("counts"), np.zeros(600)]))[-1] == -1
    X = drawn("measurements")
    labels = TSC(4).fit_predict(X - X[0])
    assert labels[0] == np.bincount(labels[:60]).argmax()


@pytest.mark.parametrize("kind", ["measurements", "embeddings"])
def test_far_off_rows_are_outliers(kind):
    found, lost = [], []
    for seed in range(8):
        X = drawn(kind, seed)
        far = X.mean(axis=0) + 6 * X.std(axis=0) * np.random.default_rng(100 + seed).normal(size=(24, X.shape[1]))
        model = TSC(4, c="auto").fit(np.vstack([X, far[:12]]))
        found += list(np.append(model.labels_[240:], model.predict(far[12:])) == -1)
        lost += list(model.labels_[:240] == -1)
    assert np.mean(found) >= 0.9
    assert np.mean(lost) <= 0.03


NOISE = {
    "mixed units": lambda rng: rng.normal(3, 1, (120, 8)) * 10.0 ** np.arange(8),
    "a square": lambda rng: rng.random((120, 2)),
    "skewed": lambda rng: rng.lognormal(size=(120, 6)),
    "ratings": lambda rng: rng.integers(1, 6, (120, 10)),
    "words": lambda rng: rng.poisson(np.outer(rng.lognormal(0, 0.5, 120), 10 / np.arange(1, 501))),
    "vectors": lambda rng: rng.normal(1, 1, (120, 100)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", NOISE)
def test_noise_is_one_cluster_with_a_note(name):
    models = [TSC().fit(NOISE[name](np.random.default_rng(seed))) for seed in range(20)]
    assert sum(model.n_clusters_ == 1 and "No structure" in " ".join(model.notes_) for model in models) >= 19


@pytest.mark.slow
@pytest.mark.parametrize("representation", ["directions", *KINDS])
def test_noise_is_one_cluster_under_every_representation(representation):
    draws = np.random.default_rng(0).random((10, 150, 40))
    assert sum(TSC(representation=representation).fit(X).n_clusters_ == 1 for X in draws) >= 9


@pytest.mark.slow
def test_clusters_forced_on_noise_or_barely_there_come_with_a_note():
    forced = weak = 0
    for seed in range(10):
        X = np.random.default_rng(seed).normal(5, 1, (300, 10))
        forced += "no better than noise" in " ".join(TSC(3).fit(X).notes_)
        X[:, :3] += 2.2 * np.eye(3).repeat(100, axis=0) @ np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
        weak += any(words in " ".join(TSC(3).fit(X).notes_) for words in ("is weak", "no better than noise"))
    assert min(forced, weak) >= 9
    assert TSC(4).fit(drawn("measurements")).notes_ == []
