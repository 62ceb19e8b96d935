from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from tests.plots_support import checked
from tsc.analysis.inspection import confusion
from tsc.core.steps.subspaces import Subspace
from tsc.data.dataset import Dataset
from tsc.plots import clusters, pictures
from tsc.plots.embedding import Groups, cluster_groups, colouring, embedding_figure
from tsc.plots.style import GREY, PALETTE

COLOURS = np.array([2, 0, 1, -1])


def test_singular_values_within_the_dimension_take_the_clusters_colour():
    figure = checked(clusters.singular_values_figure(Subspace(np.eye(5)[:, :2], np.array([0.75, 0.5, 0.25])), 2))
    bars = [(list(trace["y"]), trace["marker"]["color"]) for trace in figure.data]
    assert bars == [([0.75, 0.5], PALETTE[2]), ([0.25], GREY)]


def test_angles_are_in_degrees_and_distances_nearest_first():
    assert checked(clusters.angles_figure(np.array([np.pi / 6, np.pi / 2]))).data[0]["y"] == pytest.approx([30, 90])
    bars = checked(clusters.distances_figure(np.array([0.9, 0.1, 0.5]), COLOURS)).data[0]
    assert (list(bars["x"]), list(bars["marker"]["color"])) == (["1", "2", "0"], list(PALETTE[:3]))


def test_a_cell_of_affinity_names_its_clusters():
    cells, numbers = checked(clusters.affinity_figure(np.array([[1, 0.25], [0.25, 1]]), np.array([4, 900]))).data
    assert list(cells["customdata"][0][1]) == [4, 900]
    assert list(numbers["text"]) == ["", "0.25", "0.25", ""]


def test_confusion_of_many_clusters_is_bounded_and_its_names_are_text():
    labels = np.arange(2_800) % 1_400
    data = Dataset(np.zeros((2_800, 1)), labels, class_names=tuple(f"<b>{each}" * 30 for each in range(1_400)))
    figure = checked(clusters.confusion_figure(confusion(labels, labels, clusters.MOST_CLUSTERS), data))
    assert np.array_equal(figure.data[0]["z"], 2 * np.eye(60))
    assert "<b>" not in str(figure.to_dict())


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_tiles_are_upright_stretched_and_without_the_affine_coordinate(form):
    data = Dataset(np.zeros((2, 32 * 20)), image_shape=(32, 20), image_order="F")
    picture = np.zeros((32, 20))
    picture[3, 5] = 0.1
    vector = np.append(picture.ravel("F"), 99)
    sheet = pictures.tile(pictures.vector_pictures(data, form(np.array([vector, -vector, 0 * vector]))), columns=2)
    assert sheet.shape == (65, 41)
    assert np.array_equal(sheet[:32, :20], 2550 * picture)
    assert np.array_equal(sheet[:32, 21:], 255 - 2550 * picture)
    assert not sheet[33:, :20].any()


def test_large_pictures_shrink_and_captions_are_text():
    data = Dataset(np.ones((1, 256 * 128)), image_shape=(256, 128))
    assert pictures.tile(pictures.vector_pictures(data, data.X)).shape == (64, 32)
    assert "<b>" not in pictures.captioned(pictures.vector_pictures(data, data.X), ['"><b>'], [0])
    assert pictures.vector_pictures(replace(data, image_shape=(2, 2), X=np.eye(4)), np.eye(4))[0].shape == (32, 32)


def drawn(labels, paint, described=(), marked=(), coordinates=None):
    if coordinates is None:
        coordinates = np.random.default_rng(0).random((len(labels), 3))
    rows = np.arange(len(labels)) + 11
    return checked(embedding_figure(coordinates, "abc", rows, labels, paint, described, np.array(marked, int))).data


def test_clusters_keep_their_colours_and_points_without_a_place_are_left_off():
    labels, coordinates = np.array([0, 1, -1, 2, 0]), np.ones((5, 3))
    coordinates[2] = np.nan
    traces = drawn(labels, cluster_groups(labels, COLOURS), [pd.Series(list("vwxy<"), name="$")], [2, 0], coordinates)
    assert [(each["name"], each["marker"]["color"], list(each["customdata"])) for each in traces] == [
        ("cluster 0", PALETTE[2], [0, 4]),
        ("cluster 1", PALETTE[0], [1]),
        ("cluster 2", PALETTE[1], [3]),
        ("outlier", GREY, []),
    ]
    assert traces[0]["text"][1] == "row 15<br>cluster 0<br>&#36;: &lt;"


def test_text_makes_groups_and_many_numbers_make_a_scale():
    groups = colouring(pd.Series(["b", None, "a", "b"]))
    assert (groups.numbers.tolist(), groups.names) == ([1, -1, 0, 1], {0: "a", 1: "b", -1: "empty"})
    assert isinstance(colouring(pd.Series([1, 2, 1])), Groups)
    scale, gaps = drawn(np.zeros(21, int), colouring(pd.Series([*range(20), None], dtype="Int64", name="age")))
    assert (list(scale["marker"]["color"]), list(gaps["customdata"])) == (list(range(20)), [20])


@pytest.mark.parametrize("n_clusters", [10, 1_400])
def test_a_large_figure_is_a_sample_with_every_cluster_and_the_marked_points(n_clusters):
    labels = np.minimum(np.arange(70_000), n_clusters - 1)
    wordy = [pd.Series(["<語>" * 30] * 70_000, name="名" * 80)] * 8
    *clouds, spokes, chosen = drawn(labels, cluster_groups(labels, np.arange(n_clusters)), wordy, [69_999, 5, 40_000])
    shown = np.concatenate([each["customdata"] for each in clouds])
    assert len(shown) < 7_600 and len(set(labels[shown])) == n_clusters
    assert {69_999, 40_000} <= set(shown)
    assert (list(spokes["customdata"]), list(chosen["customdata"])) == ([69_999, 5, 69_999, 40_000], [69_999])
