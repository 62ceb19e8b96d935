"""Plotly figures on a page, updated in place.

`st.plotly_chart` mounts a new chart whenever the figure changes. That resets the 3D camera, takes several
times as long, and uses up the browser's few WebGL contexts. This component keeps one chart per key.

Even so, Plotly is too slow to follow a slider. The front page's four views are first painted by sketch.js, and
Plotly takes over once they rest or the pointer reaches them. What is added to those figures must be added there too.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import plotly
import plotly.graph_objects as go
import streamlit as st
from streamlit.components.v1 import declare_component

SCRIPT = "".join(Path(__file__).with_name(name).read_text(encoding="utf-8") for name in ("sketch.js", "chart.js"))


@st.cache_resource(show_spinner=False)
def _component() -> tuple[Callable[..., Any], str]:
    """The component, and the URL of the plotly.js that ships with Plotly. It is relative: a proxy may add a prefix."""
    library = declare_component("plotly", path=Path(plotly.__file__).parent / "package_data")
    url = f"component/{library.name}/plotly.min.js?v={plotly.__version__}"
    return st.components.v2.component("tsc_chart", js=SCRIPT, isolate_styles=False), url


def as_json(figure: go.Figure) -> str:
    """The form in which to cache a figure."""
    return figure.to_json(validate=False)


def chart(
    figure: go.Figure | str,
    key: str,
    alt: str,
    height: int | None = 320,
    on_click: Callable[[Any], None] | None = None,
    on_lasso: Callable[[Any], None] | None = None,
    sprite: dict[str, Any] | None = None,
    camera: str = "",
) -> None:
    """Draw a figure. `on_click` is called, before the next run, with the `customdata` of a clicked point.

    `on_lasso` gets a list of those. With a `sprite`, the point under the pointer shows its picture. Without a
    `height`, the figure fills its container. 3D figures with the same `camera` turn together.
    """
    mount, library = _component()
    data = {
        "figure": figure if isinstance(figure, str) else as_json(figure),
        "name": key,
        "camera": camera or key,
        "library": library,
        "height": height,
        "alt": alt,
        "clickable": on_click is not None,
        "lasso": on_lasso is not None,
        "sprite": sprite,
    }
    handlers = {"click": on_click, "lasso": on_lasso}
    callbacks = {f"on_{event}_change": partial(_report, key, event, each) for event, each in handlers.items() if each}
    mount(key=key, data=data, height=height or "stretch", **callbacks)


def _report(key: str, event: str, handler: Callable[[Any], None]) -> None:
    if (value := st.session_state.get(key, {}).get(event)) is not None:
        handler(value)
