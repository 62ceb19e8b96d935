"""One visitor's work. Widgets and the URL only mirror it, so it survives a change of page, and a reload."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import streamlit as st

from tsc.analysis.names import Name
from tsc.core.result import Clustering
from tsc.core.settings import Auto, Settings
from tsc.core.types import InputError, Ints
from tsc.data.dataset import Dataset
from tsc.data.scene import Scene
from tsc.project import Project
from tsc.ui.state.links import from_parameters, parse_choice, spell_choice, to_parameters

if TYPE_CHECKING:
    from tsc.ui.state.files import OpenFile

#: The rows and settings to go back to from each selection that was clustered alone, the latest last.
Parents = tuple[tuple[str, Settings], ...]
#: The points that row numbers refer to: their scene without noise, and the rows of their file.
Points = tuple[Scene, Hashable]


@dataclass(frozen=True, eq=False)
class Held:
    """A result that was corrected, or opened from a project. No cache can drop it, and no change of a setting does."""

    data: Dataset
    result: Clustering
    #: The colour number that each point has in the fit.
    colours: Ints
    #: The choices under which it is shown.
    scene: Scene
    settings: Settings
    file: "OpenFile | None"
    is_opened: bool = False


@dataclass(frozen=True, eq=False)
class Marks:
    """What a user has added to the clusters of some points."""

    names: tuple[Name, ...] = ()
    title: str = ""
    notes: str = ""
    held: Held | None = None


@dataclass
class Work:
    """All that a visitor has chosen or made. It is kept for their browser after the tab has left."""

    scene: Scene
    settings: Settings
    file: "OpenFile | None" = None
    parents: Parents = ()
    #: Where the user stood in their file, while they look at other data.
    left_file_at: tuple[Scene, Settings, Parents] | None = None
    #: An opened project that was saved without its rows, and so can only assign new ones.
    rowless: Project | None = None
    marks: dict[Points, Marks] = field(default_factory=dict)
    #: The colour number that each point last had, by the selected rows.
    colours: dict[str, Ints] = field(default_factory=dict)
    #: The latest sweep of each experiment.
    sweeps: dict[str, Any] = field(default_factory=dict)

    def __bool__(self) -> bool:
        """Whether it holds more than a link does."""
        return bool(self.file or self.rowless or self.scene.rows or self.marks or self.sweeps)


@dataclass
class _Visit:
    """What lasts only until the next reload."""

    work: Work
    link_notes: tuple[str, ...]
    #: The parameters of the user's link, less those that a view has taken.
    asked: dict[str, str] = field(default_factory=dict)
    page: str = ""
    #: Whether q only stands in for one at which the published algorithm works, which takes a fit to find.
    seeks_q: bool = False
    #: Choices that only shape a view, by name.
    views: dict[str, Any] = field(default_factory=dict)
    #: The URL parameters that belong to views, in the order in which they were drawn.
    linked: list[str] = field(default_factory=list)


def _state() -> _Visit:
    return st.session_state["state"]


def work() -> Work:
    return _state().work


def start(earlier: Work | None = None) -> None:
    """Begin a visit with the `earlier` work of this browser, at the data and the settings that the link names."""
    link = from_parameters(st.query_params.to_dict())
    earlier = Work(link.scene, link.settings) if earlier is None else earlier
    # Another open tab may go on with the earlier work.
    resumed = replace(earlier, marks=dict(earlier.marks), sweeps=dict(earlier.sweeps))
    st.session_state["state"] = _Visit(resumed, link.notes)
    if to_parameters(link.scene, link.settings) != to_parameters(earlier.scene, earlier.settings):
        apply(link.scene, link.settings)
        _state().link_notes = link.notes


def arrive(page: str) -> None:
    """On coming to a page, as by Back, take its views from the link."""
    if page != _state().page:
        _state().page, _state().asked = page, st.query_params.to_dict()


def scene() -> Scene:
    return work().scene


def settings() -> Settings:
    return work().settings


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
    if scene is not None and scene.source != "file" and state.work.scene.source == "file":
        state.work.left_file_at = state.work.scene, state.work.settings, state.work.parents
    if scene is not None and scene.is_hidden != state.work.scene.is_hidden:
        # A sweep with the truth would tell it, and one without would go on hiding it.
        _drop_sweeps(lambda origin: bool(origin))
    state.work.scene, state.work.settings = scene or state.work.scene, settings or state.work.settings
    state.work.parents = state.work.parents if state.work.scene.rows else ()
    state.link_notes = ()
    state.seeks_q &= settings is None


def _drop_sweeps(is_outdated: Callable[[tuple[str, ...]], bool]) -> None:
    sweeps = work().sweeps
    for name in [name for name, sweep in sweeps.items() if is_outdated(sweep.plan.origin)]:
        if not (sweep := sweeps.pop(name)).is_shared:
            sweep.task.stop()


def publish(settings: Settings) -> None:
    """Run these settings as published. An automatic q becomes one that works there."""
    apply(settings=settings.published())
    _state().seeks_q = settings.q == "auto"


def change_settings(**changes: Any) -> None:
    still_seeks = seeks_q() and "q" not in changes
    apply(settings=replace(settings(), **changes))
    _state().seeks_q = still_seeks


def change_scene(**changes: Any) -> None:
    apply(replace(scene(), rows="", **changes))


def named_points(of: Scene | None = None) -> Points:
    """Those of this scene, by default the user's. Noise moves them, but they stay the same points."""
    of = of or scene()
    file = work().file if of.source == "file" else None
    return of.with_noise(0.0).essential(), file and file.rows_identity


def marks(points: Points | None = None) -> Marks:
    return work().marks.get(points or named_points(), Marks())


def set_marks(points: Points | None = None, **changes: Any) -> None:
    work().marks[points or named_points()] = replace(marks(points), **changes)


def names(points: Points | None = None) -> tuple[Name, ...]:
    return marks(points).names


def set_names(names: tuple[Name, ...], points: Points | None = None) -> None:
    set_marks(points, names=names)


def set_colours(colours: Ints) -> None:
    """Those of the wider clusterings wait for Back."""
    wider = {"", *(rows for rows, _ in work().parents)}
    work().colours = {rows: each for rows, each in work().colours.items() if rows in wider} | {scene().rows: colours}


def cluster_alone(rows: str) -> None:
    """Go on with these rows only, choosing their number of clusters afresh."""
    parents = (*work().parents, (scene().rows, settings()))
    _start_afresh(replace(scene(), rows=rows))
    work().parents = parents


def _start_afresh(scene: Scene, **changes: Any) -> None:
    was_published = settings().is_published
    apply(scene, replace(settings(), n_clusters="auto", q="auto", **changes))
    if was_published:
        publish(settings())


def switch_shape(shape: str) -> None:
    """Show another shape, with q and L chosen afresh."""
    _start_afresh(replace(scene(), shape=shape, rows=""))


def wider() -> tuple[Scene, Settings]:
    """Where Back leads from a selection."""
    rows, before = work().parents[-1] if work().parents else ("", settings())
    return replace(scene(), rows=rows), before


def go_back() -> None:
    parents = work().parents[:-1]
    apply(*wider())
    work().parents = parents


def set_file(file: "OpenFile | None") -> None:
    """Open this file, or none. What was made of another file goes; what was made of other rows of it waits."""
    mine, before = work(), work().file
    mine.file = file
    if before and file and file.rows_identity == before.rows_identity:
        return
    mine.left_file_at = None
    if before is None:
        return
    if mine.scene.source == "file":
        mine.scene, mine.parents = replace(mine.scene, rows=""), ()
    if file is None or file.request.source is not before.request.source:
        mine.marks = {points: marks for points, marks in mine.marks.items() if points[0].source != "file"}
        _drop_sweeps(lambda origin: "file" in origin[:1])


def switch_source(source: str) -> None:
    """Show other data, with the representation, q and L chosen afresh. The file resumes where it was left."""
    place = work().left_file_at
    if source == "file" and scene().source != "file" and place and place[0].is_hidden == scene().is_hidden:
        apply(*place[:2])
        work().parents = place[2]
        return
    c: Auto | None = "auto" if source == "generated" else None
    # The shapes measure their noise in another way.
    sigma = Scene.sigma if "shapes" in (source, scene().source) else scene().sigma
    _start_afresh(replace(scene(), source=source, added_noise=0.0, sigma=sigma, rows=""), c=c, representation="auto")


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
    end = state.linked.index(name) + 1 if name in state.linked else None
    state.linked, state.link_notes = state.linked[:end], ()
