"""The general clustering methods that TSC is measured against. Their slow imports wait for a miss of the cache."""

import random
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.cluster import HDBSCAN, KMeans
from sklearn.metrics import silhouette_score
from sklearn.mixture import GaussianMixture
from sklearn.neighbors import KNeighborsClassifier, NearestNeighbors

from benchmarks.cache import cached
from benchmarks.datasets import GENERAL
from benchmarks.preparation import prepare
from tsc.baselines.spectral import WHITENINGS, Spectral
from tsc.core.types import Floats, Ints, Sparse


@cached
def fit_predict(model: BaseEstimator, points: Floats) -> Ints:
    return model.fit_predict(points)


@cached
def umap(points: Floats) -> tuple[Floats, Sparse]:
    """The embedding and the neighbour graph."""
    from umap import UMAP

    # Exact neighbours take less time here than compiling UMAP's own search.
    distances, indices = NearestNeighbors(n_neighbors=15).fit(points).kneighbors(points)
    model = UMAP(
        n_neighbors=15,
        n_components=5,
        min_dist=0.0,
        precomputed_knn=(indices, distances.astype(np.float32)),
        compatibility_layout=True,
        random_state=0,
    ).fit(points)
    return model.embedding_, model.graph_


@cached
def leiden(graph: Sparse, resolution: float = 1) -> Ints:
    import igraph

    igraph.set_random_number_generator(random.Random(0))
    edges = sparse.triu(graph).tocoo()
    network = igraph.Graph(graph.shape[0], np.column_stack([edges.row, edges.col]).tolist())
    found = network.community_leiden("modularity", edges.data.tolist(), resolution=resolution, n_iterations=-1)
    return np.array(found.membership)


@cached
def hdbscan(points: Floats, divisor: int = 100) -> Ints:
    return assign_noise(points, HDBSCAN(max(5, len(points) // divisor), copy=True).fit_predict(points))


@cached
def evoc(points: Floats) -> Ints:
    from evoc import EVoC

    return assign_noise(points, EVoC(random_state=0).fit_predict(np.ascontiguousarray(points, np.float32)))


def scanpy_leiden(counts: Sparse) -> Ints:
    """The steps of scanpy's clustering tutorial, which overwrite `counts`. They are timed, so they are not cached."""
    import scanpy

    scanpy.settings.n_jobs = -1
    cells = scanpy.AnnData(sparse.csr_matrix(counts))
    with warnings.catch_warnings(action="ignore"):
        scanpy.pp.normalize_total(cells)
        scanpy.pp.log1p(cells)
        scanpy.pp.highly_variable_genes(cells, n_top_genes=2_000)
        scanpy.pp.pca(cells)
        # scanpy 1.11 cannot read the sparse arrays that its default, the current PyNNDescent, returns.
        scanpy.pp.neighbors(cells, transformer="sklearn")
        scanpy.tl.leiden(cells, flavor="igraph", n_iterations=2)
    return cells.obs["leiden"].cat.codes.to_numpy(int)


def assign_noise(points: Floats, labels: Ints) -> Ints:
    """Noise would count as error, so each such point joins its nearest labelled one."""
    noise, labels = labels < 0, np.maximum(labels, 0)
    if noise.any() and not noise.all():
        labels[noise] = KNeighborsClassifier(1).fit(points[~noise], labels[~noise]).predict(points[noise])
    return labels


def k_means(points: Floats, n_clusters: int) -> Ints:
    return fit_predict(KMeans(n_clusters, n_init=10, random_state=0), points)


@cached
def k_means_by_silhouette(points: Floats) -> Ints:
    return max((k_means(points, count) for count in range(2, 11)), key=lambda labels: silhouette_score(points, labels))


@cached
def genie(points: Floats, n_clusters: int, threshold: float = 0.3) -> Ints:
    from genieclust import Genie

    return Genie(n_clusters, gini_threshold=threshold).fit_predict(points)


@dataclass(frozen=True)
class Peer:
    name: str
    #: Gets the prepared points and the number of clusters, which some ignore.
    fit: Callable[[Floats, int], Ints]
    for_subspaces: bool = False
    #: Whether it is left out on the families of many sets.
    slow: bool = False

    def labels(self, X: Floats, family: str, n_clusters: int) -> Ints | None:
        if self.slow and family in ("grid", "hopkins"):
            return None
        with warnings.catch_warnings(action="ignore"):
            return self.fit(prepare(X, family, self.for_subspaces), n_clusters)


GIVEN_L = (
    Peer("k-means", k_means),
    Peer("spectral", lambda X, L: fit_predict(Spectral(L), X)),
    Peer("UMAP + k-means", lambda X, L: k_means(umap(X)[0], L), slow=True),
    Peer("spectral, abs. cosine", lambda X, L: fit_predict(Spectral(L, absolute_cosine=True), X), for_subspaces=True),
    Peer(
        "spectral, whitened",
        lambda X, L: fit_predict(Spectral(L, absolute_cosine=True, ridges=WHITENINGS), X),
        for_subspaces=True,
    ),
)
UNKNOWN_L = (
    Peer("Leiden", lambda X, L: leiden(umap(X)[1]), slow=True),
    Peer("UMAP + HDBSCAN", lambda X, L: hdbscan(umap(X)[0]), slow=True),
    Peer("EVoC", lambda X, L: evoc(X), slow=True),
)
GENERAL_GIVEN_L = (
    Peer("k-means", k_means),
    Peer("Gaussian mixture", lambda X, L: fit_predict(GaussianMixture(L, random_state=0), X)),
    Peer("Genie", genie),
)
GENERAL_UNKNOWN_L = (
    Peer("k-means by silhouette", lambda X, L: k_means_by_silhouette(X)),
    Peer("HDBSCAN", lambda X, L: hdbscan(X)),
)


def peers_of(family: str, given: bool) -> tuple[Peer, ...]:
    """The methods that suit a family, with the number of clusters given or not."""
    if family in GENERAL:
        return GENERAL_GIVEN_L if given else GENERAL_UNKNOWN_L
    return GIVEN_L if given else UNKNOWN_L
