"""Getting each method's outcome: from the cache, or else from the workers."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

import streamlit as st

from tsc.experiments.comparison import ComparisonInput, MethodJob, Outcome
from tsc.experiments.pool import LEFT, Run
from tsc.ui.cache import DatasetCache
from tsc.ui.compare_page.setup import Choice
from tsc.ui.jobs import runs


@dataclass(frozen=True)
class Outcomes:
    cache: DatasetCache
    #: The key of each method's outcome in the cache.
    keys: dict[str, Hashable]
    #: The run for those that the cache lacked.
    run: Run | None

    def ready(self) -> dict[str, Outcome]:
        fresh = {outcome.method: outcome for outcome in list(self.run.results)} if self.run else {}
        for method in fresh.keys() & self.keys.keys():
            self.cache.get(self.keys[method], partial(fresh.get, method))
        found = {method: self.cache.peek(key) for method, key in self.keys.items()}
        return {method: outcome for method, outcome in found.items() if outcome is not None}


def request(cache: DatasetCache, name: Hashable, shared: ComparisonInput, parameters: dict[str, Choice]) -> Outcomes:
    """Start whatever the cache lacks, unless that is already under way. `name` identifies the input."""
    keys: dict[str, Hashable] = {method: ("compare", name, method, value) for method, value in parameters.items()}
    wanted, run = st.session_state.get("comparison", (None, None))
    # A run that failed is not repeated unasked; one that was interrupted, or whose results were evicted, is.
    idle = run is None or (not run.active and run.reason in (None, LEFT, runs.REPLACED))
    if wanted != (cache.digest, keys) or (idle and len(Outcomes(cache, keys, run).ready()) < len(keys)):
        missing = [method for method, key in keys.items() if cache.peek(key) is None]
        if run is not None:
            run.stop()
        run = runs.start(MethodJob(shared, method, *parameters[method]) for method in missing) if missing else None
        st.session_state["comparison"] = (cache.digest, keys), run
    return Outcomes(cache, keys, run)


def retry() -> None:
    st.session_state.pop("comparison", None)
