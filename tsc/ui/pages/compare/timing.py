"""Time against the number of points."""

import streamlit as st

from tsc.experiments.comparison import TIMING_SECONDS, TIMING_SIZES, TimingJob
from tsc.experiments.methods import METHODS
from tsc.plots.comparison import timing_figure
from tsc.ui.components import runs
from tsc.ui.components.chart import chart
from tsc.ui.components.widgets import plain


def timing(methods: list[str], busy: bool) -> None:
    """`busy` says that the user's one run is taken by the comparison."""
    st.markdown("**Time against N**")
    st.caption(
        "Five generated subspaces (d = 5, m = 50, σ = 0.3) with L given and each method's plain variant, on up to "
        f"{TIMING_SIZES[-1]:,} points. A method stops after its first fit of over {TIMING_SECONDS:g} s."
    )
    with st.container(horizontal=True):
        help_text = "Time the chosen methods on ever more points."
        if st.button("Measure", key="run_timing", icon=":material/timer:", disabled=busy, help=help_text):
            st.session_state["timing"] = runs.start(map(TimingJob, methods))
        if (run := st.session_state.get("timing")) is None:
            return
        help_text = "End the timing, and keep what is done."
        active = run.active
        st.button("Stop", icon=":material/stop:", disabled=not active, on_click=run.stop, help=help_text)

    def draw() -> None:
        figure = timing_figure(list(run.results), list(METHODS), TIMING_SIZES)
        chart(figure, "timing_plot", "Processor time against the number of points", 380)
        status = "Measuring…" if run.active else run.reason or ""
        st.caption(f"Both scales are logarithmic: a steeper line grows faster with N. {plain(status)}")

    runs.watch(run, draw, active)
