"""The rows as they are, compared by angle: the representation of the paper."""

from dataclasses import dataclass

import numpy as np

from tsc.core.automatic.candidates import Candidate, Subspaces
from tsc.core.automatic.cuts import conductances, contest_size
from tsc.core.automatic.graphs import Rules, cut_graphs
from tsc.core.automatic.judge import runners_up
from tsc.core.automatic.refinement import MODEL_DIM, refine
from tsc.core.automatic.representations.base import Prepared, Problem, Proposal, Representation, Saved, register
from tsc.core.automatic.whitening import useful_ridges
from tsc.core.numerics.axes import Axes, principal_axes
from tsc.core.numerics.rows import dense
from tsc.core.settings import RIDGES, Settings
from tsc.core.stage import stage
from tsc.core.steps.cut import SEPARATE, Cut
from tsc.core.steps.points import Scaling, unit_points
from tsc.core.steps.spectrum import Spectrum
from tsc.core.types import Floats, Ints, Matrix

#: Structure is weak where this share of the average cluster's edge weight leaves it, or where the graphs
#: agree less than the second number.
LEAKY, DISPUTED = 0.2, 0.4
#: The last is tried only where there is one whitening, and the pool would be small without it.
Q_VALUES = 6, 16, 32


@register
@dataclass(frozen=True)
class Directions(Representation):
    name, suits, has_subspaces = "directions", "subspaces, pictures and signals", True
    sentence = "The points were compared by direction"

    scaling: Scaling

    @classmethod
    def prepare(cls, X: Matrix, order: Ints, settings: Settings) -> Prepared:
        return cls.holding(*unit_points(X, settings.columns, settings.affine))

    @classmethod
    def holding(cls, points: Matrix, scaling: Scaling) -> Prepared:
        return Prepared(cls(scaling), points, points, points)

    def transform(self, X: Matrix) -> tuple[Matrix, Matrix]:
        points = self.scaling.unit_points(X)
        return points, points

    def coordinates(self, X: Matrix, points: Floats) -> Floats:
        rows = dense(X).astype(np.float64)
        return rows if self.scaling.mean is None else (rows - self.scaling.mean) / self.scaling.spread

    def directions(self, X: Matrix, points: Matrix) -> Matrix:
        return points

    def save(self) -> Saved:
        return {"column_means": self.scaling.mean, "column_spreads": self.scaling.spread, "lift": self.scaling.lift}

    @classmethod
    def arguments(cls, saved: Saved) -> Saved:
        return {"scaling": Scaling(saved["column_means"], saved["column_spreads"], saved["lift"])}

    def rules(self, problem: Problem) -> Rules:
        points, settings = problem.nodes.points, problem.settings
        axes = problem.axes or principal_axes(points)
        ridges = useful_ridges(axes) if settings.whitening == "auto" else [settings.whitening]
        coordinates = leading_coordinates(points, axes, contest_size(settings))
        q_values = Q_VALUES if len(ridges) == 1 else Q_VALUES[:2]
        return Rules("subspaces", axes, ridges, q_values, axes.effective_rank(RIDGES[-1]), coordinates)

    def propose(self, problem: Problem) -> Proposal:
        points, settings, rules = problem.nodes.points, problem.settings, self.rules(problem)
        ranking, neighbours, cut = cut_graphs(points, rules, settings, problem.depth)
        is_apart = cut.has_gap(*SEPARATE)
        candidates = [Candidate(cut.labels, () if is_apart else runners_up(ranking.scores, cut.n_clusters))]
        model = self.refined(problem, rules, cut, ranking.widest.spectrum)
        # Where subspaces explain the points, the other gaps only cut them into arcs.
        is_settled = is_apart or any(each.is_refined for each in model)
        is_weak = (
            not is_settled
            and cut.n_clusters > 1
            and (ranking.agreement < DISPUTED or conductances(ranking.widest.adjacency, [cut.labels])[0] > LEAKY)
        )
        # Near copies of rows make fine cuts score well, so the coarsest is always offered.
        counts = [] if is_settled else [*sorted(ranking.scores)[:1], *ranking.scores]
        return Proposal(
            cut, neighbours, candidates + model, "weak" if is_weak else None, counts, ranking.scores, rules.axes
        )

    def refined(self, problem: Problem, rules: Rules, cut: Cut, wide: Spectrum) -> list[Candidate]:
        """The model that improves on this cut, if there is one."""
        labels, refinement = refine(problem.nodes.points, rules.axes, cut, wide, problem.settings)
        return [Subspaces(labels, refinement.runners_up, refinement=refinement)] if refinement else []


@stage
def leading_coordinates(points: Matrix, axes: Axes, n_points: int) -> Floats:
    return points[:n_points] @ axes.directions[:, :MODEL_DIM]
