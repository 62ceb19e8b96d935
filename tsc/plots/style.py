"""Colours and layout shared by all figures. They read on light and dark backgrounds alike."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from tsc.core.numerics.labels import match_clusters
from tsc.core.types import OUTLIER, Ints

#: The first six are Okabe and Ito's, which colour-blind viewers can tell apart; the rest differ in lightness.
PALETTE = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#7B5FD0", "#C9BE2B", "#9C3F68", "#6FD0B8"),
    *("#8A6A2F", "#A9A6F0", "#2F7A3A", "#F29C8F", "#3F6F7F", "#9CC56B", "#B845C2", "#D9B382", "#4353C9", "#B5402F"),
)  # fmt: skip
BLUE, ORANGE = PALETTE[:2]
WRONG = "#E8440A"
GREY = "#8C8C8C"
GRID = "rgba(128,128,128,0.22)"
CLEAR = "rgba(0,0,0,0)"
BLUES = [[0, "rgba(16,128,205,0.04)"], [1, "rgba(16,128,205,0.75)"]]
#: The most points that a figure draws.
MAX_POINTS = 5_000

_AXIS = {"gridcolor": GRID, "zerolinecolor": GRID, "linecolor": GRID, "automargin": True}
_AXIS |= {"title": {"standoff": 6, "font": {"size": 14}}}
_TEMPLATE = {
    "layout": {
        "font": {"size": 14},
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "colorway": PALETTE,
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "itemsizing": "constant"},
    }
}


def figure(traces: Sequence[dict[str, Any]], **layout: Any) -> go.Figure:
    """A figure in the project's style, from traces and layout as nested dicts in Plotly's own schema.

    Plotly's validation would take longer than the clustering, so it is left to the tests.
    """
    return go.Figure({"data": list(traces), "layout": {"template": _TEMPLATE, **layout}}, _validate=False)


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **options}


def as_text(value: object) -> str:
    """Users' text for a hover label, legend or tick: never markup, a template or a formula."""
    return html.escape(str(value), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def colour(number: int) -> str:
    return GREY if number == OUTLIER else PALETTE[number % len(PALETTE)]


def colour_numbers(reference: Ints, labels: Ints) -> Ints:
    """For each cluster the number of its match in `reference`, or a free one. Index −1 gives −1, for outliers."""
    numbers = match_clusters(reference, labels)
    unmatched = numbers == OUTLIER
    numbers[unmatched] = np.setdiff1d(np.arange(len(numbers)), numbers)[: unmatched.sum()]
    return np.append(numbers, OUTLIER)


def steps(colours: Sequence[str]) -> list[list[Any]]:
    """A colour scale that gives the values 0, 1, 2, … these colours, over the range −½ … len − ½."""
    return [[(index + edge) / len(colours), each] for index, each in enumerate(colours) for edge in (0, 1)]


def coloured(numbers: Ints) -> dict[str, Any]:
    """Marker settings that colour each point by its colour number, in one trace."""
    codes = np.where(numbers == OUTLIER, len(PALETTE), numbers % len(PALETTE)).astype(np.uint8)
    return {"color": codes, "colorscale": steps([*PALETTE, GREY]), "cmin": -0.5, "cmax": len(PALETTE) + 0.5}


def cell_numbers(numbers: Sequence[Sequence[str]], size: int) -> dict[str, Any]:
    """A trace of text for a heatmap's cells. Its own numbers cannot tell what shows through a translucent cell."""
    rows, columns = np.indices((len(numbers), len(numbers[0]))).reshape(2, -1).tolist()
    text = {"text": [number for row in numbers for number in row], "textfont": {"size": size}}
    return {"type": "scatter", "mode": "text", "x": columns, "y": rows, "hoverinfo": "skip", **text}


def sample_note(n_points: int) -> str:
    """The sentence to append to the caption of a figure that cannot draw all its points."""
    return f" A stratified sample of about {MAX_POINTS:,} points is drawn." if n_points > MAX_POINTS else ""
