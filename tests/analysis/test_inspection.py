from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from tests.samples import SAMPLES
from tsc import make_subspaces
from tsc.analysis import inspection
from tsc.analysis.projection import graph_projection
from tsc.analysis.quality import quality
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.core.steps.subspaces import Subspace, fit_subspace


def unit(X):
    return X / np.linalg.norm(X, axis=1, keepdims=True)


@pytest.fixture(scope="module")
def X():
    """Three planes and ten outliers, then a copy of the first inlier and a row of zeros."""
    data = make_subspaces(3, 50, 2, 40, sigma=0.1, n_outliers=10, random_state=1)
    inliers, outliers = data.X[data.labels >= 0], data.X[data.labels < 0]
    return np.vstack([outliers, inliers, inliers[:1], np.zeros((1, 50))])


@pytest.fixture(scope="module")
def result(X):
    return cluster(X, Settings(3, 6, "auto", whitening=None))


def test_neighbours_are_the_most_correlated_inliers_by_their_place_in_the_input(X, result):
    correlations = np.abs(unit(X[10:130]) @ unit(X[10:130]).T) - np.eye(120)
    for point in (10, 77, 129):
        near = inspection.neighbourhood(result, point)
        best = np.argsort(-correlations[point - 10])[:6]
        assert (near.stand_in, near.whitened) == (point, None)
        assert near.points.tolist() == (best + 10).tolist()
        assert near.correlations == pytest.approx(correlations[point - 10, best])


def test_a_copy_an_outlier_and_a_row_of_zeros_have_no_node_of_their_own(X, result):
    copy, outlier, zeros = (inspection.neighbourhood(result, point) for point in (130, 0, 131))
    assert copy.stand_in == 10
    assert copy.points.tolist() == inspection.neighbourhood(result, 10).points.tolist()
    assert outlier.stand_in is None
    assert outlier.correlations == pytest.approx(np.sort(np.abs(unit(X[1:131]) @ unit(X[:1])[0]))[::-1][:6])
    assert len(zeros.points) == 0


def test_whitened_correlations_come_beside_the_plain_ones(X):
    points = unit(X[10:130])
    left, values, _ = np.linalg.svd(points, full_matrices=False)
    whitened = unit(left * values / np.sqrt(values**2 + 0.01 * values[0] ** 2))
    near = inspection.neighbourhood(cluster(points, Settings(3, 6, whitening=0.01)), 5)
    assert near.whitened == pytest.approx(np.abs(whitened[near.points] @ whitened[5]), abs=1e-4)
    assert near.correlations == pytest.approx(np.abs(points[near.points] @ points[5]))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_distances_to_an_axis_and_a_plane(form):
    subspaces = [Subspace(np.eye(3)[:, :1], np.ones(1)), Subspace(np.eye(3)[:, 1:], np.ones(2))]
    table = inspection.subspace_distances(form(np.array([[0.6, 0.8, 0], [0, 0, 0]])), subspaces)
    assert table[0] == pytest.approx([0.8, 0.6])
    assert np.isnan(table[1]).all()


def test_typicality_is_the_rms_correlation_with_the_members():
    rng = np.random.default_rng(0)
    points = unit(rng.standard_normal((50, 3)) @ np.linalg.qr(rng.standard_normal((20, 3)))[0].T)
    expected = np.sqrt(((points @ points.T) ** 2).mean(axis=1))
    assert inspection.typicality(points, fit_subspace(points)) == pytest.approx(expected)


def test_an_odd_member_is_the_least_typical_though_it_fits_best():
    X = np.eye(30)[0] + 0.02 * np.random.default_rng(0).standard_normal((40, 30))
    X[7] = np.eye(30)[1]
    result = cluster(X, Settings(1, 3, representation="directions"))
    assert result.residuals.argmin() == 7
    assert inspection.ranked_members(result)[0][-1] == 7


def test_affinities_of_known_planes():
    axes = np.eye(4)
    table = inspection.affinities([axes[:, :2], axes[:, 1:3], axes[:, 2:]])
    assert table == pytest.approx(np.sqrt([[1, 0.5, 0], [0.5, 1, 0.5], [0, 0.5, 1]]))


def test_the_confusion_matrix_has_matches_on_its_diagonal_and_outliers_last():
    truth, labels = np.array([0, 0, 0, 1, 1, 1, -1, -1]), np.array([2, 2, 1, 0, 0, -1, -1, 0])
    counts = inspection.confusion(truth, labels, 60)
    assert (counts.classes.tolist(), counts.clusters.tolist()) == ([0, 1, -1], [2, 0, 1, -1])
    assert counts.counts.tolist() == [[2, 0, 1, 0], [0, 2, 0, 1], [0, 1, 0, 1]]
    assert counts.is_whole
    assert not inspection.confusion(truth, labels, 2).is_whole


def test_agreement_of_a_crossed_partition():
    crossed = inspection.agreement(np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1]))
    assert (crossed.error, crossed.ari, crossed.nmi) == pytest.approx((0.5, -0.5, 0))


def test_the_spectral_embedding_sets_clusters_apart_and_has_no_place_for_outliers(result):
    coordinates = inspection.spectral_embedding(result).coordinates
    assert np.flatnonzero(np.isnan(coordinates[:, 0])).tolist() == [*range(10), 131]
    assert coordinates[130].tolist() == coordinates[10].tolist()
    centres = np.array([coordinates[result.labels == each].mean(axis=0) for each in range(3)])
    nearest = np.linalg.norm(coordinates[10:131, None] - centres, axis=2).argmin(axis=1)
    assert nearest.tolist() == result.labels[10:131].tolist()


@pytest.mark.parametrize("name", SAMPLES)
def test_a_closer_look_is_taken_in_the_representation(name):
    result = cluster(SAMPLES[name].X, Settings(3, 8, representation=name))
    points = result.prepared.points.astype(np.float64)
    correlations = np.abs(points @ points.T)

    near = inspection.neighbourhood(result, 5)
    assert near.correlations == pytest.approx(correlations[5, near.points], abs=1e-5)
    assert near.correlations == pytest.approx(np.sort(correlations[5])[-2:-10:-1], abs=1e-5)

    members = inspection.ranked_members(result)[1]
    expected = np.sqrt((correlations[np.ix_(members, members)] ** 2).mean(axis=1))
    assert inspection.member_typicality(result, 1, members) == pytest.approx(np.sort(expected)[::-1])

    coordinates = 3 * points[:, :-1] / points[:, -1:]
    to_centre = np.linalg.norm(coordinates - coordinates[members].mean(axis=0), axis=1)
    assert inspection.cluster_distances(result, np.arange(120))[:, 1] == pytest.approx(to_centre, abs=1e-4)
    assert quality(result).silhouette > 0.3


@pytest.mark.parametrize("name", SAMPLES)
def test_an_outliers_best_match_is_its_score(name):
    X = SAMPLES[name].X
    settings = Settings(3, 8, representation=name)
    scores = cluster(X, settings).outlier_scores
    unit_c = cluster(X, replace(settings, c=0.01)).nodes.threshold / 0.01
    result = cluster(X, replace(settings, c=float(np.median(scores)) / unit_c))
    for point in np.flatnonzero(result.labels < 0)[:3]:
        assert inspection.neighbourhood(result, point).correlations[0] == pytest.approx(scores[point], abs=1e-5)
    assert result.n_outliers > 3


@pytest.mark.parametrize("settings", [Settings(3, whitening=0.001), Settings(3, representation="measurements")])
def test_the_projection_is_of_the_graphs_space(settings):
    result = cluster(SAMPLES["measurements"].X[:, :3], settings)
    coordinates = graph_projection(result).coordinates[result.nodes.rows]
    best = result.partition.neighbours
    # With three columns, little or nothing is lost, so distances follow the correlations that the graph saw.
    squares = ((coordinates - coordinates[best.indices[:, 7]]) ** 2).sum(axis=1)
    assert np.median(squares / (2 - 2 * best.correlations[:, 7])) == pytest.approx(1, abs=0.1)
