"""One score for any partition in a pool: a weighted sum of measures that need no labels.

`python -m benchmarks.judge` fits the weights, and prints them as they stand here.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Literal, TypeAlias

import numpy as np

from tsc.core.automatic.cuts import FLOOR, LINKAGE, MIXTURE, Entry, Graph, conductances, edge_shares, gap_ratios
from tsc.core.automatic.flats import fit_flats
from tsc.core.numerics.labels import centres
from tsc.core.numerics.rows import unit_rows
from tsc.core.settings import Auto
from tsc.core.types import Floats, Ints

#: By distance: points in two or three columns, tables of more, tables of categories, and principal components.
#: By direction: linear subspaces, and affine ones that are very thin.
Kind: TypeAlias = Literal["shapes", "tables", "categories", "components", "subspaces", "flats"]
#: Among these, k-means is the mixture. A Gaussian would shrink onto one level of a category.
ROUND = "categories", "components"

WEIGHTS: dict[str, dict[str, float]] = {
    "shapes": {
        "agreement": 11.0,
        "explained": -11.0,
        "conductance": -1.1,
        "next_middle": 1.0,
        "next_wide": 0.94,
        "gap_wide": 0.48,
        "entropy": 0.98,
        "is_mixture": 1.1,
        "is_linkage": 1.3,
    },
    "tables": {
        "variance_ratio": 0.77,
        "explained": -9.3,
        "fine_agreement": 12.0,
        "gap_wide": 0.68,
        "difference_middle": 13.0,
        "is_mixture": 0.8,
    },
    "tables, L given": {"conductance": -0.9, "modularity": 4.4, "is_mixture": 0.75},
    "categories": {"variance_ratio": 2.1, "silhouette": 5.8, "log_count": -1.3},
    "categories, L given": {"explained": 39.0},
    "components": {
        "explained": 7.7,
        "agreement": 13.0,
        "silhouette": 9.0,
        "inside": 18.0,
        "next_narrow": 0.42,
        "next_wide": 0.42,
        "gap_wide": 0.44,
    },
    "components, L given": {"modularity": 16.0},
    "subspaces": {"fine_agreement": 9.9, "evenness": 15.0, "uncut": 34.0},
    "subspaces, L given": {"thickness": -3.8, "uncut": 7.7, "evenness": 1.4, "agreement": 3.7},
    "flats": {"likelihood": 0.89, "log_count": -7.2, "gap": 0.58},
    "flats, L given": {"likelihood": 2.5},
}
#: Agreement is estimated on this many pairs of points.
N_PAIRS = 8_000
#: A number of clusters is a runner-up if its score is within this of the best.
NEAR_TIE = 1.0
WIDTHS = "narrow", "middle", "wide"


def case(kind: Kind, n_clusters: int | Auto) -> str:
    """The key of the weights that apply."""
    return f"{kind}, L given" if n_clusters != "auto" and f"{kind}, L given" in WEIGHTS else kind


@dataclass(frozen=True)
class Measures:
    """The measures of a pool, each with a value per partition. One is computed only if it is asked for."""

    pool: Sequence[Entry]
    #: By distance, these have a mean of 0 and a total variance of 1.
    coordinates: Floats
    #: By distance, the narrow, middle and wide graph on which all partitions are measured.
    graphs: Sequence[Graph] = ()
    #: By direction, the data's effective rank.
    rank: float = 0.0
    #: The partitions to agree with, if they are not the pool's own.
    jury: Sequence[Ints] = ()

    def scores(self, case: str, consensus: bool = True) -> Floats:
        weights = {name: weight for name, weight in WEIGHTS[case].items() if consensus or "agreement" not in name}
        return np.sum([weight * self[name] for name, weight in weights.items()], axis=0)

    def __getitem__(self, name: str) -> Floats:
        measure, _, width = name.rpartition("_")
        return self._at_gap(measure, self.graphs[WIDTHS.index(width)]) if width in WIDTHS else getattr(self, name)()

    @cached_property
    def partitions(self) -> list[Ints]:
        return [entry.labels for entry in self.pool]

    @cached_property
    def counts(self) -> Ints:
        return np.array([entry.n_clusters for entry in self.pool])

    # Of the partition alone.

    def agreement(self, power: float = 0) -> Floats:
        """Its mean correlation with the others in which pairs of points they join."""
        weights = [(each.max() + 1) ** power for each in self.jury or self.partitions]
        return np.average(self._correlations, axis=1, weights=weights)

    @cached_property
    def _correlations(self) -> Floats:
        first, second = np.random.default_rng(0).integers(len(self.partitions[0]), size=(2, N_PAIRS))

        def joined(partitions: Sequence[Ints]) -> Floats:
            pairs = np.array([labels.take(first) == labels.take(second) for labels in partitions], np.float32)
            return unit_rows(pairs - pairs.mean(axis=1, keepdims=True))

        own = joined(self.partitions)
        return own @ (joined(self.jury) if self.jury else own).T

    def fine_agreement(self) -> Floats:
        """The same, where finer partitions count more. Every graph has the same few coarse cuts."""
        return self.agreement(0.5)

    def entropy(self) -> Floats:
        shares = (np.bincount(labels) / len(labels) for labels in self.partitions)
        return np.array([-each @ np.log(each) for each in shares])

    def log_count(self) -> Floats:
        return np.log(self.counts)

    def evenness(self) -> Floats:
        """0 for clusters of one size, and less for others."""
        return self.entropy() - self.log_count()

    def is_mixture(self) -> Floats:
        return np.array([entry.kind == MIXTURE for entry in self.pool], float)

    def is_linkage(self) -> Floats:
        return np.array([entry.kind == LINKAGE for entry in self.pool], float)

    # Of its points.

    @cached_property
    def _centres(self) -> list[Floats]:
        return [centres(self.coordinates, labels) for labels in self.partitions]

    def explained(self) -> Floats:
        """The share of the variance that the clusters' centres explain."""
        squares = ((means**2).sum(axis=1) for means in self._centres)
        return np.array([each[labels].mean() for each, labels in zip(squares, self.partitions, strict=True)])

    def variance_ratio(self) -> Floats:
        """The log of Caliński and Harabasz's index, up to a constant."""
        explained = self.explained().clip(1e-4, 1 - 1e-4)
        return np.log(explained / (1 - explained) / (self.counts - 1).clip(1))

    def silhouette(self) -> Floats:
        return np.array(
            [worst_silhouette(self.coordinates, *each) for each in zip(self.partitions, self._centres, strict=True)]
        )

    def thickness(self) -> Floats:
        """The log of the energy that is left outside one subspace per cluster."""

        def outside(members: Floats, dimension: int) -> float:
            gram = members.T @ members if len(members) > members.shape[1] else members @ members.T
            return float(np.linalg.eigvalsh(gram)[:-dimension].clip(0).sum())

        def mean_outside(entry: Entry) -> float:
            dimension = math.ceil(self.rank / entry.n_clusters) + 1
            clusters = (self.coordinates[entry.labels == cluster] for cluster in range(entry.n_clusters))
            return sum(outside(members, dimension) for members in clusters) / len(entry.labels)

        return np.log(np.array([mean_outside(entry) for entry in self.pool]) + 1e-9)

    def likelihood(self) -> Floats:
        """Per point, under one affine flat per cluster."""
        return np.array([fit_flats(self.coordinates, labels).max(axis=1).mean() for labels in self.partitions])

    # Of the common graphs.

    def conductance(self) -> Floats:
        return np.log(conductances(self.graphs[1].adjacency, self.partitions) + 1e-3)

    @cached_property
    def _wide_shares(self) -> list[tuple[Floats, Floats]]:
        return edge_shares(self.graphs[2].adjacency, self.partitions)

    def inside(self) -> Floats:
        return np.array([inside.sum() for inside, _ in self._wide_shares])

    def modularity(self) -> Floats:
        return np.log((self.inside() - [volumes @ volumes / 2 for _, volumes in self._wide_shares]).clip(1e-2))

    # Of the graph that was cut.

    @cached_property
    def own_graphs(self) -> list[Graph]:
        return [entry.graph for entry in self.pool if entry.graph]

    @cached_property
    def around_gap(self) -> Floats:
        """λ_L and λ_{L+1}, as two rows."""
        spectra = (graph.spectrum.eigenvalues for graph in self.own_graphs)
        return np.array([each.take([at - 1, at], mode="clip") for each, at in zip(spectra, self.counts, strict=True)]).T

    def uncut(self) -> Floats:
        """The share of the edge weight that stays inside the clusters."""
        shares: list[tuple[Floats, Floats]] = []
        for _, group in groupby(zip(self.own_graphs, self.partitions, strict=True), lambda pair: id(pair[0])):
            graphs, partitions = zip(*group, strict=True)
            shares += edge_shares(graphs[0].adjacency, list(partitions))
        return np.array([inside.sum() for inside, _ in shares])

    def gap(self) -> Floats:
        return np.log((self.around_gap[1] + FLOOR) / (self.around_gap[0] + FLOOR))

    def _at_gap(self, measure: str, graph: Graph) -> Floats:
        eigenvalues = graph.spectrum.eigenvalues
        at = self.counts.clip(max=len(eigenvalues) - 1)
        return {
            # A large λ_{L+1} says that no cluster is easy to cut further.
            "next": np.log(eigenvalues[at] + 1e-4),
            "gap": np.log(gap_ratios(eigenvalues)[at - 1].clip(0) + 0.02),
            "difference": eigenvalues[at] - eigenvalues[at - 1],
        }[measure]


def best_by_count(counts: Ints, scores: Floats) -> dict[int, float]:
    """The best score of each number of clusters, the best first."""
    return {int(count): float(scores[counts == count].max()) for count in counts[np.argsort(-scores, kind="stable")]}


def runners_up(scores: dict[int, float], chosen: int) -> tuple[int, ...]:
    """Other numbers of clusters that scored nearly as well as the chosen one, the best first."""
    least = max(scores.values(), default=0) - NEAR_TIE
    return tuple(count for count, score in scores.items() if score > least and count != chosen)[:3]


def worst_silhouette(coordinates: Floats, labels: Ints, means: Floats) -> float:
    """The least mean silhouette of a cluster, from root mean square distances."""
    sizes, own = np.bincount(labels), (labels, np.arange(len(labels)))
    squares = -2 * means @ coordinates.T
    squares += np.einsum("ij,ij->i", coordinates, coordinates) + (means**2).sum(axis=1)[:, None]
    squares += (np.bincount(labels, squares[own]) / sizes)[:, None]
    near = np.sqrt(squares[own].clip(0) * (sizes / (sizes - 1).clip(1))[labels])
    squares[own] = 1e30
    far = np.sqrt(squares.min(axis=0).clip(0))
    widths = np.where(sizes[labels] > 1, (far - near) / np.maximum(far, near).clip(1e-12), 0)
    return float((np.bincount(labels, widths) / sizes).min())
