"""The outlier rule: a point whose best correlation is no better than chance."""

import math

from scipy.special import betainccinv

#: The constant of the paper's Theorem 2.
THEOREM_C = 2.3 * math.sqrt(6)
#: The share of isotropic outliers that the calibrated constant lets through.
MISSED_SHARE = 0.01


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
