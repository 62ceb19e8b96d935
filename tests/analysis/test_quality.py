from dataclasses import asdict

import numpy as np
import pytest

from tsc import make_subspaces
from tsc.analysis.quality import MEASURES, quality
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings


def test_each_measure_follows_its_definition():
    data = make_subspaces(3, 20, 3, 40, sigma=0.7, n_outliers=15, random_state=0)
    result = cluster(data.X, Settings(3, 8, 1.3))
    labels, adjacency = result.labels, result.adjacency.toarray()
    silhouettes, residuals = [], []
    for point, label in zip(data.X[labels >= 0], labels[labels >= 0], strict=True):
        point = point / np.linalg.norm(point)
        distances = [np.linalg.norm(point - each.basis @ (each.basis.T @ point)) for each in result.subspaces]
        own = distances.pop(label)
        residuals.append(own)
        silhouettes.append((min(distances) - own) / max(min(distances), own))
    inside = adjacency[labels[:, None] == labels].sum() / adjacency.sum()

    assert result.n_outliers and inside < 1
    expected = {"edges_inside": inside, "residual": np.mean(residuals), "silhouette": np.mean(silhouettes)}
    assert asdict(quality(result)) == pytest.approx(expected)
    assert MEASURES.keys() == expected.keys()


def test_clean_subspaces_score_perfectly():
    result = cluster(make_subspaces(3, 30, 2, 40, sigma=0).X, Settings(3, 5))
    assert asdict(quality(result)) == pytest.approx({"edges_inside": 1, "residual": 0, "silhouette": 1}, abs=1e-5)


def test_one_plane_has_no_silhouette_whole_and_an_ambiguous_one_split():
    X = make_subspaces(1, 10, 2, 60, sigma=0).X
    assert quality(cluster(X, Settings(1, 5))).silhouette is None
    assert quality(cluster(X, Settings(2, 5, refine=False))).silhouette == 0
