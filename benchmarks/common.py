"""Data, peers and tables shared by the benchmarks."""

import argparse
import gzip
import statistics
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from sklearn.cluster import SpectralClustering

from tsc.core.numerics.rows import unit_rows
from tsc.core.types import Floats, Ints
from tsc.data.dataset import Dataset


def add_fashion_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--fashion",
        type=Path,
        default=Path("/usr/share/datasets/fashion-mnist"),
        help="the folder of Fashion-MNIST's IDX files (default: that of Debian's dataset-fashion-mnist)",
    )


def fashion_mnist(folder: Path, rows: slice = slice(None)) -> Dataset:
    def read(kind: str, header: int) -> Ints:
        files = (folder / f"{part}-{kind}-ubyte.gz" for part in ("train", "t10k"))
        return np.concatenate(
            [np.frombuffer(gzip.decompress(file.read_bytes()), np.uint8, offset=header) for file in files]
        )

    images = read("images-idx3", 16).reshape(-1, 784)
    return Dataset(images[rows].astype(np.float32), read("labels-idx1", 8)[rows].astype(int), name="Fashion-MNIST")


def spectral(X: Floats, n_clusters: int, solver: str | None = None) -> Ints:
    """scikit-learn's spectral clustering of the unit-length rows, with 10 neighbours."""
    model = SpectralClustering(
        n_clusters, affinity="nearest_neighbors", n_neighbors=10, eigen_solver=solver, random_state=0, n_jobs=-1
    )
    with warnings.catch_warnings(action="ignore"):
        return model.fit_predict(unit_rows(X))


def median_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def print_row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def print_head(titles: Sequence[str]) -> None:
    print()
    print_row(*titles)
    print_row(*["---"] * len(titles))
