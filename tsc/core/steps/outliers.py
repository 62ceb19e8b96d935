"""Step 2: a point whose best correlation is no better than chance is an outlier."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import betainc, betainccinv

from tsc.core.numerics.neighbours import choose_search, find_neighbours
from tsc.core.numerics.rows import take_rows, zero_rows
from tsc.core.settings import Settings
from tsc.core.types import OUTLIER, Bools, Floats, Ints, Matrix, SettingError

#: The constant of the paper's Theorem 2.
THEOREM_C = 2.3 * math.sqrt(6)
#: The share of isotropic outliers that the calibrated constant lets through.
MISSED_SHARE = 0.01


@dataclass(frozen=True)
class Nodes:
    """The points that enter the graph, and the rule that kept the others out."""

    points: Matrix = field(repr=False)
    #: The row of each node, and the node of each row (−1 for an outlier).
    rows: Ints
    node_of: Ints
    #: The outlier constant, the correlation that it implies, and every row's best; None where the rule is off.
    c: float | None = None
    threshold: float | None = None
    scores: Floats | None = None

    def only(self, chosen: Ints) -> "Nodes":
        """These nodes, in this order. The other points count as outliers."""
        numbers = np.full(len(self.rows) + 1, OUTLIER)
        numbers[chosen] = np.arange(len(chosen))
        return Nodes(self.points[chosen], self.rows[chosen], numbers[self.node_of])


@dataclass(frozen=True)
class Inliers:
    """The rows that the rule keeps, and the rule as in `Nodes`."""

    mask: Bools
    c: float | None
    threshold: float | None
    scores: Floats | None


class TooFewInliers(SettingError):
    """The outlier rule has an answer even where it leaves too few points to cluster."""

    def __init__(self, message: str, inliers: Inliers | None = None, **remedy: Any) -> None:
        super().__init__(message, **remedy)
        self.inliers = inliers


def remove_outliers(points: Matrix, settings: Settings) -> Nodes:
    """The inliers, in input order."""
    inliers = find_inliers(points, settings)
    rows, node_of = np.flatnonzero(inliers.mask), np.where(inliers.mask, np.cumsum(inliers.mask) - 1, OUTLIER)
    return Nodes(take_rows(points, rows), rows, node_of, inliers.c, inliers.threshold, inliers.scores)


def find_inliers(points: Matrix, settings: Settings) -> Inliers:
    """The points whose best correlation reaches the threshold. A row of zeros is never among them."""
    inliers, c, threshold, scores = ~zero_rows(points), None, None, None
    cause, remedy = "rows of zeros have no direction", "Give rows that are not all zero"
    if settings.c is not None and inliers.sum() > 1:
        c = calibrated_c(*points.shape) if settings.c == "auto" else float(settings.c)
        threshold = outlier_threshold(c, *points.shape)
        scores = best_correlations(points, settings.search)
        inliers &= scores >= threshold
        cause = f"c = {c:.3g} asks for a correlation of {threshold:.3g}, and the best is {scores.max():.3g}"
        remedy = "Lower c or switch it off"
    found = Inliers(inliers, c, threshold, scores)
    change: dict[str, Any] = {} if c is None else {"c": None if settings.c == "auto" else "auto"}
    if not inliers.any():
        raise TooFewInliers(f"Every point is an outlier: {cause}. {remedy}.", found, **change)
    if inliers.sum() < fewest_nodes(settings):
        raise TooFewInliers(
            f"Only {inliers.sum()} of the points are not outliers ({cause}), too few for this q and number "
            f"of clusters. {remedy}, or lower those.",
            found,
            **change,
        )
    return found


def best_correlations(points: Matrix, search: str) -> Floats:
    """max_{p≠j} |⟨x_p, x_j⟩| for each point j."""
    search = "exact" if sparse.issparse(points) else choose_search(points, search)
    return find_neighbours(points, 1, search).correlations[:, 0]


def fewest_nodes(settings: Settings) -> int:
    q, n_clusters = settings.q, settings.n_clusters
    return max(2, 0 if q == "auto" else q + 1, 0 if n_clusters == "auto" else n_clusters)


def outlier_threshold(c: float, n_points: int, ambient_dim: int) -> float:
    """The least best correlation that an inlier has: c·√(log N / m)."""
    return c * math.sqrt(math.log(n_points) / ambient_dim)


def calibrated_c(n_points: int, ambient_dim: int) -> float:
    """The c whose threshold an isotropic point exceeds with probability MISSED_SHARE.

    Its squared cosine with any other point is Beta(½, (m−1)/2), and it has N − 1 tries.
    """
    if ambient_dim < 2:
        return 0.0
    per_try = -math.expm1(math.log1p(-MISSED_SHARE) / (n_points - 1))
    threshold = math.sqrt(betainccinv(0.5, (ambient_dim - 1) / 2, per_try))
    return threshold / outlier_threshold(1, n_points, ambient_dim)


def chance_below(correlations: Floats, n_points: int, ambient_dim: int) -> Floats:
    """The probability that an isotropic point's best correlation stays below each of these."""
    return betainc(0.5, max(ambient_dim - 1, 1) / 2, np.square(correlations, dtype=np.float64)) ** (n_points - 1)
