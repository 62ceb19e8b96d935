"""Three coordinates per point, for drawing."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from sklearn.decomposition import PCA

from tsc.core.numerics.rows import sample_rows
from tsc.core.result import Clustering
from tsc.core.types import Floats, Matrix


@dataclass(frozen=True)
class Projection:
    #: N×3.
    coordinates: Floats
    #: The share of the variance along each axis.
    explained: Floats


def graph_projection(result: Clustering) -> Projection:
    """Every point, outliers too, in the space in which the graph was built."""
    return principal_components(result.graph_points(result.prepared.points))


def principal_components(points: Matrix) -> Projection:
    """The first three principal components, with zeros for any that the data lacks."""
    sample = points[sample_rows(points.shape[0], 10_000)]
    count = min(3, min(sample.shape) - sparse.issparse(sample))
    coordinates, explained = np.zeros((points.shape[0], 3), np.float32), np.zeros(3)
    with np.errstate(invalid="ignore", divide="ignore"):
        pca = PCA(count, random_state=0).fit(sample)
    # A component's sign is arbitrary. Tying it to a fixed direction keeps the picture from flipping as σ moves.
    anchor = np.random.default_rng(0).standard_normal(points.shape[1])
    axes = (pca.components_.T * np.where(pca.components_ @ anchor < 0, -1, 1)).astype(points.dtype)
    coordinates[:, :count] = points @ axes - pca.mean_ @ axes
    explained[:count] = np.nan_to_num(pca.explained_variance_ratio_)
    return Projection(coordinates, explained)
