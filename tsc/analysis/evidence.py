"""What speaks for each number of clusters, without labels."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from tsc.analysis.inspection import cluster_sizes
from tsc.analysis.quality import silhouette
from tsc.analysis.stability import stability
from tsc.core.automatic.cuts import FLOOR, MAX_CLUSTERS
from tsc.core.automatic.partition import find_partition
from tsc.core.numerics.rows import sample_rows
from tsc.core.numerics.threads import single_threaded_blas
from tsc.core.pipeline import cluster
from tsc.core.result import Clustering
from tsc.core.settings import Settings
from tsc.core.stage import running
from tsc.core.steps.eigengap import WHOLE_SPECTRUM_POINTS
from tsc.core.steps.outliers import Nodes
from tsc.core.types import InputError, Progress, silent

ACTIVITY = "Weighing each number of clusters"
COLUMNS = ("score", "eigengap", "silhouette", "stability", "smallest")
#: This many numbers of clusters are weighed unasked: those with the best few scores, and those around the estimate.
N_COUNTS, N_BEST = 8, 4
#: The samples for the stability of each.
N_SAMPLES = 3
#: Other numbers of clusters are fitted to about this many points, or this many for each cluster if that is more.
SAMPLE_POINTS, PER_CLUSTER = 2_000, 10


def cluster_evidence(
    result: Clustering, counts: Iterable[int] = (), n_samples: int = N_SAMPLES, progress: Progress = silent
) -> pd.DataFrame:
    """A row of `COLUMNS` for each of these numbers of clusters; by default, for the likeliest and the result's own.

    `score` and `eigengap` are those of the fit that estimates L. The others describe the clusters that giving each
    number leads to, on a sample where the data is large. What cannot be measured is NaN.
    """
    rows: list[tuple[float, ...]] = []
    wanted = sorted(set(counts))

    def count_rows(activity: str = "", done: float = 0.0) -> None:
        progress(ACTIVITY, len(rows) / max(len(wanted), 1))

    with running(count_rows), single_threaded_blas():
        is_estimated = result.settings.n_clusters == "auto"
        estimated = result if is_estimated else _refit(result, result.nodes, estimating(result), count_rows)
        wanted = wanted or sorted({result.n_clusters, *likely_counts(estimated)})
        if wanted[-1] > len(result.nodes.rows):
            raise InputError(f"{wanted[-1]} clusters are too many for {len(result.nodes.rows)} points. Ask for fewer.")
        nodes, size = result.nodes, max(SAMPLE_POINTS, PER_CLUSTER * wanted[-1])
        if len(nodes.rows) > size:
            nodes = nodes.only(sample_rows(len(nodes.rows), size))
        gaps = _eigengaps(estimated)
        for count in wanted:
            count_rows()
            known = (each for each in (result, estimated) if each.n_clusters == count)
            fit = next(known, None) or _refit(result, nodes, replace(result.settings, n_clusters=count), count_rows)
            sizes, width = cluster_sizes(fit.labels), silhouette(fit)
            rows.append(
                (
                    estimated.partition.scores.get(count, math.nan),
                    gaps.get(count, math.nan),
                    math.nan if width is None else width,
                    stability(fit, count_rows, n_samples).mean(),
                    round(sizes.min() / sizes.sum() * (len(result.labels) - result.n_outliers)),
                )
            )
    return pd.DataFrame(rows, pd.Index(wanted, name="n_clusters"), COLUMNS)


def likely_counts(estimated: Clustering) -> list[int]:
    """The estimate, the numbers with the best scores, and those nearest to the estimate. Ascending."""
    scores, chosen = estimated.partition.scores, estimated.n_clusters
    # Far more clusters than the estimate would only shred it.
    possible = range(2, min(max(3 * chosen, N_COUNTS + 1) + 1, len(estimated.nodes.rows)))
    best = sorted((count for count in scores if count in possible), key=lambda count: -scores[count])[:N_BEST]
    nearest = sorted(possible, key=lambda count: abs(count - chosen))
    return sorted(list(dict.fromkeys([chosen, *best, *nearest]))[:N_COUNTS])


def estimating(result: Clustering) -> Settings:
    """The result's settings with L estimated. On many points, the published eigengap needs a cap for that."""
    settings = replace(result.settings, n_clusters="auto")
    needs_cap = settings.is_published and len(result.nodes.rows) > WHOLE_SPECTRUM_POINTS
    return replace(settings, max_clusters=settings.max_clusters or MAX_CLUSTERS) if needs_cap else settings


def _eigengaps(result: Clustering) -> dict[int, float]:
    """λ_{L+1} − λ_L; as a share of λ_{L+1} where the method compares ratios, which says nothing at λ₁ = 0."""
    eigenvalues = result.cut.spectrum.eigenvalues
    if result.settings.eigengap == "difference":
        return dict(enumerate(np.diff(eigenvalues), 1))
    return dict(enumerate(np.diff(eigenvalues)[1:] / (eigenvalues[2:] + FLOOR), 2))


def _refit(result: Clustering, nodes: Nodes, settings: Settings, progress: Progress) -> Clustering:
    if settings.q != "auto":
        # Among fewer points, fewer neighbours reach as far.
        share = len(nodes.rows) / len(result.nodes.rows)
        settings = replace(settings, q=max(round(share * settings.q), min(settings.q, 5)))
    if settings.is_published:
        partition = cluster(nodes.points, replace(settings, c=None, columns=None, affine=False), progress).partition
    else:
        partition = find_partition(result.prepared, nodes, settings)
    return Clustering(settings, result.prepared, nodes, partition)
