"""The right clusters, and the right number of them, in ordinary data. All of it is simulated, unless it is read."""

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_circles, make_moons
from sklearn.mixture import GaussianMixture

from tests import naive
from tsc import TSC, clustering_error, make_subspaces, read_dataset
from tsc.core.automatic.pool import _gaussian_mixture
from tsc.core.numerics.rows import unit_rows
from tsc.core.numerics.tree_search import tree_neighbours


def around(rng, centres, sizes, spread=1.0):
    labels = np.repeat(np.arange(len(centres)), sizes)
    return np.array(centres, float)[labels] + spread * rng.normal(size=(len(labels), len(centres[0]))), labels


def speakers(rng, sizes):
    X, labels = around(rng, 1.2 * rng.normal(size=(len(sizes), 128)) + rng.normal(size=128) / 2, sizes)
    return unit_rows(X), labels


def blobs_about_the_origin(rng):
    return around(rng, np.vstack([np.zeros(3), 8 * np.eye(3), -8 * np.eye(3)]), 30)


def two_groups_in_two_units(rng):
    X, labels = around(rng, [[5, 9], [11, 13]], [100, 170])
    return X * [0.4, 6], labels


def moons(rng):
    return make_moons(300, noise=0.06, random_state=rng.integers(1000))


def rings(rng):
    return make_circles(400, noise=0.04, factor=0.45, random_state=rng.integers(1000))


def stray_flags(rng):
    X, labels = around(rng, 20 + 3.5 * np.array([[0, 0, 0, 1, 1], [1, 1, 0, 0, 1], [0, 1, 1, 0, 0]]), 100)
    return np.column_stack([X * [1, 10, 100, 1, 30], rng.random((300, 2)) < 0.4]), labels


def a_rare_group(rng):
    return around(rng, [[20, 20, 20, 20, 20], [24, 24, 24, 20, 20], [20, 20, 28, 28, 28]], [600, 300, 12])


def tiny_groups(rng):
    return speakers(rng, rng.integers(2, 10, 100))


def quiet_speakers(rng):
    return speakers(rng, [200, 80, 12, 8, 6])


def a_dozen_rows(rng):
    return speakers(rng, [5, 4, 3])


def curves_of_two_heights(rng):
    time = np.linspace(0, 1, 64)
    bump = np.exp(-((time - 0.3) ** 2) / 0.01)
    X, labels = around(rng, [10 * bump, 20 * bump, 15 * bump[::-1]], 100, 0)
    return X + rng.normal(size=X.shape).cumsum(axis=1) / 10, labels


def ratings(rng):
    X, labels = around(rng, [[1.5, 4.5, 4], [4.5, 1.5, 4], [3, 3, 1]], 1_500, 0.6)
    return X.round().clip(1, 5), labels


def libraries_of_different_depths(rng):
    rates, labels = rng.lognormal(3, 1.5, 800), np.repeat([0, 1], 6)
    changes = np.where(rng.random(800) < 0.15, rng.lognormal(0, 1, 800), 1) ** labels[:, None]
    return rng.poisson(rates * changes * rng.gamma(20, 0.05, (12, 800)) * rng.uniform(0.5, 2, (12, 1))), labels


def two_rows_that_recur(rng):
    X, labels = around(rng, 20 + 7 * np.eye(3, 4), 30)
    rows = np.append(np.arange(90), np.repeat([0, 40], 150))
    return X[rows], labels[rows]


def subspaces_with_two_rows_that_recur(rng):
    data = make_subspaces(3, 20, 3, 30, sigma=0.05, random_state=rng)
    rows = np.append(np.arange(90), np.repeat([0, 1], 150))
    return data.X[rows], data.labels[rows]


def subspaces_of_any_length(rng):
    data = make_subspaces(3, 6, 2, 80, sigma=0.02, random_state=rng)
    return data.X * rng.uniform(1, 30, (240, 1)), data.labels


KINDS = [
    *(blobs_about_the_origin, two_groups_in_two_units, moons, rings, stray_flags, a_rare_group, tiny_groups),
    *(quiet_speakers, a_dozen_rows, curves_of_two_heights, ratings, libraries_of_different_depths),
    *(two_rows_that_recur, subspaces_with_two_rows_that_recur, subspaces_of_any_length),
]


def is_right(X, truth):
    model = TSC().fit(X)
    return clustering_error(truth, model.labels_) <= 0.1 and abs(model.n_clusters_ / (truth.max() + 1) - 1) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("draw", KINDS)
def test_each_kind_comes_out_right_with_no_settings(draw):
    assert sum(is_right(*draw(np.random.default_rng(seed))) for seed in range(10)) >= 8


BLOBS = {
    "round": lambda rng: rng.normal(5, 1, (300, 2)),
    "about the origin": lambda rng: rng.normal(0, 4, (300, 3)),
    "slanted": lambda rng: rng.normal(size=(300, 5)) @ rng.normal(size=(5, 5)) + 50,
    "one speaker": lambda rng: speakers(rng, [10])[0],
    "even ratings": lambda rng: rng.integers(1, 6, (1_000, 3)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", BLOBS)
def test_one_blob_is_one_cluster(name):
    assert sum(TSC().fit(BLOBS[name](np.random.default_rng(seed))).n_clusters_ == 1 for seed in range(20)) >= 19


@pytest.mark.slow
def test_large_data_follows_its_sample_and_keeps_a_small_group():
    X, truth = around(np.random.default_rng(0), [[20, 20], [30, 20], [25, 60]], [15_000, 9_000, 10])
    model = TSC().fit(X)
    assert model.n_clusters_ == 3 and clustering_error(truth, model.labels_) < 0.001
    assert model.adjacency_.shape == (len(X),) * 2


def test_a_given_q_makes_the_clusters_and_otherwise_the_sentence_says_what_did():
    made_by = []
    for seed in range(4):
        X = around(np.random.default_rng(seed), 20 + 2.5 * np.eye(3, 5), 80)[0]
        made_by.append("mixture" in TSC(3).fit(X).explanation_)
        model = TSC(3, q=12, embedding="plain").fit(X)
        assert model.q_ == 12 and "The graph is cut" in model.explanation_
        vectors = unit_rows(naive.spectrum(model.adjacency_.toarray())[1][:, :3])
        centres = np.array([vectors[model.labels_ == cluster].mean(axis=0) for cluster in range(3)])
        nearest = np.linalg.norm(vectors[:, None] - centres, axis=2).argmin(axis=1)
        assert np.mean(nearest == model.labels_) > 0.98
    assert sum(made_by) >= 2


def test_a_note_names_the_columns_that_alone_decide():
    rng = np.random.default_rng(0)
    X = around(rng, [[20, 20, 20, 20, 20], [20, 30, 20, 30, 20]], 100)[0]
    assert "follow “b” and “d” alone" in " ".join(TSC().fit(pd.DataFrame(X, columns=list("abcde"))).notes_)
    assert not TSC().fit(around(rng, [[20] * 5, [25] * 5], 100)[0]).notes_


@pytest.mark.parametrize(("dim", "covariance"), [(2, "full"), (6, "diag")])
def test_the_mixture_agrees_with_scikit_learns(dim, covariance):
    X, truth = around(np.random.default_rng(0), [np.zeros(dim), np.full(dim, 4 / np.sqrt(dim))], [300, 150])
    X = (X - X.mean(axis=0)) / np.sqrt(X.var(axis=0).sum())
    theirs = GaussianMixture(2, covariance_type=covariance, reg_covar=(5e-4 if dim == 2 else 0.1) / dim, random_state=0)
    assert clustering_error(theirs.fit_predict(X), _gaussian_mixture(X, truth, covariance == "full")) < 0.02


@pytest.mark.parametrize("seed", range(3))
def test_the_tree_finds_the_largest_absolute_correlations(seed):
    points = unit_rows(np.random.default_rng(seed).normal(size=(300, 3)))
    points[:20] = points[0]
    products = np.abs(points @ points.T) - 2 * np.eye(300)
    indices, correlations = tree_neighbours(points, 7)
    np.testing.assert_allclose(correlations, -np.sort(-products)[:, :7], atol=1e-12)
    np.testing.assert_allclose(correlations, np.take_along_axis(products, indices, axis=1), atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["flags", "two_groups", "rare", "bulk_counts"])
def test_reported_tables(real_data, name):
    folder = real_data.parent / "cases" / "tables"
    truth = np.unique(np.load(folder / "truth.npz")[name], return_inverse=True)[1]
    assert is_right(read_dataset(folder / f"{name}.csv").X, truth)


def test_old_faithful(real_data):
    data = read_dataset(real_data / "files" / "geyser.csv")
    assert is_right(data.X, data.labels)
