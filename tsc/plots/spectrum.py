"""Eigenvalues and the gaps between them."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from tsc.core.result import Clustering
from tsc.core.types import Floats
from tsc.plots.style import BLUE, ORANGE, axis, figure
from tsc.wording import counted


def gaps_figure(result: Clustering) -> go.Figure:
    """The spectrum of a result. The legend says so where a later step has changed the number of clusters."""
    cut, name = result.cut, "chosen gap" if result.settings.n_clusters == "auto" else "gap at the given L"
    name += f", after λ<sub>{cut.n_clusters}</sub>"
    if result.n_clusters != cut.n_clusters:
        verb = "merged" if result.n_clusters < cut.n_clusters else "split"
        name = f"gap after λ<sub>{cut.n_clusters}</sub>, then {verb} into {counted(result.n_clusters, 'cluster')}"
    return spectrum_figure(cut.spectrum.eigenvalues, cut.n_clusters, result.settings.eigengap == "ratio", name)


def spectrum_figure(eigenvalues: Floats, gap: int, root_scale: bool = False, name: str = "chosen gap") -> go.Figure:
    """The eigenvalues as dots, and each gap as a bar that climbs to the next. The one after λ_gap is marked.

    A root scale opens up the gaps near zero, which are the ones that count when gaps are compared by ratio.
    """
    values = eigenvalues[: max(20, 2 * gap + 5)]
    heights = (np.sqrt(values) if root_scale else values).astype(np.float32)
    index = np.arange(1, len(values) + 1, dtype=np.int32)

    def gaps(part: slice, name: str, shade: str) -> dict[str, Any]:
        place = {"x": index[:-1][part] + 0.5, "y": np.diff(heights)[part], "base": heights[:-1][part], "width": 0.6}
        hover = {"customdata": np.diff(values)[part], "hovertemplate": "gap %{customdata:.4f}<extra></extra>"}
        return {"type": "bar", "name": name, "marker": {"color": shade}, **place, **hover}

    dots = {
        "type": "scatter",
        "mode": "markers",
        "name": "eigenvalue",
        "x": index,
        "y": heights,
        "customdata": values,
        "hovertemplate": "λ<sub>%{x}</sub> = %{customdata:.4f}<extra></extra>",
        "marker": {"color": BLUE, "size": 8 if len(values) <= 45 else 5},
        "cliponaxis": False,
    }
    line = {"type": "line", "x0": gap + 0.5, "x1": gap + 0.5, "y0": 0, "y1": 1, "yref": "paper"}
    ticks = {}
    if root_scale:
        marks = [float(f"{share * values[-1]:.1g}") for share in (0, 0.08, 0.35, 0.9)]
        ticks = {"tickvals": np.sqrt(marks).tolist(), "ticktext": [f"{mark:g}" for mark in marks]}
    return figure(
        [
            gaps(slice(None), "gap", "rgba(140,140,140,0.55)") | {"showlegend": False},
            gaps(slice(gap - 1, gap), name, ORANGE),
            dots,
        ],
        barmode="overlay",
        # Room for the longest usual tick, so that the axes stay put as a slider moves.
        margin={"l": 68},
        shapes=[line | {"line": {"color": ORANGE, "width": 1.5, "dash": "dot"}}],
        xaxis=axis("index i", showgrid=False, range=[0.3, len(values) + 0.7]),
        yaxis=axis("λ<sub>i</sub>", rangemode="tozero", **ticks),
    )
