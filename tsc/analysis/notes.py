"""A clustering in plain words: what was chosen and why, and what looks wrong."""

from collections.abc import Iterator, Sequence

import numpy as np

from tsc.analysis.advice import advice
from tsc.analysis.columns import breakdowns
from tsc.analysis.metrics import misclassified
from tsc.core.automatic.cuts import LINKAGE, MAX_CLUSTERS, MIXTURE
from tsc.core.automatic.representations.evidence import REASONS
from tsc.core.numerics.labels import centres
from tsc.core.numerics.rows import unlifted, zero_rows
from tsc.core.result import Clustering
from tsc.core.types import Ints
from tsc.data.dataset import Dataset
from tsc.data.schema.names import BATCH, words
from tsc.wording import counted, shorten

#: What can have the last word in place of the graph, by the origin of a candidate.
MAKERS = {MIXTURE: "A mixture of Gaussians", LINKAGE: "Joining the nearest groups (linkage)"}
#: A column decides the clusters if they explain this share of its variance, and has no part below the second share.
DECIDING, IDLE = 0.6, 0.1
#: Points are near copies when the next neighbour is this many times as far from them as they are from each other.
NEAR_COPY = 10
SAMPLE_POINTS = 10_000
#: From this association (Cramér's V) on, the clusters follow a batch.
FOLLOWING = 0.6


def explanation(result: Clustering) -> str:
    """What was done to the data and why, and what came of it."""
    settings, cut, reason = result.settings, result.cut, result.prepared.reason
    clusters = counted(result.n_clusters, "cluster")
    if settings.is_published:
        gap = f"{clusters} at its largest eigengap" if settings.n_clusters == "auto" else f"the {clusters} asked for"
        return f"As published, the graph with q = {cut.q} is cut into {gap}."
    done = result.representation.sentence
    if settings.columns or settings.affine:
        done += f" after {'standardising' if settings.columns == 'standardise' else 'centring'} the columns"
    if reason:
        done += f", since {REASONS[reason]}"
    if cut.ridge is not None:
        done += "; directions that all share were shrunk"
    found = f"{clusters} fit{'s' if result.n_clusters == 1 else ''} best"
    candidate = result.partition.candidate
    if candidate.origin in MAKERS:
        wanted = clusters if settings.n_clusters == "auto" else f"the {clusters} asked for"
        found = f"{MAKERS[candidate.origin]} gives {wanted}, which beat every cut of the graph"
    elif settings.n_clusters != "auto":
        found = f"The graph is cut into the {clusters} asked for"
    has_choice = candidate.moves_points and result.n_clusters > 1
    if has_choice and (moved := int(misclassified(result.partition.labels, cut.labels).sum())):
        found += f", after moving {counted(moved, 'point')} to a nearer subspace"
    return f"{done}. {found}{' (neighbours by approximate search)' if result.search == 'approximate' else ''}."


def all_notes(result: Clustering, columns: Sequence[str] | None = None) -> list[str]:
    """The notes, and then the advice."""
    return [*notes(result, columns), *(each.text for each in advice(result))]


def notes(result: Clustering, columns: Sequence[str] | None = None, runners_up: bool = True) -> list[str]:
    """What a user should know before trusting the result. Any of it may hold of a perfect one, so none is advice.

    `columns` are the names of the data's columns.
    """
    about_result = *_about_graph(result), *_about_count(result, runners_up), *_about_trust(result)
    return [*_about_points(result), *about_result, *_about_columns(result, columns)]


def batch_notes(data: Dataset, labels: Ints) -> list[str]:
    """Where the clusters tell apart the runs or plates in which the rows were processed."""
    names = [name for name, role in data.roles.items() if role == "ignored" and BATCH.fullmatch(words(name))]
    if data.table is None or not names:
        return []
    return [
        f"The clusters follow “{shorten(each.name)}”, which was not clustered. They may show how the rows were "
        "processed, and not what they are: correct for it, or cluster each batch by itself."
        for each in breakdowns(data.table[names].iloc[data.positions], labels)
        if each.association >= FOLLOWING
    ]


def _about_columns(result: Clustering, names: Sequence[str] | None) -> Iterator[str]:
    if (kept := result.representation.kept_columns()) is None or result.n_clusters == 1:
        return
    values = unlifted(result.nodes.points[:SAMPLE_POINTS]).astype(float)
    labels = result.partition.labels[:SAMPLE_POINTS]
    values -= values.mean(axis=0)
    totals = (values**2).sum(axis=0)
    explained = np.bincount(labels) @ centres(values, labels) ** 2 / (totals + 1e-12)
    deciding, others = np.flatnonzero(explained > DECIDING), explained[(explained <= DECIDING) & (totals > 1e-12)]
    if len(deciding) in (1, 2) and len(others) >= 2 and others.max() < IDLE:
        listed = " and ".join(f"“{names[at]}”" if names else f"column {at + 1}" for at in kept[deciding].tolist())
        yield f"The clusters follow {listed} alone, and hardly differ in the other columns."


def _about_points(result: Clustering) -> Iterator[str]:
    n_points = len(result.labels)
    n_zero = int(zero_rows(result.prepared.points[np.flatnonzero(result.labels < 0)]).sum()) if result.n_outliers else 0
    if n_zero:
        yield f"Marked as outliers: {counted(n_zero, 'all-zero row')}, since a row of zeros has no direction."
    if result.n_outliers - n_zero > 0.75 * n_points:
        yield (
            f"c flags {result.n_outliers / n_points:.0%} of the points. With few features or much noise, chance "
            "matches are as good as real ones."
        )
    if n_copies := n_points - result.n_outliers - len(result.nodes.rows):
        yield f"Found {counted(n_copies, 'duplicate row')}; each takes the cluster of its first copy."
    if near := _near_copies(result):
        yield (
            f"Found {counted(near, 'near-duplicate row')}, far closer to a few others than to the rest. Such groups "
            "can pass for clusters."
        )


def _near_copies(result: Clustering) -> int:
    """How many nodes have near copies, where they make up a quarter of all nodes or most of a cluster."""
    labels, correlations = result.partition.labels, result.partition.neighbours.correlations[:, :33]
    # Angles below this are lost in rounding.
    angles = np.arccos(correlations).clip(5e-4)
    near = np.any(angles[:, 1:] > NEAR_COPY * angles[:, :-1], axis=1)
    # A group may also hold more copies than there are neighbours to look at.
    near |= NEAR_COPY * angles[:, -1] < np.median(angles[:, -1])
    matters = near.mean() > 0.25 or np.any(np.bincount(labels, near) > 0.8 * np.bincount(labels))
    return int(near.sum()) if matters else 0


def _about_trust(result: Clustering) -> Iterator[str]:
    strength = result.partition.structure
    if strength == "weak":
        remedy = result.representation.if_weak
        yield f"The structure is weak: the clusters overlap, and many points could go either way. {remedy}".strip()
    elif strength == "none" and result.n_clusters > 1:
        yield "The points split no better than noise does, so these clusters may be arbitrary."


def _about_graph(result: Clustering) -> Iterator[str]:
    n_pieces = result.cut.spectrum.n_pieces
    if (
        n_pieces > result.n_clusters
        and not result.partition.candidate.is_refined
        and result.representation.has_subspaces
    ):
        yield (
            f"The graph has more pieces ({n_pieces}) than there are clusters ({result.n_clusters}), so which "
            "pieces go together is arbitrary."
        )


def _about_count(result: Clustering, runners_up: bool) -> Iterator[str]:
    settings = result.settings
    if settings.n_clusters != "auto":
        return
    if settings.eigengap == "difference":
        if result.cut.n_clusters == 1:
            yield "The first gap is the largest, which says one cluster."
        elif 2 * result.cut.n_clusters > len(result.nodes.rows):
            yield "The largest gap is at the far end of the spectrum, so most clusters are single points."
    elif result.n_clusters == 1:
        single = "subspace" if result.representation.has_subspaces else "cluster"
        yield f"No structure was found that would split the points: they look like noise or a single {single}."
    if runners_up and result.partition.runners_up:
        others = ", ".join(map(str, result.partition.runners_up))
        yield f"The number of clusters is uncertain: {result.n_clusters} fits best; runners-up: {others}."
    cap = settings.max_clusters or MAX_CLUSTERS
    if settings.eigengap == "ratio" and 0.9 * cap <= result.n_clusters <= cap:
        yield f"At most {cap} clusters were considered (max_clusters), so there may be more."
