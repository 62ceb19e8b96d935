"""The user's corrections: how they are made, held, and found again after the settings have moved on."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tsc.core.result import Clustering
from tsc.core.types import InputError
from tsc.data.scene import Scene
from tsc.project import Project
from tsc.ui import state
from tsc.ui.state import Held, compute, files
from tsc.ui.state.compute import CachedDataset
from tsc.ui.state.links import from_parameters, to_parameters

WAITING = (
    "Your corrections belong to other settings. Go back to those or discard them, and then correct these clusters."
)


def corrected(loaded: CachedDataset, fit: Clustering) -> Clustering:
    """The fit with the user's corrections. They hold for any settings that give the same clusters."""
    held = state.marks().held
    if held is None or is_waiting(loaded, fit):
        return fit
    return held.result if held.result.fit is fit else fit.corrected(held.result.corrections)


def is_waiting(loaded: CachedDataset, result: Clustering, scene: Scene | None = None) -> bool:
    """Whether a result is held for these points, and this fit has other clusters."""
    scene = scene or state.scene()
    if (held := state.marks(state.named_points(scene)).held) is None:
        return False
    # An exercise shuffles the points, unless they were drawn at random.
    is_same_order = scene.is_drawn or scene.is_hidden == held.scene.is_hidden
    is_same_order &= np.array_equal(loaded.data.positions, held.data.positions)
    return not is_same_order or result.fit.labels_key != held.result.fit.labels_key


def project(loaded: CachedDataset, result: Clustering) -> Project:
    """This result with all that the user has added to it."""
    marks, file = state.marks(), files.shown_file()
    options = {} if file is None else file.project.read_options if file.project else file.request.options
    colours = compute.cluster_colours(loaded, result.fit)
    return Project(loaded.data, result.fit, result.corrections, marks.names, marks.title, marks.notes, options, colours)


def correct(loaded: CachedDataset, result: Clustering, change: Callable[[Project], Project]) -> None:
    if is_waiting(loaded, result):
        raise InputError(WAITING)
    _hold(loaded, change(project(loaded, result)))


def _hold(loaded: CachedDataset, changed: Project) -> None:
    fit, held = changed.result.fit, state.marks().held
    if held is not None and not changed.corrections:
        held = replace(held, result=held.result.fit) if held.is_opened else None
    else:
        colours, is_opened = compute.cluster_colours(loaded, fit)[fit.labels], held is not None and held.is_opened
        held = Held(
            loaded.data, changed.result, colours, state.scene(), state.settings(), files.shown_file(), is_opened
        )
    state.set_marks(names=changed.anchors, held=held)
    files.remember()


def has_unsaved_marks() -> bool:
    """Whether the open file's clusters have names or corrections that the file itself does not hold."""
    saved = (file.project if (file := files.open_file()) else None) or Project(None, None)
    return any(
        marks.names not in ((), saved.anchors)
        or (marks.held is not None and marks.held.result.corrections not in ((), saved.corrections))
        for (scene, _), marks in state.work().marks.items()
        if scene.source == "file"
    )


def keep_split() -> None:
    """Go back from a selection, and give its points the clusters and the names that they have in it."""
    selected = compute.load()
    part = project(selected, corrected(selected, compute.clustering(selected)))
    scene, settings = state.wider()
    loaded, marks = compute.load(scene), state.marks(state.named_points(scene))
    fit = compute.clustering(loaded, settings)
    if is_waiting(loaded, fit, scene):
        raise InputError("The wider clustering has corrections that belong to other settings. Go back to see them.")
    points = np.searchsorted(loaded.data.positions, selected.data.positions)
    whole = Project(loaded.data, fit, marks.held.result.corrections if marks.held else (), marks.names)
    whole = whole.keep_split(points, part.result)
    for cluster, name in enumerate(part.given):
        whole = whole.rename(whole.labels[points[part.labels == cluster][0]], name) if name else whole
    state.go_back()
    _hold(loaded, whole)


def hold_opened(file: files.OpenFile) -> Held | None:
    """If the open file is a project, take up the work in it."""
    if (saved := file.project) is None:
        return None
    fit, scene = saved.result.fit, Scene("file")
    # A setting beyond what a link may ask for gives way to the default, and the saved clusters still show.
    settings = from_parameters(to_parameters(scene, fit.settings)).settings
    colours = replace(saved, corrections=()).colours[fit.labels]
    held = Held(file.data, saved.result, colours, scene, settings, file, is_opened=True)
    state.set_marks(state.named_points(scene), names=saved.anchors, title=saved.title, notes=saved.notes, held=held)
    state.work().colours = {"": colours}
    return held
