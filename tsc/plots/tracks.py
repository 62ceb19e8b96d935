"""Feature tracks, drawn where they run in the camera's picture."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from tsc.core.types import Floats, Ints
from tsc.plots.style import axis, colour, figure


def tracks_figure(tracks: Floats, colour_numbers: Ints, frame: int) -> go.Figure:
    """Each row x_1…x_F, y_1…y_F as a line up to `frame` (counting from 1), with a dot at its end."""
    x, y = np.split(tracks.astype(np.float32), 2, axis=1)
    traces: list[dict[str, Any]] = []
    for number in np.unique(colour_numbers):
        own, shade = colour_numbers == number, colour(number)
        # A gap after each track lets one trace hold them all.
        xs, ys = (np.pad(part[own, :frame], ((0, 0), (0, 1)), constant_values=np.nan).ravel() for part in (x, y))
        lines = {"mode": "lines", "x": xs, "y": ys, "line": {"color": shade, "width": 1}, "opacity": 0.4}
        dots = {"mode": "markers", "x": x[own, frame - 1], "y": y[own, frame - 1], "marker": {"color": shade}}
        traces += [trace | {"type": "scatter", "hoverinfo": "skip"} for trace in (lines, dots)]
    reach = 1.05 * float(np.abs(tracks).max())
    picture = {"range": [-reach, reach], "constrain": "domain", "zeroline": False}
    return figure(
        traces,
        showlegend=False,
        xaxis=axis("x in the picture", **picture),
        yaxis=axis("y in the picture", scaleanchor="x", **picture),
    )
