"""Telling structure from chance, for points that are compared by distance.

Any points can be partitioned. Each test here asks for something that a single blob does not have, whatever its shape.
"""

from itertools import combinations_with_replacement

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from tsc.core.automatic.cuts import Graph, conductances
from tsc.core.automatic.judge import Kind, worst_silhouette
from tsc.core.numerics.kmeans import from_spread_starts
from tsc.core.numerics.labels import centres
from tsc.core.types import Floats, Ints

# Each bound lies above what simulated noise and single blobs give.
#: The depth of a valley in the density, and the skewness, both in standard deviations.
VALLEY, SKEWNESS = 4.5, 3.0
#: Where one blob is already ruled out, the valley only has to show that the clusters hardly overlap.
VALLEY_IF_NO_BLOB = 3.0
#: The mutual information of up to this many columns, in nats.
INFORMATION, FEW_COLUMNS = 0.35, 3
#: The worst cluster's silhouette: in few dimensions, and on the sphere of many, where noise gives far less.
SILHOUETTE = {False: 0.55, True: 0.2}
#: How many times harder a cluster is to cut than to separate from the rest. It needs this many points.
COHESION, FEWEST_POINTS = 5.0, 60
#: The gap statistic, in standard deviations; it is taken on this many points, against this many draws.
GAP, GAP_POINTS, N_DRAWS = 4.0, 150, 16
#: Skewness is measured on this many columns.
N_COLUMNS = 12


def structure(coordinates: Floats, labels: Ints, graph: Graph, kind: Kind) -> str:
    """ "clear" where these clusters lie apart, "weak" where the points are only unlike one blob, and else "none"."""
    count, eigenvalues, on_sphere = labels.max() + 1, graph.spectrum.eigenvalues, kind == "components"
    cohesion = eigenvalues[min(count, len(eigenvalues) - 1)] / (conductances(graph.adjacency, [labels])[0] + 1e-6)
    if count > 1 and (
        (cohesion > COHESION and len(labels) >= FEWEST_POINTS)
        or worst_silhouette(coordinates, labels, centres(coordinates, labels)) > SILHOUETTE[on_sphere]
    ):
        return "clear"
    if (depth := _deepest_valley(coordinates, labels)) > VALLEY:
        return "clear"
    white = _whitened(coordinates)
    if _skewness(white) > SKEWNESS or _mutual_information(white) > INFORMATION:
        return "clear" if depth > VALLEY_IF_NO_BLOB and not on_sphere else "weak"
    # Categories that vary with other columns are no single blob, however much their clusters overlap.
    if kind == "categories" or any(_gap_statistic(coordinates[:GAP_POINTS], each) > GAP for each in {2, max(count, 2)}):
        return "weak"
    return "none"


def _gap_statistic(coordinates: Floats, count: int) -> float:
    """How much tighter k-means gets than by chance, along the axes that its centres span, in standard deviations.

    This gap statistic needs far fewer points than a valley does. Chance is uniform points with the same principal axes.
    More than two clusters must also beat the columns shuffled, since each skewed column has a tail to cut off.
    """

    def leading(points: Floats) -> Floats:
        left, values, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
        return (left * values)[:, : count - 1]

    def log_unexplained(points: Floats) -> float:
        labels = from_spread_starts(points, count, 2)
        return float(np.log(((points - centres(points, labels)[labels]) ** 2).sum() / (points**2).sum() + 1e-12))

    points, rng = leading(coordinates), np.random.default_rng(0)
    if 3 * count > len(points) or not points.any():
        return 0.0
    if np.bincount(from_spread_starts(points, count, 2)).min() < max(len(points) / count / 2, 3):
        return 0.0
    boxes = rng.random((N_DRAWS, *points.shape)) - 0.5
    draws = [[np.linalg.qr(box - box.mean(axis=0))[0] * np.linalg.norm(points, axis=0) for box in boxes]]
    if count > 2:
        draws.append([leading(rng.permuted(coordinates, axis=0)) for _ in range(N_DRAWS)])
    by_chance = np.array([list(map(log_unexplained, each)) for each in draws])
    return float(((by_chance.mean(axis=1) - log_unexplained(points)) / (by_chance.std(axis=1) + 1e-9)).min())


def valley(values: Floats) -> float:
    """How far the density of these numbers dips between two peaks, in standard deviations of the counts."""
    low, high = np.quantile(values, [0.01, 0.99])
    if high - low <= 1e-6 * max(abs(low), abs(high)):
        return 0.0
    counts = np.histogram(values, 24, (low, high))[0]
    depths = []
    for width in (2, 4, 6):
        windows = np.convolve(counts, np.ones(width), "valid")
        peaks = np.minimum(np.maximum.accumulate(windows), np.maximum.accumulate(windows[::-1])[::-1])
        depths.append(np.max((peaks - windows) / np.sqrt(peaks + windows + 1)))
    return float(max(depths))


def _deepest_valley(coordinates: Floats, labels: Ints) -> float:
    """Between any cluster and its nearest, along Fisher's discriminant.

    In many dimensions some line parts any two groups, so each half of the points gets the other half's line.
    """
    clusters = [coordinates[labels == cluster] for cluster in np.flatnonzero(np.bincount(labels) >= 4)]
    if len(clusters) < 2:
        return 0.0
    means = [each.mean(axis=0) for each in clusters]
    depths = []
    for pair in {tuple(sorted(row[:2])) for row in cdist(means, means).argsort(axis=1)}:
        places = []
        for half in (0, 1):
            first, second = (clusters[at][half::2] for at in pair)
            within = np.vstack([first - first.mean(axis=0), second - second.mean(axis=0)])
            scatter = within.T @ within
            scatter += (scatter.trace() * (1 / len(within) + 1e-4) + 1e-12) * np.eye(len(scatter))
            line = np.linalg.solve(scatter, second.mean(axis=0) - first.mean(axis=0))
            found = np.vstack([clusters[at][1 - half :: 2] for at in pair]) @ line
            places.append((found - found.mean()) / (found.std() or 1))
        depths.append(valley(np.concatenate(places)))
    return max(depths)


def _whitened(coordinates: Floats) -> Floats:
    """The widest columns, made uncorrelated with the least change.

    They are then independent both for a Gaussian blob of any shape, and for unrelated columns however skewed each is.
    """
    spreads = coordinates.std(axis=0)
    widest = np.argsort(-spreads, kind="stable")[: min(N_COLUMNS, np.count_nonzero(spreads > 1e-6))]
    if len(widest) < 2:
        return coordinates[:, :1]
    left, values, right = np.linalg.svd(coordinates[:, widest] / spreads[widest], full_matrices=False)
    return left[:, values > 1e-6 * values[0]] @ right[values > 1e-6 * values[0]]


def _skewness(white: Floats) -> float:
    """How far the joint third moments are from zero, in standard deviations."""
    triples = np.array([each for each in combinations_with_replacement(range(white.shape[1]), 3) if each[0] != each[2]])
    if not len(triples):
        return 0.0
    products = white[:, triples[:, 0]] * white[:, triples[:, 1]] * white[:, triples[:, 2]]
    squares = products.sum(axis=0) ** 2 / (products**2).sum(axis=0).clip(1e-300)
    return float((squares.sum() - len(triples)) / np.sqrt(2 * len(triples)))


def _mutual_information(white: Floats) -> float:
    """How much less room the points fill than with each column shuffled. It shows curves that have no skewness."""
    if not 1 < white.shape[1] <= FEW_COLUMNS or len(white) < FEWEST_POINTS:
        return 0.0
    shuffled = np.random.default_rng(0).permuted(white, axis=0)
    own, other = (np.log(KDTree(each).query(each, [5])[0] + 1e-12).mean() for each in (white, shuffled))
    return float(white.shape[1] * (other - own))
