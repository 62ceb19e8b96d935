"""The table of a sweep, as curves and heat maps. Both take a table that is still filling."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from tsc.experiments.sweeps import COUNTS
from tsc.plots.style import BLUE, CLEAR, GREY, GRID, ORANGE, axis, figure

#: The top of the colour scale in the paper's figure.
WORST_ERROR = 0.8
#: A small q breaks the graph into many pieces. Beyond this many, a linear axis could not tell 2 clusters from 3.
MANY_CLUSTERS = 20
CLUSTER_TICKS = (1, 2, 3, 5, 10, 20, 50, 100, 200, 500, 1_000, 2_000, 5_000)
AXES = {
    "q": "neighbours q",
    "sigma": "noise σ",
    "c": "outlier constant c",
    "d": "dimension d",
    "rho": "points per dimension ρ",
    "affinity": "affinity",
}


def curve_figure(
    table: pd.DataFrame,
    knob: str,
    values: Sequence[float],
    series: Mapping[str, str],
    title: str,
    current: float | None = None,
    truth: float | None = None,
) -> go.Figure:
    """For each column in `series`, its mean over the seeds and a band from the least to the greatest.

    A point's `customdata` is the knob's value. Dotted lines mark its `current` value and the `truth`.
    """
    traces: list[dict[str, Any]] = []
    lowest, highest = 0.0, truth or 0.0
    for (column, name), shade, symbol in zip(series.items(), (BLUE, ORANGE), ("circle", "diamond"), strict=False):
        if column not in table:
            continue
        spread = table[column].astype(float).groupby(table[knob]).agg(["min", "mean", "max"]).dropna()
        x, lowest, highest = spread.index.tolist(), min([lowest, *spread["min"]]), max([highest, *spread["max"]])
        band = {"x": x + x[::-1], "y": [*spread["min"], *spread["max"][::-1]], "fill": "toself", "fillcolor": shade}
        traces.append(
            {"type": "scatter", "mode": "none", "opacity": 0.28, "hoverinfo": "skip", "showlegend": False} | band
        )
        mean = {
            "x": x,
            "y": spread["mean"].tolist(),
            "customdata": x,
            "name": name,
            "showlegend": True,
            "cliponaxis": False,
        }
        look = {"mode": "lines+markers", "line": {"color": shade}, "marker": {"size": 10, "symbol": symbol}}
        traces.append({"type": "scatter", "hovertemplate": f"%{{x}}: {name} %{{y:.3~f}}<extra></extra>"} | mean | look)

    dotted = {"type": "line", "layer": "below", "line": {"color": GREY, "dash": "dot", "width": 2}, "showlegend": True}
    lines = []
    if current is not None and min(values) <= current <= max(values):
        lines.append(dotted | {"x0": current, "x1": current, "y0": 0, "y1": 1, "yref": "paper", "name": "your setting"})
    if truth is not None:
        level = {"x0": 0, "x1": 1, "xref": "paper", "y0": truth, "y1": truth, "name": "truth"}
        lines.append(dotted | level | {"line": {"color": ORANGE, "dash": "dash", "width": 2}})
    ends = np.log10([min(values), max(values)]) if knob == "q" else np.array([min(values), max(values)])
    margin = 0.03 * (ends[1] - ends[0]) or 0.5
    scale = {"type": "log", "tickvals": [1, 2, 4, 8, 16, 32, 64, 100]} if knob == "q" else {}
    # A least height keeps a negligible error from filling the plot.
    top = 1.08 * max(highest, 5 if set(series) & set(COUNTS) else 0.2)
    yaxis = axis(title, range=[1.08 * lowest, top])
    if "n_clusters" in series and highest > MANY_CLUSTERS:
        yaxis = axis(title, type="log", range=[-0.05, np.log10(1.3 * highest)], tickvals=CLUSTER_TICKS)
    return figure(
        traces,
        shapes=lines,
        showlegend=True,
        hovermode="x",
        dragmode=False,
        xaxis=axis(AXES[knob], range=[ends[0] - margin, ends[1] + margin], zeroline=False, **scale),
        yaxis=yaxis,
    )


def error_map(table: pd.DataFrame, x: str, xs: Sequence[float], y: str, ys: Sequence[float]) -> go.Figure:
    """The mean clustering error over a grid. Cells without a result stay empty."""
    means = table.groupby([y, x])["clustering_error"].mean().dropna() if "clustering_error" in table else {}
    errors = [[means.get((row, column)) for column in xs] for row in ys]
    names = [[f"{value:g}" for value in values] for values in (xs, ys)]
    grid = {"type": "heatmap", "x": names[0], "y": names[1], "xgap": 1, "ygap": 1}
    backdrop = {"z": [[0] * len(xs)] * len(ys), "colorscale": [[0, GRID], [1, GRID]], "showscale": False}
    cells = {
        "z": errors,
        "zmin": 0,
        "zmax": WORST_ERROR,
        "colorscale": "Cividis",
        "colorbar": {"title": {"text": "CE"}, "thickness": 12, "outlinewidth": 0, "dtick": 0.2},
        "hoverongaps": False,
        "hovertemplate": f"{AXES[x]} %{{x}}<br>{AXES[y]} %{{y}}<br>CE %{{z:.3f}}<extra></extra>",
    }
    if len(xs) <= 8:
        labels = [["" if error is None else f"{error:.2f}" for error in row] for row in errors]
        cells |= {"text": labels, "texttemplate": "%{text}"}
    frame = {"type": "category", "showgrid": False, "linecolor": CLEAR}
    return figure(
        [grid | backdrop | {"hoverinfo": "skip"}, grid | cells],
        dragmode=False,
        xaxis=axis(AXES[x], **frame),
        yaxis=axis(AXES[y], **frame),
    )
