"""The commands that repeat a clustering or a sweep, written so that bash, cmd and PowerShell all read them alike."""

import json
import re
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields, replace
from typing import Any

from tsc.core.settings import PARAMETERS, Settings
from tsc.data import exercise
from tsc.data.readers import OPTIONS
from tsc.data.scene import Scene
from tsc.experiments.sweeps import Curve, Experiment, Phase


def cluster_command(
    scene: Scene, settings: Settings, file_name: str = "", read_options: Mapping[str, Any] | None = None
) -> str:
    """The shell command that writes this clustering as a table. The last two arguments are for a file."""
    words = [*_file(scene, file_name, read_options), *_changes("data", scene.exported().essential(), Scene("file"))]
    usual = Settings().published() if settings.is_published else Settings()
    words += ["--paper"] if settings.is_published else []
    for name, parameter in PARAMETERS.items():
        if parameter.flag and (value := getattr(settings, name)) != getattr(usual, name):
            words += [parameter.flag] if value is True else [parameter.flag, "off" if value is None else str(value)]
            usual = replace(usual, **{name: value})
    words += [*_changes("method", settings, usual), "--out", "tsc-clusters.csv"]
    return " ".join(["tsc-explorer", "cluster", *map(_quoted, words)])


def command(experiment: Experiment, file_name: str = "", read_options: Mapping[str, Any] | None = None) -> str:
    """The shell command for this sweep. The last two arguments are for a curve on a file."""
    if isinstance(experiment, Curve):
        scene = experiment.scene.exported().essential()
        words = [experiment.knob, *_file(experiment.scene, file_name, read_options)]
        words += ["--values", _listed(experiment.values)]
        words += _changes("data", scene, Scene("file") if scene.source == "file" else Scene())
        words += _changes("method", experiment.settings, Settings())
    else:
        words = ["phase" if isinstance(experiment, Phase) else "affinity"]
        words += (["--paper"] if experiment.published else []) + (["--given"] if experiment.given else [])
        for field in fields(experiment):
            if isinstance(field.default, tuple) and (values := getattr(experiment, field.name)) != field.default:
                words += [f"--{field.name}", _listed(values)]
    words += ["--seeds", str(experiment.n_seeds), "--out", "tsc-sweep.csv"]
    return " ".join(["tsc-explorer", "sweep", *map(_quoted, words)])


def _listed(values: tuple[float, ...]) -> str:
    return ",".join(f"{value:g}" for value in values)


def _file(scene: Scene, name: str, read_options: Mapping[str, Any] | None) -> list[str]:
    if scene.is_hidden:
        name, read_options = exercise.FILE_NAME, exercise.READ_OPTIONS
    return [f"./{name}", *_reading_flags(read_options or {})] if scene.exported().source == "file" else []


def _changes(section: str, given: Scene | Settings, usual: Scene | Settings) -> Iterator[str]:
    """`--set` for each field that is not as usual."""
    for key, value in asdict(given).items():
        if value != getattr(usual, key):
            text = value if isinstance(value, str) else json.dumps(value, default=lambda number: number.item())
            yield from ("--set", f"{section}.{key}={text}")


def _reading_flags(given: Mapping[str, Any]) -> Iterator[str]:
    if labels_file := given.get("labels_file"):
        yield from ("--labels-file", f"./{labels_file}")
    for option in OPTIONS:
        name, value = option.name.replace("_", "-"), given.get(option.name)
        if value is True:
            yield f"--{name}"
        elif value is False:
            yield from [] if option.kind == "model" else [f"--no-{name}"]
        elif isinstance(value, Mapping):
            yield from (f"--{name}={column}={role}" for column, role in value.items())
        elif value is not None:
            yield f"--{name}={value}"


def _quoted(word: str) -> str:
    """Double quotes serve every shell, except around a few signs. Single quotes then serve all but cmd."""
    if re.fullmatch(r"[\w./=+-]+(,[\w.]+)*", word):
        return word
    return f'"{word}"' if word.isprintable() and not set(word) & set('"“”„$`\\!%') else shlex.quote(word)
