import numpy as np
import pytest
from sklearn.neighbors import NearestNeighbors

from tsc import make_subspaces
from tsc.analysis.inspection import supported_dimension
from tsc.analysis.neighbour_map import neighbour_map
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings


@pytest.mark.parametrize("seed", range(3))
def test_neighbours_on_the_map_share_their_subspace(seed):
    data = make_subspaces(10, 40, 3, 30, sigma=0.1, random_state=seed)
    found = neighbour_map(cluster(data.X, Settings(10, 5).published()))
    nearest = NearestNeighbors(n_neighbors=5).fit(found.coordinates).kneighbors(return_distance=False)
    assert np.mean(data.labels[nearest] == data.labels[:, None]) > 0.95


def test_outliers_are_left_off_and_a_repeated_row_lies_on_its_copy():
    X = make_subspaces(2, 60, 2, 40, sigma=0.05, n_outliers=10).X
    result = cluster(np.vstack([X, X[:1]]), Settings(2, c="auto"))
    found = neighbour_map(result)
    assert result.n_outliers and np.array_equal(found.points, np.flatnonzero(result.labels >= 0))
    assert np.array_equal(found.coordinates[0], found.coordinates[-1])
    assert np.array_equal(found.covered(found.points), result.labels >= 0)


def test_on_a_sample_a_lasso_around_a_cluster_covers_all_of_it(monkeypatch):
    monkeypatch.setattr("tsc.analysis.neighbour_map.MOST_POINTS", 90)
    data = make_subspaces(3, 30, 3, 200, affinity=0)
    shares = []
    found = neighbour_map(cluster(data.X, Settings(3, 10).published()), lambda _, done: shares.append(done))
    assert len(found.points) == 90 and shares == sorted(shares) and shares[-1] == 1
    assert np.array_equal(found.covered(found.points[data.labels[found.points] == 1]), data.labels == 1)


@pytest.mark.parametrize("seed", range(3))
def test_a_dimension_is_given_for_subspaces_and_not_for_noise(seed):
    data = make_subspaces(2, 30, (2, 5), 60, sigma=0.2, random_state=seed)
    result = cluster(data.X, Settings(2, 8).published())
    assert sorted(supported_dimension(result, k) for k in range(2)) == [2, 5]
    fading = np.random.default_rng(seed).standard_normal((300, 30)) * 0.9 ** np.arange(30)
    assert supported_dimension(cluster(fading, Settings(1, 8).published()), 0) is None
