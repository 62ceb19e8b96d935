"""What one user has chosen. Widgets and the URL only mirror it, so it survives a change of page."""

from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from tsc.core.settings import Settings
from tsc.data.scene import Scene
from tsc.ui.links import from_parameters, to_parameters


@dataclass
class _State:
    scene: Scene
    settings: Settings
    link_notes: tuple[str, ...]
    #: Choices that only shape a view, by name.
    views: dict[str, Any] = field(default_factory=dict)


def _state() -> _State:
    return st.session_state["state"]


def start() -> None:
    """On a user's first run, take the state from the link."""
    if "state" not in st.session_state:
        link = from_parameters(st.query_params.to_dict())
        st.session_state["state"] = _State(link.scene, link.settings, link.notes)


def scene() -> Scene:
    return _state().scene


def settings() -> Settings:
    return _state().settings


def views() -> dict[str, Any]:
    return _state().views


def link_notes() -> tuple[str, ...]:
    return _state().link_notes


def apply(scene: Scene | None = None, settings: Settings | None = None) -> None:
    """Replace the scene, the settings or both. Call it from a widget's callback, or rerun afterwards."""
    state = _state()
    state.scene, state.settings, state.link_notes = scene or state.scene, settings or state.settings, ()


def change_settings(**changes: Any) -> None:
    apply(settings=replace(settings(), **changes))


def change_scene(**changes: Any) -> None:
    apply(scene=replace(scene(), **changes))


def switch_source(source: str) -> None:
    """Show other data, with q and the number of clusters chosen afresh for it and no noise added."""
    fresh = replace(settings(), n_clusters="auto", q="auto", c="auto" if source == "generated" else None)
    apply(
        replace(scene(), source=source, added_noise=0.0),
        fresh.published() if settings().is_published else fresh,
    )


def write_link() -> None:
    parameters = to_parameters(scene(), settings())
    if st.query_params.to_dict() != parameters:
        st.query_params.from_dict(parameters)
