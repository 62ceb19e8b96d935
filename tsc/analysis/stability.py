"""How well each cluster is found again when the points are resampled."""

import math
from dataclasses import replace

import numpy as np

from tsc.core.pipeline import cluster
from tsc.core.result import Clustering
from tsc.core.types import Floats, Progress, silent


def stability(result: Clustering, progress: Progress = silent) -> Floats:
    """Per cluster, from 0 to 1: its mean Jaccard index with the best match in subsamples. NaN for one cluster."""
    count, labels, rng = result.n_clusters, result.labels[result.nodes.rows], np.random.default_rng(0)
    if count == 1:
        return np.full(1, np.nan)
    size, total = min(1_000, max(count, math.ceil(0.8 * len(labels)))), np.zeros(count)
    settings = replace(
        result.settings, n_clusters=count, q=min(result.cut.q, size - 1), c=None, representation="directions",
        whitening=None, columns=None, affine=False,
    )  # fmt: skip
    for done in range(5):
        progress("Resampling", done / 5)
        sample = rng.permutation(len(labels))[:size]
        found = cluster(result.graph_points(result.nodes.points[sample]), settings).labels
        shared = np.zeros((count, count + 1))
        np.add.at(shared, (labels[sample], found), 1)
        total += (shared / np.maximum(shared.sum(0) + shared.sum(1)[:, None] - shared, 1)).max(axis=1)
    return total / 5


def stability_word(value: float) -> str:
    """A stability in words; empty for NaN."""
    if math.isnan(value):
        return ""
    return "stable" if value >= 0.85 else "fairly stable" if value >= 0.6 else "unstable"
