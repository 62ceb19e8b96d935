import numpy as np
import pytest
from scipy import sparse
from scipy.stats import ortho_group

from tsc import TSC, clustering_error, make_subspaces
from tsc.core.types import InputError

# OpenBLAS now and then raises the floating-point flag on finite input; the tests check finiteness themselves.
pytestmark = pytest.mark.filterwarnings("error", "ignore:invalid value encountered in matmul")

MODELS = {
    "auto": TSC(),
    "given": TSC(2),
    "outliers": TSC(c="auto"),
    "affine": TSC(affine=True, columns="standardise"),
    "approximate": TSC(search="approximate"),
    "paper": TSC.paper(1),
}
DATA = make_subspaces(4, 30, 4, 40, sigma=0.15)
RNG = np.random.default_rng(0)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("model", [TSC(), TSC.paper(15)], ids=["auto", "paper"])
def test_order_signs_lengths_and_rotation_change_nothing(model, seed):
    rng = np.random.default_rng(seed)
    X = make_subspaces(4, 40, 5, 40, sigma=0.2, random_state=seed).X
    labels, order = model.fit_predict(X), rng.permutation(160)
    assert labels.max() == 3
    assert clustering_error(labels[order], model.fit_predict(X[order])) == 0
    for changed in (
        X * rng.choice([-1, 1], (160, 1)),
        X * 10 ** rng.uniform(-150, 150, (160, 1)),
        X @ ortho_group.rvs(40, random_state=seed),
    ):
        assert clustering_error(labels, model.fit_predict(changed)) == 0


ODD = {
    "two points": np.array([[1.0, 0], [1, 1]]),
    "two orthogonal points": np.eye(2),
    "three points": RNG.normal(size=(3, 4)),
    "orthogonal": np.eye(40),
    "one feature": RNG.normal(size=(50, 1)),
    "identical": np.ones((60, 5)),
    "many identical": np.ones((1100, 3)),
    "three distinct rows": np.repeat(RNG.normal(size=(3, 6)), 40, axis=0),
    "constant columns": np.column_stack([DATA.X, np.full((160, 2), 0.1), np.zeros(160)]),
    "integers": (DATA.X * 100).astype(np.int16),
    "booleans": DATA.X > 0.2,
    "huge": DATA.X * 1e150,
    "largest": DATA.X * 1e300,
    "tiny": DATA.X * 1e-150,
    "wide": make_subspaces(3, 20_000, 3, 12).X,
    "one row not zero": np.vstack([np.zeros((9, 3)), np.ones(3)]),
    "all zero": np.zeros((9, 3)),
    "sparse": sparse.random_array((80, 300), density=0.01, random_state=0),
}


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", ODD)
def test_odd_data_gives_a_sound_result_or_a_clear_error(name, model):
    X, model = ODD[name], MODELS[model]
    try:
        model.fit(X)
    except InputError as error:
        assert "outlier" in str(error)
        return
    assert set(model.labels_) - {-1} == set(range(model.n_clusters_))
    assert model.n_clusters in ("auto", model.n_clusters_)
    for values in (model.eigenvalues_, model.outlier_scores_, model.adjacency_.data, *model.bases_):
        assert np.isfinite(values).all()
    assert model.predict(X).shape == model.labels_.shape


@pytest.mark.parametrize("name", ["constant columns", "integers", "huge", "largest", "tiny"])
def test_harmless_changes_keep_the_answer(name):
    assert clustering_error(DATA.labels, TSC().fit_predict(ODD[name])) == 0


@pytest.mark.parametrize(
    ("name", "count"), [("identical", 1), ("one feature", 1), ("three distinct rows", 3), ("wide", 3)]
)
def test_plain_cases_have_the_plain_number_of_clusters(name, count):
    assert TSC().fit(ODD[name]).n_clusters_ == count


def test_a_tiny_far_off_group_takes_no_cluster_from_the_rest():
    far = 1e6 * make_subspaces(1, 30, 1, 3, sigma=0.01, random_state=5).X
    labels = TSC().fit_predict(np.vstack([DATA.X, far]))
    assert clustering_error(DATA.labels, labels[:160]) == 0
    assert len(set(labels[160:])) == 1


@pytest.mark.parametrize("copies", [2, 12])
def test_duplicate_rows(copies):
    model = TSC().fit(np.repeat(DATA.X, copies, axis=0))
    assert clustering_error(np.repeat(DATA.labels, copies), model.labels_) == 0
    assert "duplicate" in model.notes_[0]
    assert np.all(model.adjacency_.sum(axis=1) > 0)


def test_rows_of_zeros_become_outliers():
    model = TSC().fit(np.vstack([np.zeros((2, 30)), DATA.X]))
    assert clustering_error([-1, -1, *DATA.labels], model.labels_) == 0
    assert "2 all-zero rows" in model.notes_[0]
    assert model.adjacency_[:2].nnz == 0


def test_more_pieces_than_clusters_is_reported_and_splits_no_piece():
    data = make_subspaces(200, 400, 1, 8, sigma=0.1)
    model = TSC.paper(5, 3).fit(data.X)
    assert "more pieces (200)" in model.notes_[0]
    assert len(set(zip(data.labels, model.labels_, strict=True))) == 200
    assert model.n_clusters_ == 3


def test_a_q_that_is_too_large_is_reported():
    assert "q = 150 is too large" in " ".join(TSC.paper(150).fit(DATA.X).notes_)
    assert TSC.paper(10, 4).fit(DATA.X).notes_ == TSC.paper(60, 4).fit(DATA.X).notes_ == []


@pytest.mark.parametrize("n_points", range(2, 14))
def test_any_number_of_clusters_up_to_the_number_of_points(n_points):
    for count in {1, 2, n_points // 2, n_points - 1, n_points}:
        assert TSC(count).fit(DATA.X[:n_points]).n_clusters_ == count
