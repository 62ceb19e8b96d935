"""The quantities of Theorem 1."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from tsc.core.types import Floats
from tsc.plots.style import BLUE, ORANGE, PALETTE, WRONG, axis, figure

N_BINS = 40


def separation_figure(affinity_term: float, noise_term: float, bound: float) -> go.Figure:
    """The two terms end to end, and the bound that their sum must not pass."""
    rows = {"affinity": affinity_term, "+ noise": noise_term, "bound": bound}
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": list(rows.values()),
        "base": [0, affinity_term, 0],
        "y": [f"{name} {value:.4f}" for name, value in rows.items()],
        "marker": {"color": [BLUE, PALETTE[3], ORANGE]},
        "hoverinfo": "skip",
    }
    limit = {"type": "line", "x0": bound, "x1": bound, "y0": 0, "y1": 1, "yref": "paper", "line": {"color": ORANGE}}
    return figure([bars], shapes=[limit], xaxis=axis("running sum"), yaxis=axis("term", autorange="reversed"))


def margins_figure(margins: Floats) -> go.Figure:
    """A histogram of the margins, with a bin's edge at zero so that no bar mixes the two signs."""
    least, most = min(float(margins.min()), -0.05), max(float(margins.max()), 0.05)
    width = (most - least) / N_BINS
    bins, counts = np.unique(np.ceil(margins / width), return_counts=True)
    bars: list[dict[str, Any]] = [
        {
            "type": "bar",
            "name": f"{name}: {counts[chosen].sum():,}",
            "x": (bins[chosen] - 0.5) * width,
            "y": counts[chosen].astype(np.int32),
            "width": 0.9 * width,
            "marker": {"color": shade},
            "hovertemplate": "%{y} near %{x:.3f}<extra></extra>",
        }
        for chosen, name, shade in ((bins <= 0, "not positive", WRONG), (bins > 0, "positive", BLUE))
    ]
    zero = {"type": "line", "x0": 0, "x1": 0, "y0": 0, "y1": 1, "yref": "paper", "line": {"color": ORANGE, "width": 2}}
    return figure(
        bars,
        barmode="overlay",
        showlegend=True,
        shapes=[zero],
        xaxis=axis("margin", showgrid=False, range=[least - width, most + width]),
        yaxis=axis("points"),
    )
