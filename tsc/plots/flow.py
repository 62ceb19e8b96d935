"""How the points flow between alternative partitions, from coarse to fine."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from tsc.core.types import OUTLIER, Floats, Ints
from tsc.plots.style import CLEAR, GREY, as_text, axis, colour, figure
from tsc.wording import counted, shorten

#: Between two columns, only this many of the widest ribbons are drawn.
MOST_RIBBONS = 150
_WIDTH = 0.22
#: Each column runs down from 0 to 1, and its title stands between this and 0.
_TOP = -0.2
_ALONG = np.linspace(0, 1, 13)
_EASED = _ALONG**2 * (3 - 2 * _ALONG)


def flow_figure(partitions: Mapping[int, Ints], chosen: int, colours: Ints, names: Sequence[str]) -> go.Figure:
    """A column per partition, in the colours of the chosen one. A click reports a column's number of clusters."""
    counts = sorted(partitions)
    # Points that share a cluster in every partition travel together, as a strand.
    strands, sizes = np.unique(np.stack([partitions[count] for count in counts]), axis=1, return_counts=True)
    places = _ordered(strands, sizes)
    home = counts.index(chosen)
    # The share of each column that goes to the gaps between its clusters. The finest column decides the most.
    most = min(0.04 * max(place.max() for place in places), 0.35)
    gaps = [min(0.08 * place.max(), most) for place in places]
    widths = sizes / sizes.sum() * (1 - most)

    def stacked(column: int, *keys: Ints) -> tuple[Floats, Floats, Ints]:
        """The top, height and one strand of each piece of a column, split by cluster, colour and these keys."""
        rows = np.stack([places[column], places[home], *keys])
        pieces, first, inverse = np.unique(rows, axis=1, return_index=True, return_inverse=True)
        heights = np.bincount(inverse.ravel(), widths).astype(np.float64)
        spacing = pieces[0] * gaps[column] / max(places[column].max(), 1) + (most - gaps[column]) / 2
        return np.cumsum(heights) - heights + spacing, heights, first

    outlines: dict[str, list[Floats]] = defaultdict(list)
    for left, right in pairwise(range(len(counts))):
        starts, heights, leaving = stacked(left, places[right])
        ends, _, arriving = stacked(right, places[left])
        # Both sides hold the same pieces in different orders, and name each by the same strand.
        ends = ends[np.argsort(arriving)][np.argsort(np.argsort(leaving))]
        for at in np.argsort(-heights, kind="stable")[:MOST_RIBBONS]:
            shade = colour(colours[strands[home, leaving[at]]])
            outlines[shade].append(_ribbon(left, starts[at], ends[at], heights[at]))

    traces = [_targets(counts, chosen), *(_filled(np.hstack(each), shade) for shade, each in outlines.items())]
    for column, count in enumerate(counts):
        tops, heights, first = stacked(column)
        clusters, points = strands[home, first], np.round(heights / widths.sum() * sizes.sum()).astype(int)
        hover = [
            f"{counted(size, 'point')} of {'the outliers' if at == OUTLIER else as_text(shorten(names[at]))}"
            for size, at in zip(points, clusters, strict=True)
        ]
        bars = {"type": "bar", "x": [column] * len(tops), "base": tops.round(5).tolist(), "y": heights, "width": _WIDTH}
        marker = {"color": [colour(number) for number in colours[clusters]], "line": {"width": 0}}
        traces.append(bars | {"marker": marker} | _clickable([count] * len(tops), hover))
    still = {"fixedrange": True, "showgrid": False, "zeroline": False, "showticklabels": False}
    return figure(
        [*traces, _titles(counts, chosen)],
        barmode="overlay",
        hovermode="closest",
        showlegend=False,
        xaxis=axis("coarse to fine", range=[-0.52, len(counts) - 0.48], **still),
        yaxis=axis("points", range=[1.04, _TOP - 0.01], **still),
        modebar={"remove": ["toImage"]},
    )


def _ordered(strands: Ints, sizes: Ints) -> list[Ints]:
    """For each partition, the place of each strand's cluster from the top, by sweeps of the barycentre heuristic."""
    codes = [np.unique(labels, return_inverse=True)[1] for labels in strands]
    places: list[Ints] = list(codes)
    forwards = list(pairwise(range(len(strands))))
    backwards = [(right, left) for left, right in reversed(forwards)]
    for fixed, free in (forwards + backwards) * 2 + forwards:
        centres = np.bincount(codes[free], sizes * places[fixed]) / np.bincount(codes[free], sizes)
        centres[codes[free][strands[free] == OUTLIER]] = np.inf
        # Parts of one cluster tie, and keep the order that the sweep from the other side gave them.
        before = np.bincount(codes[free], places[free]) / np.bincount(codes[free])
        places[free] = np.argsort(np.lexsort((before, centres)))[codes[free]]
    return places


def _ribbon(column: int, start: float, end: float, height: float) -> Floats:
    """The x and y of a closed outline from this column to the next, and a gap to part it from the one after."""
    x = column + _WIDTH / 2 + _ALONG * (1 - _WIDTH)
    y = start + (end - start) * _EASED
    return np.array([[*x, *x[::-1], np.nan], [*y, *(y[::-1] + height), np.nan]], np.float32)


def _filled(outline: Floats, shade: str) -> dict[str, Any]:
    look = {"mode": "lines", "line": {"width": 0}, "fill": "toself", "fillcolor": shade, "opacity": 0.4}
    return {"type": "scatter", "x": outline[0], "y": outline[1], "hoverinfo": "skip", **look}


def _targets(counts: list[int], chosen: int) -> dict[str, Any]:
    """A bar behind all of each column, to take clicks. The chosen one is framed."""
    marker = {
        "color": ["rgba(128,128,128,0.1)" if count == chosen else CLEAR for count in counts],
        "line": {"color": [GREY if count == chosen else CLEAR for count in counts], "width": 1},
    }
    bars = {"type": "bar", "x": list(range(len(counts))), "y": [1.03 - _TOP] * len(counts), "base": _TOP, "width": 1}
    hover = [f"{counted(count, 'cluster')}: {'shown now' if count == chosen else 'click to show'}" for count in counts]
    return bars | {"marker": marker} | _clickable(counts, hover)


def _titles(counts: list[int], chosen: int) -> dict[str, Any]:
    texts = [counted(count, "cluster").replace(" ", "<br>") for count in counts]
    texts = [f"<b>{text}</b>" if count == chosen else text for count, text in zip(counts, texts, strict=True)]
    place = {"x": list(range(len(counts))), "y": [_TOP / 2] * len(counts)}
    return {"type": "scatter", "mode": "text", "text": texts, "textfont": {"size": 13}, "hoverinfo": "skip", **place}


def _clickable(counts: list[int], hover: list[str]) -> dict[str, Any]:
    return {"customdata": [int(count) for count in counts], "hovertext": hover, "hoverinfo": "text"}
