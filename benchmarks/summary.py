"""TSC's defaults beside the best peer, on the sets that are held out: `python -m benchmarks.summary DATA_FOLDER`.

Each peer runs at several settings. The best method and setting for a suite is picked by the true labels.
"""

import argparse
import warnings
from collections.abc import Iterator

import pandas as pd
from sklearn.cluster import AgglomerativeClustering
from sklearn.mixture import GaussianMixture

from benchmarks import peers
from benchmarks.accuracy import GIVEN, UNKNOWN, score
from benchmarks.common import print_head, print_row
from benchmarks.datasets import CORPUS, GENERAL, add_folder_argument, held_out, load_family, n_classes
from benchmarks.preparation import prepare, values_of
from tsc import TSC
from tsc.baselines import LRR, RSSC, SSC
from tsc.baselines.spectral import WHITENINGS, Spectral
from tsc.core.types import Floats, Ints
from tsc.data.dataset import Dataset

#: Each suite's families and measure. Tables often have unequal classes, where CE rewards a single cluster.
SUITES = {
    "corpus": (CORPUS, "CE"),
    "Hopkins": (("hopkins",), "CE"),
    "shapes": (("shapes",), "CE"),
    "tables": (("tables",), "ARI"),
    "mixed": (("mixed",), "ARI"),
}


def given_peers(X: Floats, family: str, L: int) -> Iterator[tuple[str, Ints]]:
    if family == "hopkins":
        for penalty in (3, 10, 30):
            yield f"LRR, λ = {penalty}", peers.fit_predict(LRR(L, affine=True, graph="angular", penalty=penalty), X)
        yield "SSC", peers.fit_predict(SSC(L, affine=True, noise_weight=20), X)
        yield "RSSC", peers.fit_predict(RSSC(L, affine=True), X)
        return
    points = prepare(X, family)
    yield "k-means", peers.k_means(points, L)
    yield "Ward", peers.fit_predict(AgglomerativeClustering(L), points)
    for count in (5, 10, 20, 40):
        yield f"spectral, {count} neighbours", peers.fit_predict(Spectral(L, n_neighbours=count), points)
    if family in GENERAL:
        for form in ("full", "tied", "diag", "spherical"):
            mixture = GaussianMixture(L, covariance_type=form, n_init=3, random_state=0)
            yield f"Gaussian mixture, {form}", peers.fit_predict(mixture, points)
        for threshold in (0.1, 0.3, 0.5, 0.7):
            yield f"Genie, {threshold}", peers.genie(points, L, threshold)
    else:
        yield "UMAP + k-means", peers.k_means(peers.umap(points)[0], L)
        whitened = Spectral(L, absolute_cosine=True, ridges=WHITENINGS)
        yield "spectral, whitened", peers.fit_predict(whitened, prepare(X, family, for_subspaces=True))


def unknown_peers(X: Floats, family: str) -> Iterator[tuple[str, Ints]]:
    """One number of clusters for every set is a setting too."""
    if family == "hopkins":
        yield from ((f"{name}, always 2", labels) for name, labels in given_peers(X, family, 2))
        return
    points, prefix = prepare(X, family), ""
    yield "k-means by silhouette", peers.k_means_by_silhouette(points)
    yield from ((f"k-means, always {count}", peers.k_means(points, count)) for count in (2, 3, 5, 10))
    if family not in GENERAL:
        yield "EVoC", peers.evoc(points)
        (points, graph), prefix = peers.umap(points), "UMAP + "
        yield from ((f"Leiden, resolution {each}", peers.leiden(graph, each)) for each in (0.03, 0.1, 0.3, 1))
    for divisor in (200, 100, 50, 20, 10):
        yield f"{prefix}HDBSCAN, smallest N/{divisor}", peers.hdbscan(points, divisor)


def measure(data: Dataset, family: str, name: str) -> dict[tuple[str, str], float]:
    X, count = values_of(data, family), n_classes(data)
    with warnings.catch_warnings(action="ignore"):
        runs = {
            GIVEN: [("TSC", TSC(count).fit_predict(data.X)), *given_peers(X, family, count)],
            UNKNOWN: [("TSC", TSC().fit_predict(data.X)), *unknown_peers(X, family)],
        }
    return {(case, method): score(name, data, family, labels) for case in runs for method, labels in runs[case]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    folder = parser.parse_args().folder
    print_head(["held out", "measure", f"TSC, {GIVEN}", "best peer", f"TSC, {UNKNOWN}", "best peer"])
    for title, (families, name) in SUITES.items():
        suites = {family: load_family(family, folder) for family in families}
        rows = [
            measure(data, family, name)
            for family, sets in suites.items()
            for data in sets
            if data.name in held_out(sets)
        ]
        if not rows:
            continue
        means, cells = pd.DataFrame(rows, columns=pd.MultiIndex.from_tuples(rows[0])).mean(), []
        for case in (GIVEN, UNKNOWN):
            others = means[case].drop("TSC")
            best = others.idxmin() if name == "CE" else others.idxmax()
            cells += [means[case, "TSC"], f"{others[best]:.3f} ({best})"]
        print_row(f"{title}, {len(rows)} sets", name, *cells)


if __name__ == "__main__":
    main()
