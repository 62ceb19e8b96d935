"""The stages of one run, each computed once and cached on exactly the settings that it depends on."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeVar

import numpy as np

from tsc.core.graph import adjacency_matrix
from tsc.core.neighbours import Neighbours, choose_search, find_neighbours
from tsc.core.outliers import calibrated_c, outlier_threshold
from tsc.core.parallel import THREADED_POINTS, in_threads
from tsc.core.prepare import Scaling, check_finite, first_copies, fit_scaling, sample_rows, zero_rows
from tsc.core.refinement import MODEL_DIM, Refinement, refine
from tsc.core.selection import Graph, Proposal, propose, q_values, spectrum_for
from tsc.core.settings import Settings
from tsc.core.types import OUTLIER, Floats, InputError, Ints, Matrix, Progress
from tsc.core.whitening import RIDGES, Axes, principal_axes, useful_ridges, whiten

Value = TypeVar("Value")

#: With more points than this, the candidates are compared on a sample.
SEARCH_POINTS, SAMPLE_POINTS = 3_000, 2_000
#: A sample's best q says little about data many times denser. This one suits all such data tried.
Q_AFTER_SAMPLING = 16
#: With fewer distinct rows than this, the copies themselves are the structure.
FEWEST_DISTINCT = 30


class Cache(Protocol):
    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The value stored under `key`, or else that of `compute()`."""


class Stages:
    def __init__(self, X: Matrix, settings: Settings, progress: Progress, cache: Cache | None, depth: int) -> None:
        self.X, self.settings, self.progress, self.cache, self.depth = X, settings, progress, cache, depth
        self._done: dict[Hashable, Any] = {}
        self._points_key = (settings.columns, settings.affine)

    def _once(self, key: tuple[Hashable, ...], compute: Callable[[], Value]) -> Value:
        key = (*key, *self._points_key)
        if key not in self._done:
            self._done[key] = compute() if self.cache is None else self.cache.get(key, compute)
        return self._done[key]

    def prepared(self) -> tuple[Scaling, Matrix]:
        def compute() -> tuple[Scaling, Matrix]:
            self.progress("Scaling the points", 0.0)
            check_finite(self.X)
            scaling = fit_scaling(self.X, self.settings.columns, self.settings.affine)
            return scaling, scaling.unit_points(self.X)

        return self._once(("points",), compute)

    @property
    def points(self) -> Matrix:
        return self.prepared()[1]

    def search(self) -> str:
        return choose_search(self.points, self.settings.search)

    def outlier_rule(self) -> tuple[float, float] | tuple[None, None]:
        """c and its threshold."""
        if self.settings.c is None:
            return None, None
        c = calibrated_c(*self.points.shape) if self.settings.c == "auto" else float(self.settings.c)
        return c, outlier_threshold(c, *self.points.shape)

    def outlier_scores(self) -> Floats:
        search = self.search()
        found = self._once(("scores", search), lambda: find_neighbours(self.points, 1, search, self.progress))
        return found.correlations[:, 0]

    def nodes(self) -> tuple[Ints, Ints]:
        """The point of each node of the graph, and the node of each point."""
        if "nodes" not in self._done:
            inliers = self._inliers()
            first: Ints = np.arange(len(inliers))
            if self.settings.merge_duplicates:
                copies = self._once(("copies",), lambda: first_copies(self.X))
                if np.count_nonzero(inliers & (copies == first)) >= max(FEWEST_DISTINCT, self._fewest_nodes()):
                    first = copies
            is_node = inliers & (first == np.arange(len(first)))
            self._done["nodes"] = (
                np.flatnonzero(is_node),
                np.where(is_node, np.cumsum(is_node) - 1, OUTLIER)[first],
            )
        return self._done["nodes"]

    def _fewest_nodes(self) -> int:
        q, n_clusters = self.settings.q, self.settings.n_clusters
        return max(2, 0 if q == "auto" else q + 1, 0 if n_clusters == "auto" else n_clusters)

    def _inliers(self) -> Any:
        inliers = ~self._once(("zeros",), lambda: zero_rows(self.points))
        cause, remedy = "rows of zeros have no direction", "Give rows that are not all zero"
        c, threshold = self.outlier_rule()
        if threshold is not None and inliers.sum() > 1:
            scores = self.outlier_scores()
            inliers = inliers & (scores >= threshold)
            cause = f"c = {c:.3g} asks for a correlation of {threshold:.3g}, and the best is {scores.max():.3g}"
            remedy = "Lower c or switch it off"
        if not inliers.any():
            raise InputError(f"Every point is an outlier: {cause}. {remedy}.")
        if inliers.sum() < self._fewest_nodes():
            raise InputError(
                f"Only {inliers.sum()} of the points are not outliers ({cause}), too few for this q and number "
                f"of clusters. {remedy}, or lower those."
            )
        return inliers

    def _on_nodes(self, key: tuple[Hashable, ...], compute: Callable[[], Value]) -> Value:
        # Raising c only ever removes points, so the counts identify the nodes, and most moves of c cost nothing.
        nodes, node_of = self.nodes()
        return self._once((*key, len(nodes), np.count_nonzero(node_of == OUTLIER), self.search()), compute)

    def _node_points(self) -> Matrix:
        nodes = self.nodes()[0]
        return self.points if len(nodes) == self.points.shape[0] else self.points[nodes]

    def axes(self) -> Axes:
        return self._on_nodes(("axes",), lambda: principal_axes(self._node_points()))

    def _whitened(self, points: Matrix, ridge: float | None) -> Matrix:
        return points if ridge is None else whiten(points, self.axes(), ridge)

    def neighbours(self, ridge: float | None, q: int) -> Neighbours:
        search = self.search()
        # Soft weights need one neighbour more. An approximate search's answer depends on its depth, so that
        # follows from q alone.
        depth = max(q + 1, self.depth) if search == "exact" else 16 * -(-q // 16) + 1
        if search == "exact" and self.settings.q == "auto" and len(self.nodes()[0]) <= SEARCH_POINTS:
            depth = max(depth, max(q_values(SEARCH_POINTS, 1)) + 1)
        return self._on_nodes(
            ("neighbours", ridge, depth),
            lambda: find_neighbours(self._whitened(self._node_points(), ridge), depth, search, self.progress),
        )

    def _rank(self) -> float:
        return self.axes().effective_rank(RIDGES[-1])

    def finalists(self) -> tuple[list[Proposal], int]:
        """The best cuts of graphs on all nodes, the chosen one first, and the number of graphs compared."""
        settings, n_nodes = self.settings, len(self.nodes()[0])
        ridges = useful_ridges(self.axes()) if settings.whitening == "auto" else [settings.whitening]
        ridge, q, n_candidates = ridges[0], settings.q, 1
        sampled: list[Proposal] = []
        if q == "auto" or len(ridges) > 1:
            # The search ignores a given q, so that moving q leaves the whitening as it is.
            open_q = replace(settings, q="auto", c=None)
            finalists, n_candidates = self._on_nodes(("search", open_q), lambda: self._compare(ridges))
            best = finalists[0].graph
            if n_nodes <= SEARCH_POINTS and q in ("auto", best.q):
                return finalists, n_candidates
            ridge = best.ridge
            q = Q_AFTER_SAMPLING if q == "auto" else q
            if n_nodes > SEARCH_POINTS:
                sampled = finalists

        def compute() -> list[Proposal]:
            adjacency = adjacency_matrix(self.neighbours(ridge, q), q, settings.weights)
            spectrum = spectrum_for(adjacency, settings, sampled, self.progress)
            self.progress("Cutting the graph", 0.0)
            # The rank takes a PCA, and one graph needs it only to weigh gaps by ratio.
            rank = self._rank() if settings.n_clusters == "auto" and settings.eigengap == "ratio" else 0.0
            return propose([Graph(ridge, q, adjacency, spectrum)], settings, rank)

        return self._on_nodes(("graph", replace(settings, q=q, c=None)), compute), n_candidates

    def _compare(self, ridges: Sequence[float | None]) -> tuple[list[Proposal], int]:
        settings, n_nodes = self.settings, len(self.nodes()[0])
        size = max(SAMPLE_POINTS, 0 if settings.n_clusters == "auto" else 4 * settings.n_clusters)
        sample = self.nodes()[0][sample_rows(n_nodes, size if n_nodes > SEARCH_POINTS else n_nodes)]
        qs = q_values(len(sample), settings.n_clusters)
        found: dict[float | None, Neighbours] = {}
        for ridge in ridges:
            self.progress("Trying whitenings", len(found) / len(ridges))
            if n_nodes <= SEARCH_POINTS:
                found[ridge] = self.neighbours(ridge, max(qs))
            else:
                found[ridge] = find_neighbours(self._whitened(self.points[sample], ridge), max(qs) + 1)

        def build(candidate: tuple[float | None, int]) -> Graph:
            ridge, q = candidate
            adjacency = adjacency_matrix(found[ridge], q, settings.weights)
            return Graph(ridge, q, adjacency, spectrum_for(adjacency, settings))

        candidates = [(ridge, q) for ridge in ridges for q in qs]
        graphs: list[Graph] = []
        for graph in in_threads(build, candidates, len(sample) >= THREADED_POINTS):
            graphs.append(graph)
            self.progress("Comparing candidate graphs", len(graphs) / len(candidates))
        leading = None
        if settings.n_clusters != "auto":
            leading = self.points[sample] @ self.axes().directions[:, :MODEL_DIM]
        return propose(graphs, settings, self._rank(), leading), len(graphs)

    def refined(self, finalists: list[Proposal]) -> tuple[Ints, Refinement | None]:
        """The labels of the nodes, refined where the data follows the model."""
        if not self.settings.refine:
            return finalists[0].labels, None
        return self._on_nodes(
            ("refined", replace(self.settings, c=None)),
            lambda: refine(self._node_points(), self.axes(), finalists, self.settings, self.progress),
        )
