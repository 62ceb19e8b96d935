"""Each solver against a solution or a certificate that shares no code with it."""

import numpy as np
import pytest
from scipy.linalg import orth, sqrtm
from scipy.optimize import Bounds, LinearConstraint, linprog, minimize

from tsc import make_subspaces
from tsc.baselines import LRR, RSSC, SSC, sparse_errors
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


def centred(X):
    X = X - X.mean(axis=0)
    return X / np.sqrt(np.mean(np.sum(X**2, axis=1)))


def test_affine_ssc_matches_a_linear_program():
    X = make_subspaces(3, 12, 2, 12).X + np.repeat(np.random.default_rng(0).normal(size=(3, 12)), 12, axis=0)
    C = SSC(3, n_components=12, affine=True).fit(X).coefficients_.toarray()
    lifted = np.column_stack([X, np.ones(len(X))])
    assert not C.diagonal().any()
    assert C @ lifted == pytest.approx(lifted, abs=1e-8)
    least = [least_l1_norm(np.delete(lifted, j, axis=0), lifted[j]) for j in range(len(X))]
    assert np.abs(C).sum(axis=1) == pytest.approx(least, rel=1e-6)


def least_objective(others, target, affine, noise_weight, error_weight):
    """By a general solver, over the positive and negative parts of c and e."""
    n, m = others.shape
    atoms = np.vstack([others, np.eye(m)]) if error_weight else others
    atoms = np.vstack([atoms, -atoms])
    is_point = np.arange(len(atoms) // 2) < n
    prices, sums = np.tile(np.where(is_point, 1, (error_weight or 0) / np.sqrt(m)), 2), np.r_[is_point, -1 * is_point]
    if not noise_weight:
        return linprog(prices, A_eq=np.vstack([atoms.T, sums])[: m + affine], b_eq=np.r_[target, 1][: m + affine]).fun

    def objective(parts):
        noise = target - parts @ atoms
        return prices @ parts + noise_weight / 2 * noise @ noise, prices - noise_weight * atoms @ noise

    constraints = [LinearConstraint(sums, 1, 1)] if affine else []
    start, bounds = np.zeros(len(atoms)), Bounds(0, np.inf)
    return minimize(objective, start, method="SLSQP", jac=True, bounds=bounds, constraints=constraints, tol=1e-10).fun


@pytest.mark.slow
@pytest.mark.parametrize("affine", [False, True])
@pytest.mark.parametrize(("noise_weight", "error_weight"), [(20, None), (None, 3), (None, 8), (40, 4)])
@pytest.mark.parametrize(("tolerance", "accuracy"), [(sparse_errors.TOLERANCE, 0.02), (2e-5, 1e-3)])
def test_ssc_with_noise_and_errors_matches_a_general_solver(
    affine, noise_weight, error_weight, tolerance, accuracy, monkeypatch
):
    monkeypatch.setattr(sparse_errors, "TOLERANCE", tolerance)
    monkeypatch.setattr(sparse_errors, "MAX_ITERATIONS", 100_000)
    X = make_subspaces(2, 16, 2, 9, sigma=0.1).X
    X += np.random.default_rng(0).random(X.shape) < 0.04
    model = SSC(2, affine=affine, noise_weight=noise_weight, error_weight=error_weight).fit(X)
    C, X = model.coefficients_.toarray(), centred(X) if affine else X / np.linalg.norm(X, axis=1, keepdims=True)
    residual, price = np.abs(X - C @ X), (error_weight or np.inf) / np.sqrt(16)
    noise = np.minimum(residual, price / noise_weight) if noise_weight else 0 * residual
    found = np.abs(C).sum() + (noise_weight or 0) / 2 * np.sum(noise**2)
    found += price * np.sum(residual - noise) if error_weight else 0
    least = sum(least_objective(np.delete(X, j, 0), X[j], affine, noise_weight, error_weight) for j in range(len(X)))
    assert not C.diagonal().any()
    assert found == pytest.approx(least, rel=accuracy)
    assert np.allclose(C.sum(axis=1), 1, atol=0.01) == affine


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


def test_affine_lrr_projects_on_the_row_space_of_the_lifted_points():
    X = make_subspaces(3, 20, 2, 15).X + 5
    lifted = np.column_stack([X, np.ones(len(X))])
    C = LRR(3, penalty=100, affine=True).fit(X).coefficients_.toarray()
    assert np.abs(C - lifted @ np.linalg.pinv(lifted, 1e-10)).max() < 1e-8


def test_the_angular_graph_is_the_fourth_power_of_the_cosines():
    model = LRR(3, graph="angular").fit(make_subspaces(3, 20, 2, 15, sigma=0.4).X)
    C = model.coefficients_.toarray()
    products = sqrtm(C @ C.T + 1e-13 * np.eye(len(C))).real
    cosines = products / np.sqrt(np.outer(products.diagonal(), products.diagonal()))
    assert model.adjacency_.toarray() == pytest.approx(cosines**4 - np.eye(len(C)), abs=1e-3)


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
