import numpy as np
import pytest
from sklearn.cluster import SpectralClustering

from tsc import clustering_error, make_subspaces
from tsc.baselines.spectral import WHITENINGS, Spectral

pytestmark = pytest.mark.filterwarnings("ignore:Graph is not fully connected")
DATA = make_subspaces(3, 30, 4, 25, sigma=0.5)


def test_by_distance_the_graph_is_scikit_learns():
    theirs = SpectralClustering(3, affinity="nearest_neighbors", n_neighbors=7).fit(DATA.X).affinity_matrix_
    assert np.array_equal(Spectral(3, n_neighbours=7).fit(DATA.X).adjacency_.toarray(), theirs.toarray() - np.eye(75))


def test_by_absolute_cosine_signs_and_lengths_do_not_matter():
    unit = DATA.X / np.linalg.norm(DATA.X, axis=1, keepdims=True)
    cosines = np.abs(unit @ unit.T) - np.eye(75)
    nearest = 1.0 * (cosines >= np.sort(cosines, axis=1)[:, [-6]])
    model = Spectral(3, n_neighbours=7, absolute_cosine=True).fit(DATA.X * np.linspace(-5, 6, 75)[:, None])
    assert np.array_equal(model.adjacency_.toarray(), (nearest + nearest.T) / 2)


@pytest.mark.parametrize("seed", range(3))
def test_whitening_is_chosen_where_shared_directions_swamp_the_subspaces(seed):
    data, rng = make_subspaces(3, 30, 3, 60, random_state=seed), np.random.default_rng(seed)
    X = data.X + 3 * rng.normal(size=(180, 3)) @ np.eye(3, 30)
    plain, whitened = (Spectral(3, absolute_cosine=True, ridges=each).fit(X) for each in ((None,), WHITENINGS))
    assert clustering_error(data.labels, whitened.labels_) < 0.15 < clustering_error(data.labels, plain.labels_)
