"""Time and peak memory of `read_dataset` at two sizes: `python -m benchmarks.reading [ROWS]`.

Each file is read in a process of its own. Memory is the rise of that process's peak (Linux only).
"""

import multiprocessing
import re
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import savemat

from tsc import read_dataset

N_FEATURES = 100

#: How to write each file, and by how much to divide the rows for formats that are slow.
FORMATS: dict[str, tuple[Callable[[pd.DataFrame, Path], object], int]] = {
    "plain.csv": (lambda frame, path: frame.to_csv(path, index=False), 1),
    "decimal-commas.csv": (lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=","), 1),
    "table.xlsx": (lambda frame, path: frame.to_excel(path, index=False), 20),
    "table.parquet": (lambda frame, path: frame.to_parquet(path), 1),
    "array.npy": (lambda frame, path: np.save(path, frame.to_numpy()), 1),
    "packed.mat": (lambda frame, path: savemat(path, {"X": frame.to_numpy()}, do_compression=True), 1),
}


def peak_megabytes() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def measure(path: Path, warm_up: Path) -> tuple[float, float]:
    """Processor seconds and megabytes, after a small file has paid for the imports."""
    read_dataset(warm_up)
    memory, start = peak_megabytes(), time.process_time()
    read_dataset(path)
    return time.process_time() - start, peak_megabytes() - memory


def main(n_rows: int = 10_000) -> None:
    print("| file | values at 10× | MB on disk | seconds | peak MB | time, 10× / 1× | memory, 10× / 1× |")
    print("| --- " * 7 + "|")
    rng = np.random.default_rng(0)
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with fresh, tempfile.TemporaryDirectory() as folder:
        for name, (write, divisor) in FORMATS.items():
            sizes = 10, n_rows // divisor, 10 * n_rows // divisor
            tiny, small, large = paths = [Path(folder, f"{size}-{name}") for size in sizes]
            for size, path in zip(sizes, paths, strict=True):
                write(pd.DataFrame(rng.standard_normal((size, N_FEATURES)).round(6)).add_prefix("x"), path)
            base_seconds, base_memory = fresh.submit(measure, small, tiny).result()
            seconds, memory = fresh.submit(measure, large, tiny).result()
            print(
                f"| {name} | {sizes[-1] * N_FEATURES:,} | {large.stat().st_size / 2**20:.0f} | {seconds:.2f} "
                f"| {memory:.0f} | {seconds / base_seconds:.1f} | {memory / max(base_memory, 1):.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
