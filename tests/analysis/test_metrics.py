from itertools import permutations

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import subspace_angles

from tsc import clustering_error, make_subspaces
from tsc.analysis.metrics import affinity, has_detection_property, principal_angles


@pytest.mark.parametrize("seed", range(20))
def test_clustering_error_is_the_best_of_all_matchings(seed):
    rng = np.random.default_rng(seed)
    truth, found = rng.integers(-1, rng.integers(1, 5), 25), rng.integers(-1, rng.integers(1, 6), 25)
    best = min(np.mean(np.array([*order, -1])[found] != truth) for order in permutations(range(5)))
    assert clustering_error(truth, found) == pytest.approx(best)


def test_an_outlier_matches_only_itself():
    assert clustering_error([-1, -1, 0, 0], [0, 0, -1, -1]) == 1


def test_labels_may_be_words():
    assert clustering_error(["a", "a", "b", "b"], [7, 7, 7, 3]) == 0.25


@pytest.mark.parametrize("truth", [None, [0, 1]])
def test_labels_that_do_not_pair_up_are_refused(truth):
    with pytest.raises(ValueError, match="labels"):
        clustering_error(truth, [0, 1, 1])


def test_affinity_is_the_root_mean_square_cosine():
    first, second = make_subspaces(2, 9, [3, 5]).bases
    angles = np.sort(subspace_angles(first, second))
    np.testing.assert_allclose(principal_angles(first, second), angles, atol=1e-7)
    assert affinity(first, second) == pytest.approx(np.sqrt(np.mean(np.cos(angles) ** 2)))


def test_the_detection_property_needs_pure_and_enough_edges():
    labels = np.array([0, 0, 0, 1, 1, 1])
    A = np.equal.outer(labels, labels) - np.eye(6)
    assert has_detection_property(sparse.csr_array(A), labels, 2)
    assert not has_detection_property(sparse.csr_array(A), labels, 3)
    A[0, 5] = A[5, 0] = 0.1
    assert not has_detection_property(sparse.csr_array(A), labels, 2)
