"""A clustering in plain words: what was chosen and why, and what looks wrong."""

from collections.abc import Iterator

import numpy as np

from tsc.analysis.metrics import misclassified
from tsc.core.automatic.candidates import SEARCH_POINTS
from tsc.core.automatic.window import MAX_CLUSTERS
from tsc.core.numerics.rows import zero_rows
from tsc.core.result import Clustering
from tsc.wording import counted


def explanation(result: Clustering) -> str:
    """What was chosen and why, in a sentence."""
    settings = result.settings
    clusters = counted(result.cut.n_clusters, "cluster")
    cut = f"the {clusters} asked for"
    if settings.n_clusters == "auto":
        cut = f"{clusters} at its {'largest' if settings.eigengap == 'difference' else 'clearest'} eigengap"
    whitening = "no whitening" if result.cut.ridge is None else f"whitening {result.cut.ridge:g}"
    if settings.is_published:
        sentence = f"As published, the graph with q = {result.cut.q} is cut into {cut}"
    elif result.n_candidates > 1 and len(result.nodes.rows) > SEARCH_POINTS:
        sentence = f"After trials on a sample, the graph with q = {result.cut.q} and {whitening} is cut into {cut}"
    elif result.n_candidates > 1 and settings.q == "auto":
        sentence = (
            f"Of {result.n_candidates} graphs tried, the one with q = {result.cut.q} and {whitening} splits most "
            f"convincingly, into {cut}"
        )
    else:
        sentence = f"The graph with q = {result.cut.q} and {whitening} is cut into {cut}"
    if result.n_clusters != result.cut.n_clusters:
        sentence += f"; fitting subspaces then left {counted(result.n_clusters, 'cluster')}"
    elif n_moved := int(misclassified(result.node_labels, result.cut.labels).sum()):
        sentence += f"; {counted(n_moved, 'point')} then moved to a nearer subspace"
    return sentence + (" (neighbours by approximate search)." if result.search == "approximate" else ".")


def notes(result: Clustering) -> list[str]:
    """What a user should know before trusting the result, each with what to change."""
    return [*_about_points(result), *_about_graph(result), *_about_count(result)]


def _about_points(result: Clustering) -> Iterator[str]:
    n_points = len(result.labels)
    n_zero = int(zero_rows(result.points[np.flatnonzero(result.labels < 0)]).sum()) if result.n_outliers else 0
    if n_zero:
        yield f"Marked as outliers: {counted(n_zero, 'all-zero row')}, since a row of zeros has no direction."
    if result.n_outliers - n_zero > 0.75 * n_points:
        yield (
            f"c flags {result.n_outliers / n_points:.0%} of the points. Lower it unless you expect that many "
            "outliers; with few features or much noise, chance matches are as good as real ones."
        )
    if n_copies := n_points - result.n_outliers - len(result.nodes.rows):
        yield f"Found {counted(n_copies, 'duplicate row')}; each takes the cluster of its first copy."


def _about_graph(result: Clustering) -> Iterator[str]:
    n_pieces = result.cut.spectrum.n_pieces
    if n_pieces > result.n_clusters and result.refinement is None:
        yield (
            f"The graph has more pieces ({n_pieces}) than there are clusters ({result.n_clusters}), so which "
            "pieces go together is arbitrary. Raise q, or allow more clusters."
        )
    typical = len(result.nodes.rows) // result.n_clusters
    # Soft weights fade towards the q-th neighbour, so they bear twice as many.
    bearable = typical * (2 if result.settings.weights == "soft" else 1)
    if result.settings.q != "auto" and (result.cut.q >= bearable or 2 * result.cut.q > len(result.nodes.rows)):
        yield (
            f"q = {result.cut.q} is too large for this data: with {counted(len(result.nodes.rows), 'point')} in "
            f"{counted(result.n_clusters, 'cluster')}, many neighbours must come from other clusters. Lower q."
        )


def _about_count(result: Clustering) -> Iterator[str]:
    settings = result.settings
    if settings.n_clusters != "auto":
        return
    if settings.eigengap == "difference":
        if result.cut.n_clusters == 1:
            yield (
                "The first gap is the largest, which says one cluster. Noise or a large q often causes this: "
                "lower q, give the number of clusters, or use the recommended settings."
            )
        elif 2 * result.cut.n_clusters > len(result.nodes.rows):
            yield (
                "The largest gap is at the far end of the spectrum, so most clusters are single points. Give "
                "the number of clusters or a cap on it, or use the recommended settings."
            )
    elif result.n_clusters == 1:
        yield "No structure was found that would split the points: they look like noise or a single subspace."
    if result.runners_up:
        others = ", ".join(map(str, result.runners_up))
        yield f"The number of clusters is uncertain: {result.n_clusters} fits best; runners-up: {others}."
    cap = settings.max_clusters or MAX_CLUSTERS
    if settings.eigengap == "ratio" and 0.9 * cap <= result.n_clusters <= cap:
        yield f"At most {cap} clusters were considered. If there may be more, raise the cap on their number."
