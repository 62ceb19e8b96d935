"""Time and memory beside peers, as ratios measured in one run: `python -m benchmarks.speed [PART ...]`."""

import argparse
import pickle
import resource
import tempfile
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.cluster import SpectralClustering
from sklearn.neighbors import NearestNeighbors

from benchmarks.common import median_seconds, print_head, print_row
from benchmarks.datasets import add_fashion_argument, fashion_mnist
from benchmarks.peers import assign_noise, scanpy_leiden
from tsc import TSC, clustering_error, make_subspaces
from tsc.baselines import LRR, RSSC, SSC
from tsc.core.numerics.neighbours import find_neighbours, nearest
from tsc.core.numerics.rows import sample_rows, unit_rows
from tsc.core.numerics.threads import slabs
from tsc.core.types import Floats, Ints, Matrix
from tsc.data.dataset import Dataset

Q = N_CLUSTERS = 10


def generated(n_points: int) -> Dataset:
    data = make_subspaces(N_CLUSTERS, 100, 10, n_points // N_CLUSTERS, sigma=0.5)
    return Dataset(data.X.astype(np.float32), data.labels, name=f"{n_points:,}×100")


def simulated_counts(n_cells: int = 50_000, n_genes: int = 20_000, n_types: int = 12) -> Dataset:
    """Poisson counts, 3% of them above zero. Types of uneven sizes each raise or lower a twentieth of the genes,
    and cells vary in depth."""
    rng = np.random.default_rng(0)
    changes = rng.normal(0, 1, (n_types, n_genes)) * (rng.random((n_types, n_genes)) < 0.05)
    profiles = np.exp(rng.normal(0, 1.5, n_genes) + changes)
    labels = np.sort(rng.choice(n_types, n_cells, p=rng.dirichlet(np.full(n_types, 3))))
    blocks = []
    for kind, profile in enumerate(profiles):
        depths = rng.poisson(0.0335 * n_genes * rng.lognormal(0, 0.3, np.count_nonzero(labels == kind)))
        genes = rng.choice(n_genes, depths.sum(), p=profile / profile.sum()).astype(np.int32)
        cells = np.repeat(np.arange(len(depths), dtype=np.int32), depths)
        blocks.append(sparse.csr_array((np.ones(len(genes), np.float32), (cells, genes)), (len(depths), n_genes)))
    X = sparse.vstack(blocks, "csr")
    return Dataset(X, labels, name=f"{n_cells:,}×{n_genes:,} counts at {X.nnz / n_cells / n_genes:.1%}")


def spectral(X: Floats, n_clusters: int, solver: str | None = None) -> Ints:
    """scikit-learn's spectral clustering of the unit-length rows, with 10 neighbours."""
    model = SpectralClustering(
        n_clusters, affinity="nearest_neighbors", n_neighbors=10, eigen_solver=solver, random_state=0, n_jobs=-1
    )
    with warnings.catch_warnings(action="ignore"):
        return model.fit_predict(unit_rows(X))


def timed(data: Dataset, fit: Callable[[Floats], Ints], repeats: int = 3) -> tuple[float, str]:
    """The median time of a fit, and that with its error as a cell of the table."""
    assert data.labels is not None
    results = []
    seconds = median_seconds(lambda: results.append(fit(data.X)), repeats)
    return seconds, f"{seconds:.3g} s, CE {clustering_error(data.labels, results[0]):.3f}"


def compare(what: str, ours: tuple[float, str], theirs: tuple[float, str]) -> None:
    ratio = theirs[0] / ours[0]
    print_row(what, ours[1], theirs[1], f"{ratio:.1f}× faster" if ratio >= 1 else f"{1 / ratio:.1f}× slower")


def full_product(points: Floats) -> None:
    block = np.empty((2048, 2048), np.float32)
    # A copy, or NumPy would notice the symmetry of the blocks on the diagonal.
    others = points.copy()
    for rows in slabs(len(points), 2048):
        for columns in slabs(len(points), 2048):
            np.matmul(
                points[rows], others[columns].T, out=block[: rows.stop - rows.start, : columns.stop - columns.start]
            )


def neighbours(fashion: Path) -> None:
    def measure(data: Dataset) -> None:
        points = unit_rows(data.X)
        ours, full = (
            median_seconds(lambda: find_neighbours(points, Q + 1), 1),
            median_seconds(lambda: full_product(points), 1),
        )
        print_row(
            f"exact neighbours against X·Xᵀ, {data.name}",
            f"{ours:.3g} s",
            f"{full:.3g} s",
            f"{ours / full:.2f} of the time",
        )

    measure(generated(100_000))
    measure(fashion_mnist(fashion))


def rivals(fashion: Path) -> None:
    data = generated(5_000)
    ours = timed(data, TSC(N_CLUSTERS, q=Q).fit_predict)
    rssc = timed(data, lambda X: RSSC(N_CLUSTERS).fit(X).labels_)
    compare(f"q and L given against RSSC, {data.name}", ours, rssc)
    compare(
        f"`TSC.paper`, q and L given, against RSSC, {data.name}",
        timed(data, TSC.paper(Q, N_CLUSTERS).fit_predict),
        rssc,
    )

    data = generated(500)
    ours = timed(data, TSC(N_CLUSTERS, q=Q).fit_predict)
    compare(f"q and L given against SSC, {data.name}", ours, timed(data, lambda X: SSC(N_CLUSTERS).fit(X).labels_))
    compare(f"q and L given against LRR, {data.name}", ours, timed(data, lambda X: LRR(N_CLUSTERS).fit(X).labels_))


def against_spectral(data: Dataset, repeats: int = 3) -> tuple[float, str]:
    # LOBPCG is scikit-learn's fastest built-in solver here: ARPACK factorises the Laplacian.
    peer = timed(data, lambda X: spectral(X, N_CLUSTERS, "lobpcg"), repeats)
    exact = timed(data, TSC(N_CLUSTERS, q=Q, search="exact").fit_predict, repeats)
    compare(f"exact fit, q and L given, against spectral, {data.name}", exact, peer)
    compare(f"`TSC()` against spectral, {data.name}", timed(data, TSC().fit_predict), peer)
    return peer


def medium(fashion: Path) -> None:
    against_spectral(generated(20_000))


def against_evoc(data: Dataset) -> None:
    """EVoC takes no number of clusters, so TSC gets neither L nor q."""
    from evoc import EVoC

    assert data.labels is not None
    points, runs = unit_rows(data.X), []
    # The first fit compiles it.
    EVoC().fit_predict(points[:5_000])
    seconds = median_seconds(lambda: runs.append(EVoC().fit_predict(points)))
    error = clustering_error(data.labels, assign_noise(points, runs[0]))
    peer = seconds, f"{seconds:.3g} s, CE {error:.3f}"
    compare(f"`TSC()` against EVoC, neither given L, {data.name}", timed(data, TSC().fit_predict), peer)


def pictures(fashion: Path) -> None:
    against_evoc(fashion_mnist(fashion))


def pictures_spectral(fashion: Path) -> None:
    data = fashion_mnist(fashion)
    peer = against_spectral(data, repeats=1)
    model = TSC(N_CLUSTERS, q=Q, search="approximate")
    compare(f"approximate fit, q and L given, against spectral, {data.name}", timed(data, model.fit_predict), peer)


def _fit_file(path: Path, fit: Callable[[Matrix], Ints], repeats: int) -> tuple[float, str, float]:
    with path.open("rb") as file:
        data = pickle.load(file)
    # Imports and compiling are not timed.
    fit(data.X[sample_rows(data.X.shape[0], 2_000)])
    seconds, cell = timed(data, fit, repeats)
    status = Path("/proc/self/status")
    # getrusage reports the parent's peak where that was higher.
    lines = [line for line in status.read_text().splitlines() if line.startswith("VmHWM")] if status.exists() else []
    kilobytes = int(lines[0].split()[1]) if lines else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return seconds, cell, kilobytes * 1024 / 1e9


def in_fresh_process(data: Dataset, fit: Callable[[Matrix], Ints], repeats: int = 3) -> tuple[float, str, float]:
    """As `timed`, and the peak memory in GB of a process that holds only the input and the fit."""
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as pool:
        (path := Path(folder, "data.pickle")).write_bytes(pickle.dumps(data))
        return pool.submit(_fit_file, path, fit, repeats).result()


def fit_afresh(X: Matrix, search: str = "auto") -> Ints:
    """A new model each time, or the last fit would still be in memory during the next."""
    return TSC(search=search).fit_predict(X)


def growth(fashion: Path) -> None:
    lesser, greater = generated(100_000), generated(1_000_000)
    peak = in_fresh_process(lesser, partial(fit_afresh, search="exact"), 1)[2]
    print_row(f"peak memory, `TSC()` with exact search, {lesser.name}", f"{peak:.2f} GB", "", "")
    first, second = (in_fresh_process(data, partial(fit_afresh, search="approximate")) for data in (lesser, greater))
    print_row(
        "`TSC()`, approximate, 1,000,000 against 100,000 points",
        second[1],
        first[1],
        f"{second[0] / first[0]:.1f}× the time",
    )
    allowed = 4 * greater.X.nbytes / 1e9 + 1
    print_row(
        f"its peak memory against 4× input + 1 GB, {greater.name}", f"{second[2]:.2f} GB", f"{allowed:.2f} GB", ""
    )


def counts(fashion: Path) -> None:
    data = simulated_counts()
    ours, theirs = in_fresh_process(data, fit_afresh), in_fresh_process(data, scanpy_leiden, repeats=1)
    compare(f"`TSC()` against scanpy, {data.name}", ours[:2], theirs[:2])
    print_row("their peak memory", f"{ours[2]:.2f} GB", f"{theirs[2]:.2f} GB", f"{ours[2] / theirs[2]:.2f} of it")


def timed_search(points: Floats, search: Callable[[], Ints]) -> tuple[float, str, float]:
    """The time of a search for Q neighbours, that with its recall as a cell of the table, and the recall."""
    results = []
    seconds = median_seconds(lambda: results.append(search()), 1)
    rows = sample_rows(len(points), 1_000)
    truth = nearest(points[rows], points, Q + 1)[0][:, 1:]
    recall = float((truth[:, :, None] == results[0][rows, None, :]).any(axis=2).mean())
    return seconds, f"{seconds:.3g} s, recall {recall:.3f}", recall


def routines(fashion: Path) -> None:
    """The searches against the libraries'. Pictures have no negative correlation, so those need try one sign only."""
    import faiss

    data = fashion_mnist(fashion, slice(30_000))
    points = unit_rows(data.X)
    name, few = f"{len(points):,} of {data.name}", points[:15_000]
    brute = NearestNeighbors(n_neighbors=Q, algorithm="brute")
    compare(
        f"exact search against scikit-learn's brute force, {len(few):,} of {data.name}",
        timed_search(few, lambda: find_neighbours(few, Q).indices)[:2],
        timed_search(few, lambda: brute.fit(few).kneighbors(return_distance=False))[:2],
    )
    ours = timed_search(points, lambda: find_neighbours(points, Q, "approximate").indices)

    def against_index(what: str, recipe: str, knob: str, efforts: tuple[int, ...]) -> None:
        """The index is built once, and searched with the least effort that comes within 0.01 of our recall."""
        index: Any = faiss.index_factory(points.shape[1], recipe, faiss.METRIC_INNER_PRODUCT)
        if knob == "nprobe":
            # It trains on as much as our own cells do, which is far less than its default.
            index.cp.niter, index.cp.max_points_per_centroid, index.cp.min_points_per_centroid = 4, 30, 1
        building = median_seconds(lambda: (index.train(points), index.add(points)), 1)
        for effort in efforts:
            faiss.ParameterSpace().set_index_parameter(index, knob, effort)
            seconds, _, recall = timed_search(points, lambda: index.search(points, Q + 1)[1])
            if recall > ours[2] - 0.01:
                break
        seconds += building
        compare(f"inverted file against {what}, {name}", ours[:2], (seconds, f"{seconds:.3g} s, recall {recall:.3f}"))

    against_index("FAISS's IVF", f"IVF{int(2 * len(points) ** 0.5)},Flat", "nprobe", (3, 4, 5, 6, 8, 12))
    against_index("FAISS's HNSW", "HNSW16", "efSearch", (8, 12, 16, 24, 32, 64))


PARTS = {
    part.__name__: part for part in (rivals, medium, neighbours, pictures, pictures_spectral, growth, counts, routines)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of {', '.join(PARTS)} (default: all)")
    add_fashion_argument(parser)
    arguments = parser.parse_args()
    print_head(["what", "TSC", "peer", "ratio"])
    for name in arguments.parts or PARTS:
        PARTS[name](arguments.fashion)


if __name__ == "__main__":
    main()
