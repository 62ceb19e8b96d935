"""Starting and stopping a sweep, and taking its table home."""

import math
from dataclasses import dataclass, replace

import streamlit as st

from tsc.data.scene import Scene
from tsc.experiments.limits import refusal
from tsc.experiments.pool import Run
from tsc.experiments.sweeps import Affinity, Curve, Experiment, Phase, as_csv
from tsc.export.command import command
from tsc.ui import state
from tsc.ui.components import runs
from tsc.ui.components.runs import POOL
from tsc.ui.components.transfers import download_button
from tsc.ui.pages.sweep.setup import Plan, seeds_control
from tsc.ui.state.files import current_options, open_file
from tsc.ui.state.links import FIRST_SETTINGS


@dataclass(frozen=True)
class Sweep:
    plan: Plan
    run: Run
    #: Whether the run was active when the buttons were drawn.
    shown_active: bool = False
    #: Whether other users see the same run, so that this one may not stop it.
    is_shared: bool = False


def toolbar(plan: Plan) -> tuple[Plan, Sweep | None]:
    """Draw the seeds and the buttons. Gives the whole plan, and the sweep to show, if there is one."""
    sweeps: dict[str, Sweep] = state.work().sweeps
    with st.container(horizontal=True, vertical_alignment="bottom"):
        plan = seeds_control(plan)
        too_large = refusal(plan.experiment, plan.shape)
        if st.button(
            f"Run {plan.experiment.n_fits:,} fits",
            key="run_sweep",
            type="primary",
            icon=":material/play_arrow:",
            disabled=too_large is not None,
            help="Start the sweep. Results appear as they finish.",
        ) and (too_large is None):
            sweeps[plan.name] = _start(plan)
        if sweep := _last_or_example(plan, sweeps):
            sweep = replace(sweep, shown_active=sweep.run.active)
        stop = sweep.run.stop if sweep and sweep.shown_active and not sweep.is_shared else None
        st.button(
            "Stop",
            key="stop_sweep",
            icon=":material/stop:",
            disabled=stop is None,
            on_click=stop,
            help="End the sweep, and keep what is done.",
        )
        download_button(
            "CSV",
            (lambda: as_csv(list(sweep.run.results))) if sweep else "",
            "tsc-sweep.csv",
            key="download_sweep",
            disabled=sweep is None or sweep.shown_active or not sweep.run.results,
            help="A line for each finished fit.",
        )
    if too_large:
        st.warning(f"{too_large} Make it smaller, or run this on your own machine:", icon=":material/terminal:")
        show_command(plan)
    return plan, sweep


def show_command(plan: Plan) -> None:
    file = open_file()
    text = command(plan.experiment, file.request.source.name if file else "", current_options())
    st.code(text, language=None, wrap_lines=True)


def _last_or_example(plan: Plan, sweeps: dict[str, Sweep]) -> Sweep | None:
    """Curves of earlier settings are worth a comparison, but those of other data would mislead."""
    if (last := sweeps.get(plan.name)) and last.plan.origin == plan.origin:
        return last
    if example := example_run(plan.experiment):
        sweeps[plan.name] = Sweep(plan, example, is_shared=True)
        return sweeps[plan.name]
    return None


def _start(plan: Plan) -> Sweep:
    experiment, file = plan.experiment, open_file()
    cells = experiment.cells(file.data if file else None) if isinstance(experiment, Curve) else experiment.cells()
    return Sweep(plan, runs.start(cells))


def example_run(experiment: Experiment) -> Run | None:
    """The shared run of an experiment that is at all its defaults. Any other has none."""
    if isinstance(experiment, Curve):
        first = Curve(experiment.knob, experiment.values, Scene().essential(), FIRST_SETTINGS)
        is_example = experiment == first.at_start()
    else:
        is_example = experiment in (Phase(published=True, given=True), Affinity(published=True, given=True))
    return _run(repr(experiment), experiment) if is_example else None


@st.cache_resource(show_spinner=False)
def _run(name: str, _experiment: Experiment) -> Run:
    # It goes on when its first visitor leaves, so that the next finds it whole.
    return POOL.submit(Run(_experiment.cells(), patience=math.inf))
