"""What one user has chosen. Widgets and the URL only mirror it, so it survives a change of page."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from tsc.analysis.names import Name
from tsc.core.settings import Auto, Settings
from tsc.core.types import InputError
from tsc.data.scene import Scene
from tsc.ui.links import from_parameters, parse_choice, spell_choice, to_parameters


@dataclass
class _State:
    scene: Scene
    settings: Settings
    link_notes: tuple[str, ...]
    #: The parameters of the user's link, less those that a view has taken.
    asked: dict[str, str]
    page: str = ""
    #: Whether q only stands in for one at which the published algorithm works, which takes a fit to find.
    seeks_q: bool = False
    #: Choices that only shape a view, by name.
    views: dict[str, Any] = field(default_factory=dict)
    #: The URL parameters that belong to views, in the order in which they were drawn.
    linked: list[str] = field(default_factory=list)
    #: The names that the user gave to clusters, by the points that were clustered.
    names: dict[Scene, tuple[Name, ...]] = field(default_factory=dict)
    #: The rows and settings to go back to from each selection that was clustered alone, the latest last.
    parents: list[tuple[str, Settings]] = field(default_factory=list)


def _state() -> _State:
    return st.session_state["state"]


def start(page: str = "") -> None:
    """On a user's first run, take the state from the link. On coming to a page, as by Back, take its views."""
    if "state" not in st.session_state:
        asked = st.query_params.to_dict()
        link = from_parameters(asked)
        st.session_state["state"] = _State(link.scene, link.settings, link.notes, asked, page)
    elif page != _state().page:
        _state().page, _state().asked = page, st.query_params.to_dict()


def scene() -> Scene:
    return _state().scene


def settings() -> Settings:
    return _state().settings


def views() -> dict[str, Any]:
    return _state().views


def link_notes() -> tuple[str, ...]:
    return _state().link_notes


def page() -> str:
    return _state().page


def seeks_q() -> bool:
    return _state().seeks_q


def apply(scene: Scene | None = None, settings: Settings | None = None) -> None:
    """Replace the scene, the settings or both. Call it from a widget's callback, or rerun afterwards."""
    state = _state()
    state.scene, state.settings, state.link_notes = scene or state.scene, settings or state.settings, ()
    state.seeks_q &= settings is None


def publish(settings: Settings) -> None:
    """Run these settings as published. An automatic q becomes one that works there."""
    apply(settings=settings.published())
    _state().seeks_q = settings.q == "auto"


def change_settings(**changes: Any) -> None:
    still_seeks = seeks_q() and "q" not in changes
    apply(settings=replace(settings(), **changes))
    _state().seeks_q = still_seeks


def change_scene(**changes: Any) -> None:
    forget_rows()
    apply(scene=replace(scene(), **changes))


def names() -> tuple[Name, ...]:
    return _state().names.get(_points(), ())


def set_names(names: tuple[Name, ...]) -> None:
    _state().names[_points()] = names


def _points() -> Scene:
    """Noise moves the points, but they stay the same points."""
    return scene().with_noise(0.0).essential()


def cluster_alone(rows: str) -> None:
    """Go on with these rows only, choosing their number of clusters afresh."""
    _state().parents.append((scene().rows, settings()))
    _start_afresh(replace(scene(), rows=rows))


def _start_afresh(scene: Scene, **changes: Any) -> None:
    was_published = settings().is_published
    apply(scene, replace(settings(), n_clusters="auto", q="auto", **changes))
    if was_published:
        publish(settings())


def go_back() -> None:
    rows, before = _state().parents.pop() if _state().parents else ("", settings())
    apply(replace(scene(), rows=rows), before)


def forget_rows() -> None:
    """Drop the selections and the names, since their row numbers no longer mean the same points."""
    _state().parents.clear()
    _state().names.clear()
    apply(replace(scene(), rows=""))


def switch_source(source: str) -> None:
    """Show other data, with the representation, q and the number of clusters chosen afresh and no noise added."""
    forget_rows()
    c: Auto | None = "auto" if source == "generated" else None
    _start_afresh(replace(scene(), source=source, added_noise=0.0), c=c, representation="auto")


def write_link() -> None:
    # Streamlit empties the URL on a change of page, so a view's parameter lasts only while its page is open.
    shown = st.query_params.to_dict()
    parameters = {name: shown[name] for name in _state().linked if name in shown} | to_parameters(scene(), settings())
    if shown != parameters:
        st.query_params.from_dict(parameters)


def link_view(name: str, key: str, choices: Sequence[Any], default: Any) -> None:
    """Mirror the view choice `key` in the URL parameter `name`. The first time, take it from the user's link."""
    state = _state()
    if name not in state.linked:
        state.linked.append(name)
    if name in state.asked:
        try:
            state.views[key] = parse_choice(state.asked.pop(name), choices)
        except InputError as error:
            state.link_notes += (f"In the link, {name} = {error}, so the default is used.",)
            st.rerun()
    value = state.views[key] if state.views.get(key) in choices else default
    if value == default:
        st.query_params.pop(name, None)
    elif st.query_params.get(name) != spell_choice(value):
        st.query_params[name] = spell_choice(value)


def unlink_views_after(name: str) -> None:
    """A change of one choice may take later ones off the page. Those that stay link themselves again."""
    state = _state()
    kept = state.linked.index(name) + 1 if name in state.linked else None
    state.linked, state.link_notes = state.linked[:kept], ()
