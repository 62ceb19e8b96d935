"""The rows as they are, compared by angle: the representation of the paper."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tsc.core.automatic.candidates import Candidate, Subspaces
from tsc.core.automatic.criteria import Criterion, Flatness, normalised_cut
from tsc.core.automatic.cuts import runners_up
from tsc.core.automatic.graphs import Cuts
from tsc.core.automatic.refinement import refine
from tsc.core.automatic.representations.base import Prepared, Problem, Representation, register
from tsc.core.automatic.whitening import useful_ridges
from tsc.core.numerics.axes import Axes
from tsc.core.numerics.rows import (
    dense,
)
from tsc.core.settings import RIDGES, Settings
from tsc.core.steps.cut import Cut
from tsc.core.steps.points import Scaling, unit_points
from tsc.core.types import Floats, Ints, Matrix

#: Structure is weak where this share of the average cluster's edge weight leaves it.
LEAKY = 0.2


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

    def criterion(self, axes: Axes) -> Criterion:
        return Flatness(axes.effective_rank(RIDGES[-1]))

    def ridges(self, axes: Axes, settings: Settings) -> list[float | None]:
        return useful_ridges(axes) if settings.whitening == "auto" else [settings.whitening]

    def candidates(self, problem: Problem, cuts: Cuts) -> Iterator[Candidate]:
        yield Candidate(cuts.best[0].labels, runners_up(cuts.best))
        labels, refinement = refine(problem.nodes.points, problem.axes, cuts.best, problem.settings)
        if refinement is not None:
            yield Subspaces(labels, refinement.runners_up, refinement=refinement)

    def structure(self, problem: Problem, cut: Cut) -> str | None:
        return "weak" if normalised_cut(cut.adjacency, cut.labels) > LEAKY * cut.n_clusters else None
