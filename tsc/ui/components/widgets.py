"""Widgets that show a value kept elsewhere, and report the user's edits of it.

With every request, the browser sends the value of every widget. After the server has assigned a new value, a request
may still carry the old one, which looks like an edit. So no widget is ever assigned a second value. A new widget takes
its place, and any change that the browser reports can only be the user's.
"""

import math
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from tsc.ui import state


@dataclass
class _Widget:
    key: str
    generation: int
    identity: Hashable
    #: The value that it stands for, and the same as Streamlit holds it.
    value: Any
    held: Any
    on_change: Callable[[Any], None]
    #: The widget that this one replaced, which stays on the screen until the browser hears of that.
    previous: "_Widget | None"


def bound(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    on_change: Callable[[Any], None],
    subject: Hashable = None,
    **options: Any,
) -> None:
    """Draw `widget` showing `value`. `on_change` gets the user's new value before the next run.

    An edit that was begun for one `subject` never reaches another.
    """
    identity = state.page(), subject, *(options.get(name) for name in ("min_value", "max_value", "step"))
    shown = _widgets().get(key)
    if (
        shown is None
        or shown.identity != identity
        or not _same(shown.value, value)
        or shown.key not in st.session_state
    ):
        if shown is not None and shown.previous is not None:
            st.session_state.pop(shown.previous.key, None)
            shown.previous = None
        generation = 0 if shown is None else shown.generation + 1
        shown = _Widget(_spelled(key, generation), generation, identity, value, value, on_change, shown)
        st.session_state[shown.key] = value
        _widgets()[key] = shown
    shown.on_change = on_change
    # With persist_state, the value is sent until the browser has it: a folded widget may appear many runs later.
    shown.held = widget(label, key=shown.key, on_change=apply_edits, persist_state="session", **options)


def apply_edits() -> None:
    """Hand on every edit that is still pending. Each run does, since a quick next request cuts callbacks short."""
    for newest in list(_widgets().values()):
        for each in filter(None, (newest.previous, newest)):
            if not _same(reported := st.session_state.get(each.key, each.held), each.held):
                each.on_change(reported)
                each.value = each.held = reported


def last_shown(key: str, default: Any) -> Any:
    return _widgets()[key].value if key in _widgets() else default


def _widgets() -> dict[str, _Widget]:
    return st.session_state.setdefault("widgets", {})


def _same(one: Any, other: Any) -> bool:
    are_floats = isinstance(one, float) and isinstance(other, float)
    return math.isclose(one, other, rel_tol=1e-12) if are_floats else one == other


def _spelled(key: str, generation: int) -> str:
    """The generation is written in blanks, which Streamlit trims from the widget's CSS class."""
    return key + f"{generation:b}".lstrip("0").replace("0", " ").replace("1", "\t")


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


def plain(text: object) -> str:
    """Text for any Streamlit element that reads Markdown, shown letter for letter."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", str(text))
    # Links, emoji and icons are found after escapes are removed; an invisible word joiner breaks them up.
    return re.sub(r"(\\[:@]|www)(?=\S)", "\\1\u2060", escaped, flags=re.IGNORECASE)
