"""Many clusterings at once: curves against a knob, and maps of the error."""

import streamlit as st

from tsc.experiments.limits import refusal
from tsc.ui.components.shell import page
from tsc.ui.pages.sweep.results import results
from tsc.ui.pages.sweep.running import show_command, toolbar
from tsc.ui.pages.sweep.setup import choose_plan

with page("Sweep"):
    plan, sweep = toolbar(choose_plan())
    results(plan, sweep)
    if refusal(plan.experiment, plan.shape) is None:
        with st.expander("The same sweep as a command", icon=":material/terminal:"):
            show_command(plan)
