"""The shell command that runs a sweep."""

import json
import shlex
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

from tsc.core.settings import Settings
from tsc.data.scene import Scene
from tsc.experiments.sweeps import Curve, Experiment, Phase
from tsc.export.settings_file import to_json


def command(experiment: Experiment, file_name: str = "", read_options: Mapping[str, Any] | None = None) -> str:
    """The shell command for this sweep. The last two arguments are for a curve on a file."""
    if isinstance(experiment, Curve):
        words = [experiment.knob]
        if experiment.scene.source == "file":
            words.append(f"./{file_name}")
            if labels_file := (read_options or {}).get("labels_file"):
                words += ["--labels-file", f"./{labels_file}"]
        words += ["--values", _listed(experiment.values), "--settings", _settings(experiment, read_options)]
    else:
        words = ["phase" if isinstance(experiment, Phase) else "affinity"]
        words += (["--paper"] if experiment.published else []) + (["--given"] if experiment.given else [])
        for field in fields(experiment):
            if isinstance(field.default, tuple) and (values := getattr(experiment, field.name)) != field.default:
                words += [f"--{field.name}", _listed(values)]
    return shlex.join(["tsc-explorer", "sweep", *words, "--seeds", str(experiment.n_seeds), "--out", "tsc-sweep.csv"])


def _listed(values: tuple[float, ...]) -> str:
    return ",".join(f"{value:g}" for value in values)


def _settings(curve: Curve, read_options: Mapping[str, Any] | None) -> str:
    """The text of a settings file, less the defaults, so that it fits on a command line."""
    content = json.loads(to_json(curve.scene, curve.settings, read_options))
    for section, defaults in (("data", asdict(Scene())), ("method", asdict(Settings()))):
        content[section] = {name: value for name, value in content[section].items() if value != defaults[name]}
    return json.dumps({name: part for name, part in content.items() if part})
