import numpy as np
import pytest
from sklearn.datasets import make_blobs

from tsc import make_subspaces
from tsc.analysis.stability import FAIRLY_STABLE, STABLE, stability, stability_word
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings

SEEDS = range(4)


@pytest.mark.parametrize("settings", [Settings(), Settings(3, 8).published()], ids=["recommended", "published"])
def test_separate_subspaces_are_stable(settings):
    for seed in SEEDS:
        assert stability(cluster(make_subspaces(3, 30, 3, 50, random_state=seed).X, settings)).min() > 0.95


def test_subspaces_that_need_the_refinement_are_stable():
    sets = [make_subspaces(4, 50, 5, 50, sigma=0.85, random_state=seed).X for seed in SEEDS]
    refined, plain = (
        np.mean([stability(cluster(X, Settings(4, 16, refine=refine))) for X in sets]) for refine in (True, False)
    )
    assert refined > 0.95 and refined > plain


def test_a_split_of_noise_is_unstable():
    sets = (np.random.default_rng(seed).normal(size=(150, 20)) for seed in SEEDS)
    assert np.mean([stability(cluster(X, Settings(3, 8))) for X in sets]) < 0.5


def test_the_parts_of_a_split_blob_are_unstable_and_a_whole_one_is_not():
    parts, wholes = [], []
    for seed in SEEDS:
        X, truth = make_blobs([240, 60], centers=30 * np.eye(2, 8), random_state=seed)
        result = cluster(X, Settings(4, 16, representation="measurements"))
        values, whole = stability(result), result.labels[truth == 1][0]
        wholes.append(values[whole])
        parts.append(np.delete(values, whole).mean())
    assert np.mean(parts) < FAIRLY_STABLE and np.mean(wholes) > STABLE


def test_a_small_cluster_stays_in_the_samples_of_large_data():
    data = make_subspaces(3, 30, 2, 4_000, sigma=0.1, random_state=0)
    rows = np.concatenate([np.flatnonzero(data.labels < 2), np.flatnonzero(data.labels == 2)[:20]])
    result = cluster(data.X[rows], Settings(3, 10, refine=False, whitening=None, embedding="plain"))
    assert stability(result)[result.labels[-1]] > STABLE


def test_outliers_and_copies_are_left_out():
    X = make_subspaces(3, 30, 3, 40, random_state=0).X
    assert stability(cluster(np.vstack([np.zeros((2, 30)), X, X[:9]]), Settings(3))) == pytest.approx([1] * 3, abs=0.05)


def test_one_cluster_has_none_and_single_points_have_one_each():
    X = np.random.default_rng(0).normal(size=(2, 3))
    assert np.isnan(stability(cluster(X, Settings(1)))).tolist() == [True]
    assert stability(cluster(X, Settings(2))).shape == (2,)


def test_it_is_repeatable_reports_progress_and_can_be_abandoned():
    result, shares = cluster(np.random.default_rng(0).normal(size=(80, 20)), Settings(3, 8, refine=False)), []
    assert np.array_equal(stability(result), stability(result, lambda _, share: shares.append(share)))
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)

    def abandon(activity, share):
        if share > 0:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        stability(result, abandon)


def test_words():
    words = [stability_word(value) for value in (1, STABLE, FAIRLY_STABLE, FAIRLY_STABLE - 0.01, np.nan)]
    assert words == ["stable", "stable", "fairly stable", "unstable", ""]
