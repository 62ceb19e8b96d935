"""Columns in any units."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tsc.core.automatic.candidates import Subspaces
from tsc.core.automatic.contest import dithered
from tsc.core.automatic.judge import Kind
from tsc.core.automatic.refinement import refine
from tsc.core.automatic.representations.base import Problem, Proposal, register
from tsc.core.automatic.representations.distances import ByDistance
from tsc.core.numerics.axes import principal_axes
from tsc.core.numerics.rows import (
    dense,
    lifted,
    scale_rows,
    take_rows,
)
from tsc.core.settings import Auto, Settings
from tsc.core.steps.outliers import Nodes, best_correlations, outlier_threshold
from tsc.core.types import OUTLIER, Floats, Ints, Matrix

#: A point is far off when its nearest neighbour is this many times as far as the upper quartile of such distances.
FAR = 2.75
#: A cluster is flat when it is this many times as long as it is thick. Arms hold some strays, so half of it will do.
FLAT = 10.0
SAMPLE_POINTS = 3_000
#: Up to this many columns are on one scale if their standard deviations are within this factor.
FEW_COLUMNS, ONE_SCALE = 3, 5.0
#: The squared weight of a column that no other predicts, and the most columns that are weighted.
LEAST_WEIGHT, MOST_WEIGHTED = 0.05, 500
#: A column with at most this many values is a rating. Where all are, the contest is held on this many draws.
FEW_VALUES, GRID_POINTS = 12, 1_500


@register
@dataclass(frozen=True)
class Measurements(ByDistance):
    """Up to three columns on one scale are a picture, and stay as they are. Others are standardised.

    More columns also have their tails drawn in, and count by how well the others predict them. Clusters make columns
    vary together, so one that is related to no other, such as a stray yes/no answer, hardly counts.
    """

    name, suits, keeps_columns, scores_near_one = "measurements", "columns in any units", True, True
    sentence = "Columns were standardised and points compared by distance"

    medians: Floats
    deviations: Floats
    weights: Floats
    #: For a column of few values, the usual step between them in the points' coordinates. Otherwise 0.
    steps: Floats

    @classmethod
    def fit(cls, rows: Matrix) -> Self:
        medians, sizes = np.median(rows, axis=0), np.abs(rows).max(axis=0).clip(1e-300)
        relative = (rows / sizes).std(axis=0)
        # In a constant column only rounding is left, which standardising must not blow up.
        varies = relative > 1e-12
        deviations, weights = np.where(varies, relative * sizes, np.inf), varies.astype(float)
        levels = [np.unique(column) for column in ((rows - medians) / deviations).T]
        if varies.sum() > FEW_COLUMNS:
            weights[varies] = _weights(np.arcsinh((rows - medians) / deviations)[:, varies])
        elif (
            all(len(each) != 2 for each in levels) and deviations[varies].max(initial=0) < ONE_SCALE * deviations.min()
        ):
            weights[varies] = deviations[varies] / deviations.min()
        fitted = cls(medians, deviations, weights, np.zeros(len(weights)))
        steps = [np.median(np.diff(fitted._shaped(each))) if 1 < len(each) <= FEW_VALUES else 0 for each in levels]
        return replace(fitted, steps=np.array(steps) * weights)

    def features(self, X: Matrix) -> Matrix:
        return (dense(X) - self.medians) / self.deviations

    def reduced(self, features: Matrix) -> Floats:
        return self._shaped(features) * self.weights

    def _shaped(self, features: Floats) -> Floats:
        return np.arcsinh(features) if np.count_nonzero(self.weights) > FEW_COLUMNS else features

    def kind(self) -> Kind:
        return "tables" if np.count_nonzero(self.weights) > FEW_COLUMNS else "shapes"

    def sample(self, nodes: Nodes, settings: Settings) -> tuple[Floats, Floats | float]:
        """Ratings have few distinct rows. Their clusters lie in how often each recurs, so each is drawn that often."""
        copies = np.bincount(nodes.node_of[nodes.node_of != OUTLIER], minlength=len(nodes.rows))
        steps = self.steps / self.radius
        if settings.q != "auto" or np.median(copies) == 1 or not steps[self.weights > 0].all():
            return super().sample(nodes, settings)[0], steps
        drawn = np.random.default_rng(0).permutation(np.repeat(np.arange(len(copies)), copies))[:GRID_POINTS]
        return dithered(nodes.points[drawn], steps), 0.0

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

    def propose(self, problem: Problem) -> Proposal:
        """Where lines or planes cross, the graph cuts them into arms. So clusters that are flat are refined."""
        proposal, points = super().propose(problem), take_rows(problem.prepared.scored, problem.nodes.rows)
        if problem.settings.refine and _flatness(points, proposal.cut.labels).max() > FLAT / 2:
            labels, refinement = refine(points, principal_axes(points), [proposal.cut], problem.settings, True)
            if refinement is not None and _flatness(points, labels).min() > FLAT:
                return replace(proposal, candidates=[Subspaces(labels, refinement=refinement), *proposal.candidates])
        return proposal


def _weights(columns: Floats) -> Floats:
    """What scales each column to the root of its adjusted R² on the others, where there are rows enough to tell."""
    (n_rows, n_columns), deviations = columns.shape, columns.std(axis=0)
    if n_columns > min(n_rows / 2, MOST_WEIGHTED):
        return 1 / deviations
    inverse = np.linalg.inv(np.corrcoef(columns.T) + LEAST_WEIGHT * np.eye(n_columns))
    unexplained = (1 / np.diag(inverse) - LEAST_WEIGHT) * n_rows / (n_rows - n_columns)
    return np.sqrt((1 - unexplained).clip(0) + LEAST_WEIGHT) / deviations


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
