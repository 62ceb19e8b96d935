"""Run an experiment of the Sweep page on all cores, and write a line of CSV for each fit."""

import argparse
import math
import os
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

from tsc.cli.reading import add_reading_arguments, errors_with_flags, given, refuse_flags_without_file, report_decisions
from tsc.cli.shared import (
    add_method_arguments,
    add_scheduler_argument,
    method_settings,
    on_scheduler,
    progress_lines,
    say,
)
from tsc.core.settings import Settings
from tsc.core.types import InputError
from tsc.data.readers import LIMITS, OPTIONS, read_dataset
from tsc.data.scene import Scene
from tsc.experiments.cells import Cell, Row
from tsc.experiments.sweeps import KNOB_VALUES, Affinity, Curve, Phase, as_csv, knob_values, run_cells
from tsc.export.atomic import write_atomically
from tsc.export.settings_file import MAX_BYTES, SettingsFile, from_json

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
        curve.add_argument("--settings", help="a settings file, or its text; flags override it")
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
    paths = (getattr(arguments, name, None) for name in ("file", "labels_file", "settings"))
    inputs = [Path(path).expanduser() for path in paths if path and not _is_text(str(path))]
    if arguments.out:
        _check_output(arguments.out, inputs)
    if kind := GRIDS.get(arguments.experiment):
        cells = kind(**{field.name: getattr(arguments, field.name) for field in fields(kind)}).cells()
    else:
        cells = _curve_cells(arguments)

    rows: list[Row] = []
    progress, n_fits = progress_lines(), sum(len(cell.fits) for cell in cells)
    try:
        with on_scheduler(arguments.scheduler):
            for row in run_cells(cells):
                rows.append(row)
                progress("Sweeping", len(rows) / n_fits)
    except KeyboardInterrupt:
        if rows:
            say(f"Stopped after {len(rows):,} of {n_fits:,} fits, which are kept.")
            _write(rows, arguments.out, inputs)
        raise
    _write(rows, arguments.out, inputs)


def _check_output(out: Path, inputs: list[Path]) -> None:
    """Refuse now what would otherwise fail only after the long work."""
    if out.resolve() in [path.resolve() for path in inputs]:
        raise InputError(f"Writing {out} would overwrite an input. Choose another name.")
    if out.is_dir() or not os.access(out.resolve().parent, os.W_OK):
        raise InputError(f"Cannot write {out}: it is a folder, or its folder is missing or read-only. Choose another.")


def _write(rows: list[Row], out: Path | None, inputs: list[Path]) -> None:
    if out is None:
        print(as_csv(rows), end="")
    else:
        write_atomically(out, as_csv(rows).encode(), never=inputs)


def _curve_cells(arguments: argparse.Namespace) -> list[Cell]:
    refuse_flags_without_file(arguments)
    saved = _saved(arguments.settings) if arguments.settings else SettingsFile(Scene(), Settings())
    scene, file = saved.scene, None
    if arguments.file:
        scene = scene if scene.source == "file" else Scene("file")
        options = saved.read_options | given(arguments, OPTIONS + LIMITS)
        if saved.needs_labels_file and not arguments.labels_file and arguments.labels is None:
            raise InputError("These settings took their labels from a second file. Give --labels-file, or --no-labels.")
        file = read_dataset(arguments.file, labels_file=arguments.labels_file, **options)
        report_decisions(file)
    elif scene.source == "file":
        raise InputError("These settings are for a file. Give FILE.")
    knob = arguments.experiment
    values = arguments.values or knob_values(knob, scene.load(file).X.shape[0])
    return Curve(knob, values, scene, method_settings(arguments, saved.settings), arguments.n_seeds).cells(file)


def _is_text(settings: str) -> bool:
    return settings.startswith("{")


def _saved(settings: str) -> SettingsFile:
    if _is_text(settings):
        return from_json(settings)
    try:
        with Path(settings).expanduser().open("rb") as file:
            return from_json(file.read(MAX_BYTES + 1))
    except OSError as error:
        raise InputError(f"Cannot read {settings}: {error.strerror}. Give the path of a settings file.") from error
