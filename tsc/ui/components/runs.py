"""Long work for a page: started in the server's one pool, and watched while it runs."""

from collections.abc import Callable, Iterable

import streamlit as st

from tsc.core.numerics.threads import n_cores
from tsc.experiments.pool import Job, Pool, Run
from tsc.ui import state
from tsc.ui.components.shell import explained_errors

POOL = Pool(min(n_cores(), 4))
REFRESH_SECONDS = 0.8
REPLACED = "Stopped for your next run."


def start(jobs: Iterable[Job]) -> Run:
    """Start these jobs in place of whatever else this user has running."""
    if (earlier := st.session_state.get("run")) is not None:
        earlier.stop(REPLACED)
    st.session_state["run"] = POOL.submit(Run(jobs))
    return st.session_state["run"]


def watch(run: Run | None, draw: Callable[[], None], shown_active: bool = False) -> None:
    """Call `draw` now, and again and again while the run lasts. That is also what keeps the run alive.

    `shown_active` says that the page has drawn buttons for an active run, which may have ended since.
    """
    was_active = shown_active or (run is not None and run.active)
    chosen = state.scene(), state.settings()

    @st.fragment(run_every=REFRESH_SECONDS if was_active else None)
    def view() -> None:
        # Only a run of the whole page ends the timer, or takes a change to the sidebar and the link.
        if was_active != (run is not None and run.active) or chosen != (state.scene(), state.settings()):
            st.rerun()
        if run is not None:
            run.touch()
        with explained_errors():
            draw()

    view()
