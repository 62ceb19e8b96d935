"""Which setting to change, and to what. Advice is tried out before it is given, and true labels play no part.

The yardstick is the *reference*: what the recommended method finds among the same points when it chooses q itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tsc.core.automatic.partition import Partition, find_partition
from tsc.core.automatic.refinement import subspace_likelihood
from tsc.core.caching import Memo, cached
from tsc.core.numerics.labels import disagreement
from tsc.core.numerics.threads import single_threaded_blas
from tsc.core.pipeline import cluster
from tsc.core.result import Clustering
from tsc.core.settings import PAPER_Q, Settings
from tsc.core.stage import report, slow_stage
from tsc.core.steps.cut import WIDE
from tsc.core.steps.eigengap import WHOLE_SPECTRUM_POINTS
from tsc.core.steps.outliers import chance_below, outlier_threshold
from tsc.core.types import Ints, Matrix
from tsc.wording import counted, decimals

#: The values of q that are tried for the published algorithm, about a quarter apart.
Q_VALUES = (2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25, 30, 36, 44, 54, 66, 80, 100, 125, 160, 200, 250, 320)
#: Advice must bring at least this share of the points into line with the reference; more if that is itself unclear.
LEAST_GAIN, LEAST_GAIN_IF_UNCLEAR = 0.05, 0.2
#: Advice on c must be expected to spare this share of the points.
LEAST_SPARED = 0.25


@dataclass(frozen=True)
class Advice:
    """A sentence, and the change to `Settings` that follows it."""

    text: str
    setting: str
    value: Any


def advice(result: Clustering, largest_q: int = Q_VALUES[-1]) -> list[Advice]:
    """With a given q, this takes several more fits. They share the caller's cache of stages."""
    with single_threaded_blas():
        return [*_on_c(result), *_on_graph(result, largest_q)]


def published_q(result: Clustering, largest_q: int) -> int:
    """The q at which the published algorithm comes closest to this automatic result."""
    if not _is_cheap(result):
        return min(result.cut.q, largest_q)
    with single_threaded_blas():
        points = result.points[result.nodes.rows]
        return _closest_q(points, _on_nodes(result.settings.published()), result.partition.labels, largest_q)[0]


def _on_c(result: Clustering) -> Iterator[Advice]:
    """Outliers' scores have a known distribution, so a surplus of flagged points above it must be inliers."""
    scores, threshold, shape = result.nodes.scores, result.nodes.threshold, result.prepared.scored.shape
    if scores is None or threshold is None:
        return
    flagged = np.sort(scores[scores < threshold])
    if len(flagged) <= LEAST_SPARED * len(scores):
        return
    chances = chance_below(np.append(flagged, min(threshold, 1)), *shape)
    # Half of all outliers score below their median, where hardly any inlier does.
    n_outliers = min(2 * int(np.count_nonzero(chance_below(scores, *shape) < 0.5)), len(scores))
    # The expected mistakes, if the threshold stood at each flagged point's score.
    mistakes = np.arange(len(chances)) + n_outliers * (1 - 2 * chances)
    best = int(mistakes.argmin())
    if mistakes[-1] - mistakes[best] > LEAST_SPARED * len(scores):
        scale = 10 ** (decimals(flagged[best]) - 1)
        c = float(np.floor(flagged[best] / outlier_threshold(1, *shape) * scale) / scale)
        text = f"c flags {len(flagged) / len(scores):.0%} of the points, and many match another better than by chance."
        yield Advice(f"{text} Lower c.", "c", c)


def _on_graph(result: Clustering, largest_q: int) -> Iterator[Advice]:
    settings, labels = result.settings, result.partition.labels
    if settings.q == "auto" or not _is_cheap(result):
        return
    reference = _refit(result, replace(settings.recommended() if settings.is_published else settings, q="auto"))
    count, distance = int(reference.labels.max()) + 1, disagreement(labels, reference.labels)
    is_clear = reference.candidate.is_refined or reference.cut.has_gap(*WIDE)
    least_gain = LEAST_GAIN if is_clear else LEAST_GAIN_IF_UNCLEAR
    # Noise also comes out as one cluster, so that is no answer to steer towards.
    if count == 1 or distance <= least_gain or _is_finer_and_likelier(result, reference.labels):
        return

    def helps(trial: Ints) -> bool:
        return distance > 2 * disagreement(trial, reference.labels) + least_gain

    if settings.is_published:
        q, trial = _closest_q(result.nodes.points, _on_nodes(settings), reference.labels, largest_q)
    else:
        q = min(reference.cut.q, largest_q)
        trial = _refit(result, replace(settings, q=q)).labels
    if helps(trial):
        size, verb = ("small", "Raise") if q > settings.q else ("large", "Lower")
        found = counted(int(trial.max()) + 1, "cluster")
        yardstick = "as the recommended method does" if settings.is_published else "and is the automatic choice"
        text = f"q = {settings.q} is too {size}: q = {q} gives {found}, {yardstick}. {verb} q."
        yield Advice(text, "q", q)
    elif settings.n_clusters == "auto" and helps(_refit(result, replace(settings, n_clusters=count)).labels):
        text = f"The estimate of L is off: the recommended method finds {count} clusters, and so can this graph."
        yield Advice(f"{text} Set L to {count}.", "n_clusters", count)


def _is_cheap(result: Clustering) -> bool:
    return 2 < len(result.nodes.rows) <= WHOLE_SPECTRUM_POINTS


def _is_finer_and_likelier(result: Clustering, reference: Ints) -> bool:
    """Whether the reference may have merged subspaces that this result tells apart."""
    if not result.representation.has_subspaces or not reference.max() + 1 < result.n_clusters <= 30:
        return False
    own, other = (subspace_likelihood(result.nodes.points, each) for each in (result.partition.labels, reference))
    return own > other


def _on_nodes(settings: Settings) -> Settings:
    """For points that are already scaled and free of outliers, and equal for every q."""
    return replace(settings, q=PAPER_Q, c=None, columns=None, affine=False)


def _refit(result: Clustering, settings: Settings) -> Partition:
    """The same nodes under other settings."""
    if not result.settings.is_published:
        return find_partition(result.prepared, result.nodes, settings)
    return _fit_nodes(result.nodes.points, replace(_on_nodes(settings), q=settings.q, representation="directions"))


@slow_stage
def _fit_nodes(points: Matrix, settings: Settings) -> Partition:
    fitted = cluster(points, settings)
    return replace(fitted.partition, candidate=replace(fitted.partition.candidate, labels=fitted.labels))


@slow_stage
def _closest_q(points: Matrix, settings: Settings, reference: Ints, largest_q: int) -> tuple[int, Ints]:
    """The q whose published result agrees best with the `reference`, and that result."""
    largest = min(largest_q, len(reference) - 1, 2 * int(np.bincount(reference).max()))
    values, wrapper = [q for q in Q_VALUES if q <= largest] or [1], cached(Memo())

    def labels_at(q: int, cap: int | None) -> Ints:
        report("Trying other values of q", values.index(q) / len(values))
        return cluster(points, replace(settings, q=q, max_clusters=cap), wrapper=wrapper, depth=values[-1]).labels

    # The whole spectrum is costly, so the values are first screened on its low end.
    cap = settings.max_clusters or 2 * int(reference.max()) + 20
    distances = np.array([disagreement(labels_at(q, cap), reference) for q in values])
    ranked = [values[at] for at in np.argsort(np.maximum(distances, distances.min() + 0.01), kind="stable")]
    # The smallest q that works is at the edge of failing.
    if np.count_nonzero(distances <= distances.min() + 0.01) > 2:
        ranked[:2] = ranked[1::-1]
    tried: dict[int, Ints] = {}
    for q in ranked[:5]:
        tried[q] = labels_at(q, settings.max_clusters)
        if disagreement(tried[q], reference) <= distances[values.index(q)] + 0.01:
            break
    return min(tried.items(), key=lambda trial: disagreement(trial[1], reference))
