"""Give the rows of a file the clusters of a saved project."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from tsc.cli.console import say, show
from tsc.cli.reading import add_reading_arguments, errors_with_flags, given, printable
from tsc.cli.shared import TABLE_WRITERS, check_extension, progress_lines
from tsc.data.readers import LIMITS, OPTIONS
from tsc.export.atomic import writable_target, write_atomically
from tsc.project import load_project
from tsc.wording import counted, percentage

#: The options that say where a file has its rows. What the columns are, the project knows.
LAYOUT = "embed", "points_in", "member", "sheet", "variable", "header", "skip_rows", "delimiter", "decimal", "encoding"
READING = (*(each for each in OPTIONS if each.name in LAYOUT), *LIMITS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", type=Path, metavar="PROJECT", help="a project, NAME.tsc")
    parser.add_argument("file", type=Path, metavar="FILE", help="the new rows; columns are found by name")
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the rows with their clusters (.csv, .parquet)")
    add_reading_arguments(parser, READING)


@errors_with_flags()
def run(arguments: argparse.Namespace) -> None:
    inputs, out = [arguments.project, arguments.file], arguments.out
    check_extension(out, TABLE_WRITERS)
    if out:
        writable_target(out, inputs)
    project = load_project(arguments.project, **given(arguments, LIMITS))
    found = project.assignment(arguments.file, progress_lines(), **given(arguments, READING))
    if out:
        write_atomically(out, TABLE_WRITERS[out.suffix.lower()](found.rows), never=inputs)
    summary = {
        "n_points": len(found.rows),
        "n_clusters": len(project.names),
        "n_outliers": int(found.rows["outlier"].sum()),
        "cluster_names": project.given,
        "warnings": found.notes,
        "labels": found.labels.tolist(),
        "confidence": found.rows["confidence"].round(4).tolist(),
    }
    lines = [json.dumps(summary)] if arguments.json else map(printable, _shares(project.shares(found.labels)))
    show("\n".join(lines) + "\n")
    for note in found.notes:
        say(printable(f"Warning: {note}"))


def _shares(shares: pd.DataFrame) -> Iterator[str]:
    yield f"{counted(shares['new_rows'].sum(), 'row')} assigned"
    for name, count, new, old in zip(*(shares[each] for each in ("name", "new_rows", "new", "old")), strict=True):
        yield f"{name}: {counted(count, 'row')}, {percentage(new)} (in the project, {percentage(old)})"
