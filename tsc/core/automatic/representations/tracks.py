"""Rows on a few very thin affine subspaces, as are the tracks of points on rigid bodies."""

from dataclasses import dataclass

import numpy as np

from tsc.core.automatic.candidates import Candidate, Flats
from tsc.core.automatic.cuts import contest_size
from tsc.core.automatic.flats import move_to_flats
from tsc.core.automatic.graphs import Rules
from tsc.core.automatic.representations.base import Prepared, Problem, Saved, register
from tsc.core.automatic.representations.directions import Directions
from tsc.core.numerics.axes import Axes
from tsc.core.numerics.labels import renumber
from tsc.core.numerics.rows import dense, unit_rows
from tsc.core.numerics.threads import slabs
from tsc.core.settings import Settings
from tsc.core.steps.cut import Cut
from tsc.core.steps.points import unit_points
from tsc.core.steps.spectrum import Spectrum
from tsc.core.types import Floats, Ints, Matrix

#: The graph is built on this many principal components, and the flats are fitted in the first of them.
N_COMPONENTS, FLAT_COMPONENTS = 30, 12
#: Beyond those, tracks leave at most this much energy, as a share of the first component's.
THIN = 2e-3
#: From an x to a y, the step between columns is at least this many times that from one frame to the next.
JUMP = 3.0
RIDGES: list[float | None] = [1e-3, 1e-4, 1e-5]
Q_VALUES = 8, 128


@register
@dataclass(frozen=True)
class Tracks(Directions):
    """Centred rows with a constant coordinate, which turns each affine subspace into a linear one."""

    name, suits = "tracks", "points tracked through a video"
    sentence = "The rows were compared as tracks, which for one rigid body lie on one affine subspace"

    size: float
    mean: Floats
    #: m×r: to the principal components, of which the first gets a variance of 1.
    components: Floats
    variances: Floats

    @classmethod
    def claim(cls, sample: Matrix, evidence: str) -> str:
        """The columns are two smooth curves, one after the other or interleaved, and span few dimensions."""
        if evidence != "ordered" or (width := sample.shape[1]) % 2:
            return ""
        values = dense(sample).astype(np.float64)
        values = values / np.abs(values).max()
        values -= values.mean(axis=0)
        steps, double_steps = (np.linalg.norm(values[:, lag:] - values[:, :-lag], axis=0) for lag in (1, 2))
        is_stacked = steps[width // 2 - 1] > JUMP * np.quantile(steps, 0.9)
        if not is_stacked and np.median(steps) <= JUMP * np.median(double_steps):
            return ""
        energies = np.linalg.svd(values, compute_uv=False) ** 2
        return "tracks" if energies[FLAT_COMPONENTS:].sum() < THIN * energies[0] else ""

    @classmethod
    def prepare(cls, X: Matrix, order: Ints, settings: Settings) -> Prepared:
        cls.refuse_scaling(settings)
        directions, scaling = unit_points(X)
        sample = dense(X[order[:10_000]]).astype(np.float64)
        sample /= (size := float(np.abs(sample).max()) or 1.0)
        values, rows = np.linalg.svd(sample - sample.mean(axis=0), full_matrices=False)[1:]
        values, rows = values[:N_COMPONENTS] / (first := values[0] or 1), rows[:N_COMPONENTS]
        fitted = cls(scaling, size, sample.mean(axis=0), rows.T * np.sqrt(len(sample)) / first, values**2)
        return Prepared(fitted, directions, fitted.transform(X)[0], directions)

    def transform(self, X: Matrix) -> tuple[Matrix, Matrix]:
        coordinates = np.vstack(
            [(dense(X[rows]) / self.size - self.mean) @ self.components for rows in slabs(X.shape[0])]
        )
        return unit_rows(np.column_stack([coordinates, np.ones(len(coordinates))])), self.scaling.unit_points(X)

    def directions(self, X: Matrix, points: Matrix) -> Matrix:
        return self.scaling.unit_points(X)

    def save(self) -> Saved:
        return super().save() | {
            "size": self.size,
            "means": self.mean,
            "components": self.components,
            "variances": self.variances,
        }

    @classmethod
    def arguments(cls, saved: Saved) -> Saved:
        return super().arguments(saved) | {
            "size": saved["size"],
            "mean": saved["means"],
            "components": saved["components"],
            "variances": saved["variances"],
        }

    def rules(self, problem: Problem) -> Rules:
        points, settings = problem.nodes.points, problem.settings
        # The coordinates are principal already, and whitening leaves the constant one as strong as the first.
        axes = Axes(np.eye(points.shape[1]), np.append(self.variances.clip(1e-30), 1), points.shape)
        ridges = RIDGES if settings.whitening == "auto" else [settings.whitening]
        coordinates = flat_coordinates(points[: contest_size(settings)])
        improve = move_to_flats if settings.refine else None
        return Rules("flats", axes, ridges, Q_VALUES, axes.effective_rank(1e-5), coordinates, improve)

    def refined(self, problem: Problem, rules: Rules, cut: Cut, wide: Spectrum) -> list[Candidate]:
        if not problem.settings.refine:
            return []
        return [Flats(renumber(move_to_flats(flat_coordinates(problem.nodes.points), cut.labels)))]


def flat_coordinates(points: Floats) -> Floats:
    return points[:, :-1][:, :FLAT_COMPONENTS] / points[:, -1:]
