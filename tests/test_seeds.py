import numpy as np
import pytest

from tsc import TSC, InputError, make_subspaces
from tsc.baselines import LRR, RSSC, SSC
from tsc.datasets import add_noise, lit_objects, moving_objects

DATA = make_subspaces(3, 10, 2, 10)
MAKERS = {
    "subspaces": lambda seed: make_subspaces(2, 5, 2, 5, random_state=seed).X,
    "motion": lambda seed: moving_objects(seed, n_per_object=3).X,
    "light": lambda seed: lit_objects(seed, n_per_object=1, size=8).X,
    "noise": lambda seed: add_noise(DATA, 0.1, seed).X,
}
TAKERS = MAKERS | {
    make.__name__: lambda seed, make=make: make(n_clusters=3, random_state=seed).fit_predict(DATA.X)
    for make in (TSC, TSC.paper, SSC, RSSC, LRR)
}
KINDS = [int, np.int64, lambda number: 2**70 + number, np.random.RandomState, np.random.default_rng]


@pytest.mark.parametrize("name", TAKERS)
def test_every_kind_of_seed_is_taken_and_repeats(name):
    for kind in KINDS:
        assert np.array_equal(TAKERS[name](kind(3)), TAKERS[name](kind(3)))
    assert TAKERS[name](None).shape == TAKERS[name](0).shape


@pytest.mark.parametrize("name", MAKERS)
def test_another_seed_draws_other_points(name):
    for first, second in [(None, None), *((kind(3), kind(4)) for kind in KINDS)]:
        assert not np.array_equal(MAKERS[name](first), MAKERS[name](second))


@pytest.mark.parametrize("name", TAKERS)
@pytest.mark.parametrize("seed", [-1, 0.5, "one"])
def test_a_bad_seed_gets_the_same_advice_everywhere(name, seed):
    with pytest.raises(InputError, match="a whole number from 0 up, a NumPy Generator or RandomState, or None"):
        TAKERS[name](seed)
