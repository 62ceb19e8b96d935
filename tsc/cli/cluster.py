"""Cluster the points of a file, or the data that a settings file describes."""

import argparse
import json
import os
from dataclasses import replace
from pathlib import Path

from tsc.cli.reading import (
    add_reading_arguments,
    errors_with_flags,
    given,
    refuse_flags_without_file,
    report_decisions,
)
from tsc.cli.shared import (
    add_method_arguments,
    add_scheduler_argument,
    method_settings,
    on_scheduler,
    progress_lines,
    say,
)
from tsc.core.diagnostics import explanation, notes
from tsc.core.metrics import clustering_error
from tsc.core.pipeline import cluster
from tsc.core.result import Clustering
from tsc.core.settings import Settings
from tsc.core.types import InputError
from tsc.data.dataset import Dataset
from tsc.data.readers import LIMITS, OPTIONS, read_dataset
from tsc.data.scene import SOURCES, Scene
from tsc.export.atomic import write_atomically
from tsc.export.settings_file import MAX_BYTES, SettingsFile, from_json, to_json
from tsc.export.table import results_table, to_csv, to_parquet

OUT_EXTENSIONS = (".csv", ".parquet", ".npz", ".html")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="the data; a point per row")
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="write the rows with their clusters (.csv, .parquet), the graph and bases (.npz) or a report (.html)",
    )
    parser.add_argument("--settings", type=Path, metavar="FILE", help="start from a settings file; flags override it")
    parser.add_argument("--save-settings", type=Path, metavar="FILE", help="write the settings of this run")
    add_scheduler_argument(parser)
    add_method_arguments(parser)
    add_reading_arguments(parser)


@errors_with_flags()
def run(arguments: argparse.Namespace) -> None:
    inputs = [path.expanduser() for path in (arguments.file, arguments.labels_file, arguments.settings) if path]
    _check_outputs(arguments, inputs)
    plan = _plan(arguments)
    data = _load(arguments, plan)
    with on_scheduler(arguments.scheduler):
        result = cluster(data.X, plan.settings, progress_lines())
    for sentence in [explanation(result), *notes(result)]:
        say(sentence)
    if arguments.out:
        write_atomically(arguments.out, _export(arguments.out.suffix.lower(), data, result), never=inputs)
    if arguments.save_settings:
        text = to_json(plan.scene, plan.settings, plan.read_options | {"labels_file": arguments.labels_file})
        write_atomically(arguments.save_settings, text.encode(), never=inputs)
    _print(data, result, arguments.json)


def _check_outputs(arguments: argparse.Namespace, inputs: list[Path]) -> None:
    """Refuse now what would otherwise fail only after the long work."""
    if arguments.out and arguments.out.suffix.lower() not in OUT_EXTENSIONS:
        raise InputError(f"Cannot tell a format from {arguments.out}. End --out with {', '.join(OUT_EXTENSIONS)}.")
    targets = {Path(os.path.realpath(path)): path for path in (arguments.out, arguments.save_settings) if path}
    if arguments.out and arguments.save_settings and len(targets) == 1:
        raise InputError("--out and --save-settings name the same file. Choose two names.")
    for target, path in targets.items():
        exists = os.access(target, os.F_OK)
        if exists and any(os.access(source, os.F_OK) and target.samefile(source) for source in inputs):
            raise InputError(f"Writing {path} would overwrite an input. Choose another name.")
        if not os.access(target.parent, os.W_OK) or not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: its folder is missing or read-only. Choose another place.")
        if exists and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError(f"Cannot write {path}: it is a folder or read-only. Choose another name.")


def _plan(arguments: argparse.Namespace) -> SettingsFile:
    """The settings file, if there is one, with the flags laid over it."""
    refuse_flags_without_file(arguments)
    saved = _read_settings(arguments.settings) if arguments.settings else SettingsFile(Scene("file"), Settings())
    if arguments.file is None and saved.scene.source == "file":
        raise InputError("There is no data. Give FILE, or --settings for generated data or an example.")
    if arguments.file and saved.scene.source != "file":
        say(f"The settings are for other data ({SOURCES[saved.scene.source]}), so only their method is used.")
        saved = SettingsFile(Scene("file"), saved.settings)
    options = saved.read_options | given(arguments, OPTIONS)
    if "roles" in options:
        options["roles"] = saved.read_options.get("roles", {}) | options["roles"]
    if saved.needs_labels_file and not arguments.labels_file and arguments.labels is None:
        raise InputError("These settings took their labels from a second file. Give --labels-file, or --no-labels.")
    return replace(saved, settings=method_settings(arguments, saved.settings), read_options=options)


def _read_settings(path: Path) -> SettingsFile:
    try:
        with path.expanduser().open("rb") as file:
            return from_json(file.read(MAX_BYTES + 1))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give the path of a settings file.") from error


def _load(arguments: argparse.Namespace, plan: SettingsFile) -> Dataset:
    file = None
    if arguments.file:
        options = plan.read_options | given(arguments, LIMITS)
        file = read_dataset(arguments.file, labels_file=arguments.labels_file, **options)
        report_decisions(file)
    try:
        return plan.scene.load(file)
    except InputError:
        raise
    except (MemoryError, OverflowError, ValueError) as error:  # NumPy's three ways to refuse a size.
        raise InputError("The data of these settings does not fit in memory. Ask for less.") from error


def _export(extension: str, data: Dataset, result: Clustering) -> bytes:
    if extension == ".npz":
        from tsc.export.arrays import to_npz

        return to_npz(data, result)
    if extension == ".html":
        # Only the report needs Plotly, which is slow to import.
        from tsc.export.report import report_html

        return report_html(data, result).encode()
    table = results_table(data, result.labels, result.outlier_scores, result.residuals)
    return to_csv(table) if extension == ".csv" else to_parquet(table)


def _print(data: Dataset, result: Clustering, as_json: bool) -> None:
    n_points, n_features = data.X.shape
    error = None if data.labels is None else clustering_error(data.labels, result.labels)
    if not as_json:
        print(f"{n_points:,} points, {n_features:,} features")
        print(f"clusters: {result.n_clusters}\noutliers: {result.n_outliers}\nq: {result.q}")
        print(f"clustering error (CE): {'unknown without true labels' if error is None else f'{error:.3f}'}")
        return
    by_row = dict(
        zip(range(n_points) if data.rows is None else data.rows.tolist(), result.labels.tolist(), strict=True)
    )
    summary = {
        "n_points": n_points,
        "n_features": n_features,
        "n_left_out": data.n_left_out,
        "n_clusters": result.n_clusters,
        "n_outliers": result.n_outliers,
        "q": result.q,
        "c": result.c,
        "whitening": result.ridge,
        "search": result.search,
        "clustering_error": error,
        "runners_up": result.runners_up,
        "labels": [by_row.get(row) for row in range(n_points + data.n_left_out)],
    }
    print(json.dumps(summary))
