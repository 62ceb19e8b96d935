"""Columns in any units."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tsc.core.automatic.candidates import Subspaces
from tsc.core.automatic.contest import dithered
from tsc.core.automatic.judge import Kind
from tsc.core.automatic.refinement import refine
from tsc.core.automatic.representations.base import Problem, Proposal, Saved, register
from tsc.core.automatic.representations.distances import ByDistance
from tsc.core.automatic.representations.evidence import category_blocks
from tsc.core.numerics.axes import principal_axes
from tsc.core.numerics.rows import dense, lifted, sample_rows, scale_rows, take_rows, unit_rows
from tsc.core.settings import Auto, Settings
from tsc.core.steps.outliers import Nodes, best_correlations, outlier_threshold
from tsc.core.types import OUTLIER, Bools, Floats, Ints, Matrix

#: A point is far off when its nearest neighbour is this many times as far as the upper quartile of such distances.
FAR = 2.75
#: A cluster is flat when it is this many times as long as it is thick. Arms hold some strays, so half of it will do.
FLAT = 10.0
SAMPLE_POINTS = 3_000
#: Up to this many columns are on one scale if their standard deviations are within this factor.
FEW_COLUMNS, ONE_SCALE = 3, 5.0
#: The squared weight of a column that no other predicts, and the most columns that are weighted.
LEAST_WEIGHT, MOST_WEIGHTED = 0.05, 500
#: A category keeps this many of its commonest levels. Rows with any other count as alike.
MOST_LEVELS = 24
#: A variable counts in full where its squared correlations with the others exceed chance by this much.
RELATED = 0.1
#: A table is one of categories where those that are related to other columns hold this share of the variance, and
#: at least this much of one column's.
CATEGORICAL, LEAST_CATEGORICAL = 0.2, 0.25
#: A column with at most this many values is a rating. Where all are, the contest is held on this many draws.
FEW_VALUES, GRID_POINTS = 12, 1_500


@register
@dataclass(frozen=True)
class Measurements(ByDistance):
    """Up to three columns on one scale are a picture, and stay as they are. Others are standardised.

    More columns also have their tails drawn in, and count by how well the others predict them. Clusters make columns
    vary together, so one that is related to no other, such as a stray yes/no answer, hardly counts.
    """

    name, suits, scores_near_one = "measurements", "columns in any units, and categories", True

    #: The columns that are used: all but the rare levels of a category.
    columns: Ints
    medians: Floats
    deviations: Floats
    weights: Floats
    #: Which are yes/no or the level of a category.
    is_binary: Bools
    #: For a column of few values, the usual step between them in the points' coordinates. Otherwise 0.
    steps: Floats

    @property
    def sentence(self) -> str:  # type: ignore[override]
        units = self.deviations[self.weights > 0] / self.weights[self.weights > 0]
        is_as_given = self.kind == "shapes" and np.allclose(units, units[:1], atol=0)
        return (
            "The points were compared by distance"
            if is_as_given
            else "Columns were standardised and points compared by distance"
        )

    @classmethod
    def can_hold(cls, X: Matrix) -> bool:
        return super().can_hold(X) or bool(category_blocks(X[:SAMPLE_POINTS]))

    @classmethod
    def fit(cls, rows: Matrix) -> Self:
        columns, variables = _variables(rows)
        rows = dense(rows[:, columns]).astype(np.float64)
        medians, sizes = np.median(rows, axis=0), np.abs(rows).max(axis=0).clip(1e-300)
        relative = (rows / sizes).std(axis=0)
        # In a constant column only rounding is left, which standardising must not blow up.
        varies = relative > 1e-12
        levels = [np.unique(column) for column in rows.T]
        is_binary, deviations = np.array([len(each) == 2 for each in levels]), relative * sizes
        # Any two levels lie two units apart, as if they were equally common. Standardising would blow up a rare one.
        shares = np.where(np.bincount(variables)[variables] > 1, math.sqrt(0.5), 0.5)
        deviations[is_binary] = (np.ptp(rows / sizes, axis=0) * shares * sizes)[is_binary]
        deviations, weights = np.where(varies, deviations, np.inf), varies.astype(float)
        fitted = cls(columns, medians, deviations, weights, is_binary, np.zeros(len(weights)))
        kind: Kind = "shapes"
        if varies.sum() > FEW_COLUMNS:
            shaped = fitted._shaped((rows - medians) / deviations)[:, varies]
            weights[varies], kind = _weights(shaped, variables[varies], is_binary[varies])
        elif not is_binary.any() and deviations[varies].max(initial=0) < ONE_SCALE * deviations.min():
            weights[varies] = deviations[varies] / deviations.min()
        steps = np.zeros(len(weights))
        for at in np.flatnonzero([1 < len(each) <= FEW_VALUES for each in levels] & varies):
            values = (levels[at][:, None] - medians[at]) / deviations[at]
            steps[at] = np.median(np.diff(fitted._shaped(values)[:, at]))
        return replace(fitted, steps=steps * weights, kind=kind)

    def features(self, X: Matrix) -> Matrix:
        return (dense(X if len(self.columns) == X.shape[1] else X[:, self.columns]) - self.medians) / self.deviations

    def reduced(self, features: Matrix) -> Floats:
        return self._shaped(features) * self.weights

    def _shaped(self, features: Floats) -> Floats:
        return np.where(
            self.is_binary | (np.count_nonzero(self.weights) <= FEW_COLUMNS), features, np.arcsinh(features)
        )

    def kept_columns(self) -> Ints:
        return self.columns

    def save(self) -> Saved:
        return super().save() | {
            "columns": self.columns,
            "medians": self.medians,
            "deviations": self.deviations,
            "weights": self.weights,
            "binary": self.is_binary,
            "steps": self.steps,
        }

    @classmethod
    def arguments(cls, saved: Saved) -> Saved:
        return super().arguments(saved) | {
            "columns": saved["columns"],
            "medians": saved["medians"],
            "deviations": saved["deviations"],
            "weights": saved["weights"],
            "is_binary": saved["binary"],
            "steps": saved["steps"],
        }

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
            cut = proposal.cut
            labels, refinement = refine(points, principal_axes(points), cut, cut.spectrum, problem.settings, True)
            if refinement is not None and _flatness(points, labels).min() > FLAT:
                return replace(proposal, candidates=[Subspaces(labels, refinement=refinement), *proposal.candidates])
        return proposal


def _variables(rows: Matrix) -> tuple[Ints, Ints]:
    """The columns to use, and for each the number of its variable. The levels of a category share one."""
    variables, is_used = np.arange(rows.shape[1]), np.ones(rows.shape[1], bool)
    for block in category_blocks(rows):
        variables[block] = block.start
        commonest = np.argsort(-np.ravel(rows[:, block.start : block.stop].sum(axis=0)).astype(float), kind="stable")
        is_used[block.start + commonest[MOST_LEVELS:]] = False
    return np.flatnonzero(is_used), variables[is_used]


def _weights(columns: Floats, variables: Ints, is_binary: Bools) -> tuple[Floats, Kind]:
    """What each column is multiplied by, and whether the table is one of categories."""
    spreads = np.where(is_binary, 1, columns.std(axis=0))
    related = _relatedness(columns, variables) if is_binary.any() else np.zeros(len(spreads))
    variances = (columns / spreads).var(axis=0) * related
    if variances[is_binary].sum() > max(CATEGORICAL * variances.sum(), LEAST_CATEGORICAL):
        return np.sqrt(related + LEAST_WEIGHT) / spreads, "categories"
    # The levels of one category predict one another, so R² says nothing of them.
    related = np.where(np.bincount(variables)[variables] > 1, related, _predictability(columns))
    return np.sqrt(related + LEAST_WEIGHT) / spreads, "tables"


def _predictability(columns: Floats) -> Floats:
    """Each column's adjusted R² on the others, or 1 where there are not rows enough to tell."""
    n_rows, n_columns = columns.shape
    if n_columns > min(n_rows / 2, MOST_WEIGHTED):
        return np.ones(n_columns)
    inverse = np.linalg.inv(np.corrcoef(columns.T) + LEAST_WEIGHT * np.eye(n_columns))
    return (1 - (1 / np.diag(inverse) - LEAST_WEIGHT) * n_rows / (n_rows - n_columns)).clip(0)


def _relatedness(columns: Floats, variables: Ints) -> Floats:
    """For each column, from 0 to 1, how far its variable's squared correlations with the others exceed chance.

    It soon reaches 1, since categories often repeat one another, and two copies must not outweigh the rest.
    """
    n_rows, standard = len(columns), unit_rows((columns - columns.mean(axis=0)).T)
    others = standard[sample_rows(len(standard), MOST_WEIGHTED)], variables[sample_rows(len(standard), MOST_WEIGHTED)]
    is_other = variables[:, None] != others[1]
    totals = np.bincount(variables, ((standard @ others[0].T) ** 2 * is_other).sum(axis=1))[variables]
    pairs = np.bincount(variables, is_other.sum(axis=1))[variables]
    # Among unrelated columns, n times the total is about chi-squared, and seldom three deviations above its mean.
    return ((totals - (pairs + 3 * np.sqrt(4 * pairs)) / n_rows) / RELATED).clip(0, 1)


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
