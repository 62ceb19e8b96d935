"""TSC beside other methods, on the current data."""

import streamlit as st

from tsc.core.types import InputError
from tsc.experiments.comparison import comparison_input
from tsc.ui.caveats import caveats
from tsc.ui.compare_page.outcomes import request
from tsc.ui.compare_page.results import side_by_side, terms
from tsc.ui.compare_page.setup import choose_methods, choose_parameters
from tsc.ui.compare_page.timing import timing
from tsc.ui.controls import clustered_with_sidebar
from tsc.ui.shell import page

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
    timing(methods, busy=outcomes.run is not None and outcomes.run.active)
