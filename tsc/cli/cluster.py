"""Cluster the points of a file."""

import argparse
import json
from pathlib import Path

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
from tsc.core.settings import Settings
from tsc.data.readers import read_dataset


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--labels", metavar="COLUMN", help="the column with the true classes")
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    add_scheduler_argument(parser)
    add_method_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = method_settings(arguments, Settings())
    data = read_dataset(arguments.file, arguments.labels)
    with on_scheduler(arguments.scheduler):
        result = cluster(data.X, settings, progress_lines())
    for sentence in [explanation(result), *notes(result)]:
        say(sentence)
    error = None if data.labels is None else clustering_error(data.labels, result.labels)
    summary = {
        "n_points": data.X.shape[0],
        "n_features": data.X.shape[1],
        "n_clusters": result.n_clusters,
        "n_outliers": result.n_outliers,
        "q": result.q,
        "c": result.c,
        "whitening": result.ridge,
        "search": result.search,
        "clustering_error": error,
    }
    if arguments.json:
        print(json.dumps(summary | {"runners_up": result.runners_up, "labels": result.labels.tolist()}))
    else:
        print(f"{summary['n_points']:,} points, {summary['n_features']:,} features")
        print(f"clusters: {result.n_clusters}\noutliers: {result.n_outliers}\nq: {result.q}")
        print(f"clustering error (CE): {'unknown without true labels' if error is None else f'{error:.3f}'}")
