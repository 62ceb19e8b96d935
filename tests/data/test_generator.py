import numpy as np
import pytest

from tsc import make_subspaces
from tsc.analysis.metrics import affinity, principal_angles
from tsc.data.scene import Scene


def test_clean_points_are_unit_vectors_of_their_subspace():
    data = make_subspaces(3, 12, [1, 2, 5], [4, 9, 30], n_outliers=6)
    assert np.bincount(data.labels + 1).tolist() == [6, 4, 9, 30]
    for label, basis in enumerate(data.bases):
        np.testing.assert_allclose(np.linalg.norm(data.X[data.labels == label] @ basis, axis=1), 1)
    assert [basis.shape for basis in data.bases] == [(12, 1), (12, 2), (12, 5)]


def test_sigma_scales_the_same_noise_on_the_same_points():
    clean, some, more = (make_subspaces(n_per_subspace=400, sigma=sigma).X for sigma in (0, 0.2, 0.6))
    np.testing.assert_allclose(more - clean, 3 * (some - clean), atol=1e-12)
    assert np.mean(np.sum((more - clean) ** 2, axis=1)) == pytest.approx(0.36, rel=0.02)


def test_length_does_not_give_outliers_away():
    data = make_subspaces(n_per_subspace=400, sigma=1, n_outliers=2000)
    energy = np.sum(data.X**2, axis=1)
    assert energy[data.labels == -1].mean() == pytest.approx(1, rel=0.02)
    assert energy[data.labels != -1].mean() == pytest.approx(1, rel=0.02)


def test_shared_dimensions_are_zero_angles():
    first, second = make_subspaces(2, 30, 5, shared_dim=2).bases
    assert np.count_nonzero(principal_angles(first, second) < 1e-6) == 2


@pytest.mark.parametrize("wanted", [0, 0.35, 1])
def test_affinity_is_as_asked(wanted):
    bases = make_subspaces(3, 30, [2, 4, 4], affinity=wanted).bases
    assert [affinity(bases[0], bases[1]), affinity(bases[1], bases[2])] == pytest.approx([wanted] * 2, abs=1e-12)


def test_missing_entries_are_zeros():
    assert np.mean(make_subspaces(missing=0.3).X == 0) == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"subspace_dim": 51}, "does not fit"),
        ({"subspace_dim": [2, 3]}, "2 values for 5 subspaces"),
        ({"shared_dim": 6}, "cannot share"),
        ({"sigma": -1}, "sigma"),
        ({"n_per_subspace": 0}, "n_per_subspace"),
        ({"affinity": 0.5, "ambient_dim": 20}, "takes 30 ambient dimensions"),
    ],
)
def test_impossible_scenes_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        make_subspaces(**arguments)


def test_noise_on_an_example_is_relative_to_each_point():
    clean, noisy = Scene("digits").load().X, Scene("digits", added_noise=0.5).load().X
    assert np.mean(np.sum((noisy - clean) ** 2, axis=1) / np.sum(clean**2, axis=1)) == pytest.approx(0.25, rel=0.02)
