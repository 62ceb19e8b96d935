"""Multi-view data: matrices in a MATLAB cell array that describe the same points."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial

import numpy as np
from scipy import sparse

from tsc.core.types import Matrix
from tsc.data.readers.content import Variable
from tsc.data.readers.reading import Reading


def with_views(reading: Reading, variables: Mapping[str, Variable]) -> dict[str, Variable]:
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
            found |= {name: _turned(variables[name]) for name in names}
        views = [found[name] for name in names]
        shape = views[0].shape[0], sum(view.shape[1] for view in views)
        found[cell] = Variable(shape, partial(_side_by_side, reading, views))
    return found


def _turned(view: Variable) -> Variable:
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
