import numpy as np
import pytest
from scipy import sparse

from tests import naive
from tsc import TSC, clustering_error, make_subspaces
from tsc.core.steps.spectrum import laplacian_spectrum


@pytest.mark.slow
@pytest.mark.parametrize("n_per_subspace", [60, 500])
@pytest.mark.parametrize(
    "model", [TSC(), TSC(40, q=10, refine=False), TSC.paper(10, 40)], ids=["auto", "given", "paper"]
)
def test_forty_clean_subspaces_give_forty_zero_eigenvalues(model, n_per_subspace):
    data = make_subspaces(40, 100, 4, n_per_subspace)
    model.fit(data.X)
    assert np.count_nonzero(model.eigenvalues_ < 1e-9) == 40
    assert clustering_error(data.labels, model.labels_) == 0


def linked_blocks(sizes, link, seed=0):
    """Random well-connected blocks, in a chain of edges of weight `link`."""
    rng = np.random.default_rng(seed)
    starts = np.cumsum(sizes) - sizes
    rows = np.repeat(np.arange(sum(sizes)), 6)
    block = np.repeat(np.arange(len(sizes)), sizes)[rows]
    columns = starts[block] + (rows - starts[block] + rng.integers(1, np.array(sizes)[block])) % np.array(sizes)[block]
    weights = np.append(rng.uniform(0.5, 1, len(rows)), np.full(len(sizes) - 1, link))
    Z = sparse.csr_array((weights, (np.append(rows, starts[1:]), np.append(columns, starts[:-1]))))
    return Z + Z.T


@pytest.mark.parametrize("link", [0, 1e-9, 1e-3, 0.5])
def test_a_nearly_disconnected_graph_loses_no_eigenvalue(link):
    A = linked_blocks([40] * 30, link)
    spectrum = laplacian_spectrum(A, 36)
    values, vectors = naive.spectrum(A.toarray())
    np.testing.assert_allclose(spectrum.eigenvalues, values[:36], atol=1e-5)
    overlap = np.linalg.svd(spectrum.eigenvectors[:, :30].T @ vectors[:, :30], compute_uv=False)
    assert overlap.min() > 0.9999


def test_a_large_graph_keeps_the_eigenvalues_of_its_tiny_blocks():
    values = laplacian_spectrum(linked_blocks([3000] * 4 + [12] * 3, 1e-3), 10, slack=0.03).eigenvalues
    assert np.all(values[:7] < 1e-3)
    assert np.all(values[7:] > 0.2)


def test_a_large_ring_has_its_known_spectrum():
    n, reach = 10_000, 20
    offsets = np.tile(np.arange(1, reach + 1), n)
    rows = np.repeat(np.arange(n), reach)
    Z = sparse.csr_array((np.ones(n * reach), (rows, (rows + offsets) % n)))
    exact = np.sort(1 - np.cos(2 * np.pi * np.outer(np.arange(n), np.arange(1, reach + 1)) / n).mean(axis=1))
    np.testing.assert_allclose(laplacian_spectrum(Z + Z.T, 12).eigenvalues, exact[:12], atol=2e-6)


def test_a_point_without_edges_is_a_piece():
    A = sparse.csr_array(np.array([[0, 1.0, 0], [1, 0, 0], [0, 0, 0]]))
    np.testing.assert_allclose(laplacian_spectrum(A, 3).eigenvalues, [0, 0, 2], atol=1e-12)
