import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement
from sklearn.neighbors import NearestNeighbors

from tsc import make_subspaces
from tsc.analysis.inspection import supported_dimension
from tsc.analysis.neighbour_map import neighbour_map
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings


@pytest.fixture(params=["as installed", pytest.param("without openTSNE", marks=pytest.mark.slow)])
def either_library(request, monkeypatch):
    if request.param == "without openTSNE":
        monkeypatch.setitem(sys.modules, "openTSNE", None)


@pytest.mark.parametrize(
    ("system", "machine", "has_wheels"),
    [
        ("linux", "x86_64", True),
        ("win32", "AMD64", True),
        ("darwin", "arm64", True),
        ("linux", "aarch64", False),
        ("win32", "ARM64", False),
    ],
)
def test_opentsne_is_required_only_where_it_has_wheels(system, machine, has_wheels):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (marker,) = (each.marker for each in map(Requirement, project["dependencies"]) if each.name == "openTSNE")
    assert marker.evaluate({"sys_platform": system, "platform_machine": machine}) == has_wheels


@pytest.mark.parametrize("n_points", [2, 3, 5, 17])
def test_a_few_points_get_a_place_each(n_points, either_library):
    found = neighbour_map(cluster(np.random.default_rng(0).standard_normal((n_points, 4)), Settings(1, 1).published()))
    assert np.isfinite(found.coordinates).all() and len(np.unique(found.coordinates, axis=0)) == n_points


@pytest.mark.parametrize("seed", range(3))
def test_neighbours_on_the_map_share_their_subspace(seed, either_library):
    data = make_subspaces(10, 40, 3, 30, sigma=0.1, random_state=seed)
    found = neighbour_map(cluster(data.X, Settings(10, 5).published()))
    nearest = NearestNeighbors(n_neighbors=5).fit(found.coordinates).kneighbors(return_distance=False)
    assert np.mean(data.labels[nearest] == data.labels[:, None]) > 0.95


def test_outliers_are_left_off_and_a_repeated_row_lies_on_its_copy(either_library):
    X = make_subspaces(2, 60, 2, 40, sigma=0.05, n_outliers=10).X
    result = cluster(np.vstack([X, X[:1]]), Settings(2, c="auto"))
    found = neighbour_map(result)
    assert result.n_outliers and np.array_equal(found.points, np.flatnonzero(result.labels >= 0))
    assert np.array_equal(found.coordinates[0], found.coordinates[-1])
    assert np.array_equal(found.covered(found.points), result.labels >= 0)


def test_on_a_sample_a_lasso_around_a_cluster_covers_all_of_it(monkeypatch, either_library):
    monkeypatch.setattr("tsc.analysis.neighbour_map.MOST_POINTS", 90)
    data = make_subspaces(3, 30, 3, 200, affinity=0)
    shares = []
    found = neighbour_map(cluster(data.X, Settings(3, 10).published()), lambda _, done: shares.append(done))
    assert len(found.points) == 90 and shares == sorted(shares) and shares[-1] == 1
    assert np.array_equal(found.covered(found.points[data.labels[found.points] == 1]), data.labels == 1)


@pytest.mark.parametrize("seed", range(3))
def test_a_dimension_is_given_for_subspaces_and_not_for_noise(seed):
    data = make_subspaces(2, 30, (2, 5), 60, sigma=0.2, random_state=seed)
    result = cluster(data.X, Settings(2, 8).published())
    assert sorted(supported_dimension(result, k) for k in range(2)) == [2, 5]
    fading = np.random.default_rng(seed).standard_normal((300, 30)) * 0.9 ** np.arange(30)
    assert supported_dimension(cluster(fading, Settings(1, 8).published()), 0) is None
