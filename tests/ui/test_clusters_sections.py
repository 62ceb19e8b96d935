"""Every section of the Clusters page, on unusual data, without a browser."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from streamlit.testing.v1 import AppTest

from tests.samples import SAMPLES
from tsc import make_subspaces, read_dataset
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.data.dataset import Dataset
from tsc.project import Project


def every_section(data, result, views):
    """A script for `AppTest`, which runs it without this module around it."""
    from unittest.mock import patch

    from tsc.core.types import silent
    from tsc.ui import state
    from tsc.ui.pages.clusters.sections import VIEWS
    from tsc.ui.pages.clusters.view import View
    from tsc.ui.runtime.cache import DatasetCache, Store
    from tsc.ui.state.compute import CachedDataset, cluster_colours, cluster_names

    def at_once(cache, key, work):
        return work(silent)

    state.start()
    state.views().update(views)
    loaded = CachedDataset(data, DatasetCache(Store(10**8), ""))
    view = View(loaded, result, cluster_colours(loaded, result), cluster_names(loaded, result))
    # A chart needs a server to register with.
    with (
        patch("tsc.ui.components.chart._component", return_value=(lambda **_: None, "")),
        patch("tsc.ui.components.views.when_ready", at_once),
        patch("tsc.ui.pages.clusters.overview.when_ready", at_once),
    ):
        for name in ("overview", "quality", "features", "members", "angles", "points", "assign", "download"):
            VIEWS[name](view)


def shown(data, result, **views):
    """The text of all sections, and the script's run."""
    run = AppTest.from_function(every_section, args=(data, result, views), default_timeout=120).run()
    assert not run.exception
    return " ".join(each.value for each in [*run.markdown, *run.caption, *run.info]), run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n_points", "settings", "sentence"),
    [
        (2, Settings(), "Row 1 is in cluster 0"),
        (60, Settings(1, 5), "There is only one cluster"),
        (60, Settings(2, 5, affine=True, whitening=0.1), "after whitening"),
        (300, Settings(200, 2).published(), "The 60 largest clusters are shown"),
    ],
)
def test_every_section_copes_with_unusual_results(n_points, settings, sentence):
    data = Dataset(np.random.default_rng(0).standard_normal((n_points, 16)), image_shape=(4, 4))
    assert sentence in shown(data, cluster(data.X, settings), projection="Spectral")[0]


@pytest.mark.slow
@pytest.mark.parametrize("representation", SAMPLES)
@pytest.mark.parametrize("c", [None, "auto"])
def test_every_section_copes_with_each_representation_and_a_row_of_zeros(representation, c):
    data = SAMPLES[representation]
    X = sparse.vstack([np.zeros((1, data.X.shape[1])), sparse.csr_array(data.X)], "csr")
    data = Dataset(X if sparse.issparse(data.X) else X.toarray())
    result = cluster(data.X, Settings(3, c=c, representation=representation))
    text, run = shown(data, result, row=1)
    assert ("This row is all zeros" in text) == (representation == "counts")
    assert ("Distance to each cluster's centre" in text) == (representation != "counts")
    assert f"These clusters were found as {representation}" in text and "nan" not in text.split("**")
    assert next(each.value for each in run.dataframe if "Points" in each.value)["Residual"].notna().all()


@pytest.mark.slow
@pytest.mark.parametrize("projection", ["Map", "Spectral"])
def test_every_section_follows_corrections(projection):
    data = make_subspaces(4, 30, 2, 30, sigma=0.05, n_outliers=10)
    project = Project(data, cluster(data.X, Settings(4, c="auto")))
    outlier = np.flatnonzero(project.labels == -1)[0]
    project = project.merge([0, 1]).split(1, 2).move(np.flatnonzero(project.labels == 3)[:5], -1).move([outlier], 0)
    text, run = shown(data, project.result, row=int(outlier) + 1, projection=projection)
    assert f"Row {outlier + 1} is in cluster 0" in text and "without your corrections" in text
    sizes = next(each.value for each in run.dataframe if "Points" in each.value)["Points"]
    assert sizes.tolist() == np.bincount(project.labels + 1)[1:].tolist()


def test_every_section_copes_with_one_cluster_whose_cut_has_more():
    data = Dataset(np.random.default_rng(0).standard_normal((200, 6)))
    result = cluster(data.X, Settings(representation="measurements"))
    assert result.n_clusters == 1 < result.cut.n_clusters
    assert "There is only one cluster" in shown(data, result, projection="Spectral")[0]


def test_a_sparse_matrix_shows_only_its_entries(monkeypatch):
    monkeypatch.setattr("tsc.core.steps.points.DENSE_ENTRIES", 0)
    X = sparse.block_diag([np.random.default_rng(0).random((20, 3))] * 3, format="csr")
    data = Dataset(sparse.csr_array(X), image_shape=(3, 3))
    result = cluster(data.X, Settings(3, 5))
    assert sparse.issparse(result.points)
    run = shown(data, result, row=21, colour_points="Column: x4")[1]
    assert run.dataframe[-1].value["Column"].tolist() == ["x4", "x5", "x6"]


def test_rows_are_the_files_when_some_are_left_out_repeated_or_zero():
    frame = pd.DataFrame(make_subspaces(2, 6, 2, 25, sigma=0.05).X).add_prefix("x")
    frame.iloc[1, 0], frame.iloc[5], frame.iloc[9] = np.nan, 0, frame.iloc[3]
    frame["Cluster"] = [f"item {number}" for number in range(1, 51)]
    file = io.BytesIO(frame.to_csv(index=False).encode())
    file.name = "items.csv"
    data = read_dataset(file, False, missing="drop")
    result = cluster(data.X, Settings(2, 4))

    assert "Row 2 was left out" in shown(data, result, row=2)[0]
    assert "This row is all zeros" in shown(data, result, row=6, colour_points="Residual")[0]
    text, run = shown(data, result, row=10, colour_points="Column: Cluster")
    assert "This row repeats row 4" in text
    assert run.dataframe[-1].value.iloc[0].tolist() == ["Cluster", "item 10"]
    lists = [each.value for each in run.dataframe if "Row" in each.value]
    assert len(lists) >= 4
    for table in lists:
        assert table["Cluster (file)"].tolist() == [f"item {row}" for row in table["Row"]]
    found = run.text_input("search").set_value("ITEM 2").run().dataframe[-3].value
    assert found["Row"].tolist() == list(range(20, 30))
