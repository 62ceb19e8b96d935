"""Run an experiment of the Sweep page on all cores, and write a line of CSV for each fit."""

import argparse
import math
import signal
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from dataclasses import fields
from pathlib import Path

from tsc.cli import sources
from tsc.cli.console import Failure, on_ctrl_c, say, show
from tsc.cli.reading import add_reading_arguments, errors_with_flags, printable, report_warnings
from tsc.cli.shared import add_method_arguments, add_scheduler_argument, on_scheduler, progress_lines
from tsc.core.types import InputError
from tsc.data.scene import Scene
from tsc.experiments.cells import Cell, Row
from tsc.experiments.sweeps import (
    KNOB_VALUES,
    Affinity,
    Curve,
    Phase,
    as_csv,
    knob_values,
    run_cells,
    run_cells_on_dask,
)
from tsc.export.atomic import writable_target, write_atomically
from tsc.wording import against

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
    for knob, values in KNOB_VALUES.items():
        curve = experiments.add_parser(knob, help=f"a curve against {knob}", allow_abbrev=False)
        curve.add_argument("file", nargs="?", type=Path, metavar="FILE", help="the data (default: generated)")
        curve.add_argument("--values", type=_numbers(type(values[0])), help=f"the values of {knob}, with commas")
        sources.add_settings_argument(curve)
        _add_common(curve, Curve.n_seeds)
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


def _add_common(parser: argparse.ArgumentParser, n_seeds: int) -> None:
    parser.add_argument(
        "--seeds", dest="n_seeds", type=int, default=n_seeds, metavar="N", help=f"repeats (default: {n_seeds})"
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="the CSV file (default: standard output)")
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
    inputs = sources.input_paths(arguments)
    if arguments.out:
        writable_target(arguments.out, inputs)
    if kind := GRIDS.get(arguments.experiment):
        grid = kind(**{field.name: getattr(arguments, field.name) for field in fields(kind)})
        _run(grid.cells(), arguments, inputs)
        return
    plan, knob = sources.plan(arguments, Scene()), arguments.experiment
    file = sources.read_file(arguments, plan)
    plan = sources.matched(arguments, plan, file)
    if file and file.labels_from:
        say(printable(f"The clustering error is measured{against(file.labels_from)}."))
    values = arguments.values or knob_values(knob, sources.load(plan.scene, file).X.shape[0])
    _run(Curve(knob, values, plan.scene, plan.settings, arguments.n_seeds).cells(file), arguments, inputs)
    report_warnings(file)


def _run(cells: list[Cell], arguments: argparse.Namespace, inputs: list[Path]) -> None:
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
        if rows:
            _write(rows, arguments.out, inputs)


def _write(rows: list[Row], out: Path | None, inputs: list[Path]) -> None:
    if out is None:
        show(as_csv(rows))
    else:
        write_atomically(out, as_csv(rows).encode(), never=inputs)
