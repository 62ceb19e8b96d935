"""Each solver against a solution or a certificate that shares no code with it."""

import numpy as np
import pytest
from scipy.linalg import orth
from scipy.optimize import linprog, minimize

from tsc import make_subspaces
from tsc.baselines import LRR, RSSC, SSC
from tsc.data.simulations import moving_objects

pytestmark = pytest.mark.filterwarnings("error")


def unit(data):
    return data.X / np.linalg.norm(data.X, axis=1, keepdims=True)


def least_l1_norm(others, target):
    return linprog(np.ones(2 * len(others)), A_eq=np.hstack([others.T, -others.T]), b_eq=target).fun


@pytest.mark.parametrize(
    "data",
    [
        make_subspaces(3, 30, 4, 15),
        make_subspaces(4, 30, 2, 30),
        make_subspaces(5, 10, 4, 12),
        make_subspaces(3, 15, 3, 50, sigma=0.3),
        make_subspaces(2, 40, 3, 8, sigma=0.3),
        make_subspaces(2, 20, 3, 12, n_outliers=2),
        moving_objects(n_per_object=20, n_frames=8),
    ],
    ids=["independent", "planes", "dependent", "noisy", "m > N", "outliers", "nearly parallel"],
)
def test_ssc_matches_a_linear_program(data):
    X = unit(data)
    C = SSC(2, n_components=X.shape[1]).fit(X).coefficients_.toarray()
    assert not C.diagonal().any()
    for j in range(0, len(X), 1 + len(X) // 30):
        others = np.delete(X, j, axis=0)
        span = orth(others.T)
        target = span @ (span.T @ X[j])
        assert C[j] @ X == pytest.approx(target, abs=1e-8)
        assert np.abs(C[j]).sum() == pytest.approx(least_l1_norm(others @ span, target @ span), rel=1e-6)


def test_ssc_solves_the_program_on_the_leading_axes():
    X = unit(make_subspaces(2, 60, 3, 20, sigma=0.3))
    model = SSC(2).fit(X)
    assert 6 <= model.n_components_ < 20
    projected = X @ np.linalg.svd(X)[2][: model.n_components_].T
    projected /= np.linalg.norm(projected, axis=1, keepdims=True)
    assert model.coefficients_ @ projected == pytest.approx(projected, abs=1e-8)
    assert abs(model.coefficients_[[0]]).sum() == pytest.approx(least_l1_norm(projected[1:], projected[0]))


@pytest.mark.parametrize("penalty", ["auto", 1e-4, 0.3])
@pytest.mark.parametrize(
    "data",
    [
        make_subspaces(3, 30, 4, 30),
        make_subspaces(3, 20, 4, 50, sigma=0.5),
        make_subspaces(2, 100, 3, 20, sigma=0.5),
        moving_objects(n_per_object=30),
    ],
    ids=["clean", "noisy", "m > N", "nearly parallel"],
)
def test_rssc_meets_the_conditions_of_the_lasso(data, penalty):
    X = unit(data)
    model = RSSC(2, penalty=penalty).fit(X)
    C = model.coefficients_.toarray()
    subgradient = (X - C @ X) @ X.T / model.penalty_
    np.fill_diagonal(subgradient, 0)
    assert penalty in ("auto", model.penalty_)
    assert not C.diagonal().any()
    assert np.abs(subgradient).max() <= 1 + 1e-5
    assert subgradient[C != 0] == pytest.approx(np.sign(C[C != 0]), abs=1e-5)


@pytest.mark.parametrize("ambient_dim", [12, 50])
def test_lrr_gives_the_projection_on_the_row_space_of_clean_data(ambient_dim):
    X = unit(make_subspaces(3, ambient_dim, 4, 20))
    assert LRR(3).fit(X).coefficients_.toarray() == pytest.approx(X @ np.linalg.pinv(X, 1e-10), abs=1e-8)


@pytest.mark.parametrize("penalty", [0.3, 0.6, 1.0])
@pytest.mark.parametrize("ambient_dim", [8, 30])
def test_lrr_matches_a_general_minimiser_on_noisy_data(ambient_dim, penalty):
    X = unit(make_subspaces(2, ambient_dim, 2, 7, sigma=0.3, n_outliers=2))

    def objective(flat, smoothing):
        C = flat.reshape(len(X), -1)
        left, values, right = np.linalg.svd(C)
        error = X - C @ X
        norms, lengths = np.hypot(values, smoothing), np.hypot(np.linalg.norm(error, axis=1), smoothing)
        gradient = (left * values / norms) @ right - penalty * (error / lengths[:, None]) @ X.T
        return norms.sum() + penalty * lengths.sum(), gradient.ravel()

    best = np.zeros(len(X) ** 2)
    for smoothing in (1e-2, 1e-3, 1e-4, 1e-5):
        best = minimize(objective, best, smoothing, "L-BFGS-B", jac=True, tol=1e-11).x
    found = LRR(2, penalty=penalty).fit(X).coefficients_.toarray()
    assert objective(found, 1e-12)[0] == pytest.approx(objective(best, 1e-12)[0], rel=1e-4)
