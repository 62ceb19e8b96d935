"""From the user's rows to the nodes of the graph: a representation, the outlier rule, and one node per distinct row."""

from dataclasses import dataclass, field, replace

from tsc.core.automatic.evidence import Verdict
from tsc.core.automatic.far_points import far_point_c
from tsc.core.automatic.representation import Space, choose_representation, represent
from tsc.core.settings import Settings
from tsc.core.steps.points import Scaling, unit_points
from tsc.core.types import Ints, Matrix


@dataclass(frozen=True, eq=False)
class Prepared:
    """The rows as points of unit length, in input order. As directions, the three sets are one and the same."""

    #: The rows in their own columns, where subspaces are fitted.
    directions: Matrix = field(repr=False)
    #: The points from which the graph is built, before any whitening.
    points: Matrix = field(repr=False)
    #: The points on which outliers are scored.
    scored: Matrix = field(repr=False)
    scaling: Scaling
    verdict: Verdict
    #: None for directions.
    space: Space | None = None

    @classmethod
    def as_directions(cls, points: Matrix, scaling: Scaling) -> "Prepared":
        return cls(points, points, points, scaling, Verdict("directions"))

    def transform(self, X: Matrix) -> tuple[Matrix, Matrix]:
        """New rows as `points` and as `scored`."""
        if self.space is not None:
            return self.space.transform(X)
        points = self.scaling.unit_points(X)
        return points, points


def prepare(X: Matrix, order: Ints, settings: Settings) -> Prepared:
    verdict = choose_representation(X, order, settings)
    name = verdict.representation
    directions, scaling = unit_points(X, settings.columns, settings.affine, name == "counts")
    if name == "directions":
        return Prepared(directions, directions, directions, scaling, verdict)
    space, points, scored = represent(X, order, name)
    return Prepared(directions, points, scored, scaling, verdict, space)


def outlier_rule(prepared: Prepared, settings: Settings) -> Settings:
    """The settings, with c = "auto" made a number where the calibration against isotropic points does not hold."""
    if settings.c == "auto" and prepared.verdict.representation == "measurements":
        return replace(settings, c=far_point_c(prepared.scored, settings.search))
    return settings
