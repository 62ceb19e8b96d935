"""The scene and the settings as URL parameters, and how much a link, a control or a settings file may ask for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from tsc.core.settings import PARAMETERS, Settings
from tsc.core.types import InputError
from tsc.data.scene import PER_SUBSPACE, SCENE_PARAMETERS, Scene

#: The fields of `Scene` and `Settings`. Both have a `random_state`, with the same limits; this is the method's.
FIELDS = SCENE_PARAMETERS | PARAMETERS
#: The least and the greatest value of each numeric one.
RANGES = {name: parameter.limits for name, parameter in FIELDS.items() if parameter.limits}
# Measurements need a threshold near 1, and with many columns a c beyond the usual slider. A large c costs nothing.
RANGES["c"] = (0.0, 1_000.0)
MAX_GENERATED_POINTS = 20_000
MAX_GENERATED_VALUES = 4_000_000
#: What the dashboard opens on. Its first scene has outliers, so the rule is on.
FIRST_SETTINGS = Settings(c="auto")


def check_size(scene: Scene) -> None:
    sizes = scene.n_per_subspace
    n_points = int(np.sum(sizes) * (scene.n_subspaces if isinstance(sizes, int) else 1)) + scene.n_outliers
    too_large = n_points > MAX_GENERATED_POINTS or n_points * scene.ambient_dim > MAX_GENERATED_VALUES
    if scene.source == "generated" and too_large:
        raise InputError(
            f"{n_points:,} points in {scene.ambient_dim:,} dimensions is more than the dashboard generates "
            f"({MAX_GENERATED_POINTS:,} points, {MAX_GENERATED_VALUES:,} values). Ask for fewer, or use "
            "make_subspaces in Python."
        )


@dataclass(frozen=True)
class Link:
    scene: Scene
    settings: Settings
    #: What was wrong with it.
    notes: tuple[str, ...] = ()


def _parameter(owner: Scene | Settings, field: str) -> str:
    return (SCENE_PARAMETERS if isinstance(owner, Scene) else PARAMETERS)[field].link or field


def linked_fields(owner: Scene | Settings) -> list[str]:
    return [field.name for field in fields(owner) if field.name in FIELDS]


def spell(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return "on" if value is True else "off" if value is None or value is False else str(value)


def parse(field: str, text: str) -> Any:
    """The value of a field of `Scene` or `Settings`, if it is one that the dashboard allows."""
    words = {spell(word): word for word in FIELDS[field].words}
    if text in words:
        return words[text]
    allowed = list(words)
    if field in RANGES:
        least, most = RANGES[field]
        parts = text.split(",") if field in PER_SUBSPACE else [text]
        try:
            values = tuple(type(least)(part) for part in parts)
        except ValueError:
            values = ()
        if 0 < len(values) <= RANGES["n_subspaces"][1] and all(least <= value <= most for value in values):
            return values if len(values) > 1 else values[0]
        kind = "a whole number" if isinstance(least, int) else "a number"
        allowed.insert(0, f"{kind} from {least:,g} to {most:,g}")
    raise InputError(f"“{text[:40]}” is not {' or '.join(allowed)}")


def spell_choice(choice: object) -> str:
    return f"{choice:g}" if isinstance(choice, float) else spell(choice)


def parse_choice(text: str, choices: Sequence[Any]) -> Any:
    """The one of a view's choices that a link names."""
    spelled = {spell_choice(choice): choice for choice in choices}
    if text in spelled:
        return spelled[text]
    words = list(spelled)
    listed = words if len(words) <= 12 else [*words[:3], "…", words[-1]]
    raise InputError(f"“{text[:40]}” is not one of {', '.join(listed)}")


def to_parameters(scene: Scene, settings: Settings) -> dict[str, str]:
    parameters = {"mode": "paper"} if settings.is_published else {}
    usual = FIRST_SETTINGS.published() if settings.is_published else FIRST_SETTINGS
    for owner, default in ((scene.essential(), Scene()), (settings, usual)):
        for field in linked_fields(owner):
            if getattr(owner, field) != getattr(default, field):
                parameters[_parameter(owner, field)] = spell(getattr(owner, field))
    return parameters


def from_parameters(parameters: Mapping[str, str]) -> Link:
    """What a link asks for. A value that cannot be used falls back to the default, with a note."""
    notes = []

    def read(default: Any) -> Any:
        changes = {}
        for field in linked_fields(default):
            if (name := _parameter(default, field)) in parameters:
                try:
                    changes[field] = parse(field, parameters[name])
                except InputError as error:
                    notes.append(f"In the link, {name} = {error}, so the default is used.")
        return replace(default, **changes)

    mode = parameters.get("mode", "recommended")
    if mode not in ("paper", "recommended"):
        notes.append(f"In the link, mode = “{mode[:40]}” is not paper or recommended, so the default is used.")
    settings = read(FIRST_SETTINGS.published() if mode == "paper" else FIRST_SETTINGS)
    scene = read(Scene())
    try:
        check_size(scene)
        if scene.source == "generated":
            scene.load()
    except InputError as error:
        notes.append(f"The link's scene cannot be made, so the default is used. {error}")
        scene = Scene()
    return Link(scene, settings, tuple(notes))
