"""The bar that marks a result as corrected, or says that corrections wait under other settings."""

from typing import Any

import streamlit as st

from tsc.core.result import Clustering
from tsc.project import Project
from tsc.ui import state
from tsc.ui.components.widgets import plain
from tsc.ui.state import actions, corrections
from tsc.ui.state.compute import CachedDataset
from tsc.wording import counted, shorten


def corrected_with_bar(loaded: CachedDataset, fit: Clustering) -> Clustering:
    """Draw the bar, and give the fit with the user's corrections."""
    result, held = corrections.corrected(loaded, fit), state.marks().held
    if held is not None and corrections.is_waiting(loaded, fit):
        _waiting(held)
    elif result.corrections:
        _corrected(loaded, result)
    return result


def _bar() -> Any:
    return st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="corrections")


def _corrected(loaded: CachedDataset, result: Clustering) -> None:
    *earlier, last = (each.text for each in result.corrections)
    with _bar():
        more = f" ({counted(len(earlier), 'correction')} before)" if earlier else ""
        steps = "".join(f"1. {plain(text)}\n" for text in (*earlier, last)) if earlier else None
        st.markdown(f"**Corrected by hand.** {plain(shorten(last, 90))}{more}", help=steps, width="stretch")
        # Clicks that pile up on a slow server take back one correction, since the next has another button.
        if st.button("Undo", key=f"undo_{len(earlier)}", icon=":material/undo:"):
            corrections.correct(loaded, result, Project.undo)
            st.rerun()


def _waiting(held: state.Held) -> None:
    count = len(held.result.corrections)
    what = "The project's clusters" if held.is_opened else f"Your {counted(count, 'correction')}"
    verb, them = ("belong", "them") if held.is_opened or count > 1 else ("belongs", "it")
    why = "These give other clusters."
    if held.scene.is_hidden != state.scene().is_hidden:
        why = "An exercise has the rows in another order."
    with _bar():
        st.markdown(f"**{what} {verb} to other settings.** {why}", width="stretch")
        # To go back would end the exercise.
        if held.scene.is_hidden or not state.scene().is_hidden:
            st.button(f"Back to {them}", type="primary", icon=":material/history:", on_click=actions.return_to_held)
        st.button(f"Discard {them}", on_click=state.set_marks, kwargs={"held": None})
