"""The choice of representation, and the settings that give way to it."""

from dataclasses import replace
from typing import Any

import streamlit as st

from tsc.core.automatic.representations import REPRESENTATIONS
from tsc.core.result import Clustering
from tsc.core.settings import PARAMETERS, Settings
from tsc.ui import state
from tsc.ui.widgets import bound


def representation_control(result: Clustering | None) -> None:
    settings, parameter = state.settings(), PARAMETERS["representation"]
    names = {word: word.capitalize() for word in parameter.words}
    if result is not None and settings.representation == "auto":
        names["auto"] = f"Auto: {result.representation.name}"
    words = {name: word for word, name in names.items()}
    about = " ".join(f"*{name.capitalize()}*: for {kind.suits}." for name, kind in REPRESENTATIONS.items())
    fixed = settings.is_published
    bound(
        st.selectbox,
        parameter.label,
        "representation",
        names["directions" if fixed else settings.representation],
        lambda name: state.apply(settings=with_change(state.settings(), "representation", words[name])),
        options=list(words),
        disabled=fixed,
        help="The published algorithm takes the points as they are." if fixed else f"{parameter.help} {about}",
    )


def with_change(settings: Settings, name: str, value: Any) -> Settings:
    """The settings with this change, less whatever it rules out: the user's latest choice wins."""
    changed = replace(settings, **{name: value})
    if name == "representation" and changed.c not in ("auto", None):
        # A c that suits one representation may flag every point in another.
        changed = replace(changed, c="auto")
    if changed.representation in ("auto", "directions"):
        return changed
    whitening = None if changed.whitening is None else Settings.whitening
    unshaped = replace(changed, columns=None, affine=False, whitening=whitening)
    return unshaped if name == "representation" or unshaped == changed else replace(changed, representation="auto")
