"""Time against the number of points."""

import streamlit as st

from tsc.experiments.comparison import TIMING_SECONDS, TIMING_SIZES, TimingJob
from tsc.experiments.methods import METHODS
from tsc.plots.comparison import timing_figure
from tsc.ui.components.chart import chart
from tsc.ui.components.shell import follow
from tsc.ui.components.widgets import plain
from tsc.ui.runtime.runner import EXPERIMENTS, QUEUED, Task
from tsc.ui.runtime.upload_store import this_tab
from tsc.ui.runtime.waiting import hold_for_page


def timing(methods: list[str], busy: bool) -> None:
    """`busy` says that the comparison is still running."""
    st.markdown("**Time against N**")
    st.caption(
        "Five generated subspaces (d = 5, m = 50, σ = 0.3) with L given and each method's plain variant, on up to "
        f"{TIMING_SIZES[-1]:,} points. A method stops after its first fit of over {TIMING_SECONDS:g} s."
    )
    with st.container(horizontal=True):
        help_text = "Time the chosen methods on ever more points."
        if st.button("Measure", key="run_timing", icon=":material/timer:", disabled=busy, help=help_text):
            st.session_state["timing"] = EXPERIMENTS.submit(Task(map(TimingJob, methods)), this_tab())
        if (task := st.session_state.get("timing")) is None:
            return
        help_text = "End the timing, and keep what is done."
        active = task.active
        hold_for_page(task)
        st.button("Stop", icon=":material/stop:", disabled=not active, on_click=task.stop, help=help_text)

    def draw() -> None:
        figure = timing_figure(list(task.results), list(METHODS), TIMING_SIZES)
        chart(figure, "timing_plot", "Processor time against the number of points", 380)
        status = f"{QUEUED}…" if task.is_queued else "Measuring…" if task.active else task.reason
        st.caption(f"Both scales are logarithmic: a steeper line grows faster with N. {plain(status)}")

    follow(task, draw, active)
