"""Checks that every figure must pass."""

import json

import plotly.graph_objects as go


def checked(figure):
    """The figure, after Plotly's own validation, which the product skips for speed."""
    text = figure.to_json(validate=False)
    assert len(text) < 2_000_000, "a figure must stay under 2 MB"
    go.Figure(json.loads(text))
    return figure
