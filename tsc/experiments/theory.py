"""The paper's two theorems, evaluated on generated data. Their conditions are sufficient, not necessary."""

import math
from dataclasses import dataclass
from itertools import combinations
from numbers import Integral

import numpy as np

from tsc.analysis.metrics import affinity
from tsc.core.steps.outliers import THEOREM_C, outlier_threshold
from tsc.core.types import OUTLIER, Floats, InputError, Ints, Progress, silent
from tsc.data.dataset import Dataset

#: The paper says only that c₀ is above 1/20. The probability grows with c₀, so 1/20 gives a lower bound.
C0_FLOOR = 1 / 20
#: The most correlations that `margins` holds at once.
BLOCK_ENTRIES = 2_000_000


@dataclass(frozen=True)
class Condition:
    """An inequality of Theorem 1, with both sides evaluated."""

    formula: str
    value: float
    bound: float
    holds: bool


@dataclass(frozen=True)
class DetectionGuarantee:
    """Theorem 1. Its model has no outliers, so N counts the inliers."""

    #: The smallest ρ_l = n_l / q against 6.
    density: Condition
    #: m against 6 log N.
    dimension: Condition
    #: `affinity_term` + `noise_term` against 1 / (12 log N).
    separation: Condition
    #: The largest affinity between two subspaces; 0 where there is only one.
    affinity_term: float
    #: σ(1+σ) / √(log N) · √(d_max / m).
    noise_term: float
    #: If `holds`, the detection property has at least this probability (with c₀ = 1/20; 0 if that is void).
    probability: float

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return self.density, self.dimension, self.separation

    @property
    def holds(self) -> bool:
        return all(condition.holds for condition in self.conditions)


@dataclass(frozen=True)
class OutlierGuarantee:
    """Theorem 2. N counts all points, and a bound below 0 is given as 0."""

    #: c √(log N / m) at c = 2.3√6. Above 1 it flags every point.
    threshold: float
    #: All outliers are detected with at least this probability.
    outlier_probability: float
    #: d_max/m · (1+σ²)² · log N: what c₁, which has no value in the paper, would have to reach.
    required_c1: float
    #: If c₁ does, no inlier of subspace l is flagged with at least the l-th probability.
    inlier_probabilities: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Margins:
    """Correlations among the inliers, an entry per inlier. Positive margins give the detection property."""

    #: The row of each inlier in the data.
    points: Ints
    #: Its q-th largest correlation inside its subspace; 0 where that has fewer than q other points.
    inside: Floats
    #: Its largest correlation with another subspace; 0 where there is none.
    outside: Floats

    @property
    def values(self) -> Floats:
        return self.inside - self.outside


def detection_guarantee(data: Dataset, sigma: float, q: int) -> DetectionGuarantee:
    """Theorem 1 for data from `make_subspaces` with noise level σ and no missing entries."""
    _check_q(q)
    bases, sizes = _model(data, sigma)
    n_points, ambient_dim = sum(sizes), data.X.shape[1]
    log_n, rho = math.log(n_points), min(sizes) / q
    affinity_term = max((affinity(*pair) for pair in combinations(bases, 2)), default=0.0)
    noise_term = sigma * (1 + sigma) * math.sqrt(_largest_dim(bases) / (ambient_dim * log_n))
    left, right = affinity_term + noise_term, 1 / (12 * log_n)
    failure = 10 / n_points + sum(size * math.exp(-C0_FLOOR * (size - 1)) for size in sizes)
    return DetectionGuarantee(
        density=Condition("ρ ≥ 6", rho, 6, bool(rho >= 6)),
        dimension=Condition("m ≥ 6 log N", ambient_dim, 6 * log_n, ambient_dim >= 6 * log_n),
        separation=Condition("affinity + noise term ≤ 1 / (12 log N)", left, right, bool(left <= right)),
        affinity_term=affinity_term,
        noise_term=noise_term,
        probability=max(1 - failure, 0.0),
    )


def outlier_guarantee(data: Dataset, sigma: float) -> OutlierGuarantee:
    """Theorem 2 for data from `make_subspaces` with noise level σ and no missing entries."""
    bases, sizes = _model(data, sigma)
    n_points, ambient_dim = data.X.shape
    log_n, n_outliers = math.log(n_points), n_points - sum(sizes)
    failures = [n * (math.exp(-math.log(math.pi / 2) * (n - 1) / 2) + 7 * n / n_points**3) for n in sizes]
    return OutlierGuarantee(
        threshold=outlier_threshold(THEOREM_C, n_points, ambient_dim),
        outlier_probability=max(1 - 3 * n_outliers / n_points**2, 0.0),
        required_c1=_largest_dim(bases) / ambient_dim * (1 + sigma**2) ** 2 * log_n,
        inlier_probabilities=tuple(max(1 - failure, 0.0) for failure in failures),
    )


def margins(data: Dataset, q: int, progress: Progress = silent) -> Margins:
    """Each inlier's q-th largest correlation inside its subspace, and its largest outside."""
    _check_q(q)
    all_labels = _truth(data)[1]
    inliers = np.flatnonzero(all_labels != OUTLIER)
    # Sorted by subspace, the correlations inside one are a slice of a row.
    order = np.argsort(all_labels[inliers], kind="stable")
    points = data.X[inliers[order]]
    lengths = np.linalg.norm(points, axis=1, keepdims=True)
    points = points / np.where(lengths > 0, lengths, 1)

    inside, outside = np.zeros(len(points)), np.zeros(len(points))
    ends = np.cumsum(np.bincount(all_labels[inliers]))
    height = max(BLOCK_ENTRIES // len(points), 1)
    for first, end in zip([0, *ends[:-1]], ends, strict=True):
        for start in range(first, end, height):
            progress("Measuring the margins", start / len(points))
            rows = slice(start, min(start + height, end))
            block = np.abs(points[rows] @ points.T)
            np.fill_diagonal(block[:, start:], 0)
            if q < end - first:
                inside[order[rows]] = np.partition(block[:, first:end], -q, axis=1)[:, -q]
            block[:, first:end] = 0
            outside[order[rows]] = block.max(axis=1)
    return Margins(inliers, inside, outside)


def _truth(data: Dataset) -> tuple[tuple[Floats, ...], Ints]:
    if data.bases is None or data.labels is None:
        raise InputError("The theorems need the true subspaces, which this data lacks. Use generated data.")
    if np.count_nonzero(data.labels != OUTLIER) < 2:
        raise InputError("The theorems need at least 2 inliers. Generate more points.")
    return data.bases, data.labels


def _model(data: Dataset, sigma: float) -> tuple[tuple[Floats, ...], list[int]]:
    """The bases U_l and the sizes n_l."""
    if not 0 <= sigma < math.inf:
        raise InputError(f"The noise level sigma is {sigma}. Give a finite number from 0 up.")
    bases, labels = _truth(data)
    return bases, np.bincount(labels[labels != OUTLIER], minlength=len(bases)).tolist()


def _largest_dim(bases: tuple[Floats, ...]) -> int:
    return max(basis.shape[1] for basis in bases)


def _check_q(q: int) -> None:
    if not isinstance(q, Integral) or q < 1:
        raise InputError(f"q is {q!r}. Give a whole number from 1 up.")
