import numpy as np
import pytest

from tsc.core.types import InputError
from tsc.data.simulations import lit_objects, moving_objects


@pytest.mark.parametrize("seed", range(3))
def test_each_rigid_motion_spans_four_dimensions_of_its_own(seed):
    data = moving_objects(seed, noise=0)
    assert [np.linalg.matrix_rank(data.X[data.labels == label]) for label in range(3)] == [4, 4, 4]
    assert np.linalg.matrix_rank(data.X[data.labels < 2]) > 4


def test_a_row_is_a_smooth_track_of_x_then_y():
    tracks = moving_objects(n_objects=4, n_per_object=10, n_frames=50).X.reshape(40, 2, 50)
    assert np.abs(np.diff(tracks)).max() < 0.06
    assert np.abs(tracks).max() < 1.2


def test_nine_dimensions_hold_the_images_of_an_object_and_shadows_need_more_than_three():
    data = lit_objects(noise=0)
    assert data.X.shape == (300, np.prod(data.image_shape))
    assert data.X.min() == 0 and data.X.max() <= 1
    for label in range(len(data.class_names)):
        energy = np.linalg.svd(data.X[data.labels == label], compute_uv=False) ** 2
        assert energy[:9].sum() / energy.sum() > 0.99
        assert energy[3:].sum() / energy.sum() > 0.001


@pytest.mark.parametrize("simulate", [moving_objects, lit_objects])
def test_the_seed_fixes_the_scene_and_noise_is_added_to_it(simulate):
    data = simulate(1, noise=0.05)
    assert "simulated" in data.name
    assert data.digest == simulate(1, noise=0.05).digest != simulate(2, noise=0.05).digest
    assert np.std(data.X - simulate(1, noise=0).X) == pytest.approx(0.05, rel=0.03)


@pytest.mark.parametrize("simulate", [moving_objects, lit_objects])
@pytest.mark.parametrize("name", ["seed", "n_per_object", "noise"])
def test_bad_settings_are_named(simulate, name):
    with pytest.raises(InputError, match=name):
        simulate(**{name: -1})
