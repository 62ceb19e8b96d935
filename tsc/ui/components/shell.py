"""What surrounds every page: navigation, style, the link, and errors in plain words."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import streamlit as st

from tsc.core.settings import Settings
from tsc.core.types import InputError
from tsc.data.scene import Scene
from tsc.project import Project
from tsc.ui import state
from tsc.ui.components.exercise import exercise_bar
from tsc.ui.components.headline import show_error
from tsc.ui.components.strips import fill_strips, forget_strips
from tsc.ui.components.widgets import apply_edits, plain
from tsc.ui.runtime import upload_store
from tsc.ui.runtime.fits import drawing_page
from tsc.ui.runtime.guards import guard_uploads
from tsc.ui.runtime.runner import Task
from tsc.ui.runtime.waiting import Cancelled, begin_page, end_page
from tsc.ui.state import corrections
from tsc.ui.state.actions import finish_quick_reading
from tsc.ui.state.files import OpenFile, served_file
from tsc.ui.state.links import from_parameters, to_parameters

#: The scripts in pages/, with their icons. A script's name is also its URL; the first is the front page.
PAGES = {
    "explore": "explore",
    "data": "database",
    "clusters": "category",
    "learn": "school",
    "sweep": "grid_on",
    "compare": "compare_arrows",
}
STYLE = f"<style>{Path(__file__).with_name('style.css').read_text(encoding='utf-8')}</style>"
REFRESH_SECONDS = 0.8
LOGO = Path(__file__).with_name("logo.svg").read_text(encoding="utf-8")
# Streamlit adds an entry to the browser's history for each change of the link. Back would then undo nothing, since the
# state writes the link again, and would never leave the page. So only a change of page gets an entry.
HISTORY = """<span class="tsc-script"></span><script>
history.pushState = (state, title, url) =>
  History.prototype[new URL(url, location).pathname === location.pathname ? "replaceState" : "pushState"]
    .call(history, state, title, url);
</script>"""


def navigation() -> Any:
    """Declare the pages, and return the one that was asked for."""
    st.set_page_config(layout="wide", page_icon="🧭")
    _welcome()
    pages = [
        st.Page(
            f"pages/{name}.py",
            title=name.title(),
            icon=f":material/{icon}:",
            default=name == "explore",
            url_path="front" if name == "explore" else name,
        )
        for name, icon in PAGES.items()
    ]
    # Streamlit serves the front page at / alone, and this leads there from /explore.
    pages.append(st.Page(_to_front_page, url_path="explore", visibility="hidden"))
    st.session_state["navigation"] = True
    return st.navigation(pages, position="top")


def _welcome() -> None:
    """On a user's first run, begin their visit. A link that names no data leads to the owner's file."""
    if "state" in st.session_state:
        return
    try:
        guard_uploads()
        served = served_file()
    except InputError as error:
        st.error(plain(error), icon=":material/error:")
        st.stop()
    link = st.query_params.to_dict()
    # A link to a generated scene names it by its parameters alone.
    if isinstance(served, OpenFile) and "source" not in link and from_parameters(link).scene.essential() == Scene():
        settings = served.project.result.settings if served.project else Settings()
        st.query_params.from_dict(to_parameters(Scene("file"), settings) | link)
    state.start(upload_store.recall())
    if isinstance(served, Project):
        state.work().rowless = state.work().rowless or served
    elif served and not state.work().file:
        state.work().file = served
        corrections.hold_opened(served)
    for sweep in state.work().sweeps.values():
        sweep.task.hold(upload_store.this_tab())


def _to_front_page() -> None:
    st.switch_page("pages/explore.py")


@contextmanager
def page(title: str) -> Iterator[Any]:
    """The frame of a page script. Bad input anywhere inside it ends the page with a message.

    Gives the container at the top, for bars that say what is on show.
    """
    if "navigation" not in st.session_state:
        # A direct link to a freshly started server runs the page without app.py, until pages are declared.
        navigation()
        st.rerun()
    st.set_page_config(page_title=f"{title} · TSC Explorer")
    st.logo(LOGO, size="large")
    st.html(STYLE)
    upload_store.stay(state.work())
    st.html(HISTORY, unsafe_allow_javascript=True)
    apply_edits()
    begin_page()
    forget_strips()
    is_first = not state.page()
    if is_first and title == "Explore" and not st.query_params and isinstance(served_file(), Project):
        st.switch_page("pages/data.py")
    state.arrive(title)
    # The first run's link is the user's own, and writing it before HISTORY has run would add entries.
    if not is_first:
        state.write_link()
    with (bars := st.container(key="link_notes", gap="xxsmall")):
        for note in state.link_notes():
            st.warning(plain(note), icon=":material/link_off:")
        if state.scene().is_hidden:
            exercise_bar()
        keeps_split = bool(state.scene().rows) and _way_back()
    with drawing_page(), explained_errors():
        if title != "Data":
            finish_quick_reading()
        if keeps_split:
            with bars, explained_errors():
                corrections.keep_split()
                st.rerun()
        yield bars
    fill_strips()
    state.write_link()
    upload_store.touch(state.work())
    end_page()


def _way_back() -> bool:
    """Says whether the user has asked to keep the selection's clusters."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="subset"):
        st.button("Back", icon=":material/arrow_back:", on_click=state.go_back, help="Return to the wider clustering.")
        about = "Return to the wider clustering, in which these points keep the clusters that they have here."
        # A second click must not reach the selection that this one was made from.
        key = f"keep_split_{len(state.work().parents)}"
        keeps = st.button("Keep this split", key=key, type="primary", icon=":material/call_split:", help=about)
        st.markdown("You are clustering **a selection** of the points.")
    return keeps


@contextmanager
def explained_errors() -> Iterator[None]:
    """Show bad input as a message, in place of the rest of the block."""
    try:
        yield
    except Cancelled:
        pass
    except InputError as error:
        show_error(error)


def follow(task: Task, draw: Callable[[], None], shown_active: bool = False) -> None:
    """Call `draw` now, and again and again while the task lasts.

    `shown_active` says that the page has drawn buttons for an active task, which may have ended since.
    """
    was_active = shown_active or task.active
    chosen = state.scene(), state.settings()

    @st.fragment(run_every=REFRESH_SECONDS if was_active else None)
    def view() -> None:
        # Only a run of the whole page ends the timer, or takes a change to the sidebar and the link.
        if was_active != task.active or chosen != (state.scene(), state.settings()):
            st.rerun()
        task.hold(upload_store.this_tab())
        with explained_errors():
            draw()

    view()
