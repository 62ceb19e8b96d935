"""A coarse check of the defaults on real data. It notices a collapse; `benchmarks.accuracy` measures small changes."""

import pytest
from sklearn import datasets
from sklearn.metrics import adjusted_rand_score

from benchmarks.datasets import held_out, load_family
from tsc import TSC, Dataset


def assert_ari_above(X, truth, given, unknown):
    assert adjusted_rand_score(truth, TSC(len(set(truth))).fit_predict(X)) > given
    assert adjusted_rand_score(truth, TSC().fit_predict(X)) > unknown


# Each floor is about 0.1 under the ARI that the defaults reach.


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "given", "unknown"),
    [("iris", 0.6, 0.45), ("wine", 0.8, 0.8), ("breast_cancer", 0.67, 0.67), ("digits", 0.8, 0.77)],
)
def test_sets_that_ship_with_scikit_learn(name, given, unknown):
    assert_ari_above(*getattr(datasets, f"load_{name}")(return_X_y=True), given, unknown)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "name", "given", "unknown"),
    [
        ("shapes", "sipu__a1", 0.85, 0.85),
        ("shapes", "wut__x3", 0.8, 0.8),
        ("tables", "rice_seed_gonen_jasmine", 0.83, 0.83),
        ("tables", "smoker_condition", 0.87, 0.87),
        ("mixed", "vote", 0.42, 0.45),
    ],
)
def test_sets_of_the_benchmarks_suites(real_data, family, name, given, unknown):
    suite = load_family(family, real_data)
    if not suite:
        pytest.skip(f"the suite {family} is not in ../shared/data")
    assert name not in held_out(suite)
    (data,) = (each for each in suite if each.name == name)
    assert_ari_above(data.X, data.labels, given, unknown)


def test_the_held_out_third_follows_from_the_names_alone():
    # By `printf d | sha256sum` and so on: d is 18ac…, f 252f…, c 2e7d…, b 3e23…, e 3f79… and a ca97….
    suite = [Dataset(None, name=name) for name in "abcdef"]
    assert held_out(suite) == held_out(suite[::-1]) == {"d", "f"}
