"""Widgets that show a value kept elsewhere, and report a change to it."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from tsc.ui import state


def bound(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    on_change: Callable[[Any], None],
    **options: Any,
) -> None:
    """Draw `widget` showing `value`. `on_change` gets the user's new value before the next run."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    widget(label, key=key, on_change=lambda: on_change(st.session_state[key]), **options)


def view_choice(label: str, key: str, choices: Sequence[Any], widget: Any = None, **options: Any) -> Any:
    """A choice that only shapes a view. It starts at the first of `choices` and survives a change of page."""
    views = state.views()
    value = views[key] if views.get(key) in choices else choices[0]
    if widget is None:
        widget, options = st.segmented_control, {"required": True, **options}
    bound(widget, label, key, value, lambda new: views.update({key: new}), options=choices, **options)
    return value
