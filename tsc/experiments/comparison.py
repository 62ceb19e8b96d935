"""TSC beside other methods, on equal terms."""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.cluster import KMeans, SpectralClustering

from tsc.analysis.metrics import clustering_error
from tsc.baselines import LRR, RSSC, SSC
from tsc.core.numerics.rows import dense, sample_rows
from tsc.core.pipeline import cluster
from tsc.core.result import Clustering
from tsc.core.settings import Settings
from tsc.core.types import OUTLIER, Floats, InputError, Ints, Sparse
from tsc.data.generator import make_subspaces

#: The methods, quickest first, with the most points on which each answers within seconds.
MOST_POINTS = {
    "TSC": 5_000,
    "TSC as published": 5_000,
    "k-means": 5_000,
    "Spectral": 2_000,
    "LRR": 1_000,
    "RSSC": 2_000,
    "SSC": 400,
}
#: The methods work on dense points, so very long ones make the sample smaller still.
MOST_VALUES = 4_000_000
#: LRR joins nearly every pair, so a picture of all edges would be one blot.
EDGES_KEPT = 10
SPECTRAL_NEIGHBOURS = 10
TIMING_SIZES = (100, 200, 400, 800, 1_600, 3_000)
#: A method goes no further in the timing after a fit of this many seconds.
TIMING_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class ComparisonInput:
    """The points that every method gets, and the settings of the user's TSC, with the number of clusters."""

    points: Floats
    truth: Ints | None
    settings: Settings


def contest(result: Clustering, truth: Ints | None, methods: Iterable[str]) -> ComparisonInput:
    """Only TSC has an outlier rule and column scaling, so both are applied once, for all methods."""
    inliers = np.flatnonzero(result.labels != OUTLIER)
    size = min(max(MOST_VALUES // result.points.shape[1], 2), *(MOST_POINTS[name] for name in methods))
    rows = inliers[sample_rows(len(inliers), size)]
    n_clusters = result.n_clusters if result.settings.n_clusters == "auto" else result.settings.n_clusters
    settings = replace(result.settings, n_clusters=n_clusters, c=None, columns=None, affine=False)
    return ComparisonInput(
        dense(result.points[rows]).astype(np.float64), None if truth is None else truth[rows], settings
    )


@dataclass(frozen=True, eq=False)
class Outcome:
    method: str
    #: Why the method has no result, if it has none.
    failure: str | None = None
    labels: Ints | None = None
    #: Processor time.
    seconds: float = 0.0
    #: The value of the main parameter that was used.
    parameter: float | None = None
    #: Each point's strongest edges; None for a method without a graph.
    edges: Sparse | None = None
    #: CE over the points of true classes, and the share of their edge weight that joins different classes.
    error: float | None = None
    wrong_weight: float | None = None


@dataclass(frozen=True)
class Entry:
    """A job: one method in a contest. A `parameter` of None is the method's default."""

    contest: ComparisonInput
    method: str
    parameter: float | None = None

    def __call__(self) -> Iterator[Outcome]:
        points, truth, settings = self.contest.points, self.contest.truth, self.contest.settings
        try:
            (labels, graph, used), seconds = _timed(lambda: _fit(self.method, points, settings, self.parameter))
        except ValueError as error:
            # scikit-learn refuses data with a plain ValueError.
            yield Outcome(self.method, str(error))
            return
        outcome = Outcome(self.method, None, labels, seconds, used, None if graph is None else strongest_edges(graph))
        if truth is not None and (scored := np.flatnonzero(truth != OUTLIER)).size:
            wrong = None if graph is None else _wrong_weight(graph[scored][:, scored], truth[scored])
            outcome = replace(outcome, error=clustering_error(truth[scored], labels[scored]), wrong_weight=wrong)
        yield outcome


@dataclass(frozen=True)
class Timing:
    """A job: (method, N, seconds) on ever more points of 5 subspaces, with d = 5, m = 50, σ = 0.3 and L given."""

    method: str
    sizes: tuple[int, ...] = TIMING_SIZES
    max_seconds: float = TIMING_SECONDS

    def __call__(self) -> Iterator[tuple[str, int, float]]:
        for size in self.sizes:
            seconds = self._seconds(size)
            yield self.method, size, seconds
            if seconds > self.max_seconds:
                return

    def _seconds(self, size: int) -> float:
        X = make_subspaces(5, 50, 5, size // 5, sigma=0.3).X
        return _timed(lambda: _fit(self.method, X, Settings(n_clusters=5), None))[1]


def _fit(method: str, X: Floats, settings: Settings, parameter: Any) -> tuple[Ints, Sparse | None, float | None]:
    """The labels, the graph and the value of the main parameter."""
    n_clusters, seed = int(settings.n_clusters), settings.random_state
    if n_clusters >= len(X):
        raise InputError(f"{n_clusters} clusters are too many for {len(X)} points. Ask for fewer clusters.")
    if method.startswith("TSC"):
        settings = settings if method == "TSC" else replace(settings, q=parameter or settings.q).published()
        result = cluster(X, settings)
        return result.labels, result.adjacency, result.cut.q
    if method == "k-means":
        return KMeans(n_clusters, n_init=10, random_state=seed).fit_predict(X), None, None
    if method == "Spectral":
        count = min(parameter or SPECTRAL_NEIGHBOURS, len(X))
        model = SpectralClustering(n_clusters, affinity="nearest_neighbors", n_neighbors=count, random_state=seed).fit(
            X
        )
        # scikit-learn counts each point among its own neighbours.
        graph = sparse.csr_array(model.affinity_matrix_)
        return model.labels_, graph - sparse.diags_array(graph.diagonal()), count
    name = "n_components" if method == "SSC" else "penalty"
    rival = {"SSC": SSC, "RSSC": RSSC, "LRR": LRR}[method](n_clusters, random_state=seed)
    rival.set_params(**{name: parameter or "auto"}).fit(X)
    return rival.labels_, rival.adjacency_, getattr(rival, f"{name}_")


def _timed(fit: Callable[[], Any]) -> tuple[Any, float]:
    """Processor time, which other users' work does not inflate. A quick fit runs twice, as the first warms up."""
    times: list[float] = []
    with warnings.catch_warnings(action="ignore"):
        while len(times) < 2 and sum(times) < 0.3:
            start = time.process_time()
            value = fit()
            times.append(time.process_time() - start)
    return value, min(times)


def strongest_edges(graph: Sparse, count: int = EDGES_KEPT) -> Sparse:
    """The edges that are among the `count` heaviest of either end."""
    edges = graph.tocoo()
    order = np.lexsort((-edges.data, edges.row))
    rows = edges.row[order]
    kept = order[np.arange(len(rows)) - np.searchsorted(rows, rows) < count]
    half = sparse.csr_array((edges.data[kept], (edges.row[kept], edges.col[kept])), graph.shape)
    return half.maximum(half.T)


def _wrong_weight(graph: Sparse, truth: Ints) -> float | None:
    edges = graph.tocoo()
    total = edges.data.sum()
    return float(edges.data[truth[edges.row] != truth[edges.col]].sum() / total) if total else None
