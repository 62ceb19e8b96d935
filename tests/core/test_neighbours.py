import numpy as np
import pytest
from scipy import sparse

from tests import naive
from tsc import TSC, clustering_error, make_subspaces
from tsc.core.numerics import approximate_search, exact_search, neighbours
from tsc.core.numerics.neighbours import choose_search, find_neighbours, nearest
from tsc.core.numerics.rows import unit_rows, zero_rows


def assert_exact(points, depth, rows=slice(None)):
    found = find_neighbours(points, depth)
    full = (points.toarray() if sparse.issparse(points) else points).astype(np.float64)
    rows = np.arange(len(full))[rows]
    truth = np.abs(full[rows] @ full.T)
    truth[np.arange(len(rows)), rows] = -1
    best = -np.sort(-truth, axis=1)[:, :depth]
    np.testing.assert_allclose(found.correlations[rows], best, atol=1e-6)
    np.testing.assert_allclose(np.take_along_axis(truth, found.indices[rows], axis=1), best, atol=1e-6)
    assert np.all(np.diff(np.sort(found.indices, axis=1), axis=1) > 0)


def points(n, m=20, seed=0):
    return unit_rows(np.random.default_rng(seed).standard_normal((n, m), np.float32))


@pytest.fixture(params=["whole rows", "triangle"])
def either_search(request, monkeypatch):
    monkeypatch.setattr(exact_search, "FEW_POINTS", 10**6 if request.param == "whole rows" else 250)


@pytest.mark.parametrize(("n", "m", "depth"), [(2, 3, 1), (50, 5, 49), (1001, 8, 1), (2500, 300, 33), (4500, 20, 10)])
def test_exact_search_equals_the_naive_one(n, m, depth, either_search):
    assert_exact(points(n, m), depth)


@pytest.mark.parametrize("m", [3, 20])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_new_points_get_their_best_matches_of_either_sign(m, form):
    known, new = points(300, m), points(40, m, seed=1)
    new[0] = 0
    truth = np.abs(new @ known.T)
    for queries in (new, sparse.csr_array(new)):
        indices, correlations = nearest(queries, form(known), 4)
        np.testing.assert_allclose(correlations, -np.sort(-truth, axis=1)[:, :4], atol=1e-6)
        np.testing.assert_allclose(np.take_along_axis(truth, indices, axis=1), correlations, atol=1e-6)


def test_exact_search_in_blocks():
    assert_exact(points(20_001), 7, slice(None, None, 37))


def test_exact_search_with_ties_and_uneven_density(either_search):
    crowd = unit_rows(points(1)[0] + 0.01 * points(700, seed=1))
    assert_exact(np.vstack([np.repeat(points(2, seed=2), 600, axis=0), crowd, points(500, seed=3)]), 9)


def test_exact_search_on_sparse_points(either_search):
    X = points(1500, 60)
    X[np.abs(X) < np.sort(np.abs(X), axis=1)[:, [-4]]] = 0
    assert_exact(sparse.csr_array(unit_rows(X)), 6)


def test_a_deeper_search_begins_with_the_same_neighbours(either_search):
    X = np.repeat(points(400), 4, axis=0)
    np.testing.assert_array_equal(find_neighbours(X, 6).indices, find_neighbours(X, 40).indices[:, :6])


def test_approximate_search_finds_neighbours_of_either_sign():
    X = unit_rows(make_subspaces(6, 40, 5, 600, sigma=0.1).X).astype(np.float32)
    found = find_neighbours(X, 10, "approximate")
    truth = np.argsort(-naive.correlations(X), axis=1)[:, :10]
    assert (found.indices[:, :, None] == truth[:, None, :]).any(axis=2).mean() > 0.97
    signed = np.einsum("ij,ikj->ik", X, X[found.indices])
    np.testing.assert_allclose(found.correlations, np.abs(signed), atol=1e-5)
    assert 0.4 < (signed < 0).mean() < 0.6


@pytest.mark.parametrize("X", [points(3), points(40), np.repeat(points(2), 200, axis=0)], ids=len)
def test_approximate_search_always_fills_every_row(X):
    found = find_neighbours(X, 30, "approximate")
    assert found.indices.min() >= 0
    assert not np.any(found.indices == np.arange(len(X))[:, None])


def approximate_recall(X):
    """For each point, the share of its ten best that is found. The correlations must be the true ones."""
    X = unit_rows(X).astype(np.float32)
    found, truth = find_neighbours(X, 10, "approximate"), find_neighbours(X, 10)
    np.testing.assert_allclose(found.correlations, np.abs(np.einsum("ij,ikj->ik", X, X[found.indices])), atol=1e-5)
    assert np.all(np.diff(found.correlations) <= 0)
    return (found.indices[:, :, None] == truth.indices[:, None, :]).any(axis=2).mean(axis=1)


def test_many_cells_are_found_through_an_index_of_their_own(monkeypatch):
    monkeypatch.setattr(approximate_search, "FEW_CELLS", 50)
    monkeypatch.setattr(approximate_search, "REGIONS_PER_CELL", 12)
    assert approximate_recall(make_subspaces(6, 40, 5, 600, sigma=0.1).X).mean() > 0.95


def test_a_search_along_principal_axes_keeps_a_small_cluster_outside_them():
    X = np.vstack([make_subspaces(8, 300, 5, 500, sigma=0.1).X, make_subspaces(1, 300, 30, 15, random_state=1).X])
    reduced, lost = approximate_search._reduced(unit_rows(X).astype(np.float32))
    assert reduced.shape[1] < 60
    assert lost[-15:].all()
    recall = approximate_recall(X)
    assert recall.mean() > 0.9
    assert recall[-15:].min() == 1


def test_wide_points_without_strong_axes_are_searched_as_they_are():
    X = points(1_000, 300)
    assert approximate_search._reduced(X)[0] is X


def test_sparse_rows_may_be_empty_huge_or_stored_twice():
    X = sparse.csr_array(([1e300, 2e300, 4e300, 0.0, -2.0], [1, 1, 0, 0, 1], [0, 0, 3, 4, 5, 5]), (5, 2))
    np.testing.assert_allclose(unit_rows(X).toarray(), [[0, 0], [0.8, 0.6], [0, 0], [0, -1], [0, 0]])
    assert zero_rows(X).tolist() == [True, False, True, False, True]
    assert zero_rows(unit_rows(sparse.csr_array((2, 2)))).all()
    assert X.nnz == 5


def test_the_result_says_which_search_ran():
    data = make_subspaces(sigma=0.3)
    model = TSC(search="approximate").fit(data.X)
    assert (model.search_, TSC().fit(data.X).search_) == ("approximate", "exact")
    assert "approximate" in model.explanation_
    assert clustering_error(data.labels, model.labels_) == 0


def test_large_data_takes_the_approximate_search_only_where_it_is_installed(monkeypatch):
    large = np.broadcast_to(np.float32(0), (300_000, 100))
    assert choose_search(large, "auto") == "approximate"
    monkeypatch.setattr(neighbours, "find_spec", lambda name: None)
    assert choose_search(large, "auto") == "exact"
    with pytest.raises(ValueError, match="FAISS"):
        choose_search(large, "approximate")


def test_wide_sparse_input_is_never_made_dense():
    data = make_subspaces(4, 50, 4, 100, sigma=0.2)
    X = sparse.hstack([sparse.csr_array(data.X), sparse.csr_array((400, 260_000))], format="csr")
    model = TSC(whitening=None).fit(X)
    assert sparse.issparse(model._result.points)
    assert clustering_error(data.labels, model.labels_) == 0
    assert model.dimensions_ == [4] * 4
    np.testing.assert_array_equal(model.predict(X[:20]), model.labels_[:20])
