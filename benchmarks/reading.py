"""What `read_dataset` costs: `python -m benchmarks.reading [text] [refusals] [pauses] [sizes]`.

Times are those of the processor, except for pauses. Memory is the peak of a process of its own (Linux only).
"""

import multiprocessing
import re
import sys
import tempfile
import time
import timeit
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet
from scipy.io import savemat

from tsc import read_dataset

RNG = np.random.default_rng(0)
N_ROWS, N_FEATURES = 10_000, 100
MAX_VALUES = 2_000_000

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


def in_new_process(function: Callable[..., Any], *arguments: Path) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def heading(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def table(n_rows: int, n_columns: int, kind: str = "fractions") -> pd.DataFrame:
    shape = n_rows, n_columns
    frame = pd.DataFrame(RNG.poisson(2, shape) if kind == "counts" else RNG.standard_normal(shape).round(6))
    frame = frame.add_prefix("x")
    return frame.assign(label=RNG.choice(["a", "b b", "c"], n_rows)) if kind == "fractions and labels" else frame


def least_seconds(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=5))


def text(folder: Path) -> None:
    """Targets: twice the time of pandas, and for a wide table three times that of a tall one."""
    heading("clean CSV", "seconds", "`pandas.read_csv`", "ratio")
    shapes = [(20_000, 50), (50, 20_000), (200_000, 50)]
    cases = [(*shape, kind) for kind in ("fractions", "counts") for shape in shapes]
    seconds = {}
    for case in [*cases, (300_000, 4, "fractions and labels"), (1_000, 10, "fractions and labels")]:
        table(*case).to_csv(path := folder / "clean.csv", index=False)
        seconds[case], theirs = (least_seconds(partial(read, path)) for read in (read_dataset, pd.read_csv))
        row("{:,}×{:,} {}".format(*case), f"{seconds[case]:.3f}", f"{theirs:.3f}", f"{seconds[case] / theirs:.1f}")
    for kind in ("fractions", "counts"):
        print(f"50×20,000 / 20,000×50, {kind}: {seconds[50, 20_000, kind] / seconds[20_000, 50, kind]:.1f}")


def repeated(column: pa.Array, n_times: int, path: Path) -> None:
    parquet.write_table(pa.table({"column": pa.chunked_array([column] * n_times)}), path, store_schema=False)


def workbook(path: Path) -> None:
    """Its sheet is written as XML, since openpyxl would take minutes."""
    pd.DataFrame().to_excel(empty := path.with_name("empty.xlsx"))
    rows = b"<sheetData>%b</sheetData>" % (b"<row>%b</row>" % (b"<c><v>1</v></c>" * 1_000) * 3_000)
    with zipfile.ZipFile(empty) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, re.sub(rb"<sheetData ?/>|<sheetData></sheetData>", rows, source.read(name)))


def measure_refusal(path: Path) -> tuple[float, float]:
    start = time.process_time()
    try:
        read_dataset(path, max_values=MAX_VALUES)
    except ValueError as error:
        if "max_values" in str(error):
            return time.process_time() - start, peak_megabytes()
    raise RuntimeError(f"{path.name} was not refused for its size")


def refusals(folder: Path) -> None:
    """Targets: 2 s and 300 MB."""
    heading("oversized file", "holds", "kB on disk", "seconds", "peak MB of the process")
    vectors, texts = (
        pa.array([np.zeros(50_000, "f4")] * 10),
        pa.DictionaryArray.from_arrays([0] * 20_000, ["a" * 10**5]),
    )
    for name, holds, write in (
        ("vectors.parquet", "2,000 vectors of 50,000", partial(repeated, vectors, 200)),
        ("text.parquet", "20,000 texts of 100 kB", partial(repeated, texts, 1)),
        ("cells.xlsx", "3,000×1,000 cells", workbook),
    ):
        write(path := folder / name)
        seconds, memory = in_new_process(measure_refusal, path)
        row(name, holds, f"{path.stat().st_size / 1000:.0f}", f"{seconds:.2f}", f"{memory:.0f}")


def pauses(folder: Path) -> None:
    """How long another thread, such as another user's page, waits for the interpreter lock."""
    header, *lines = table(10, 20_000).to_csv(index=False).splitlines(keepends=True)
    (path := folder / "wide.csv").write_text(header + "".join(lines) * 100)
    ticks = [time.perf_counter()]
    with ThreadPoolExecutor(1) as pool:
        read = pool.submit(read_dataset, path)
        while not read.done():
            time.sleep(0.001)
            ticks.append(time.perf_counter())
    print(f"\n{read.result()}: {ticks[-1] - ticks[0]:.1f} s, with a longest pause of {np.diff(ticks).max():.2f} s")


def sizes(folder: Path) -> None:
    heading("file", "values at 10×", "MB on disk", "seconds", "peak MB", "time, 10× / 1×", "memory, 10× / 1×")
    for name, (write, divisor) in FORMATS.items():
        heights = 10, N_ROWS // divisor, 10 * N_ROWS // divisor
        tiny, small, large = paths = [folder / f"{height}-{name}" for height in heights]
        for height, path in zip(heights, paths, strict=True):
            write(table(height, N_FEATURES), path)
        (base_seconds, base_memory), (seconds, memory) = (
            in_new_process(measure, each, tiny) for each in (small, large)
        )
        size = f"{heights[-1] * N_FEATURES:,}", f"{large.stat().st_size / 2**20:.0f}"
        growth = f"{seconds / base_seconds:.1f}", f"{memory / max(base_memory, 1):.1f}"
        row(name, *size, f"{seconds:.2f}", f"{memory:.0f}", *growth)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (text, refusals, pauses, sizes)}
    for wanted in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[wanted](Path(scratch))
