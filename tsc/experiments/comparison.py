"""TSC beside other methods, on equal terms."""

import math
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from tsc.analysis.metrics import clustering_error
from tsc.core.automatic.representations import Prepared
from tsc.core.numerics.rows import dense, sample_rows
from tsc.core.result import Clustering
from tsc.core.settings import Settings
from tsc.core.types import OUTLIER, Floats, Ints, Sparse
from tsc.data.dataset import Dataset
from tsc.data.generator import make_subspaces
from tsc.experiments.methods import METHODS, Fit, Variant

#: The methods work on dense points, so very long ones make the sample smaller still.
MOST_VALUES = 4_000_000
#: LRR joins nearly every pair, so a picture of all edges would be one blot.
EDGES_KEPT = 10
TIMING_SIZES = (100, 200, 400, 800, 1_600, 3_000)
#: A method goes no further in the timing after a fit of this many seconds.
TIMING_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class ComparisonInput:
    """The points that every method gets, in three forms, and the user's settings with a number of clusters."""

    #: Of unit length, in the representation that `settings` names.
    points: Floats
    #: The same with TSC's whitening; `points` itself where TSC used none.
    whitened: Floats
    #: With their own lengths, which affine subspaces need. Unless they are directions, the unlifted coordinates.
    unscaled: Floats
    truth: Ints | None
    #: The clusters that these points have in the user's own result.
    clusters: Ints
    settings: Settings
    #: All that a representation other than directions made of these rows, so that TSC need not prepare them again.
    prepared: Prepared | None = None

    @property
    def for_tsc(self) -> Floats | Prepared:
        return self.prepared or self.points

    @property
    def is_whitened(self) -> bool:
        return self.whitened is not self.points


def comparison_input(result: Clustering, data: Dataset, methods: Iterable[str]) -> ComparisonInput:
    """Whatever TSC did to the data before it built its graph is done once, for all methods."""
    inliers = np.flatnonzero(result.labels != OUTLIER)
    prepared = result.prepared
    width = max(prepared.points.shape[1], prepared.scored.size // len(result.labels))
    size = min(max(MOST_VALUES // width, 2), *(METHODS[name].max_points for name in methods))
    rows = inliers[sample_rows(len(inliers), size)]
    points = dense(prepared.points[rows]).astype(np.float64)
    unscaled = result.representation.coordinates(data.X[rows], points)
    whitened = points if result.cut.ridge is None else result.graph_points(points).astype(np.float64)
    n_clusters = result.n_clusters if result.settings.n_clusters == "auto" else result.settings.n_clusters
    settings = replace(
        result.settings,
        n_clusters=n_clusters,
        c=None,
        representation=result.representation.name,
        columns=None,
        affine=False,
    )
    truth, own = None if data.labels is None else data.labels[rows], None
    if not result.representation.has_subspaces:
        # The rows in their own columns serve only to fit subspaces, which no comparison does.
        own = replace(prepared, directions=points, points=prepared.points[rows], scored=prepared.scored[rows])
    return ComparisonInput(points, whitened, unscaled, truth, result.labels[rows], settings, own)


@dataclass(frozen=True, eq=False)
class Outcome:
    method: str
    #: Why the method has no result, if it has none.
    failure: str | None = None
    labels: Ints | None = None
    #: The variant that was kept.
    variant: str = ""
    #: Its processor time.
    seconds: float = 0.0
    #: The value of the main parameter that was used.
    parameter: float | None = None
    #: Each point's strongest edges; None for a method without a graph.
    edges: Sparse | None = None
    #: CE over the points of true classes, and the share of their edge weight that joins different classes.
    error: float | None = None
    wrong_weight: float | None = None
    #: Without true classes, the share of points that it clusters as the user's own result does.
    agreement: float | None = None


@dataclass(frozen=True)
class MethodJob:
    """Fit each variant of a method, and keep the best by `coding_length`."""

    shared: ComparisonInput
    method: str
    #: The value of its main parameter, if not the default.
    parameter: float | None = None
    #: The title of the only variant to fit, if the user chose one.
    variant: str | None = None

    def __call__(self) -> Iterator[Outcome]:
        outcomes = [self._outcome(variant) for variant in self._variants()]
        fitted = [(outcome, outcome.labels) for outcome in outcomes if outcome.labels is not None]
        if len(fitted) > 1:
            points = self.shared.whitened
            noise = noise_variance(points)
            fitted.sort(key=lambda each: coding_length(points, each[1], noise))
        yield fitted[0][0] if fitted else outcomes[0]

    def _variants(self) -> list[Variant]:
        variants = METHODS[self.method].variants
        if self.variant is not None:
            return [each for each in variants if each.title == self.variant]
        # Without whitening, two variants can be the same.
        twins = [] if self.shared.is_whitened else [each for each in variants if each.form == "whitened"]
        return [each for each in variants if each not in twins or replace(each, form="points") not in variants]

    def _outcome(self, variant: Variant) -> Outcome:
        """One variant's result, scored against the truth where that is known."""
        method, truth, settings = METHODS[self.method], self.shared.truth, self.shared.settings
        on_coordinates = variant.by_distance and self.shared.prepared is not None
        points = self.shared.unscaled if on_coordinates else getattr(self.shared, variant.form)
        arguments = dict(variant.arguments)
        if int(settings.n_clusters) >= len(self.shared.points):
            cause = f"{settings.n_clusters} clusters are too many for {len(self.shared.points)} points."
            return Outcome(self.method, f"{cause} Ask for fewer clusters.")
        if method.parameter and self.parameter:
            arguments[method.parameter.argument] = self.parameter
        try:
            fit, seconds = _timed(partial(method.fit, points, settings, **arguments))
        except ValueError as error:
            # scikit-learn refuses data with a plain ValueError.
            return Outcome(self.method, str(error))
        labels, graph = fit.labels, fit.graph
        name = "distance" if on_coordinates else variant.title if self.shared.is_whitened else variant.name
        edges = None if graph is None else strongest_edges(graph)
        outcome = Outcome(self.method, None, labels, name, seconds, fit.parameter, edges)
        if truth is not None and (scored := np.flatnonzero(truth >= 0)).size:
            wrong = None if graph is None else _wrong_weight(graph[scored][:, scored], truth[scored])
            outcome = replace(outcome, error=clustering_error(truth[scored], labels[scored]), wrong_weight=wrong)
        else:
            outcome = replace(outcome, agreement=1 - clustering_error(self.shared.clusters, labels))
        return outcome


def noise_variance(points: Floats) -> float:
    """The variance along the median principal axis, or a floor where the points are free of noise."""
    return max(float(np.median(np.linalg.svd(points, compute_uv=False) ** 2)) / len(points), 1e-9)


def coding_length(points: Floats, labels: Ints, noise: float) -> float:
    """The nats that it takes to name each point's cluster, and to give the point down to this noise variance under
    a zero-mean Gaussian per cluster. Flat clusters make it short."""
    lengths = []
    for cluster in np.unique(labels):
        members = points[labels == cluster]
        variances = np.linalg.svd(members, compute_uv=False) ** 2 / len(members)
        lengths.append(len(members) * (np.log1p(variances / noise).sum() / 2 - math.log(len(members) / len(points))))
    # An exact sum, so that the numbering of the clusters cannot break a tie.
    return math.fsum(lengths)


@dataclass(frozen=True)
class TimingJob:
    """Gives (method, N, seconds) on ever more points of 5 subspaces, with d = 5, m = 50, σ = 0.3 and L given."""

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
        return _timed(partial(METHODS[self.method].fit, X, Settings(n_clusters=5)))[1]


def _timed(fit: Callable[[], Fit]) -> tuple[Fit, float]:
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
