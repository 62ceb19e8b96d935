"""The sweeps that the page opens on. Each runs unasked, once on a server, and all visitors share it."""

import math

import streamlit as st

from tsc.data.scene import Scene
from tsc.experiments.pool import Run
from tsc.experiments.sweeps import Affinity, Curve, Experiment, Phase
from tsc.ui.jobs.runs import POOL
from tsc.ui.links import FIRST_SETTINGS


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
