"""TSC beside other methods, on the current data."""

import streamlit as st

from tsc.core.types import InputError
from tsc.experiments.comparison import comparison_input
from tsc.ui.components.controls import clustered_with_sidebar
from tsc.ui.components.headline import caveats
from tsc.ui.components.shell import page
from tsc.ui.pages.compare.results import request, side_by_side, terms, timing
from tsc.ui.pages.compare.setup import choose_methods, choose_parameters

with page("Compare"):
    loaded, result = clustered_with_sidebar()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        methods = choose_methods()
        parameters = choose_parameters(methods)
    if not methods:
        raise InputError("No method is switched on. Choose at least one above.")
    shared = comparison_input(result, loaded.data, methods)
    terms(result, shared, loaded.data.labels_from)
    caveats(loaded.data)
    outcomes = request(loaded.cache, (result.settings, len(shared.points)), shared, parameters)
    side_by_side(shared, outcomes)
    timing(methods, busy=outcomes.task.active)
