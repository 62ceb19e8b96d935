"""The map, with the clusters' names on it and a point's row, text or picture on hover."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.spatial.distance import cdist

from tsc.analysis.inspection import evenly, largest_clusters
from tsc.analysis.names import shown_names
from tsc.analysis.neighbour_map import Map
from tsc.core.result import Clustering
from tsc.core.types import Floats, Ints
from tsc.data.dataset import Dataset
from tsc.plots.described import hover_columns
from tsc.plots.embedding import Groups, cluster_groups, embedding_figure
from tsc.plots.points import row_numbers
from tsc.plots.style import as_text, colour
from tsc.wording import shorten

MOST_NAMES = 30
#: With more clusters than this, one that has no name shows only its number.
MOST_SPELLED = 6
#: Half of a tight cluster's points lie within this share of the map's width and height from its centre.
TIGHT = 0.025


def map_figure(
    found: Map,
    data: Dataset,
    labels: Ints,
    colours: Ints,
    given: Sequence[str],
    paint: Groups | pd.Series | None = None,
    described: Sequence[pd.Series] | None = None,
    marked: Sequence[int] = (),
) -> go.Figure:
    """By default the colours are the clusters'. The last three arguments are those of `embedding_figure`."""
    coordinates = np.full((len(labels), 2), np.nan, np.float32)
    coordinates[found.points] = found.coordinates
    figure = embedding_figure(
        coordinates,
        ("t-SNE 1", "t-SNE 2"),
        row_numbers(data),
        labels,
        cluster_groups(labels, colours, given) if paint is None else paint,
        hover_columns(data) if described is None else described,
        np.array(marked, int),
        given,
    )
    names = shown_names(given) if len(given) <= MOST_SPELLED else [name or str(k) for k, name in enumerate(given)]
    drawn = labels[found.points]
    tags = [
        _tag(found.coordinates[drawn == cluster], found.coordinates, names[cluster], colour(colours[cluster]))
        for cluster in largest_clusters(labels, MOST_NAMES)
        if cluster in drawn
    ]
    return figure.update_layout(annotations=tags, showlegend=paint is not None)


def about_map(found: Map, result: Clustering) -> str:
    fit = result.fit
    is_sample = len(found.points) < len(fit.labels) - fit.n_outliers
    sample = f" A sample of {len(found.points):,} is drawn." if is_sample else ""
    whose = "The fit's outliers" if result.corrections else "Outliers"
    outliers = f" {whose} are not drawn." if fit.n_outliers else ""
    return (
        f"Neighbours lie close together. The sizes of groups and the gaps between them mean little.{sample}{outliers}"
    )


def _tag(places: Floats, everywhere: Floats, name: str, shade: str) -> dict[str, Any]:
    """A name at the cluster's most central point, since its mean may lie between two islands."""
    places = places[evenly(np.arange(len(places)), 300)]
    x, y = places[cdist(places, places).sum(axis=1).argmin()].tolist()
    # On a tight cluster the name would hide the points, so it steps towards the middle of the map.
    low, high = everywhere.min(axis=0), everywhere.max(axis=0)
    is_tight = (np.median(np.abs(places - [x, y]), axis=0) < TIGHT * (high - low)).all()
    shift = (20 if y < (low[1] + high[1]) / 2 else -20) if is_tight else 0
    looks = {"showarrow": False, "bordercolor": shade, "borderwidth": 1.5, "borderpad": 1, "font": {"size": 13}}
    return {"x": x, "y": y, "text": as_text(shorten(name, 22)), "name": "tag", "opacity": 0.9, "yshift": shift, **looks}
