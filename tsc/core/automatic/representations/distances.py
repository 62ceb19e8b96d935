"""Representations whose clusters are round or curved, and whose points are compared by distance.

Each turns the rows into coordinates. A long constant coordinate is then appended, so that correlations rank as
distances do, and the rest of the method runs unchanged.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self, get_args

import numpy as np
from scipy import sparse

from tsc.core.automatic.candidates import Candidate, OneCluster
from tsc.core.automatic.contest import hold_contest, other_counts
from tsc.core.automatic.cuts import CUT, contest_size
from tsc.core.automatic.judge import Kind, runners_up
from tsc.core.automatic.representations.base import Prepared, Problem, Proposal, Representation, Saved
from tsc.core.numerics.rows import DENSE_ENTRIES, lifted, take_rows, unlifted, zero_rows
from tsc.core.numerics.threads import for_slabs
from tsc.core.settings import Settings
from tsc.core.stage import report, stage
from tsc.core.steps.outliers import Nodes
from tsc.core.steps.points import unit_points
from tsc.core.types import Floats, Ints, Matrix, SettingError

#: A representation is fitted to at most this many rows, and to fewer where they would exceed this many values.
SAMPLE_POINTS, SAMPLE_VALUES = 10_000, 50_000_000


@dataclass(frozen=True, kw_only=True)
class ByDistance(Representation):
    """A subclass gives `fit`, `features` and `reduced`."""

    has_subspaces = False
    #: Whether its features are sparse.
    is_sparse: ClassVar[bool] = False

    #: The mean of the coordinates, and their root mean square distance from it.
    centre: Floats | float = 0.0
    radius: float = 1.0
    #: Which of the judge's weights apply.
    kind: Kind = "tables"

    @classmethod
    @abstractmethod
    def fit(cls, rows: Matrix) -> Self:
        """Fitted to a sample of the rows."""

    @abstractmethod
    def features(self, X: Matrix) -> Matrix:
        """The rows with their columns on one scale. Outliers are scored on these."""

    @abstractmethod
    def reduced(self, features: Matrix) -> Floats:
        """The coordinates of the graph. Reducing and drawing in the tails suit clusters, but would hide outliers."""

    @staticmethod
    def converted(X: Matrix) -> Matrix:
        """The rows in the form that `features` is quickest on."""
        return X

    def scored(self, features: Matrix) -> Matrix:
        """Features as points of unit length."""
        return features

    @classmethod
    def prepare(cls, X: Matrix, order: Ints, settings: Settings) -> Prepared:
        cls.refuse_scaling(settings, can_whiten=False)
        directions = unit_points(X := cls.converted(X), keep_sparse=True)[0]
        if not cls.can_hold(X):
            raise SettingError(
                f"The representation '{cls.name}' would turn this sparse matrix into a dense one too large to hold. "
                "Choose 'counts' or 'directions'.",
                representation="auto",
            )
        fitted, points, scored = represent(cls, X, order)
        return Prepared(fitted, directions, points, scored)

    @classmethod
    def can_hold(cls, X: Matrix) -> bool:
        return cls.is_sparse or not sparse.issparse(X) or math.prod(X.shape) <= DENSE_ENTRIES

    def transform(self, X: Matrix) -> tuple[Matrix, Matrix]:
        first, blocks = self.features(X[:1]), {}
        points = np.empty((X.shape[0], self.reduced(first).shape[1] + 1), np.float32)
        scored = np.empty((X.shape[0], 0 if self.is_sparse else self.scored(first).shape[1]), np.float32)

        def fill(rows: slice) -> None:
            features = self.features(X[rows])
            points[rows] = lifted((self.reduced(features) - self.centre) / self.radius)
            if self.is_sparse:
                points[rows][zero_rows(features)] = 0
                blocks[rows.start] = self.scored(features)
            else:
                scored[rows] = self.scored(features)

        for_slabs(fill, len(points), max(16, 1_000_000 * len(points) // max(X.size, 1)))
        return points, sparse.vstack([blocks[start] for start in sorted(blocks)], "csr") if blocks else scored

    def coordinates(self, X: Matrix, points: Floats) -> Floats:
        return unlifted(points)

    def directions(self, X: Matrix, points: Matrix) -> Matrix:
        return super().directions(self.converted(X), points)

    def save(self) -> Saved:
        return {"centre": self.centre, "radius": self.radius, "judged_as": self.kind}

    @classmethod
    def arguments(cls, saved: Saved) -> Saved:
        kind = saved["judged_as"] if saved["judged_as"] in get_args(Kind) else "tables"
        return {"centre": saved["centre"], "radius": saved["radius"], "kind": kind}

    def sample(self, nodes: Nodes, settings: Settings) -> tuple[Floats, Floats | float]:
        """The points on which the contest is held, and the steps to which their coordinates are rounded."""
        size = contest_size(settings)
        # The contest tells by identity that the sample is the whole, which a cached copy would hide.
        return nodes.points if len(nodes.rows) <= size else take_rows(nodes.points, np.arange(size)), 0.0

    def propose(self, problem: Problem) -> Proposal:
        points, settings = problem.nodes.points, problem.settings
        sample, steps = self.sample(problem.nodes, settings)
        judged, neighbours, cut = hold_contest(points, sample, steps, self.kind, settings, problem.depth)
        origin = judged.winner.kind if settings.q == "auto" else CUT
        candidates = [Candidate(cut.labels, runners_up(judged.scores, judged.winner.n_clusters), origin)]
        # An island needs no further test, and may be too small to show in the sample.
        structure = "clear" if cut.n_clusters > judged.winner.n_clusters else judged.structure
        if settings.n_clusters == "auto" and structure == "none":
            candidates.append(OneCluster(np.zeros_like(cut.labels)))
        return Proposal(cut, neighbours, candidates, structure, other_counts(judged), judged.scores)


@stage
def represent(kind: type[ByDistance], X: Matrix, order: Ints) -> tuple[ByDistance, Floats, Matrix]:
    """This representation, fitted to the first rows of `order`, and what it makes of all rows."""
    report("Preparing the columns")
    sample = X[order[: min(SAMPLE_POINTS, max(SAMPLE_VALUES * X.shape[0] // max(X.size, 1), 1_000))]]
    fitted = kind.fit(sample)
    coordinates = fitted.reduced(fitted.features(sample))
    fitted = replace(fitted, centre=coordinates.mean(axis=0), radius=math.sqrt(coordinates.var(axis=0).sum()) or 1.0)
    return fitted, *fitted.transform(X)
