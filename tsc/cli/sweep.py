"""Run an experiment of the Sweep page on all cores, and write a line of CSV for each fit."""

import argparse
import math
import signal
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from tsc.analysis.evidence import N_SAMPLES, cluster_evidence
from tsc.cli import sources
from tsc.cli.console import Failure, on_ctrl_c, say, show
from tsc.cli.reading import add_reading_arguments, errors_with_flags, printable, report_warnings
from tsc.cli.shared import add_method_arguments, add_scheduler_argument, on_scheduler, progress_lines
from tsc.core.pipeline import cluster
from tsc.core.result import Clustering
from tsc.core.settings import Settings
from tsc.core.types import InputError, Ints
from tsc.data.dataset import Dataset
from tsc.data.scene import Scene
from tsc.experiments.cells import Cell, Row
from tsc.experiments.sweeps import (
    Affinity,
    Curve,
    Phase,
    flat_measures,
    knob_values,
    run_cells,
    run_cells_on_dask,
    table,
)
from tsc.export.atomic import writable_target, write_atomically
from tsc.export.experiments import named_csv, sweep_names
from tsc.wording import against

Writer: TypeAlias = Callable[[pd.DataFrame], None]

#: The experiments on the user's data: the type of their values, their repeats, and their help.
CURVES: dict[str, tuple[type, int, str]] = {
    "q": (int, Curve.n_seeds, "a curve against q"),
    "sigma": (float, Curve.n_seeds, "a curve against sigma"),
    "c": (float, Curve.n_seeds, "a curve against c"),
    "clusters": (int, N_SAMPLES, "the evidence for each number of clusters"),
}
GRIDS: dict[str, type[Phase | Affinity]] = {"phase": Phase, "affinity": Affinity}
AXES = {
    "d": "the subspaces' dimensions",
    "rho": "points per dimension",
    "variance": "noise levels σ²",
    "affinity": "affinities, from 0 to 1",
    "sigma": "noise levels σ",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    experiments = parser.add_subparsers(dest="experiment", metavar="EXPERIMENT", required=True)
    for knob, (kind_of_value, n_seeds, about) in CURVES.items():
        curve = experiments.add_parser(knob, help=about, description=about, allow_abbrev=False)
        curve.add_argument("file", nargs="?", type=Path, metavar="FILE", help="the data (default: generated)")
        curve.add_argument("--values", type=_numbers(kind_of_value), help=f"the values of {knob}, with commas")
        sources.add_settings_argument(curve)
        _add_common(curve, n_seeds, is_spread=knob != "clusters")
        add_method_arguments(curve)
        add_reading_arguments(curve)
    for name, kind in GRIDS.items():
        grid = experiments.add_parser(name, help=kind.__doc__, description=kind.__doc__, allow_abbrev=False)
        for axis in (field.name for field in fields(kind) if field.name in AXES):
            usual = getattr(kind, axis)
            grid.add_argument(
                f"--{axis}", type=_numbers(type(usual[0])), default=usual, help=f"{AXES[axis]}, with commas"
            )
        grid.add_argument("--paper", dest="published", action="store_true", help="the algorithm as published")
        grid.add_argument("--given", action="store_true", help="tell the method the number of subspaces")
        _add_common(grid, kind.n_seeds)


def _add_common(parser: argparse.ArgumentParser, n_seeds: int, is_spread: bool = True) -> None:
    parser.add_argument(
        "--seeds", dest="n_seeds", type=int, default=n_seeds, metavar="N", help=f"repeats (default: {n_seeds})"
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="the CSV file (default: standard output)")
    if is_spread:
        add_scheduler_argument(parser)


def _numbers(kind: type) -> Callable[[str], tuple[float, ...]]:
    least, wanted = (1, "whole numbers from 1 up") if kind is int else (0, "numbers from 0 up")

    def parse(text: str) -> tuple[float, ...]:
        try:
            values = {kind(part) for part in text.split(",")}
        except ValueError:
            values = set()
        if not values or not all(least <= value < math.inf for value in values):
            raise argparse.ArgumentTypeError(f"give {wanted} with commas between them, not {text!r}")
        return tuple(sorted(values))

    return parse


@errors_with_flags()
def run(arguments: argparse.Namespace) -> None:
    if arguments.n_seeds < 1:
        raise InputError(f"--seeds is {arguments.n_seeds}. Give a whole number from 1 up.")
    if arguments.out:
        writable_target(arguments.out, sources.input_paths(arguments))
    if kind := GRIDS.get(arguments.experiment):
        grid = kind(**{field.name: getattr(arguments, field.name) for field in fields(kind)})
        _run(grid.cells(), arguments, partial(_write, arguments, sweep_names(grid, None)))
        return
    plan, file = sources.planned_file(arguments, Scene())
    knob = arguments.experiment
    curve = Curve(knob, arguments.values or (), plan.scene, plan.settings, arguments.n_seeds)
    data, write = sources.load(plan.scene, file), partial(_write, arguments, sweep_names(curve, file))
    if knob == "clusters":
        result = cluster(data.X, plan.settings, progress := progress_lines())
        write(cluster_evidence(result, arguments.values or (), arguments.n_seeds, progress).reset_index())
    else:
        if file and file.labels_from:
            guessed = " That column was only guessed to hold classes." * file.labels_guessed
            say(printable(f"The clustering error is measured{against(file.labels_from)}.{guessed}"))
        _run_curve(curve, data, file, arguments, write)
    report_warnings(file)


def _run_curve(curve: Curve, data: Dataset, file: Dataset | None, arguments: argparse.Namespace, write: Writer) -> None:
    own = _fit(data, curve.settings) if data.labels is None else None
    if not curve.values:
        scored = own or (_fit(data, replace(curve.settings, c=None)) if curve.knob == "c" else None)
        curve = replace(curve, values=knob_values(curve.knob, data.X.shape[0], scored))
    frame = _run(curve.cells(file), arguments, write, None if own is None else own.labels)
    if data.labels is None and (flat := flat_measures(frame, curve.knob)):
        say(f"These hardly change with {curve.knob}, so they are no guide to it: {', '.join(flat)}.")


def _fit(data: Dataset, settings: Settings) -> Clustering | None:
    """Settings that give no clustering are a good reason to sweep, so they do not end the command."""
    with suppress(InputError):
        return cluster(data.X, settings, progress_lines())
    return None


def _run(
    cells: list[Cell], arguments: argparse.Namespace, write: Writer, reference: Ints | None = None
) -> pd.DataFrame:
    rows: list[Row] = []
    progress, n_fits = progress_lines(), sum(len(cell.fits) for cell in cells)
    try:
        with on_scheduler(arguments.scheduler) as client:
            # Ctrl-C reaches the workers too. They inherit this, and so leave it to us to stop them.
            with on_ctrl_c(signal.SIG_IGN):
                results = run_cells_on_dask(cells, client) if client else run_cells(cells)
            for row in results:
                rows.append(row)
                progress("Sweeping", len(rows) / n_fits)
    except (BrokenExecutor, MemoryError) as error:
        raise Failure(
            "A worker was killed or ran out of memory. Try less data, or fewer workers, as with LOKY_MAX_CPU_COUNT=1."
        ) from error
    finally:
        if 0 < len(rows) < n_fits:
            say(f"Stopped after {len(rows):,} of {n_fits:,} fits, which are kept.")
        frame = table(rows, reference)
        if rows:
            write(frame)
    return frame


def _write(arguments: argparse.Namespace, names: dict[str, str], frame: pd.DataFrame) -> None:
    if arguments.out is None:
        show(named_csv(frame, **names))
    else:
        write_atomically(arguments.out, named_csv(frame, **names).encode(), never=sources.input_paths(arguments))
