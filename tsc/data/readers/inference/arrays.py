"""From the named arrays of an NPY, NPZ, MAT, HDF5 or Matrix Market file to points."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

from tsc.core.types import Floats, Matrix
from tsc.data.readers.content import Arrays, Variable, as_floats
from tsc.data.readers.inference.orientation import point_axis, transposed
from tsc.data.readers.inference.pixels import colour_points
from tsc.data.readers.inference.raw_points import Points
from tsc.data.readers.inference.variables import (
    find_labels,
    load_vector,
    repeats,
    stem,
    with_names,
    with_one_hot_labels,
)
from tsc.data.readers.reading import Reading, listing

DATA_NAMES = ("x", "fea", "data", "features", "images")


def array_points(reading: Reading, content: Arrays) -> Points:
    variables = _with_views(reading, with_one_hot_labels(reading, content.variables))
    name = _data_name(reading, variables)
    X = as_floats(reading, variables[name].load())
    if X.ndim > 2:
        X = X.squeeze()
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

    if X.ndim > 3:
        points = colour_points(reading, name, X, content.matlab)
        labels = find_labels(reading, variables, name, points.X.shape[:1])
        return with_names(reading, replace(points, labels=labels), variables)

    labels = find_labels(reading, variables, name, (X.shape[0], X.shape[-1]))
    n_labels = reading.n_labels if labels is None else len(labels)
    # MATLAB stacks pictures along the last axis.
    usual = "columns" if content.matlab and X.ndim == 3 else content.points_in
    X = transposed(X) if point_axis(reading, X.shape, n_labels, usual) == "columns" else X
    if X.ndim == 2:
        return with_names(reading, Points(X, labels, column_major=content.matlab), variables)
    if labels is None and reading.second is None and not reading.options.points_in:
        reading.decide("points_in", "If it is a hyperspectral cube, give its label map or set points_in to pixels.")
    return with_names(reading, Points(X.reshape(len(X), -1), labels, image_shape=X.shape[1:]), variables)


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
    points = Points(cube.reshape(-1, n_bands)).joined([(cells, "ignored") for _, cells in table.items()])
    if not name or wanted is False:
        return points
    labels = load_vector(name, maps[name])
    reading.decide("labels", f"Took the labels from the map {name!r}.", list(maps))
    return replace(points, labels=labels).joined([(labels.rename("label"), "label")])


def _is_map(name: str, variable: Variable) -> bool:
    return variable.is_numeric and "mask" not in name.lower() and repeats(load_vector(name, variable))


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
        name = max(matrices, key=lambda name: (stem(name) in DATA_NAMES, variables[name].size))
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
    if rivals and reading.options.variable is None and stem(name) not in DATA_NAMES:
        reading.warn("variable", f"{text} Did not read {listing(rivals)}.", matrices)
    elif len(variables) > 1:
        reading.decide("variable", text + (f" It also has {listing(rivals)}." if rivals else ""), matrices)
    return name


def _size(variable: Variable) -> str:
    return "×".join(map(str, variable.shape)) if variable.is_numeric and variable.shape else "not a matrix"


def _with_views(reading: Reading, variables: Mapping[str, Variable]) -> dict[str, Variable]:
    """The variables, and under the name of each cell array of views, all of its views side by side."""
    cells, found = defaultdict(list), dict(variables)
    n_labels = {reading.n_labels} | {variable.size for variable in variables.values() if variable.n_axes == 1}
    for name, variable in variables.items():
        if name.endswith("}") and variable.is_numeric and len(variable.shape) == 2 and variable.n_axes:
            cells[name.rpartition("{")[0]].append(name)
    for cell, names in cells.items():
        heights, widths = ({variables[name].shape[axis] for name in names} for axis in (0, 1))
        if (len(heights) > 1 and len(widths) > 1) or all(variables[name].n_axes == 1 for name in names):
            continue
        # The points are along the axis that the views share with each other, and with the labels.
        if len(heights) > 1 or (len(widths) == 1 and widths <= n_labels and not heights <= n_labels):
            found |= {name: _transposed(variables[name]) for name in names}
        views = [found[name] for name in names]
        shape = views[0].shape[0], sum(view.shape[1] for view in views)
        found[cell] = Variable(shape, partial(_side_by_side, reading, views))
    return found


def _transposed(view: Variable) -> Variable:
    return Variable(view.shape[::-1], lambda: view.load().T)


def _side_by_side(reading: Reading, views: list[Variable]) -> Matrix:
    matrices = []
    for view in views:
        matrices.append(view.load())
        reading.check_values(sum(matrix.size for matrix in matrices))
    return (
        sparse.hstack(list(map(sparse.csr_array, matrices)))
        if any(map(sparse.issparse, matrices))
        else np.hstack(matrices)
    )
