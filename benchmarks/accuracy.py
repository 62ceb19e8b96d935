"""Clustering error of TSC's defaults beside other methods: `python -m benchmarks.accuracy DATA_FOLDER`."""

import argparse
import math
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from sklearn.cluster import KMeans

from benchmarks.common import add_fashion_argument, fashion_mnist, print_head, print_row, spectral
from tsc import TSC, clustering_error, make_subspaces, read_dataset
from tsc.baselines import LRR, RSSC, SSC
from tsc.core.numerics.rows import sample_rows, unit_rows
from tsc.core.types import Floats, Ints
from tsc.data.dataset import Dataset
from tsc.data.scene import example

#: A method gets the points, the number of clusters (which some ignore) and the q of the published algorithm.
Method = Callable[[Floats, int, int], Ints]

METHODS: dict[str, Method] = {
    "TSC, L given": lambda X, L, q: TSC(L).fit_predict(X),
    "TSC, L unknown": lambda X, L, q: TSC().fit_predict(X),
    "published, L given": lambda X, L, q: TSC.paper(q, L).fit_predict(X),
    "published, L unknown": lambda X, L, q: TSC.paper(q, max_clusters=None if len(X) <= 4_000 else 100).fit_predict(X),
    "k-means": lambda X, L, q: KMeans(L, n_init=10, random_state=0).fit_predict(unit_rows(X)),
    "spectral": lambda X, L, q: spectral(X, L, "lobpcg" if len(X) > 4_000 else None),
}
RIVALS: dict[str, Method] = {
    "TSC": METHODS["TSC, L given"],
    "SSC": lambda X, L, q: SSC(L).fit(X).labels_,
    "RSSC": lambda X, L, q: RSSC(L).fit(X).labels_,
    "LRR": lambda X, L, q: LRR(L).fit(X).labels_,
}
#: SSC solves a program per point, so the rivals meet on samples.
RIVAL_POINTS, RIVAL_SETS = 400, 12


def grid(seeds: range) -> list[Dataset]:
    """15 subspaces of dimension d in 50, with dρ points each, at noise energy σ²."""
    cells = list(product((2, 5, 10, 15), (4, 6, 10), (0, 0.2, 0.5, 0.7)))
    return [
        make_subspaces(15, 50, d, d * rho, sigma=math.sqrt(energy), random_state=100 * seed + index)
        for seed in seeds
        for index, (d, rho, energy) in enumerate(cells)
    ]


def subset(data: Dataset, rows: Ints) -> Dataset:
    assert data.labels is not None
    return Dataset(data.X[rows], np.unique(data.labels[rows], return_inverse=True)[1])


def class_subsets(data: Dataset, count: int, seed: int) -> list[Dataset]:
    """Random halves or more of the classes, with a random 50 to 100% of their points."""
    assert data.labels is not None
    rng, n_classes, subsets = np.random.default_rng(seed), data.labels.max() + 1, []
    for _ in range(count):
        classes = rng.permutation(n_classes)[: rng.integers(n_classes // 2, n_classes + 1)]
        kept = np.isin(data.labels, classes) & (rng.random(len(data.labels)) < rng.uniform(0.5, 1))
        subsets.append(subset(data, np.flatnonzero(kept)))
    return subsets


def suites(folder: Path, fashion: Path) -> Iterator[tuple[str, list[Dataset]]]:
    yield "48-cell grid, three seeds", grid(range(71, 74))
    yield "digits", [example("digits")]
    yield "COIL-20", [read_dataset(folder / "COIL20.mat")]
    yield "Yale B", [read_dataset(folder / "YaleB944.mat")]
    sequences = sorted(folder.glob("hopkins/*_truth.mat"))
    yield f"Hopkins, {len(sequences)} sequences", [read_dataset(path) for path in sequences]
    yield "Fashion-MNIST, first 10,000", [fashion_mnist(fashion, slice(10_000))]


def error(method: Method, data: Dataset) -> float:
    assert data.labels is not None
    n_clusters = int(data.labels.max()) + 1
    # The published algorithm has no rule for q. These are the paper's choices: d, or else a twentieth of a cluster.
    q = data.bases[0].shape[1] if data.bases else max(3, math.ceil(len(data.labels) / n_clusters / 20))
    return clustering_error(data.labels, method(data.X, n_clusters, q))


def print_errors(name: str, datasets: list[Dataset], methods: dict[str, Method]) -> None:
    jobs = (delayed(error)(method, data) for data in datasets for method in methods.values())
    errors = np.reshape(Parallel(n_jobs=-1)(jobs), (len(datasets), -1))
    print_row(name, *map(float, errors.mean(axis=0)))


def print_outliers(real: dict[str, list[Dataset]]) -> None:
    print_head(["c = auto, L unknown", "outliers found", "inliers lost", "CE"])
    for ambient_dim, energy in ((50, 0.2), (100, 0.5)):
        rates = []
        for seed in range(5):
            data = make_subspaces(10, ambient_dim, 5, 50, sigma=math.sqrt(energy), n_outliers=500, random_state=seed)
            assert data.labels is not None
            labels, outlier = TSC(c="auto").fit_predict(data.X), data.labels == -1
            rates.append(
                [np.mean(labels[outlier] == -1), np.mean(labels[~outlier] == -1), clustering_error(data.labels, labels)]
            )
        print_row(f"m = {ambient_dim}, σ² = {energy}, five seeds", *map(float, np.mean(rates, axis=0)))
    for name, (data,) in real.items():
        assert data.labels is not None
        labels = TSC(c="auto").fit_predict(data.X)
        print_row(name, "", float(np.mean(labels == -1)), clustering_error(data.labels, labels))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds COIL20.mat, YaleB944.mat and hopkins/")
    parser.add_argument("more", type=Path, nargs="*", help="further labelled files to measure")
    add_fashion_argument(parser)
    arguments = parser.parse_args()
    everything = dict(suites(arguments.folder, arguments.fashion))
    real = {name: everything[name] for name in ("digits", "COIL-20", "Yale B")}

    print_head(["data", *METHODS])
    for name, datasets in everything.items():
        print_errors(name, datasets, METHODS)
    for name, (data,) in real.items():
        print_errors(f"{name}, six subsets", class_subsets(data, 6, seed=2026), METHODS)
    for path in arguments.more:
        print_errors(path.stem, [read_dataset(path)], METHODS)
    print_outliers(real)

    print_head([f"{RIVAL_POINTS} points, L given", *RIVALS])
    for name, datasets in everything.items():
        some = [datasets[index] for index in sample_rows(len(datasets), RIVAL_SETS)]
        title = name.split(",")[0] + (f", {len(some)} sets" if len(some) > 1 else "")
        print_errors(title, [subset(data, sample_rows(len(data.X), RIVAL_POINTS)) for data in some], RIVALS)


if __name__ == "__main__":
    main()
