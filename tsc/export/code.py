"""The Python lines that reproduce a result."""

from collections.abc import Mapping
from dataclasses import asdict
from inspect import signature
from typing import Any

import numpy as np

from tsc.core.settings import PAPER, Settings
from tsc.data.generator import make_subspaces
from tsc.data.scene import Scene

#: Longer calls get a line per argument.
WIDTH = 88
_SIMULATIONS = {"motion": "moving_objects", "lighting": "lit_objects"}


def python_code(
    scene: Scene, settings: Settings, file_name: str | None = None, read_options: Mapping[str, Any] | None = None
) -> str:
    """A script that leaves the fitted estimator in `model`. A file is looked for in the working folder."""
    scene = scene.essential()
    names, imports, points = ["TSC"], [], "data.X"
    if scene.source == "generated":
        names.append("make_subspaces")
        lines = [_call("data = make_subspaces", _generator_arguments(scene))]
    elif scene.source == "file":
        names.append("read_dataset")
        given = {name: value for name, value in (read_options or {}).items() if value is not None}
        lines = [_call("data = read_dataset", [repr(file_name or "data.csv"), *_keywords(given)])]
    elif scene.source == "digits" and not scene.added_noise:
        imports.append("from sklearn.datasets import load_digits")
        lines, points = ["X, truth = load_digits(return_X_y=True)"], "X"
    elif scene.source == "digits":
        imports.append("from tsc.data.scene import example")
        lines = ["data = example('digits')"]
    else:
        imports.append(f"from tsc.data.simulations import {_SIMULATIONS[scene.source]}")
        lines = [f"data = {_SIMULATIONS[scene.source]}()"]
    if scene.added_noise:
        imports.append("from tsc.data.scene import add_noise")
        lines.append(_call("data = add_noise", ["data", *_keywords({"sigma": scene.added_noise})]))
    imports.append(f"from tsc import {', '.join(names)}")
    return "\n".join(
        [*sorted(imports), "", *lines, f"{_estimator(settings)}.fit({points})", "print(model.labels_)", ""]
    )


def _generator_arguments(scene: Scene) -> list[str]:
    parameters = signature(make_subspaces).parameters.values()
    # The shape of the scene is worth reading even where it is the default.
    shown = [p.name for p in parameters if p.kind != p.KEYWORD_ONLY or getattr(scene, p.name) != p.default]
    return _keywords({name: getattr(scene, name) for name in shown})


def _estimator(settings: Settings) -> str:
    changed = {name: value for name, value in asdict(settings).items() if value != getattr(Settings, name)}
    # TSC.paper has no arguments for preparing the columns.
    if settings.is_published and not changed.keys() & {"columns", "affine"}:
        return _call("model = TSC.paper", _keywords({name: changed[name] for name in changed if name not in PAPER}))
    return _call("model = TSC", _keywords(changed))


def _keywords(values: Mapping[str, Any]) -> list[str]:
    return [f"{name}={value.item() if isinstance(value, np.generic) else value!r}" for name, value in values.items()]


def _call(start: str, arguments: list[str]) -> str:
    line = f"{start}({', '.join(arguments)})"
    return line if len(line) <= WIDTH else "\n".join([f"{start}(", *(f"    {each}," for each in arguments), ")"])
