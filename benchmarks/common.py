"""Timing, and printing Markdown tables."""

import statistics
import time
from collections.abc import Callable, Sequence

#: Work that takes longer than this is timed once.
LONG_SECONDS = 10


def median_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times: list[float] = []
    while len(times) < repeats and max(times, default=0) < LONG_SECONDS:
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
