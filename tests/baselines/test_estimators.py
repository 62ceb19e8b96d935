from functools import partial

import numpy as np
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.utils.estimator_checks import parametrize_with_checks

from tsc import clustering_error, make_subspaces
from tsc.baselines import LRR, RSSC, SSC
from tsc.core.types import InputError

every_method = pytest.mark.parametrize("method", [SSC, RSSC, LRR])
CLEAN = make_subspaces(3, 30, 4, 20)


@every_method
@pytest.mark.parametrize(
    "data",
    [
        make_subspaces(5, 50, 5, 25),
        make_subspaces(3, 24, 8, [20, 30, 60]),
        make_subspaces(3, 200, [1, 2, 6], 20),
        make_subspaces(3, 3, 1, 20),
    ],
    ids=["plain", "filling the space", "m > N", "lines"],
)
def test_clean_independent_subspaces_are_found_exactly(method, data):
    assert clustering_error(data.labels, method(len(data.bases)).fit_predict(data.X)) == 0


@every_method
@pytest.mark.parametrize("ambient_dim", [40, 300])
def test_defaults_cope_with_noise(method, ambient_dim):
    data = make_subspaces(4, ambient_dim, 4, 30, sigma=0.5)
    assert clustering_error(data.labels, method(4).fit_predict(data.X)) <= 0.02


@pytest.mark.parametrize("method", [SSC, RSSC, LRR, partial(SSC, noise_weight=20), partial(SSC, error_weight=8)])
def test_zero_rows_are_left_out_and_copies_follow_their_originals(method):
    X = np.vstack([np.zeros(30), CLEAN.X, -3 * CLEAN.X, CLEAN.X[:5]])
    model = method(3).fit(X)
    assert clustering_error([-1, *CLEAN.labels, *CLEAN.labels, *CLEAN.labels[:5]], model.labels_) == 0
    C = np.abs(model.coefficients_.toarray())
    assert np.array_equal(model.adjacency_.toarray(), C + C.T)
    assert model.adjacency_.format == "csr" and model.adjacency_[[0]].nnz == 0


@every_method
def test_lengths_and_storage_do_not_matter(method):
    scaled = sparse.csr_array(CLEAN.X * np.logspace(-200, 200, 60)[:, None])
    model = method(3, random_state=None)
    expected = clone(model).fit(CLEAN.X).coefficients_.toarray()
    assert model.fit(scaled).coefficients_.toarray() == pytest.approx(expected, abs=1e-7)


def test_a_point_without_edges_takes_no_cluster():
    data = make_subspaces(3, 200, 3, 30, sigma=0.3, shared_dim=1, n_outliers=3)
    model = RSSC(3, penalty=0.3).fit(data.X)
    inliers = data.labels >= 0
    assert model.adjacency_[~inliers].nnz == 0
    assert set(model.labels_[inliers]) == set(model.labels_) == {0, 1, 2}
    assert clustering_error(data.labels[inliers], model.labels_[inliers]) < 0.15


@pytest.mark.parametrize("method", [SSC, RSSC, LRR, partial(SSC, error_weight=8)])
def test_progress_is_reported_and_can_abandon_the_fit(method):
    X = make_subspaces(3, 30, 3, 20, sigma=0.3).X
    shares = []
    method(3).fit(X, progress=lambda stage, done: shares.append(done))
    assert len(shares) > 2 and all(0 <= done <= 1 for done in shares)

    def stop(stage, done):
        raise TimeoutError

    model = method(3)
    with pytest.raises(TimeoutError):
        model.fit(X, progress=stop)
    assert not hasattr(model, "labels_")


@every_method
@pytest.mark.parametrize(
    ("X", "cause"),
    [
        ([[1, np.nan], [1, 2]], "NaN"),
        ([["a", "b"], ["c", "d"]], "numbers"),
        ([1, 2, 3], "point per row"),
        (np.empty((0, 3)), "0 sample"),
        (np.zeros((5, 3)), "all zero"),
        (np.ones((20_001, 2)), "sample"),
        (sparse.eye_array(100, 10**6), "entries"),
    ],
)
def test_bad_data_is_refused_with_its_cause(method, X, cause):
    with pytest.raises(InputError, match=cause):
        method(2).fit(X)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (SSC(0), "n_clusters"),
        (SSC(True), "n_clusters"),
        (SSC(61), "fewer clusters"),
        (SSC(3, n_components=0.5), "n_components"),
        (SSC(3, noise_weight=0), "noise_weight"),
        (SSC(3, error_weight="auto"), "error_weight"),
        (SSC(3, error_weight=0.01), "linked only 0"),
        (LRR(3, graph="dense"), "graph"),
        (LRR(3, penalty=1e-3, graph="angular"), "linked only 0"),
        (RSSC(3, random_state=-1), "random_state"),
        (RSSC(3, penalty=0), "penalty"),
        (RSSC(3, penalty=1), "linked only 0"),
        (LRR(3, penalty="big"), "penalty"),
        (LRR(3, penalty=1e-3), "linked only 0"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(model, cause):
    with pytest.raises(InputError, match=cause):
        model.fit(CLEAN.X)


@pytest.mark.parametrize("method", [RSSC, partial(SSC, noise_weight=20)])
def test_the_affine_constraint_separates_parallel_lines(method):
    # Both lines span the same plane, so no linear method can tell them apart.
    steps = np.random.default_rng(0).uniform(-1, 1, 60)
    X, truth = np.column_stack([steps, np.repeat([1, 2], 30)]), np.repeat([0, 1], 30)
    model = method(2, affine=True).fit(X)
    assert model.coefficients_.sum(axis=1) == pytest.approx(1, abs=0.01)
    assert clustering_error(truth, model.labels_) < 0.1 < clustering_error(truth, method(2).fit_predict(X))


@pytest.mark.parametrize("seed", range(3))
def test_the_error_term_sees_through_corrupted_entries(seed):
    data, rng = make_subspaces(3, 100, 3, 30, random_state=seed), np.random.default_rng(seed)
    X = data.X + (rng.random(data.X.shape) < 0.05) * rng.choice([-1.5, 1.5], data.X.shape)
    with_errors, with_noise = (SSC(3, **{term: 8}).fit_predict(X) for term in ("error_weight", "noise_weight"))
    assert clustering_error(data.labels, with_errors) < 0.1 < clustering_error(data.labels, with_noise)


@pytest.mark.parametrize("model", [SSC(3, affine=True, noise_weight=20), LRR(3, affine=True, penalty=10)], ids=repr)
def test_affine_fits_ignore_the_origin_and_the_unit(model):
    expected = clone(model).fit(CLEAN.X).coefficients_.toarray()
    assert model.fit(1e150 * (CLEAN.X + 30)).coefficients_.toarray() == pytest.approx(expected, abs=1e-6)


@parametrize_with_checks([SSC(), RSSC(), LRR()])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)
