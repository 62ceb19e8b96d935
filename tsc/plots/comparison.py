"""The running times of several methods."""

from collections.abc import Iterable, Sequence

import plotly.graph_objects as go

from tsc.plots.style import axis, colour, figure

SYMBOLS = ("circle", "circle-open", "square", "diamond", "triangle-up", "cross", "x")


def timing_figure(timings: Iterable[tuple[str, int, float]], methods: Sequence[str], sizes: Sequence[int]) -> go.Figure:
    """Seconds against N, both on log scales. A method's look follows from its place in `methods`."""
    timings = sorted(timings)
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers",
            "name": method,
            "x": [size for name, size, _ in timings if name == method],
            "y": [seconds for name, _, seconds in timings if name == method],
            "line": {"color": colour(number)},
            "marker": {"symbol": SYMBOLS[number % len(SYMBOLS)], "size": 9},
            "hovertemplate": "N = %{x}: %{y:.3f} s",
        }
        for number, method in enumerate(methods)
    ]
    return figure(
        [trace for trace in traces if trace["x"]],
        showlegend=True,
        xaxis=axis("points N", type="log", tickvals=list(sizes)),
        yaxis=axis("processor time (s)", type="log", dtick=1),
    )
