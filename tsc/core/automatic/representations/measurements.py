"""Columns in any units."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from tsc.core.automatic.candidates import Candidate, Subspaces
from tsc.core.automatic.graphs import Cuts
from tsc.core.automatic.refinement import refine
from tsc.core.automatic.representations.base import Problem, register
from tsc.core.automatic.representations.distances import ByDistance
from tsc.core.numerics.axes import principal_axes
from tsc.core.numerics.rows import (
    dense,
    lifted,
    scale_rows,
    take_rows,
)
from tsc.core.settings import Auto, Settings
from tsc.core.steps.outliers import best_correlations, outlier_threshold
from tsc.core.types import Floats, Ints, Matrix

#: A point is far off when its nearest neighbour is this many times as far as the upper quartile of such distances.
FAR = 2.75
#: A cluster is flat when it is this many times as long as it is thick. Arms hold some strays, so half of it will do.
FLAT = 10.0
SAMPLE_POINTS = 3_000


@register
@dataclass(frozen=True)
class Measurements(ByDistance):
    """Each column is standardised, has its tails drawn in, and is scaled to its range."""

    name, suits, scores_near_one = "measurements", "columns in any units", True
    sentence = "Columns were standardised and points compared by distance"

    medians: Floats
    deviations: Floats
    ranges: Floats

    @classmethod
    def fit(cls, rows: Matrix) -> Self:
        medians, sizes = np.median(rows, axis=0), np.abs(rows).max(axis=0).clip(1e-300)
        relative = (rows / sizes).std(axis=0)
        # In a constant column only rounding is left, which standardising must not blow up.
        deviations = np.where(relative > 1e-12, relative * sizes, np.inf)
        drawn_in = np.arcsinh((rows - medians) / deviations)
        # By its range, a column with two separate groups counts for more than one with a single hump.
        ranges = np.ptp(drawn_in, axis=0).clip(1)
        return cls(medians, deviations, ranges)

    def features(self, X: Matrix) -> Matrix:
        return (dense(X) - self.medians) / self.deviations

    def reduced(self, features: Matrix) -> Floats:
        return np.arcsinh(features) / self.ranges

    def scored(self, features: Matrix) -> Matrix:
        return lifted(features / math.sqrt(features.shape[1]))

    def outlier_constant(self, scored: Matrix, settings: Settings) -> float | Auto | None:
        """No measurement is isotropic, so "auto" flags the points that are far from all others."""
        if settings.c != "auto":
            return settings.c
        angles = np.arccos(best_correlations(scored, settings.search))
        # A repeated row says nothing about the spacing of the rest.
        apart = angles[angles > 1e-3]
        limit = min(FAR * np.quantile(apart, 0.75), np.pi / 2) if len(apart) else np.pi / 2
        return float(np.cos(limit)) / outlier_threshold(1, *scored.shape)

    def candidates(self, problem: Problem, cuts: Cuts) -> Iterator[Candidate]:
        """Where lines or planes cross, the graph cuts them into arms. So clusters that are flat are refined."""
        points = take_rows(problem.prepared.scored, problem.nodes.rows)
        if problem.settings.refine and _flatness(points, cuts.best[0].labels).max() > FLAT / 2:
            labels, refinement = refine(points, principal_axes(points), cuts.best, problem.settings, True)
            if refinement is not None and _flatness(points, labels).min() > FLAT:
                yield Subspaces(labels, refinement=refinement)
        yield from super().candidates(problem, cuts)


def _flatness(points: Floats, labels: Ints) -> Floats:
    """Each cluster's length over its thickness, in coordinates where the whole data is round."""
    coordinates = scale_rows(points[:, :-1], points[:, -1])[:SAMPLE_POINTS].astype(np.float64)
    vectors, values, _ = np.linalg.svd(coordinates - coordinates.mean(axis=0), full_matrices=False)
    whitened, ratios = vectors[:, values > 1e-5 * values[0]], []
    for cluster in range(labels.max() + 1):
        own = labels[:SAMPLE_POINTS] == cluster
        # Few points are flat by chance, and so are points that agree in a column, such as a category.
        if own.sum() < 5 * whitened.shape[1] + 2 or np.any(
            np.ptp(coordinates[own], axis=0) < 1e-4 * np.ptp(coordinates, axis=0)
        ):
            ratios.append(0.0)
        else:
            spreads = np.linalg.svd(whitened[own] - whitened[own].mean(axis=0), compute_uv=False)
            ratios.append(spreads[0] / max(spreads[-1], 1e-12) if len(spreads) else 0.0)
    return np.array(ratios)
