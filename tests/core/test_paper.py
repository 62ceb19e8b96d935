import numpy as np
import pytest

from tests import naive
from tsc import TSC, clustering_error, make_subspaces
from tsc.core.steps.outliers import THEOREM_C


@pytest.mark.parametrize(("sigma", "q", "n"), [(0.0, 10, 30), (0.3, 12, 30), (0.9, 4, 30), (0.4, 7, 260)])
def test_graph_spectrum_and_count_equal_the_definition(sigma, q, n):
    X = make_subspaces(5, 40, 6, n, sigma=sigma).X * np.random.default_rng(0).uniform(0.1, 9, (5 * n, 1))
    model = TSC.paper(q).fit(X)
    A = naive.adjacency(X, q)
    values = naive.spectrum(A)[0]
    np.testing.assert_allclose(model.adjacency_.toarray(), A, atol=1e-12)
    np.testing.assert_allclose(model.eigenvalues_, values, atol=1e-10)
    assert model.n_clusters_ == np.diff(values).argmax() + 1


def test_labels_equal_the_definition():
    data = make_subspaces(6, 50, 5, 40, sigma=0.6)
    expected = naive.cluster(data.X, 12)
    assert expected.max() == 5
    assert clustering_error(expected, TSC.paper(12).fit_predict(data.X)) == 0


def test_outliers_are_removed_before_the_graph_is_built():
    data = make_subspaces(4, 60, 4, 40, sigma=0.4, n_outliers=50)
    model = TSC.paper(8, c=1.4).fit(data.X)
    out = naive.outliers(data.X, 1.4)
    assert 0 < out.sum() < len(out)
    np.testing.assert_array_equal(model.labels_ == -1, out)
    np.testing.assert_allclose(model.outlier_scores_, naive.correlations(data.X).max(axis=1), atol=1e-12)
    expected = np.zeros((len(out), len(out)))
    expected[np.ix_(~out, ~out)] = naive.adjacency(data.X[~out], 8)
    np.testing.assert_allclose(model.adjacency_.toarray(), expected, atol=1e-12)


def test_the_theorems_constant_flags_everything_in_fifty_dimensions():
    with pytest.raises(ValueError, match=r"Every point is an outlier.*Lower c"):
        TSC.paper(c=THEOREM_C).fit(make_subspaces().X)


def test_a_large_graph_needs_a_cap_on_the_number_of_clusters():
    data = make_subspaces(6, 60, 12, 700)
    with pytest.raises(ValueError, match="max_clusters"):
        TSC.paper(30).fit(data.X)
    assert clustering_error(data.labels, TSC.paper(30, max_clusters=10).fit_predict(data.X)) == 0


def test_the_published_eigengap_fails_under_noise_and_says_so():
    model = TSC.paper(10).fit(make_subspaces(15, 50, 10, 40, sigma=0.85).X)
    assert model.n_clusters_ == 1
    assert "first gap" in " ".join(model.notes_)
