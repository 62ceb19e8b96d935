"""The points in any two or three coordinates, coloured by any column, with one of them marked."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import wrap
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from tsc.analysis.metrics import misclassified
from tsc.core.numerics.rows import stratified_sample
from tsc.core.truth import labelled
from tsc.core.types import OUTLIER, Floats, Ints
from tsc.data.dataset import BLANK, STRINGS, Dataset
from tsc.plots.described import measured
from tsc.plots.points import cluster_name, marker_size, plane, scatter, space
from tsc.plots.style import GREY, MAX_POINTS, PALETTE, WRONG, as_text, colour, coloured
from tsc.wording import shorten

#: Numbers with no more distinct values than this are taken as categories.
FEW_VALUES = 10
MOST_HOVER_COLUMNS, LINE = 5, 50
#: Hover labels are cut shorter until together they take no more than this.
HOVER_BYTES = 1_200_000
#: Viridis without its ends, which vanish on a dark or a light page.
SCALE = [[0, "#5b4aa8"], [0.35, "#2a7f9e"], [0.7, "#35b779"], [1, "#e0c800"]]


@dataclass(frozen=True)
class Groups:
    #: The colour number of each point. −1 is a grey cross.
    numbers: Ints
    #: The name of each number that occurs, in the order of the legend.
    names: dict[int, str]


def cluster_groups(labels: Ints, colours: Ints, given: Sequence[str] = ()) -> Groups:
    present = sorted(np.unique(labels), key=lambda label: label == OUTLIER)
    return Groups(colours[labels], {int(colours[label]): cluster_name(label, given) for label in present})


def class_groups(data: Dataset, truth: Ints) -> Groups:
    """Outliers and points without a label are both grey crosses."""
    present = np.unique(truth)
    crosses = " or ".join(data.class_name(label) for label in present[present < 0][::-1])
    names = {label: data.class_name(label) for label in present[present >= 0].tolist()}
    return Groups(truth.clip(OUTLIER), ({OUTLIER: crosses} if crosses else {}) | names)


def mistake_groups(truth: Ints, labels: Ints) -> Groups:
    numbers = np.where(labelled(truth), np.where(misclassified(truth, labels), 5, 4), OUTLIER)
    return Groups(numbers, {4: "right", 5: "mistake"} | ({OUTLIER: BLANK} if OUTLIER in numbers else {}))


def colouring(values: pd.Series) -> Groups | pd.Series:
    """Groups for text and for a few distinct numbers; other numbers as they are, for a scale of colour."""
    values = measured(values)
    if pd.api.types.is_any_real_numeric_dtype(values) and values.nunique() > FEW_VALUES:
        return values
    numbers, names = pd.factorize(values, sort=True)
    empty = {OUTLIER: "empty"} if values.isna().any() else {}
    return Groups(numbers, dict(enumerate(map(str, names))) | empty)


def embedding_figure(
    coordinates: Floats,
    titles: Sequence[str],
    rows: Ints,
    labels: Ints,
    paint: Groups | pd.Series,
    described: Sequence[pd.Series],
    marked: Ints,
    given: Sequence[str] = (),
) -> go.Figure:
    """The points that have coordinates, or a sample of each cluster. A click on one reports its index.

    The hover gives a point's row, its cluster and its values in `described`. `marked` holds the chosen point and
    then its neighbours, or nothing.
    """
    placed = ~np.isnan(coordinates[:, 0])
    marked = marked[placed[marked]] if len(marked) and placed[marked[0]] else marked[:0]
    shown = np.flatnonzero(placed)
    shown = np.union1d(shown[stratified_sample(labels[shown], MAX_POINTS)], marked)
    texts = np.empty(len(labels), object)
    names = {label: as_text(cluster_name(label, given)) for label in np.unique(labels)}
    heads = [f"row {row}<br>{names[label]}" for row, label in zip(rows[shown], labels[shown], strict=True)]
    texts[shown] = _hover(heads, [each.iloc[shown] for each in described[:MOST_HOVER_COLUMNS]])
    is_flat = coordinates.shape[1] == 2
    size = marker_size(len(shown)) * (1.5 if is_flat else 1)

    def trace(points: Ints, marker: dict[str, Any], name: str | None = None, **options: Any) -> dict[str, Any]:
        legend = {"showlegend": False} if name is None else {"name": as_text(shorten(name, 16))}
        return scatter(coordinates, points, texts[points].tolist(), {"size": size} | marker, **legend, **options)

    cross = {"size": size * 1.5, "color": GREY, "symbol": "cross"}
    if isinstance(paint, Groups):
        numbers = paint.numbers[shown]
        if len(paint.names.keys() - {OUTLIER}) <= len(PALETTE):
            traces = [
                trace(shown[numbers == number], cross if number == OUTLIER else {"color": colour(number)}, name)
                for number, name in paint.names.items()
            ]
        else:
            grouped = numbers != OUTLIER
            traces = [trace(shown[grouped], coloured(numbers[grouped])), trace(shown[~grouped], cross)]
    else:
        values = paint.iloc[shown].to_numpy(np.float64, na_value=np.nan)
        known = np.isfinite(values)
        title = {"text": as_text(shorten(paint.name, 30)), "side": "right", "font": {"size": 14}}
        bar = {"title": title, "thickness": 10, "outlinewidth": 0, "len": 0.8}
        scale = {"color": values[known], "colorscale": SCALE, "colorbar": bar}
        traces = [trace(shown[known], scale), trace(shown[~known], cross)]
    if len(marked):
        spokes = np.column_stack([np.full(len(marked) - 1, marked[0]), marked[1:]]).ravel()
        traces.append(trace(spokes, {}, mode="lines", line={"color": WRONG, "width": 1.5 if is_flat else 3}))
        traces.append(trace(marked[:1], {"size": 13 if is_flat else 9, "color": WRONG, "symbol": "diamond"}))
    legend = {"y": 0, "yanchor": "top", "font": {"size": 12}}
    if hasattr(go.layout.Legend, "maxheight"):  # Older Plotly lacks it.
        legend["maxheight"] = 90
    if is_flat:
        return plane(traces, titles, showlegend=True, legend=legend | {"y": -0.07})
    # The camera stands back, to keep the axes' titles in view on a phone.
    scene = {"camera": {"eye": {"x": 1.4, "y": 1.4, "z": 0.7}}}
    return space(traces, titles, showlegend=True, legend=legend).update_layout(scene=scene)


def _hover(heads: list[str], described: Sequence[pd.Series]) -> list[str]:
    for length, count in ((200, None), (50, None), (20, None), (20, 2), (10, 1)):
        lines = [_lines(values, length) for values in described[:count]]
        texts = ["<br>".join(parts) for parts in zip(heads, *lines, strict=True)]
        # In a figure's JSON, each angle bracket takes six bytes.
        size = json.dumps(texts)
        if len(size) + 5 * (size.count("<") + size.count(">") + size.count("/")) <= HOVER_BYTES:
            return texts
    return heads


def _lines(values: pd.Series, length: int) -> list[str]:
    name = as_text(shorten(values.name, min(length, LINE)))
    if pd.api.types.is_float_dtype(values):
        values = values.map("{:.6g}".format, na_action="ignore")
    texts = (shorten(value, length) for value in values.astype(STRINGS).fillna(""))
    return [f"{name}: {'<br>'.join(map(as_text, wrap(text, LINE) if len(text) > LINE else [text]))}" for text in texts]
