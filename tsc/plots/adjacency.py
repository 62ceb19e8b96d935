"""The adjacency matrix as a picture."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from tsc.core.truth import labelled
from tsc.core.types import OUTLIER, Ints, Sparse
from tsc.plots.points import cluster_tick
from tsc.plots.style import CLEAR, WRONG, axis, coloured, figure, steps

#: No more cells than a view has pixels, so that each is drawn.
MAX_CELLS = 200
#: Empty, edges from weak to strong, and a wrong edge.
SHADES = (CLEAR, *(f"rgba(16,128,205,{strength})" for strength in (0.45, 0.6, 0.8, 1)), WRONG)


def cluster_order(labels: Ints, colours: Ints) -> Ints:
    """The points by colour number, outliers last, so that blocks keep their places as a slider moves."""
    return np.argsort(np.where(labels == OUTLIER, colours.max() + 1, colours[labels]), kind="stable")


def binned_edges(adjacency: Sparse, order: Ints, truth: Ints | None, n_cells: int) -> Ints:
    """An index into SHADES for each cell. A cell shows any edge that falls in it, and a wrong one above all."""
    cell = np.empty(len(order), np.intp)
    cell[order] = np.arange(len(order)) * n_cells // len(order)
    edges = adjacency.tocoo()
    places = cell[edges.row] * n_cells + cell[edges.col]
    weights = np.bincount(places, edges.data, n_cells**2)
    filled = np.flatnonzero(weights)
    shades = np.zeros(n_cells**2, np.uint8)
    if len(filled):
        shades[filled] = 1 + np.searchsorted(np.quantile(weights[filled], [0.25, 0.5, 0.75]), weights[filled])
    if truth is not None:
        wrong = (truth[edges.row] != truth[edges.col]) | (truth[edges.row] == OUTLIER)
        known = labelled(truth)
        shades[places[wrong & known[edges.row] & known[edges.col] & (edges.data > 0)]] = len(SHADES) - 1
    return shades.reshape(n_cells, n_cells)


def adjacency_figure(
    adjacency: Sparse, labels: Ints, colours: Ints, truth: Ints | None, by_cluster: bool, given: Sequence[str] = ()
) -> go.Figure:
    """Edges in blue and wrong ones in red, with a strip of the clusters' colours beside them.

    Blocks that have a `given` name show it at the right.
    """
    n_points = len(labels)
    order = cluster_order(labels, colours) if by_cluster else np.arange(n_points)
    n_cells = min(n_points, MAX_CELLS)
    width = n_points / n_cells
    rows = {
        "type": "heatmap",
        "y0": (1 + width) / 2,
        "dy": width,
        "showscale": False,
        "hoverinfo": "skip",
        "zmin": -0.5,
    }
    matrix = {"z": binned_edges(adjacency, order, truth, n_cells), "x0": (1 + width) / 2, "dx": width}
    matrix |= {"colorscale": steps(SHADES), "zmax": len(SHADES) - 0.5}
    marker = coloured(colours[labels[order[((np.arange(n_cells) + 0.5) * width).astype(int)]]])
    strip = {"z": marker["color"][:, None], "x0": 0.5 - 0.03 * n_points, "dx": 0.035 * n_points}
    strip |= {"colorscale": marker["colorscale"], "zmax": marker["cmax"]}
    title = "point, sorted by cluster" if by_cluster else "point, in input order"
    frame = {"showgrid": False, "zeroline": False, "constrain": "domain", "showline": True, "mirror": True}
    beside = {"xref": "x", "x": n_points + 0.5, "xanchor": "left", "showarrow": False, "font": {"size": 12}}
    names = [
        beside | {"y": np.flatnonzero(labels[order] == cluster).mean() + 1, "text": cluster_tick(cluster, given)}
        for cluster, name in enumerate(given)
        if name and by_cluster
    ]
    return figure(
        [rows | matrix, rows | strip],
        # Automatic margins lose the axis titles when the axes are tied to a square.
        margin={"l": 56, "r": 96 if names else 8, "t": 8, "b": 48},
        annotations=names,
        xaxis=axis(title, range=[0.5 - 0.05 * n_points, n_points + 0.5], **frame),
        yaxis=axis("point", range=[n_points + 0.5, 0.5], scaleanchor="x", **frame),
    )
