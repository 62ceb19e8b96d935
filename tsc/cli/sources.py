"""What a command works on: FILE, a settings file, and the flags laid over them."""

import argparse
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from tsc.cli.console import say
from tsc.cli.reading import given, refuse_unused_flags, report_decisions
from tsc.cli.shared import method_settings, progress_lines
from tsc.core.settings import Settings
from tsc.core.types import InputError
from tsc.data.dataset import Dataset
from tsc.data.readers import LIMITS, OPTIONS, read_quietly
from tsc.data.scene import SOURCES, Scene
from tsc.export.settings_file import MAX_BYTES, SettingsFile, from_json, to_json
from tsc.project import SUFFIX, load_project


def add_settings_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--settings", metavar="FILE", help="start from a settings file, or its text; flags override it")
    parser.add_argument(
        "--set",
        type=_change,
        action="append",
        metavar="KEY=VALUE",
        help="change one key of the settings, as in data.sigma=0.5 or method.refine=false",
    )


def _change(text: str) -> tuple[str, str, Any]:
    """The section, the key and the value, which is JSON or else a word."""
    name, sign, value = text.partition("=")
    section, _, key = name.partition(".")
    if not sign or section not in ("data", "method"):
        raise argparse.ArgumentTypeError(f"give data.KEY=VALUE or method.KEY=VALUE, not {text!r}")
    try:
        return section, key, json.loads(value)
    except (ValueError, RecursionError):
        return section, key, value


def _changed(saved: SettingsFile, changes: list[tuple[str, str, Any]]) -> SettingsFile:
    content = json.loads(to_json(saved.scene, saved.settings))
    for section, key, value in changes:
        content[section][key] = value
    new = from_json(json.dumps(content))
    if new.scene.rows != saved.scene.rows and saved.identity:
        saved = replace(saved, identity=replace(saved.identity, selection=""))
    if saved.names and _points(new.scene) != _points(saved.scene):
        say("The changed settings give other points, so the names are left out.")
        saved = replace(saved, names=(), identity=None)
    return replace(saved, scene=new.scene, settings=new.settings)


def _points(scene: Scene) -> Scene:
    return replace(scene.with_noise(0.0).essential(), rows="")


def input_paths(arguments: argparse.Namespace) -> list[Path]:
    """The files that no output may replace."""
    paths = (getattr(arguments, name, None) for name in ("file", "labels_file", "settings"))
    return [Path(path).expanduser() for path in paths if path and not _is_json(path)]


def _plan(arguments: argparse.Namespace, usual: Scene) -> SettingsFile:
    """The settings file with the flags laid over it. With neither it nor FILE, the data is the `usual` scene."""
    refuse_unused_flags(arguments)
    saved = SettingsFile(Scene("file") if arguments.file else usual, Settings())
    if arguments.settings:
        saved = _read_settings(arguments.settings)
    if arguments.set:
        saved = _changed(saved, arguments.set)
    if arguments.file is None and saved.scene.source == "file":
        raise InputError("There is no data. Give FILE, or --settings for generated data or an example.")
    if arguments.file and saved.scene.source != "file":
        say(f"The settings are for other data ({SOURCES[saved.scene.source]}), so only their method is used.")
        saved = SettingsFile(Scene("file"), saved.settings)
    options = saved.read_options | given(arguments, OPTIONS)
    for name in options.keys() & {"roles", "types"}:
        options[name] = saved.read_options.get(name, {}) | options[name]
    if saved.needs_labels_file and not arguments.labels_file and arguments.labels is None:
        raise InputError("These settings took their labels from a second file. Give --labels-file, or --no-labels.")
    return replace(saved, settings=method_settings(arguments, saved.settings), read_options=options)


def planned_file(arguments: argparse.Namespace, usual: Scene) -> tuple[SettingsFile, Dataset | None]:
    """The plan and FILE's content. A saved selection and saved names move to where their rows are in this file."""
    plan, file = _plan(arguments, usual), None
    if arguments.file and arguments.file.suffix.lower() == SUFFIX:
        if (file := load_project(arguments.file, **given(arguments, LIMITS)).data) is None:
            raise InputError(f"{arguments.file} was saved without its rows. It can only assign new ones.")
    elif arguments.file:
        options = plan.read_options | given(arguments, LIMITS)
        file = read_quietly(arguments.file, arguments.labels_file, progress_lines(), **options)
        report_decisions(file, arguments.verbose)
    if not arguments.settings:
        return plan, file
    found = plan.matched(file)
    for warning in found.warnings:
        say(f"Warning: {warning}")
    return replace(plan, scene=replace(plan.scene, rows=found.rows), names=found.names), file


def load(scene: Scene, file: Dataset | None) -> Dataset:
    try:
        return scene.load(file)
    except InputError:
        raise
    except (MemoryError, OverflowError, ValueError) as error:  # NumPy's three ways to refuse a size.
        raise InputError("The data of these settings does not fit in memory. Ask for less.") from error


def _is_json(settings: object) -> bool:
    return isinstance(settings, str) and settings.startswith("{")


def _read_settings(settings: str) -> SettingsFile:
    if _is_json(settings):
        return from_json(settings)
    try:
        with Path(settings).expanduser().open("rb") as file:
            return from_json(file.read(MAX_BYTES + 1))
    except OSError as error:
        raise InputError(f"Cannot read {settings}: {error.strerror}. Give the path of a settings file.") from error
