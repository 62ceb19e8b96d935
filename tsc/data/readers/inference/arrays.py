"""From the named arrays of an NPY, NPZ, MAT, HDF5 or Matrix Market file to points."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from tsc.core.numerics.rows import dense
from tsc.core.types import Floats
from tsc.data.dataset import STRINGS, Role
from tsc.data.readers.content import Arrays, Variable
from tsc.data.readers.inference.points import Points
from tsc.data.readers.inference.turning import point_axis, turned
from tsc.data.readers.inference.views import with_views
from tsc.data.readers.matrices import as_floats
from tsc.data.readers.names import label_rank
from tsc.data.readers.reading import Reading, listing

DATA_NAMES = ("x", "fea", "data", "features", "images")


def array_points(reading: Reading, content: Arrays) -> Points:
    variables = with_views(reading, content.variables)
    name = _data_name(reading, variables)
    X = as_floats(reading, variables[name].load())
    if X.ndim > 2:
        X = X.squeeze()
    if X.ndim > 3:
        raise reading.refuse(f"{name!r} has {X.ndim} axes. Save a matrix, or a stack of grey pictures.")
    # Hopkins 155 holds homogeneous coordinates: 3 × points × frames, with ones in the third plane.
    if X.ndim == 3 and len(X) == 3 and (X[2] == 1).all():
        text = f"Took each of the {X.shape[1]:,} tracks in {name!r} as a point: its x and y in every frame."
        reading.decide("variable", text, _matrices(variables))
        X = X[:2].transpose(1, 0, 2).reshape(X.shape[1], -1)
    if X.ndim == 3 and (pixels := _pixel_points(reading, X, variables)):
        return pixels
    if reading.options.points_in == "pixels":
        raise reading.ask(
            "points_in", f"{name!r} is not a cube, so it has no pixels. Set points_in to rows or columns."
        )

    labels = _labels(reading, variables, (X.shape[0], X.shape[-1]))
    n_labels = reading.n_labels if labels is None else len(labels)
    # MATLAB stacks pictures along the last axis.
    usual = "columns" if content.matlab and X.ndim == 3 else content.points_in
    X = turned(X) if point_axis(reading, X.shape, n_labels, usual) == "columns" else X
    points = Points(X, labels, column_major=content.matlab)
    if X.ndim == 2:
        return points
    if labels is None and reading.second is None and not reading.options.points_in:
        reading.decide("points_in", "If it is a hyperspectral cube, give its label map or set points_in to pixels.")
    return replace(points, X=X.reshape(len(X), -1), image_shape=X.shape[1:], column_major=False)


def _pixel_points(reading: Reading, cube: Floats, variables: Mapping[str, Variable]) -> Points | None:
    """The spectra of a hyperspectral cube, which a map of labels tells from a stack of pictures."""
    wanted, maps = reading.options.labels, {}
    if reading.second is None:
        planes = {name: each for name, each in variables.items() if each.shape in (cube.shape[:2], cube.shape[1:])}
        maps = {name: each for name, each in planes.items() if name == wanted or _is_map(name, each)}
    name = wanted if wanted in maps else next(iter(maps), None)
    shape = maps[str(name)].shape if name else reading.second and reading.second.shape
    if reading.options.points_in != "pixels" and (
        reading.options.points_in or shape not in (cube.shape[:2], cube.shape[1:])
    ):
        return None
    if shape == cube.shape[1:] != cube.shape[:2]:
        cube = np.moveaxis(cube, 0, -1)
    height, width, n_bands = cube.shape
    reading.decide("points_in", f"Took each of the {height}×{width} pixels as a point, with {n_bands} bands.")
    table = pd.DataFrame(np.indices((height, width)).reshape(2, -1).T + 1, columns=["pixel row", "pixel column"])
    roles: dict[str, Role] = dict.fromkeys(table.columns, "ignored")
    if not name or wanted is False:
        return Points(cube.reshape(-1, n_bands), None, table, roles)
    labels = load_vector(name, maps[name])
    reading.decide("labels", f"Took the labels from the map {name!r}.", list(maps))
    return Points(cube.reshape(-1, n_bands), labels, table.assign(label=labels), roles | {"label": "label"})


def _is_map(name: str, variable: Variable) -> bool:
    return variable.is_numeric and "mask" not in name.lower() and _repeats(load_vector(name, variable))


def _matrices(variables: Mapping[str, Variable]) -> list[str]:
    return [name for name, each in variables.items() if each.is_numeric and each.n_axes > 1 and each.size]


def _data_name(reading: Reading, variables: Mapping[str, Variable]) -> str:
    matrices = _matrices(variables)
    if not matrices:
        found = "; ".join(f"{name!r} is {_size(each)}" for name, each in list(variables.items())[:5])
        raise reading.refuse(
            f"it has no numeric matrix ({found or 'no arrays of numbers at all'}). "
            "Save one with two rows or more and two columns or more."
        )
    name = reading.options.variable
    if name is None:
        name = max(matrices, key=lambda name: (_stem(name) in DATA_NAMES, variables[name].size))
    elif name not in matrices:
        message = f"it has no matrix {name!r}. Set variable to one of {listing(matrices)}."
        raise reading.ask("variable", message, matrices)
    text, views = f"Took the points from {name!r}, {_size(variables[name])}.", f"{name}{{"
    if n_views := sum(each.startswith(views) for each in matrices):
        text += f" Its {n_views} views stand side by side; set variable to choose one."
    rivals = [each for each in matrices if each != name and not each.startswith(views)]
    shape = variables[name].shape
    maps = (shape[:2], shape[1:]) if len(shape) == 3 else ()
    rivals = [each for each in rivals if variables[each].size > variables[name].size / 20]
    rivals = [each for each in rivals if not (variables[each].shape in maps and _is_map(each, variables[each]))]
    if rivals and reading.options.variable is None and _stem(name) not in DATA_NAMES:
        reading.warn("variable", f"{text} Did not read {listing(rivals)}.", matrices)
    elif len(variables) > 1:
        reading.decide("variable", text + (f" It also has {listing(rivals)}." if rivals else ""), matrices)
    return name


def _labels(reading: Reading, variables: Mapping[str, Variable], lengths: tuple[int, int]) -> pd.Series | None:
    if reading.n_labels is not None or (len(variables) == 1 and not reading.options.labels):
        return None
    vectors = [name for name, each in variables.items() if each.n_axes == 1 and each.size]
    fitting = [name for name in vectors if variables[name].size in lengths]
    name = reading.options.labels
    if name is None:
        name = _likeliest_labels({name: variables[name] for name in fitting}) or False
    elif name is not False and name not in vectors:
        remedy = f"Set labels to one of {listing(vectors)}." if vectors else "Give labels in a second file."
        raise reading.ask("labels", f"it has no vector {name!r}. {remedy}", vectors)
    text = f"Took the labels from {name!r}." if name else "Took no variable as labels."
    if not name and vectors and not fitting:
        text += f" The length of {listing(vectors)} matches neither the rows nor the columns."
    (reading.decide if vectors else reading.note)("labels", text, fitting)
    return load_vector(name, variables[name]) if name else None


def _likeliest_labels(vectors: Mapping[str, Variable]) -> str | None:
    ranks = {name: label_rank("label" if _stem(name) == "y" else _stem(name)) for name in vectors}
    for _, name in sorted((rank, name) for name, rank in ranks.items() if rank is not None):
        if _is_discrete(load_vector(name, vectors[name])):
            return name
    # A vector without a telling name may as well be weights or times.
    classes = [name for name, each in vectors.items() if each.is_numeric and _repeats(load_vector(name, each))]
    return classes[0] if len(classes) == 1 else None


def load_vector(name: str, variable: Variable) -> pd.Series:
    values = np.ravel(dense(variable.load()))
    if values.dtype.kind in "iuf":
        return pd.Series(values.astype(np.float64 if values.dtype.kind == "f" else np.int64), name=name)
    # Converting millions of strings in one call would hold the interpreter lock throughout.
    batches = np.array_split(values, len(values) // 100_000 + 1)
    texts = [pd.Series(list(map(_text, batch)), dtype=STRINGS, name=name) for batch in batches]
    return pd.concat(texts, ignore_index=True)


def _text(value: object) -> str:
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return text.encode(errors="replace").decode()


def _is_discrete(labels: pd.Series) -> bool:
    return labels.dtype.kind != "f" or bool((labels.dropna() % 1 == 0).all())


def _repeats(labels: pd.Series) -> bool:
    return _is_discrete(labels) and labels.nunique() <= len(labels) / 2


def _stem(name: str) -> str:
    """The field's own name, without the structs that hold it or its place in a cell array."""
    return name.rpartition(".")[2].partition("{")[0].lower()


def _size(variable: Variable) -> str:
    return "×".join(map(str, variable.shape)) if variable.is_numeric and variable.shape else "not a matrix"
