"""Outlier scores against the threshold."""

import numpy as np
import plotly.graph_objects as go

from tsc.core.types import OUTLIER, Floats, Ints
from tsc.plots.style import BLUE, GREY, ORANGE, axis, figure

N_BINS = 60


def scores_figure(scores: Floats, threshold: float | None, truth: Ints | None) -> go.Figure:
    """A histogram of every point's best correlation, split by the truth where that has outliers."""
    if truth is not None and np.any(truth == OUTLIER):
        outlier, names = truth == OUTLIER, ("true inliers", "true outliers")
    else:
        outlier, names = scores < (threshold or 0), ("kept", "flagged")
    least = max(0.0, min(float(scores.min()), 1.0 if threshold is None else threshold) - 0.05)
    edges = np.linspace(least, 1, N_BINS + 1)
    traces: list[dict[str, object]] = []
    for chosen, name, shade in ((~outlier, names[0], BLUE), (outlier, names[1], GREY)):
        counts = np.histogram(scores[chosen], edges)[0].astype(np.int32)
        bars = {"type": "bar", "x": (edges[1:] + edges[:-1]) / 2, "y": counts, "marker": {"color": shade}}
        traces.append(bars | {"name": name, "showlegend": bool(chosen.any()), "hovertemplate": "%{y} near %{x:.3f}"})
    if threshold is not None:
        line = {"type": "scatter", "mode": "lines", "x": [threshold] * 2, "y": [0, 1], "yaxis": "y2"}
        traces.append(
            line
            | {
                "name": f"threshold {threshold:.3f}",
                "line": {"color": ORANGE, "width": 3},
                "hoverinfo": "name",
            }
        )
    return figure(
        traces,
        barmode="stack",
        bargap=0.1,
        showlegend=True,
        legend={"traceorder": "normal"},
        xaxis=axis("best correlation with another point", showgrid=False),
        yaxis=axis("points"),
        yaxis2={"overlaying": "y", "range": [0, 1], "visible": False},
    )
