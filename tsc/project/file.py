"""The project file. docs/projects.md lists its keys.

Every later release must open what this writes. So each key is spelled out here and none follows a name in the code:
where a class changes, change how it is filled from the same keys. A new key needs a default. Raise `VERSION` only if an
older release would misread the file.
"""

from dataclasses import replace

import numpy as np

import tsc
from tsc.analysis.names import Name
from tsc.core.automatic.representations.base import load_representation, save_representation
from tsc.core.result import Correction
from tsc.core.types import OUTLIER
from tsc.data.readers.options import Options, value_limit
from tsc.data.readers.reading import Source, opened
from tsc.project.archive import Archive, pack
from tsc.project.checks import Saved, floats, indices, optional, require, text, texts
from tsc.project.model import Gaussians, Model
from tsc.project.new_rows import Layout
from tsc.project.project import Project, Summary
from tsc.project.saved_data import load_data, load_schema, save_data, save_schema
from tsc.project.saved_fit import load_fit, save_fit

SUFFIX, FORMAT, VERSION = ".tsc", "tsc-explorer project", 1
#: The options that decide what becomes of new rows.
KEPT_OPTIONS = ("pivot", "missing")


def load_project(source: Source, *, max_bytes: int | None = None, max_values: int | None = None) -> Project:
    """Open a project file with exactly its saved clusters. Nothing is fitted again.

    Parameters
    ----------
    source : path, or binary file object
        A file `NAME.tsc`, from the dashboard or from `tsc-explorer cluster --out`.
    max_bytes : int or None
        The size above which it is refused, as for `read_dataset`.
    max_values : int or None
        The number of values above which it is refused, as for `read_dataset`.

    Returns
    -------
    Project
        It has each point's cluster in `labels`, and each cluster's name in `names`. `assign(path_or_frame)` gives a
        DataFrame of new rows with `cluster`, `cluster_name`, `confidence` and `outlier`.

    Raises
    ------
    InputError
        If the file is damaged, too large, or from a newer release.

    Examples
    --------
    >>> from tsc import load_project, make_subspaces
    >>> from tsc.cli import main
    >>> make_subspaces(n_subspaces=3).frame.to_csv("points.csv", index=False)
    >>> _ = main(["cluster", "points.csv", "--out", "points.tsc"])  # doctest: +ELLIPSIS
    150 points...
    >>> load_project("points.tsc")
    Project(150 points, 3 clusters)
    """
    with opened(source, Options(max_bytes=max_bytes, max_values=max_values)) as reading, reading.decoding("a project"):
        archive = Archive(reading)
        index = archive.index()
        if not isinstance(index, dict) or index.get("format") != FORMAT:
            raise reading.refuse(f"it is not a project. Give a {SUFFIX} file that TSC Explorer has saved.")
        if index["version"] > VERSION:
            raise reading.refuse(
                f"it is in format {index['version']}, from a newer release than this one ({tsc.__version__}), which "
                f"reads up to format {VERSION}. Update TSC Explorer."
            )
        saved = archive.unpacked(index)
        try:
            project = _load_summary(saved) if saved["data"] is None else _load_whole(saved)
        except KeyError as error:
            raise ValueError(f"it lacks {error}") from error
        except ValueError as error:  # An `InputError` would blame the user's settings.
            raise ValueError(str(error)) from error
        return replace(project, title=text(saved["title"]), notes=text(saved["notes"]))


def to_bytes(project: Project) -> bytes:
    saved: Saved = {
        "format": FORMAT,
        "version": VERSION,
        "release": tsc.__version__,
        "title": project.title,
        "notes": project.notes,
        "methods": project.methods,
        "labels": project.labels,
        "names": project.given,
        "colours": project.colours[:-1].tolist(),
    }
    if project.data is None or project.fit is None:
        return pack(saved | {"data": None, "layout": _save_layout(project.layout), "model": _save_model(project.model)})
    corrections = [
        {"kind": e.kind, "text": e.text, "points": e.points, "clusters": e.identities, "confidence": e.confidence}
        | {"anchors": [{"name": name, "rows": rows} for name, rows in e.names]}
        for e in project.corrections
    ]
    return pack(
        saved
        | {
            "data": save_data(project.data),
            "read_options": {name: project.read_options.get(name) for name in KEPT_OPTIONS},
            "fit": save_fit(project.fit.fit),
            "fit_colours": replace(project, corrections=()).colours[:-1].tolist(),
            "corrections": corrections,
            "anchors": [{"name": each.text, "rows": each.rows} for each in project.anchors],
        }
    )


def _load_whole(saved: Saved) -> Project:
    data = load_data(saved["data"])
    fit = load_fit(saved["fit"], data.X)
    options = {name: value for name in KEPT_OPTIONS if (value := saved["read_options"][name]) is not None}
    Options(**options)
    corrections = tuple(_load_correction(each, len(fit.labels)) for each in saved["corrections"])
    anchors = tuple(Name(*each) for each in _load_anchors(saved["anchors"]))
    colours = _load_colours(saved["fit_colours"], fit.n_clusters)
    project = Project(data, fit, corrections, anchors, read_options=options, fit_colours=colours)
    is_same = np.array_equal(project.labels, saved["labels"]) and project.labels.max() >= 0
    require(is_same, "its labels do not follow from its fit and its corrections")
    return project


def _load_correction(saved: Saved, n_points: int) -> Correction:
    require(saved["kind"] in ("merge", "split", "move"), "a correction is of an unknown kind")
    points = indices(saved["points"], (None,), n_points)
    clusters = indices(saved["clusters"], points.shape, n_points + 10**6, OUTLIER)
    confidence, names = optional(floats, saved["confidence"], points.shape), _load_anchors(saved.get("anchors", []))
    return Correction(saved["kind"], text(saved["text"]), points, clusters, confidence, names)


def _load_anchors(saved: list[Saved]) -> tuple[tuple[str, tuple[int, ...]], ...]:
    return tuple((text(each["name"]), tuple(map(int, each["rows"]))) for each in saved)


def _load_colours(saved: list[int], n_clusters: int) -> np.ndarray:
    return np.append(indices(np.array(saved), (n_clusters,), 2**31), OUTLIER)


def _load_summary(saved: Saved) -> Project:
    names, layout = texts(saved["names"]), _load_layout(saved["layout"])
    model, labels = _load_model(saved["model"], len(names)), indices(saved["labels"], (None,), len(names), OUTLIER)
    # Parts that do not fit together should show now, and not pass for a fault of the new rows.
    model.assign(np.ones((1, layout.width)))
    summary = Summary(labels, names, _load_colours(saved["colours"], len(names)), text(saved["methods"]), layout, model)
    return Project(None, None, summary=summary)


def _save_layout(layout: Layout) -> Saved:
    return {
        "width": layout.width,
        "schema": optional(save_schema, layout.schema),
        "text": layout.text,
        "names": layout.names,
        "fills": layout.fills,
        "image_shape": layout.image_shape,
        "image_order": layout.image_order,
        "pretrained": layout.model,
        "pivot": layout.pivot,
        "ranges": layout.ranges,
    }


def _load_layout(saved: Saved) -> Layout:
    shape = saved["image_shape"]
    layout = Layout(
        width=int(saved["width"]),
        schema=optional(load_schema, saved["schema"]),
        text=optional(text, saved["text"]),
        names=optional(texts, saved["names"]),
        fills=optional(floats, saved["fills"], (saved["width"],)),
        image_shape=shape and (int(shape[0]), int(shape[1])),
        image_order=text(saved["image_order"]),
        model=optional(text, saved["pretrained"]),
        pivot=optional(text, saved["pivot"]),
        ranges=optional(floats, saved.get("ranges"), (2, None)),
    )
    require(0 < layout.width <= value_limit(), "its rows have an impossible length")
    return layout


def _save_model(model: Model) -> Saved:
    own = model.gaussians
    return {
        "representation": save_representation(model.representation),
        "whitening": model.whitening,
        "examples": model.examples,
        "labels": model.labels,
        "fit_labels": model.fit_labels,
        "voters": model.n_voters,
        "subspaces": own and {"directions": own.directions, "whiteners": own.whiteners, "offsets": own.offsets},
        "inliers": model.inliers,
        "threshold": model.threshold,
        "fewest_averaged": model.fewest_averaged,
    }


def _load_model(saved: Saved, n_clusters: int) -> Model:
    examples, own = floats(saved["examples"], (None, None)), saved["subspaces"]
    return Model(
        representation=load_representation(saved["representation"]),
        whitening=optional(floats, saved["whitening"], (None, examples.shape[1])),
        examples=examples,
        labels=indices(saved["labels"], examples.shape[:1], n_clusters, OUTLIER),
        fit_labels=indices(saved["fit_labels"], examples.shape[:1], 2**31, OUTLIER),
        n_clusters=n_clusters,
        n_voters=int(saved["voters"]),
        gaussians=own and Gaussians(own["directions"], own["whiteners"], own["offsets"]),
        inliers=optional(floats, saved["inliers"], (None, None)),
        threshold=optional(float, saved["threshold"]),
        fewest_averaged=int(saved["fewest_averaged"]),
    )
