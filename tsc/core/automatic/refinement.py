"""Refinement by nearest subspace, for data that follows the paper's model.

Under heavy noise a point's q neighbours say far less about it than its whole cluster does. But on curved
clusters, such as handwriting, the subspace model is wrong and refining by it does harm. So it runs only where
what the subspaces leave over looks like plain noise.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import xlogy

from tsc.core.automatic.mixture import Mixture, fit_mixture, memberships
from tsc.core.numerics.axes import Axes, principal_axes
from tsc.core.numerics.labels import centres, disagreement, renumber
from tsc.core.numerics.rows import stratified_sample, unit_rows
from tsc.core.numerics.threads import THREADED_POINTS, in_threads
from tsc.core.settings import Settings
from tsc.core.stage import report, slow_stage
from tsc.core.steps.cut import SEPARATE, Cut, spectral_cut
from tsc.core.steps.spectrum import Spectrum
from tsc.core.steps.subspaces import signal_dimension
from tsc.core.types import Floats, Ints, Matrix

#: The model works in this many leading principal directions.
MODEL_DIM = 100
#: The largest `residual_pattern` that passes for plain noise.
PLAIN_NOISE = 1.5
#: Clusters are round where their means explain more than this share of the variance.
ROUND = 0.4
MAX_STEPS = 30
SAMPLE_POINTS = 2_000
#: Where the first result may be too coarse, further starts allow for this many clusters, of this size.
TYPICAL_CLUSTERS, TYPICAL_SIZE = 13, 40
MAX_CLUSTERS = 100
STAGE = "Refining by nearest subspace"


@dataclass(frozen=True)
class Refinement:
    #: m×r: the directions that the model works in.
    directions: Floats
    mixture: Mixture
    #: Other numbers of clusters that are nearly as likely.
    runners_up: tuple[int, ...]

    def assign(self, points: Matrix) -> Ints:
        return self.mixture.assign(points @ self.directions.astype(points.dtype))


def residual_pattern(points: Floats, labels: Ints) -> float:
    """How alike the points' distances from their subspaces are in direction: about 1 for plain noise.

    It is the mean squared cosine between residuals, over what chance would give.
    """
    dim = points.shape[1]
    pooled, count, lost = np.zeros((dim, dim)), 0, 0
    for cluster in range(labels.max() + 1):
        members = points[labels == cluster]
        # A tall cluster has the singular values and vectors of its triangular factor, which is cheaper.
        _, values, rows = np.linalg.svd(np.linalg.qr(members, "r"), full_matrices=False)
        # On a curved cluster the singular values fade gradually, and their steepest drop comes early.
        limit = min(signal_dimension(values, members.shape), len(values) - 1)
        signal = int((values[:limit] / (values[1 : limit + 1] + 1e-30)).argmax()) + 1 if limit else 0
        energy = (values[signal:] ** 2).sum()
        if energy > 1e-10 * len(members):
            # Each cluster counts by its degrees of freedom, not by how loud its noise is.
            free = len(members) - signal
            pooled += (rows[signal:].T * values[signal:] ** 2) @ rows[signal:] * (free / energy)
            count += free
            lost += signal * free
    if not count:
        return 1.0
    return float((pooled**2).sum() / count**2 / (1 / (dim - lost / count) + 1 / count))


@slow_stage
def refine(
    points: Matrix, axes: Axes, chosen: Cut, wide: Spectrum, settings: Settings, is_lifted: bool = False
) -> tuple[Ints, Refinement | None]:
    """Better labels than the chosen cut's and the model behind them; that cut's own where the model fails.

    Further starts are cut from the spectrum of a `wide` graph.
    """
    # Where the graph has all but fallen apart into the clusters, no point is in doubt and the time is saved.
    if not settings.refine or chosen.n_clusters > MAX_CLUSTERS or chosen.has_gap(*SEPARATE):
        return chosen.labels, None
    given = None if settings.n_clusters == "auto" else settings.n_clusters
    directions = axes.directions[:, :MODEL_DIM]
    rows = stratified_sample(chosen.labels, max(SAMPLE_POINTS, 100 * chosen.n_clusters))
    sample = unit_rows((points[rows] @ directions).astype(np.float64))
    if not _follows_model(sample, chosen.labels[rows]):
        return chosen.labels, None

    def improve(start: Ints) -> Mixture:
        weights = np.eye(start.max() + 1)[start[rows]] * 0.99
        return _merge_clusters(sample, _run_em(sample, weights, given or 1), given)

    report(STAGE, 0.0)
    mixtures = [improve(chosen.labels)]
    starts = [] if given else [np.zeros_like(chosen.labels)]
    if not _is_settled(chosen, mixtures[0].labels, rows):
        starts += _finer_cuts(wide, given, mixtures[0].n_clusters, settings)
    for mixture in in_threads(improve, starts, len(rows) >= THREADED_POINTS):
        mixtures.append(mixture)
        report(STAGE, len(mixtures) / (len(starts) + 1))

    mixtures.sort(key=lambda mixture: -_penalised_likelihood(mixture))
    best = mixtures[0]
    # A plane holds two round clusters as well as one, so the model would join them.
    if best.n_clusters > 1 and not is_lifted and _are_round(sample, chosen.labels[rows]):
        return chosen.labels, None
    close = (
        other.n_clusters for other in mixtures if _penalised_likelihood(best) - _penalised_likelihood(other) < len(rows)
    )
    refinement = Refinement(directions, best, tuple(n for n in dict.fromkeys(close) if n != best.n_clusters))
    labels = best.labels
    if len(rows) < points.shape[0]:
        labels = refinement.assign(points)
        labels[rows] = best.labels
    used = labels[np.sort(np.unique(labels, return_index=True)[1])]
    if given is not None and len(used) < given:
        return chosen.labels, None
    return renumber(labels), replace(refinement, mixture=best.select(used))


def subspace_likelihood(points: Matrix, labels: Ints) -> float:
    """How well one noisy subspace per cluster explains these points."""
    coordinates = unit_rows((points @ principal_axes(points).directions[:, :MODEL_DIM]).astype(np.float64))
    return _penalised_likelihood(fit_mixture(coordinates, np.eye(labels.max() + 1)[labels] * 0.99))


def _follows_model(points: Floats, labels: Ints) -> bool:
    if residual_pattern(points, labels) <= PLAIN_NOISE:
        return True
    # A cut into shreds shows no subspaces, but all points together may still be one, plus plain noise.
    has_signal = signal_dimension(np.linalg.svd(points, compute_uv=False), points.shape) > 0
    return has_signal and residual_pattern(points, np.zeros_like(labels)) <= PLAIN_NOISE


def _are_round(points: Floats, labels: Ints) -> bool:
    """Whether the clusters each gather around their own mean, where a subspace would surround the origin."""
    centred = points - points.mean(axis=0)
    return bool(np.bincount(labels) @ (centres(centred, labels) ** 2).sum(axis=1) > ROUND * (centred**2).sum())


def _is_settled(chosen: Cut, refined: Ints, rows: Ints) -> bool:
    """Whether finer starts would only take time: the cut was far too fine already, or is clear and held."""
    if 1 < len(np.unique(refined)) <= min(chosen.n_clusters / 2, 10):
        return True
    return chosen.has_gap(ratio=1.5, least=0.01) and disagreement(refined, chosen.labels[rows]) < 0.05


def _finer_cuts(spectrum: Spectrum, given: int | None, found: int, settings: Settings) -> list[Ints]:
    """Cuts that are too fine, since merging escapes the optima that moving single points cannot."""
    most = min(len(spectrum.eigenvalues), settings.max_clusters or MAX_CLUSTERS)
    expected = given or min(max(found, len(spectrum.pieces) // TYPICAL_SIZE), TYPICAL_CLUSTERS)
    counts = sorted({min(int(factor * expected) + 1, most) for factor in (1.4, 2)})
    return [spectral_cut(spectrum, count, settings.random_state) for count in counts if count > (given or 1)]


def _penalised_likelihood(mixture: Mixture) -> float:
    """The likelihood, less a penalty on the entropy of the labels.

    Leaving one point out does not undo the choice of a cluster's members: in pure noise, a few points that happen
    to correlate all vouch for one another. So the choice between a cluster and the background is charged too.
    """
    n_points = len(mixture.evidence)
    sizes = np.append(mixture.sizes, max(n_points - mixture.sizes.sum(), 0))
    return mixture.likelihood + float(xlogy(sizes, sizes / n_points).sum())


def _run_em(
    points: Floats, weights: Floats, fewest: int, steps: int = MAX_STEPS, ridge: float | None = None
) -> Mixture:
    """Alternate between fitting the clusters and sharing out the points, until few points move."""
    mixture = fit_mixture(points, weights, ridge)
    for step in range(1, steps):
        weights, before = memberships(mixture.evidence), weights
        if np.abs(weights - before).sum() < 0.012 * len(points):
            break
        sizes = weights.sum(axis=0)
        weights = weights[:, sizes >= min(1.5, np.sort(sizes)[-fewest])]
        mixture = fit_mixture(points, weights, mixture.ridge if step % 4 else None)
    return mixture


def _merge_clusters(points: Floats, mixture: Mixture, n_clusters: int | None) -> Mixture:
    """Merge clusters, the most alike first, until `n_clusters` are left or merging stops paying."""
    fewest, start, eager = n_clusters or 1, mixture, True
    while mixture.n_clusters > fewest:
        # A loss this large per member is never won back by fitting again, so trying would only take time.
        hopeless = np.inf if n_clusters else points.shape[1] / 4 + 2
        weights = _merge(mixture, (mixture.n_clusters - fewest) // 4 + 1 if eager else 1, hopeless)
        if weights.shape[1] == mixture.n_clusters:
            break
        merged = _run_em(points, weights, fewest, steps=4, ridge=mixture.ridge)
        if n_clusters or _penalised_likelihood(merged) >= _penalised_likelihood(mixture):
            mixture = merged
        elif eager and weights.shape[1] < mixture.n_clusters - 1:
            eager = False
        else:
            break
    return mixture if mixture is start else _run_em(points, memberships(mixture.evidence), fewest)


def _merge(mixture: Mixture, count: int, limit: float) -> Floats:
    """Memberships after up to `count` merges, of the clusters whose members lose least by moving to another."""
    weights = memberships(mixture.evidence)
    fits = weights.T @ (mixture.evidence[:, :-1] - np.log(mixture.sizes)) / mixture.sizes[:, None]
    losses = np.diag(fits)[:, None] - fits
    np.fill_diagonal(losses, np.inf)
    gone = []
    for _ in range(count):
        source, target = np.unravel_index(losses.argmin(), losses.shape)
        if losses[source, target] >= limit:
            break
        weights[:, target] += weights[:, source]
        losses[[source, target], :] = losses[:, [source, target]] = np.inf
        gone.append(source)
    return np.delete(weights, np.array(gone, int), axis=1)
