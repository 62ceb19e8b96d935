"""Each cluster's share of a project's rows against its share of new ones."""

import pandas as pd
import plotly.graph_objects as go

from tsc.core.types import Ints
from tsc.plots.style import CLEAR, GREY, as_text, axis, colour, figure
from tsc.wording import percentage, shorten


def shares_figure(shares: pd.DataFrame, colours: Ints) -> go.Figure:
    """`shares` is the table of `Project.shares`. The old bars are outlines, and the new ones are filled."""
    places, paints = list(range(len(shares))), [colour(colours[cluster]) for cluster in shares.index]
    outline = {"color": CLEAR, "line": {"color": GREY, "width": 1.5}}
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": places,
            "x": shares[age].tolist(),
            "text": [percentage(share) for share in shares[age]],
            "textposition": "outside",
            "cliponaxis": False,
            "customdata": shares[f"{age}_rows"].tolist(),
            "hovertemplate": "%{customdata:,} rows",
            "marker": marker,
        }
        for age, name, marker in (("old", "clustered rows", outline), ("new", "new rows", {"color": paints}))
    ]
    names = [as_text(shorten(name, 28)) for name in shares["name"]]
    largest = float(shares[["old", "new"]].max().max())
    return figure(
        traces,
        showlegend=True,
        xaxis=axis("share of the rows", tickformat=".0%", range=[0, 1.15 * largest]),
        yaxis={"tickvals": places, "ticktext": names, "autorange": "reversed", "showgrid": False},
    )
