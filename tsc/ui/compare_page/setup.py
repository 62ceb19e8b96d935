"""Which methods are compared, and with what parameters."""

import streamlit as st

from tsc.experiments.comparison import MOST_POINTS
from tsc.ui import state
from tsc.ui.widgets import bound, view_choice

ABOUT = {
    "TSC": "With the settings in the sidebar.",
    "TSC as published": "Joins each point to its q most correlated others.",
    "k-means": "Looks for round clumps, not subspaces.",
    "Spectral": "scikit-learn's, on each point's nearest neighbours by distance.",
    "LRR": "Writes the points in terms of one another, with low rank.",
    "RSSC": "Writes each point as a few others, up to noise.",
    "SSC": "Writes each point exactly as a few others.",
}
#: For each rival's main parameter: its symbol, label, values on offer, and help.
PARAMETERS: dict[str, tuple[str, str, tuple[float, ...], str]] = {
    "TSC as published": (
        "q",
        "neighbours q",
        (2, 3, 5, 8, 12, 20, 30, 50),
        "The paper has no rule for q. The default is the q that you set in the sidebar, or else 5.",
    ),
    "Spectral": ("k", "neighbours k", (3, 5, 10, 20, 30, 50), "How many nearest points each is joined to."),
    "LRR": (
        "λ",
        "penalty λ",
        (0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 1.0, 3.0, 10.0, 100.0),
        "The price of an error; smaller gives a lower rank. The default follows the singular values.",
    ),
    "RSSC": (
        "λ",
        "penalty λ",
        (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5),
        "Larger gives fewer edges. The default is 0.1, or less for weakly correlated points.",
    ),
    "SSC": (
        "k",
        "principal axes k",
        (3, 5, 8, 12, 20, 30, 50, 100),
        "The points are first projected on this many axes. The default leaves out those that look like noise.",
    ),
}


def choose_methods() -> list[str]:
    views = state.views()
    chosen = views.get("methods", list(MOST_POINTS))
    bound(
        st.pills,
        "Methods",
        "methods",
        chosen,
        lambda new: views.update(methods=new),
        options=list(MOST_POINTS),
        selection_mode="multi",
        wrap=True,
        help="The slowest method that is on decides how many points all of them get.",
    )
    return [name for name in MOST_POINTS if name in chosen]


def slug(method: str) -> str:
    return method.lower().replace(" ", "_")


def choose_parameters(methods: list[str]) -> dict[str, float | None]:
    """Each method's main parameter; None for its default."""
    chosen: dict[str, float | None] = dict.fromkeys(methods)
    with st.popover("Parameters", icon=":material/tune:", key="parameters", help="Each rival's main parameter."):
        for method in filter(PARAMETERS.__contains__, methods):
            _, label, values, help_text = PARAMETERS[method]
            value = view_choice(
                f"{method}: {label}",
                f"parameter_{slug(method)}",
                ("default", *values),
                st.selectbox,
                help=help_text,
            )
            chosen[method] = None if value == "default" else value
    return chosen
