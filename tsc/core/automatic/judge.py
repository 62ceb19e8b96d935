"""One score for any partition in the pool: a weighted sum of measures that need no labels.

`python -m benchmarks.judge` fits the weights, and prints them as they stand here.
"""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

from tsc.core.automatic.criteria import edge_shares, normalised_cut
from tsc.core.automatic.cuts import Graph
from tsc.core.automatic.pool import LINKAGE, MIXTURE, Entry, gap_ratios
from tsc.core.numerics.rows import unit_rows
from tsc.core.numerics.threads import THREADED_POINTS, in_threads
from tsc.core.settings import Auto
from tsc.core.types import Floats, Ints

#: Points in two or three columns, tables of more, and principal components on the unit sphere.
Kind: TypeAlias = Literal["shapes", "tables", "components"]

WEIGHTS: dict[str, dict[str, float]] = {
    "shapes": {
        "agreement": 11.0,
        "explained": -11.0,
        "conductance": -1.1,
        "next_middle": 1.0,
        "next_wide": 0.95,
        "gap_wide": 0.49,
        "entropy": 0.97,
        "is_mixture": 1.1,
        "is_linkage": 1.3,
    },
    "tables": {"explained": -3.5, "modularity": 9.0, "gap_middle": 0.51, "gap_wide": 0.72, "difference_middle": 14.0},
    "tables, L given": {"conductance": -0.89, "modularity": 2.0, "is_mixture": 1.3},
    "components": {
        "explained": 8.1,
        "agreement": 15.0,
        "silhouette": 10.0,
        "inside": 21.0,
        "next_narrow": 0.33,
        "next_wide": 0.49,
        "gap_middle": 0.3,
    },
    "components, L given": {"modularity": 18.0},
}
#: Agreement is estimated on this many pairs of points.
N_PAIRS = 4_000


def case(kind: Kind, n_clusters: int | Auto) -> str:
    """The key of the weights that apply."""
    return f"{kind}, L given" if n_clusters != "auto" and f"{kind}, L given" in WEIGHTS else kind


def scores(table: dict[str, Floats], case: str) -> Floats:
    return np.sum([weight * table[name] for name, weight in WEIGHTS[case].items()], axis=0)


def measures(pool: Sequence[Entry], coordinates: Floats, graphs: Sequence[Graph]) -> dict[str, Floats]:
    """Each measure of each partition. `graphs` are narrow, middle and wide; `coordinates` have a variance of 1."""
    ratios = [gap_ratios(graph.spectrum.eigenvalues) for graph in graphs]

    def measure(entry: Entry) -> dict[str, float]:
        labels, count = entry.labels, entry.n_clusters
        shares, explained, silhouette = np.bincount(labels) / len(labels), *around_centres(coordinates, labels)
        inside, volumes = edge_shares(graphs[2].adjacency, labels)
        row = {
            # The share of the variance that the clusters' centres explain, and the worst cluster's silhouette.
            "explained": explained,
            "silhouette": silhouette,
            # The share of the average cluster's edge weight that leaves it.
            "conductance": np.log(normalised_cut(graphs[1].adjacency, labels) / count + 1e-3),
            "inside": inside.sum(),
            "modularity": np.log(max(inside.sum() - volumes @ volumes / 2, 1e-2)),
            "entropy": -shares @ np.log(shares),
            "is_mixture": entry.kind == MIXTURE,
            "is_linkage": entry.kind == LINKAGE,
        }
        for width, graph, gaps in zip(("narrow", "middle", "wide"), graphs, ratios, strict=True):
            eigenvalues, at = graph.spectrum.eigenvalues, min(count, len(gaps))
            # A large λ_{L+1} says that no cluster is easy to cut further.
            row[f"next_{width}"] = np.log(eigenvalues[at] + 1e-4)
            row[f"gap_{width}"] = np.log(gaps[at - 1].clip(0) + 0.02)
            row[f"difference_{width}"] = eigenvalues[at] - eigenvalues[at - 1]
        return row

    rows = list(in_threads(measure, pool, len(coordinates) >= THREADED_POINTS))
    return {name: np.array([row[name] for row in rows], float) for name in rows[0]} | {"agreement": _agreement(pool)}


def around_centres(coordinates: Floats, labels: Ints) -> tuple[float, float]:
    """The variance explained, and the least mean silhouette of a cluster, from root mean square distances."""
    sizes, own = np.bincount(labels), (np.arange(len(labels)), labels)
    centres = sparse.csr_array((1 / sizes[labels], own[::-1])) @ coordinates
    squares = ((coordinates**2).sum(axis=1)[:, None] - 2 * coordinates @ centres.T + (centres**2).sum(axis=1)).clip(0)
    explained = 1 - squares[own].mean()
    squares += np.bincount(labels, squares[own]) / sizes
    near = np.sqrt(squares[own] * (sizes / (sizes - 1).clip(1))[labels])
    squares[own] = 1e30
    far = np.sqrt(squares.min(axis=1))
    widths = np.where(sizes[labels] > 1, (far - near) / np.maximum(far, near).clip(1e-12), 0)
    return float(explained), float((np.bincount(labels, widths) / sizes).min())


def _agreement(pool: Sequence[Entry]) -> Floats:
    """Each partition's mean correlation with the others in which pairs of points they join."""
    first, second = np.random.default_rng(0).integers(len(pool[0].labels), size=(2, N_PAIRS))
    joined = np.array([entry.labels[first] == entry.labels[second] for entry in pool], np.float32)
    joined = unit_rows(joined - joined.mean(axis=1, keepdims=True))
    return joined @ joined.mean(axis=0)
