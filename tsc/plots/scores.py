"""Outlier scores against the threshold."""

import numpy as np
import plotly.graph_objects as go

from tsc.core.truth import labelled
from tsc.core.types import OUTLIER, Floats, Ints
from tsc.plots.style import BLUE, GREY, ORANGE, axis, figure
from tsc.wording import correlation_text

N_BINS = 60
FAINT = "rgba(128,128,128,0.3)"


def scores_figure(scores: Floats, threshold: float | None, truth: Ints | None, near_one: bool = False) -> go.Figure:
    """A histogram of every point's best correlation, split by the truth where that has outliers.

    With `near_one`, for scores that crowd below 1, the axis is logarithmic in the distance from 1.
    """
    if truth is not None and np.any(truth == OUTLIER):
        parts = [(truth >= 0, "true inliers", BLUE), (truth == OUTLIER, "true outliers", GREY)]
        parts += [] if labelled(truth).all() else [(~labelled(truth), "no label", FAINT)]
    else:
        flagged = scores < (threshold or 0)
        parts = [(~flagged, "kept", BLUE), (flagged, "flagged", GREY)]
    scale = _nines if near_one else np.asarray
    places, mark = scale(scores), float(scale(1.0 if threshold is None else threshold))
    least = max(0.0, min(float(places.min()), mark) - 0.05)
    edges = np.linspace(least, float(places.max()) + 0.05 if near_one else 1, N_BINS + 1)
    centres = (edges[1:] + edges[:-1]) / 2
    hover: dict[str, object] = {"hovertemplate": "%{y} near %{x:.3f}"}
    ticks = {}
    if near_one:
        texts = [correlation_text(1 - 10**-centre) for centre in centres]
        hover = {"customdata": texts, "hovertemplate": "%{y} near %{customdata}"}
        ticks = {"tickvals": centres[5::12].tolist(), "ticktext": texts[5::12]}
    traces: list[dict[str, object]] = []
    for chosen, name, shade in parts:
        counts = np.histogram(places[chosen], edges)[0].astype(np.int32)
        bars = {"type": "bar", "x": centres, "y": counts, "marker": {"color": shade}}
        traces.append(bars | {"name": name, "showlegend": bool(chosen.any())} | hover)
    if threshold is not None:
        line = {"type": "scatter", "mode": "lines", "x": [mark] * 2, "y": [0, 1], "yaxis": "y2"}
        traces.append(
            line
            | {
                "name": f"threshold {correlation_text(threshold)}",
                "line": {"color": ORANGE, "width": 3},
                "hoverinfo": "name",
            }
        )
    return figure(
        traces,
        barmode="stack",
        bargap=0.1,
        margin={"l": 56},
        showlegend=True,
        legend={"traceorder": "normal"},
        xaxis=axis("best correlation with another point", showgrid=False, **ticks),
        yaxis=axis("points"),
        yaxis2={"overlaying": "y", "range": [0, 1], "visible": False},
    )


def _nines(correlations: Floats | float) -> Floats:
    """1 for 0.9, 2 for 0.99, and so on, as far as single precision goes."""
    return -np.log10(np.maximum(1 - np.asarray(correlations, np.float64), 1e-7))
