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
    # On another page or with another range, the same key is a new widget, which shows its default until it is
    # assigned a value. Assigning on every run would instead undo what the user is just typing or dragging.
    identities = st.session_state.setdefault("widget_identities", {})
    identity = st.session_state.get("page"), *(options.get(name) for name in ("min_value", "max_value", "step"))
    if identities.get(key) != identity or key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    # With persist_state, the value is sent until the browser has it: a folded widget may appear many runs later.
    widget(label, key=key, on_change=lambda: on_change(st.session_state[key]), persist_state="session", **options)
    identities[key] = identity


def view_choice(
    label: str,
    key: str,
    choices: Sequence[Any],
    widget: Any = None,
    *,
    default: Any = None,
    link: str = "",
    **options: Any,
) -> Any:
    """A choice that only shapes a view. It starts at `default`, or else the first, and survives a change of page.

    With `link`, the URL parameter of that name holds it while it is on the page. The name must not be one of
    the scene's or the settings'.
    """
    views = state.views()
    default = choices[0] if default is None else default
    if link:
        state.link_view(link, key, choices, default)

    def change(new: Any) -> None:
        views[key] = new
        if link:
            state.unlink_views_after(link)

    value = views[key] if views.get(key) in choices else default
    if widget is None:
        widget, options = st.segmented_control, {"required": True, **options}
    bound(widget, label, key, value, change, options=choices, **options)
    return value
