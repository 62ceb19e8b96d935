"""Timing, and printing Markdown tables."""

import statistics
import time
from collections.abc import Callable, Sequence

from joblib import cpu_count

#: Work that takes longer than this is timed once.
LONG_SECONDS = 10
#: With LOKY_MAX_CPU_COUNT=1, times are processor time, which other work on the machine does not inflate.
clock = time.process_time if cpu_count() == 1 else time.perf_counter


def median_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times: list[float] = []
    while len(times) < repeats and max(times, default=0) < LONG_SECONDS:
        start = clock()
        work()
        times.append(clock() - start)
    return statistics.median(times)


def print_row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def print_head(titles: Sequence[str]) -> None:
    print()
    print_row(*titles)
    print_row(*["---"] * len(titles))
