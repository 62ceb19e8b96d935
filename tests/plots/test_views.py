import numpy as np
import pytest
from scipy import sparse

from tests.plots_support import checked
from tsc.analysis.projection import Projection, principal_components
from tsc.core.numerics.rows import stratified_sample
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.data.dataset import Dataset
from tsc.data.scene import Scene
from tsc.plots.adjacency import SHADES, adjacency_figure, binned_edges
from tsc.plots.points import pca_figure
from tsc.plots.scores import scores_figure
from tsc.plots.spectrum import spectrum_figure
from tsc.plots.style import colour_numbers

DATA = Scene(sigma=0.9).load()
RESULT = cluster(DATA.X, Settings(c="auto"))
COLOURS = colour_numbers(DATA.labels, RESULT.labels)


def test_no_edge_vanishes_in_binning_and_a_wrong_one_wins():
    A = sparse.csr_array(([1e-9, 5.0, 5.0, 1e-9], ([10, 70_000, 70_001, 70_002], [99_999, 3, 4, 5])), (100_000,) * 2)
    truth = np.zeros(100_000, int)
    truth[5] = 1
    cells = binned_edges(A, np.arange(100_000), truth, 100)
    assert np.argwhere(cells).tolist() == [[0, 99], [70, 0]]
    assert cells[0, 99] < cells[70, 0] == len(SHADES) - 1


def test_a_small_matrix_is_drawn_cell_for_cell():
    figure = checked(adjacency_figure(RESULT.adjacency, RESULT.labels, COLOURS, DATA.labels, by_cluster=False))
    np.testing.assert_array_equal(np.array(figure.data[0]["z"]) > 0, RESULT.adjacency.toarray() > 0)


@pytest.mark.parametrize("root_scale", [False, True])
def test_the_chosen_gap_is_marked(root_scale):
    chosen = checked(spectrum_figure(np.array([0, 0, 0.04, 0.64, 0.7]), 3, root_scale)).data[1]
    assert (chosen["x"][0], chosen["y"][0], chosen["customdata"][0]) == pytest.approx((3.5, 0.6, 0.6))


def test_every_score_is_in_the_histogram():
    inliers, outliers, line = checked(scores_figure(RESULT.outlier_scores, RESULT.nodes.threshold, DATA.labels)).data
    assert (sum(inliers["y"]), sum(outliers["y"]), line["x"][0]) == (150, 30, RESULT.nodes.threshold)


def test_scores_near_1_are_spread_out():
    scores = np.repeat([0.99, 0.9999, 0.99999, 1], [1, 2, 3, 4])
    kept, flagged, line = checked(scores_figure(scores, 0.999, None, near_one=True)).data
    assert [count for count in kept["y"] if count] == [2, 3, 4]
    assert flagged["x"][np.argmax(flagged["y"])] < line["x"][0] < kept["x"][np.flatnonzero(kept["y"])[0]]


def test_the_projection_is_the_first_three_principal_components():
    centred = RESULT.points - RESULT.points.mean(axis=0)
    left, values, _ = np.linalg.svd(centred, full_matrices=False)
    projection = principal_components(RESULT.points)
    np.testing.assert_allclose(np.abs(projection.coordinates), np.abs(left * values)[:, :3], atol=1e-5)
    np.testing.assert_allclose(projection.explained, values[:3] ** 2 / np.sum(values**2), atol=1e-6)


def test_mistakes_are_drawn_apart():
    labels = DATA.labels.copy()
    labels[:4] = (labels[:4] + 1) % 3
    figure = checked(pca_figure(principal_components(RESULT.points), DATA, labels, COLOURS, "Mistakes"))
    assert list(figure.data[1]["customdata"]) == [0, 1, 2, 3]


def test_large_data_is_sampled_without_losing_a_small_cluster():
    labels = np.repeat([0, 1, -1], [200_000, 6, 100])
    assert np.bincount(labels[stratified_sample(labels, 1000)] + 1).tolist() == [100, 999, 6]
    data = Dataset(np.zeros((len(labels), 1)), labels, class_names=("<b>$x$</b>", "b"))
    projection = Projection(np.random.default_rng(0).normal(size=(len(labels), 3)), np.ones(3) / 3)
    figure = checked(pca_figure(projection, data, labels, np.array([0, 1, -1]), "Cluster"))
    assert figure.data[0]["text"][0].endswith("truth: &lt;b&gt;&#36;x&#36;&lt;/b&gt;")


def test_a_cluster_keeps_the_colour_of_its_match():
    assert colour_numbers(np.array([2, 2, 0, 0, 0, -1]), np.array([0, 0, 1, 1, 2, -1])).tolist() == [2, 0, 1, -1]
