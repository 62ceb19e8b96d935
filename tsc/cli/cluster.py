"""Cluster the points of a file, or the data that a settings file describes."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

from tsc.analysis.inspection import ranked_members
from tsc.analysis.metrics import clustering_error
from tsc.analysis.names import given_names, shown_names
from tsc.analysis.notes import all_notes, batch_notes, explanation
from tsc.cli import sources
from tsc.cli.console import say, show
from tsc.cli.reading import add_reading_arguments, errors_with_flags, printable, report_warnings
from tsc.cli.shared import (
    TABLE_WRITERS,
    add_method_arguments,
    add_scheduler_argument,
    check_extension,
    on_scheduler,
    progress_lines,
)
from tsc.core.pipeline import cluster
from tsc.core.result import Clustering
from tsc.core.types import InputError
from tsc.data.dataset import Dataset
from tsc.data.scene import Scene
from tsc.export.atomic import writable_target, write_atomically
from tsc.export.cards import cluster_cards, describe
from tsc.export.settings_file import to_json
from tsc.export.table import clustering_table
from tsc.project import SUFFIX, Project
from tsc.wording import against, agreement_with, percentage

OUT_EXTENSIONS = (*TABLE_WRITERS, ".npz", ".html", SUFFIX)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="the data; a point per row")
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="write the rows with their clusters (.csv, .parquet), the graph and bases (.npz), a report (.html) "
        "or a project (.tsc)",
    )
    parser.add_argument("--title", default="", metavar="TEXT", help="the title of the report or the project")
    parser.add_argument("--notes", default="", metavar="TEXT", help="your notes, for the report or the project")
    parser.add_argument("--without-rows", action="store_true", help="leave the rows out of the project, for sharing")
    sources.add_settings_argument(parser)
    parser.add_argument("--save-settings", type=Path, metavar="FILE", help="write the settings of this run")
    add_scheduler_argument(parser)
    add_method_arguments(parser)
    add_reading_arguments(parser)


@errors_with_flags()
def run(arguments: argparse.Namespace) -> None:
    inputs = sources.input_paths(arguments)
    _check_outputs(arguments, inputs)
    plan, file = sources.planned_file(arguments, Scene("file"))
    data = sources.load(plan.scene, file)
    with on_scheduler(arguments.scheduler):
        result = cluster(data.X, plan.settings, progress_lines())
    for sentence in [explanation(result), *all_notes(result, data.feature_names), *batch_notes(data, result.labels)]:
        say(sentence)
    given = given_names(plan.names, data.positions + 1, result.labels)
    if arguments.out:
        project = Project(data, result, (), plan.names, arguments.title, arguments.notes, plan.read_options)
        if arguments.without_rows:
            say((project := project.without_rows()).revealed())
        write_atomically(arguments.out, _export(arguments.out.suffix.lower(), data, project), never=inputs)
    if arguments.save_settings:
        # The model is named, so that another default does not change what the file means.
        options = plan.read_options | {"labels_file": arguments.labels_file, "embed": data.model}
        text = to_json(plan.scene, plan.settings, options, plan.names, file)
        write_atomically(arguments.save_settings, text.encode(), never=inputs)
    lines = [_as_json(data, result, given)] if arguments.json else map(printable, _summary(data, result, given))
    show("\n".join(lines) + "\n")
    report_warnings(data)


def _check_outputs(arguments: argparse.Namespace, inputs: list[Path]) -> None:
    """Refuse now what would otherwise fail only after the long work."""
    check_extension(arguments.out, OUT_EXTENSIONS)
    if arguments.without_rows and not (arguments.out and arguments.out.suffix.lower() == SUFFIX):
        raise InputError(f"--without-rows is for a project. Give --out NAME{SUFFIX}.")
    targets = [writable_target(path, inputs) for path in (arguments.out, arguments.save_settings) if path]
    if len(set(targets)) < len(targets):
        raise InputError("--out and --save-settings name the same file. Choose two names.")


def _export(extension: str, data: Dataset, project: Project) -> bytes:
    if extension == SUFFIX:
        return project.to_bytes()
    result, given = project.result, project.given
    if extension == ".npz":
        from tsc.export.arrays import to_npz

        return to_npz(data, result, given)
    if extension == ".html":
        # Only the report needs Plotly, which is slow to import.
        from tsc.export.report import report_html

        # A path in the reader's notes need not be valid Unicode.
        return report_html(data, result, given=given, title=project.title, notes=project.notes).encode(errors="replace")
    return TABLE_WRITERS[extension](clustering_table(data, result, given))


def _error(data: Dataset, result: Clustering) -> float | None:
    return None if data.labels is None else clustering_error(data.labels, result.labels)


def _summary(data: Dataset, result: Clustering, given: list[str]) -> Iterator[str]:
    yield f"{data.X.shape[0]:,} points, {data.X.shape[1]:,} features"
    yield f"clusters: {result.n_clusters}"
    yield f"outliers: {result.n_outliers}"
    yield f"q: {result.cut.q}"
    yield f"representation: {result.representation.name}"
    if len(result.partition.counts) > 1:
        yield f"alternatives: {', '.join(map(str, result.partition.counts))}"
    error = _error(data, result)
    if error is not None and data.labels_guessed:
        yield f"{agreement_with(data.labels_from, capital=False)}: {percentage(1 - error)}"
    else:
        measured = "unknown without true labels" if error is None else f"{error:.3f}{against(data.labels_from)}"
        yield f"clustering error (CE): {measured}"
    cards = cluster_cards(data, result, describe(data, result.labels), ranked_members(result))
    for name, card in zip(shown_names(given), cards, strict=True):
        yield " - ".join(filter(None, [f"{name}: {card.size}", card.line]))


def _as_json(data: Dataset, result: Clustering, given: list[str]) -> str:
    n_points, n_features = data.X.shape
    by_row = dict(zip(data.positions.tolist(), result.labels.tolist(), strict=True))
    summary = {
        "n_points": n_points,
        "n_features": n_features,
        "n_left_out": data.n_left_out,
        "n_clusters": result.n_clusters,
        "n_outliers": result.n_outliers,
        "q": result.cut.q,
        "c": result.nodes.c,
        "whitening": result.cut.ridge,
        "search": result.search,
        "clustering_error": _error(data, result),
        "labels_from": data.labels_from,
        "labels_guessed": data.labels_guessed,
        "warnings": data.warnings,
        "runners_up": result.partition.runners_up,
        "representation": result.representation.name,
        "alternatives": result.partition.counts or [result.n_clusters],
        "cluster_names": given,
        "labels": [by_row.get(row) for row in range(n_points + data.n_left_out)],
    }
    return json.dumps(summary)
