"""A likelihood for points on noisy subspaces that cannot be raised by overfitting.

Each cluster is a Gaussian through the origin, seen on the unit sphere, whose covariance is its scatter matrix
plus a ridge; it needs no dimension. Each point is scored by the model fitted *without* it, which the
Sherman–Morrison formula gives in closed form. A uniform background takes the points that fit nowhere.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize_scalar

from tsc.core.numerics.threads import for_slabs
from tsc.core.types import Floats, Ints

#: Memberships below this are dropped, so that a cluster is fitted on its own few points.
FAINT = 1e-3
#: Points' worth of weight that every cluster starts with, so that none has a share of zero.
PRIOR = 0.1


@dataclass(frozen=True)
class Mixture:
    """A model of N points in r dimensions, with L clusters."""

    #: For each cluster's covariance Σ: a W with W Wᵀ = Σ⁻¹ (L×r×r), and log det Σ.
    whiteners: Floats
    log_volumes: Floats
    ridge: float
    #: The weight of each cluster, in points.
    sizes: Floats
    #: N×(L+1): the log of share × density for each point, left out, under each cluster and the background.
    evidence: Floats

    @property
    def n_clusters(self) -> int:
        return len(self.sizes)

    @property
    def labels(self) -> Ints:
        return self.evidence[:, :-1].argmax(axis=1)

    @property
    def likelihood(self) -> float:
        """In nats, over that of uniform points."""
        return float(log_total(self.evidence).sum())

    def select(self, clusters: Ints) -> "Mixture":
        """The model of these clusters only, in this order."""
        evidence = self.evidence[:, [*clusters, -1]]
        return Mixture(self.whiteners[clusters], self.log_volumes[clusters], self.ridge, self.sizes[clusters], evidence)

    def assign(self, points: Floats) -> Ints:
        """The likeliest cluster of each new point."""
        whiteners = self.whiteners.astype(points.dtype)
        offsets = np.log(self.sizes) - self.log_volumes / 2
        labels = np.empty(len(points), np.intp)

        def fill(rows: slice) -> None:
            squares = _squares(points[rows], whiteners)
            labels[rows] = (offsets - points.shape[1] / 2 * np.log(squares)).argmax(axis=1)

        for_slabs(fill, len(points), 2048)
        return labels


def log_total(evidence: Floats) -> Floats:
    """log Σ exp along rows."""
    top = evidence.max(axis=1)
    return top + np.log(np.exp(evidence - top[:, None]).sum(axis=1))


def memberships(evidence: Floats) -> Floats:
    """N×L probabilities. What a row lacks of 1 is the background's."""
    return np.exp(evidence[:, :-1] - log_total(evidence)[:, None])


def fit_mixture(points: Floats, weights: Floats, ridge: float | None = None) -> Mixture:
    """Fit to N×L memberships. Without a ridge, the likeliest is found."""
    n_points, dim = points.shape
    weights = np.where(weights > FAINT, weights, 0)
    groups = [(points[column > 0], column[column > 0]) for column in weights.T]
    scatters = np.array([(members.T * own) @ members for members, own in groups])
    if ridge is None:
        ridge = _likeliest_ridge(groups, scatters)
    factors = np.linalg.cholesky(scatters + ridge * np.eye(dim))
    whiteners = np.array([lapack.dtrtri(factor.T)[0] for factor in factors])
    log_volumes = 2 * np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)

    sizes = weights.sum(axis=0) + PRIOR
    evidence = _left_out(_squares(points, whiteners), weights, log_volumes, dim) + np.log(sizes - weights)
    background = np.full(n_points, np.log(max(n_points - weights.sum(), 0) + PRIOR))
    return Mixture(whiteners, log_volumes, ridge, sizes, np.column_stack([evidence, background]) - np.log(n_points))


def _squares(points: Floats, whiteners: Floats) -> Floats:
    """xᵀ Σ⁻¹ x for each point and cluster."""
    seen = (points @ whitener for whitener in whiteners)
    return np.column_stack([np.einsum("ij,ij->i", each, each) for each in seen]) + 1e-30


def _left_out(squares: Floats, weights: Floats, log_volumes: Floats, dim: int) -> Floats:
    """−½ log det Σ − r/2 · log xᵀ Σ⁻¹ x, with the point's own share taken out of Σ."""
    kept = np.maximum(1 - weights * squares, 1e-12)
    return ((dim - 1) * np.log(kept) - dim * np.log(squares) - log_volumes) / 2


def _likeliest_ridge(groups: list[tuple[Floats, Floats]], scatters: Floats) -> float:
    energies, directions = np.linalg.eigh(scatters)
    along = [(members @ axes) ** 2 for (members, _), axes in zip(groups, directions, strict=True)]
    own = np.concatenate([weights for _, weights in groups])
    counts = [len(part) for part in along]

    def loss(log_ridge: float) -> float:
        spreads = np.maximum(energies, 0) + np.exp(log_ridge)
        squares = np.concatenate([part @ (1 / spread) for part, spread in zip(along, spreads, strict=True)])
        log_volumes = np.repeat(np.log(spreads).sum(axis=1), counts)
        return float(-own @ _left_out(squares + 1e-30, own, log_volumes, scatters.shape[1]))

    return float(np.exp(minimize_scalar(loss, bounds=(-16, 6), options={"xatol": 0.2}).x))
