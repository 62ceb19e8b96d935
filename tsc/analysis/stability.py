"""How well each cluster is found again when the points are resampled, after Hennig's cluster-wise stability."""

import math

import numpy as np

from tsc.core.numerics.labels import best_jaccard
from tsc.core.numerics.threads import single_threaded_blas
from tsc.core.result import Clustering
from tsc.core.stage import report, running
from tsc.core.types import Floats, Ints, Progress, silent

ACTIVITY = "Reclustering samples of the points"
#: The least stability that earns each word.
STABLE, FAIRLY_STABLE = 0.9, 0.7
#: A sample holds half of the points, but at most this many per cluster, within these limits.
PER_CLUSTER, SAMPLE_POINTS = 100, (1_500, 3_000)
#: A small cluster keeps this many points, or four fifths, since fewer might not span its subspace.
FEWEST_POINTS = 20
#: The number of samples lies within these limits, and their work, in points times eigenvectors, within this budget.
FEWEST_ROUNDS, MOST_ROUNDS, BUDGET = 2, 12, 300_000


def stability(result: Clustering, progress: Progress = silent, n_samples: int | None = None) -> Floats:
    """Per cluster, from 0 to 1: its mean Jaccard index with the best match in samples that are clustered afresh.

    A single cluster has NaN, since it is always found again. By default there are as many samples as is affordable.
    """
    if result.n_clusters == 1:
        return np.full(1, np.nan)
    labels, rng = result.labels[result.nodes.rows], np.random.default_rng(result.settings.random_state)
    sizes = np.bincount(labels)
    members, quotas = np.split(np.argsort(labels, kind="stable"), np.cumsum(sizes)[:-1]), _quotas(sizes)
    n_rounds, indices = n_samples or _n_rounds(result, int(quotas.sum())), list[Floats]()
    with running(lambda *_: progress(ACTIVITY, len(indices) / n_rounds)), single_threaded_blas():
        for _ in range(n_rounds):
            report(ACTIVITY)
            drawn = [rng.choice(own, quota, replace=False) for own, quota in zip(members, quotas, strict=True)]
            # In cluster order, ties between neighbours would give the clusters away.
            sample = rng.permutation(np.concatenate(drawn))
            indices.append(best_jaccard(labels[sample], result.refit(sample)))
        report(ACTIVITY)
    return np.mean(indices, axis=0)


def stability_word(value: float) -> str:
    """A stability in words; empty for NaN."""
    if math.isnan(value):
        return ""
    return "stable" if value >= STABLE else "fairly stable" if value >= FAIRLY_STABLE else "unstable"


def _quotas(sizes: Ints) -> Ints:
    """How many points each cluster gives to a sample."""
    share = min(0.5, np.clip(PER_CLUSTER * len(sizes), *SAMPLE_POINTS) / sizes.sum())
    fewest = np.minimum(4 * sizes // 5, min(FEWEST_POINTS, SAMPLE_POINTS[1] // len(sizes)))
    return np.ceil(np.maximum(share * sizes, fewest)).astype(int)


def _n_rounds(result: Clustering, n_points: int) -> int:
    """As many as the budget allows. It counts work, not seconds, so that every machine gives the same answer."""
    points = result.nodes.points
    # Searching 200 columns takes about as long as one eigenvector, and a refined round as long as four others.
    work = n_points * (result.n_clusters + 10 + points.size / points.shape[0] / 200)
    affordable = min(BUDGET / work, MOST_ROUNDS) / (4 if result.partition.candidate.is_refined else 1)
    return max(int(affordable), FEWEST_ROUNDS)
