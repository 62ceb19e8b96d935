"""The Python lines that reproduce a result."""

from collections.abc import Mapping
from dataclasses import asdict
from inspect import signature
from typing import Any

import numpy as np

from tsc.core.settings import PAPER, Settings
from tsc.data import exercise
from tsc.data.generator import make_subspaces
from tsc.data.scene import Scene

#: Longer calls get a line per argument.
WIDTH = 88
_EXAMPLES = {"digits": "handwritten_digits", "wine": "wines", "motion": "moving_objects", "lighting": "lit_objects"}


def python_code(
    scene: Scene,
    settings: Settings,
    file_name: str | None = None,
    read_options: Mapping[str, Any] | None = None,
    has_categories: bool = True,
    is_project: bool = False,
) -> str:
    """A script that leaves the fitted estimator in `model`. A file is looked for in the working folder.

    A file that `has_categories`, or may have, is fitted as its frame. One that `is_project` holds its data as read.
    """
    if scene.is_hidden:
        file_name, read_options, has_categories, is_project = exercise.FILE_NAME, exercise.READ_OPTIONS, False, False
    scene = scene.exported().essential()
    is_mixed = has_categories and scene.source == "file" and not is_project
    points = "data.frame" if is_mixed and not scene.added_noise else "data.X"
    names, from_datasets = ["TSC"], []
    if scene.source == "generated":
        names.append("make_subspaces")
        lines = [_call("data = make_subspaces", _generator_arguments(scene))]
    elif scene.source == "shapes":
        from_datasets.append("make_shapes")
        drawn = _keywords({"sigma": scene.sigma, "random_state": scene.random_state})
        lines = [_call("data = make_shapes", [repr(scene.shape), *drawn])]
    elif is_project:
        names.append("load_project")
        lines = [f"data = load_project({file_name!r}).data"]
    elif scene.source == "file":
        names.append("read_dataset")
        given = {name: value for name, value in (read_options or {}).items() if value is not None}
        lines = [_call("data = read_dataset", [repr(file_name or "data.csv"), *_keywords(given)])]
    else:
        from_datasets.append(_EXAMPLES[scene.source])
        lines = [f"data = {_EXAMPLES[scene.source]}()"]
    if scene.added_noise:
        from_datasets.insert(0, "add_noise")
        lines.append(
            _call(
                "data = add_noise", ["data.encoded" if is_mixed else "data", *_keywords({"sigma": scene.added_noise})]
            )
        )
    if scene.rows:
        from_datasets.append("select_rows")
        lines.append(_call("data = select_rows", ["data", repr(scene.rows)]))
    imports = [f"from tsc import {', '.join(names)}"]
    if from_datasets:
        imports.append(f"from tsc.datasets import {', '.join(from_datasets)}")
    return "\n".join([*imports, "", *lines, f"{_estimator(settings)}.fit({points})", "print(model.labels_)", ""])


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
