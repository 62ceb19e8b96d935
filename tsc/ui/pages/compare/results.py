"""The methods side by side, with each outcome from the cache or else from the workers, and their time against N."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

import numpy as np
import streamlit as st

from tsc.core.result import Clustering
from tsc.core.types import OUTLIER
from tsc.experiments.comparison import (
    EDGES_KEPT,
    TIMING_SECONDS,
    TIMING_SIZES,
    ComparisonInput,
    MethodJob,
    Outcome,
    TimingJob,
)
from tsc.experiments.methods import METHODS
from tsc.plots.adjacency import adjacency_figure
from tsc.plots.comparison import timing_figure
from tsc.plots.style import colour_numbers
from tsc.ui.components.chart import as_json, chart
from tsc.ui.components.shell import follow
from tsc.ui.components.widgets import plain
from tsc.ui.pages.compare.setup import Choice, slug
from tsc.ui.runtime.cache import DatasetCache
from tsc.ui.runtime.runner import EXPERIMENTS, LEFT, QUEUED, Task
from tsc.ui.runtime.upload_store import this_tab
from tsc.ui.runtime.waiting import hold_for_page
from tsc.wording import against

PER_ROW, HEIGHT = 4, 245


@dataclass(frozen=True)
class Outcomes:
    cache: DatasetCache
    #: The key of each method's outcome in the cache.
    keys: dict[str, Hashable]
    #: For those that the cache lacked.
    task: Task

    def ready(self) -> dict[str, Outcome]:
        fresh = {outcome.method: outcome for outcome in list(self.task.results)}
        for method in fresh.keys() & self.keys.keys():
            self.cache.get(self.keys[method], partial(fresh.get, method))
        found = {method: self.cache.peek(key) for method, key in self.keys.items()}
        return {method: outcome for method, outcome in found.items() if outcome is not None}


def request(cache: DatasetCache, name: Hashable, shared: ComparisonInput, parameters: dict[str, Choice]) -> Outcomes:
    """Start whatever the cache lacks, unless that is already under way. `name` identifies the input."""
    keys: dict[str, Hashable] = {method: ("compare", name, method, value) for method, value in parameters.items()}
    wanted, task = st.session_state.get("comparison", (None, None))
    is_same = wanted == (cache.digest, keys)
    # A task that failed is not repeated unasked; one that was left, or whose results were evicted, is.
    if not is_same or (not task.active and task.reason in ("", LEFT)):
        ready = Outcomes(cache, keys, task if is_same else Task(())).ready()
        jobs = [MethodJob(shared, method, *parameters[method]) for method in keys if method not in ready]
        task = EXPERIMENTS.submit(Task(jobs), this_tab())
        st.session_state["comparison"] = (cache.digest, keys), task
    hold_for_page(task)
    return Outcomes(cache, keys, task)


def retry() -> None:
    st.session_state.pop("comparison", None)


def terms(result: Clustering, shared: ComparisonInput, labels_from: str | None) -> None:
    """Say what makes the comparison fair."""
    size, n_inliers = len(shared.points), len(result.labels) - result.n_outliers
    source = "TSC's estimate" if result.settings.n_clusters == "auto" else "your choice"
    text = f"Every method gets the same {size:,} points and L = {shared.settings.n_clusters} ({source})."
    if size < n_inliers:
        text += f" They are a **random sample** of {n_inliers:,}, which is too many for the slowest method."
    if result.n_outliers:
        text += f" The rivals have no outlier rule, so the {result.n_outliers:,} that TSC flags are removed for all."
    if not result.representation.has_subspaces:
        text += f" All get them prepared as {result.representation.name}, as TSC does."
    if shared.is_whitened:
        text += " TSC whitens them, so the rivals may too."
    if shared.truth is None:
        text += " The data has **no labels**, so the clustering error is unknown."
    elif left_in := np.count_nonzero(shared.truth == OUTLIER):
        text += f" True outliers that remain ({left_in:,}) do not count in the error."
    if labels_from:
        text += plain(f" CE is measured{against(labels_from)}.")
    st.markdown(text)


def side_by_side(shared: ComparisonInput, outcomes: Outcomes) -> None:
    def draw() -> None:
        task, active = outcomes.task, outcomes.task.active
        ready, methods = outcomes.ready(), list(outcomes.keys)
        columns = [column for _ in range(0, len(methods) + 1, PER_ROW) for column in st.columns(PER_ROW)]
        for method, column in zip(methods, columns, strict=False):
            with column.container(gap="xxsmall", key=f"method_{slug(method)}"):
                st.markdown(f"**{method}**", help=METHODS[method].about)
                if method in ready:
                    _card(shared, outcomes, ready[method])
                else:
                    status = f"{QUEUED}…" if task.is_queued else "Working…" if active else "Not finished."
                    st.container(height=HEIGHT + 50).caption(status)
        with columns[len(methods)]:
            score = "Red edges join different classes. CE is the share of points in the wrong cluster."
            if shared.truth is None:
                score = "Agreement is the share of points that are clustered as on the Explore page."
            st.markdown("**How to read these**")
            st.caption(
                f"Each adjacency matrix shows every point's {EDGES_KEPT} strongest edges, sorted by the clusters "
                f"that the method found: clean blocks are good. {score} Times are processor time on one core."
            )
            st.caption(
                "Each rival runs in a few variants. The one shown is that whose clusters lie closest to subspaces, "
                "judged without the labels, and the time is its own. *Parameters* offers the others."
            )
        if not active and len(ready) < len(methods):
            st.warning(plain(task.reason or "Some results have left the cache."), icon=":material/warning:")
            if st.button("Try again", on_click=retry, help="Run the methods that have no result."):
                st.rerun()

    follow(outcomes.task, draw)


def _card(shared: ComparisonInput, outcomes: Outcomes, outcome: Outcome) -> None:
    method, labels, edges = outcome.method, outcome.labels, outcome.edges
    if labels is None:
        st.warning(plain(outcome.failure))
        return
    time = f"{outcome.seconds * 1000:.0f} ms" if outcome.seconds < 1 else f"{outcome.seconds:.1f} s"
    score = f"Agreement **{outcome.agreement:.0%}**" if outcome.error is None else f"CE **{outcome.error:.3f}**"
    st.markdown(f"{score} in {time}")
    variant = f"Variant: {outcome.variant}" if outcome.variant else ""
    if edges is None:
        st.container(height=HEIGHT).caption(f"{METHODS[method].about} It builds no graph.")
        st.caption(variant)
        return

    def build() -> str:
        colours = colour_numbers(shared.clusters if shared.truth is None else shared.truth, labels)
        return as_json(adjacency_figure(edges, labels, colours, shared.truth, by_cluster=True))

    figure = outcomes.cache.get(("figure", outcomes.keys[method]), build)
    chart(figure, f"graph_{slug(method)}", f"The adjacency matrix of {method}", HEIGHT)
    symbol = parameter.symbol if (parameter := METHODS[method].parameter) else "q"
    wrong = "" if outcome.wrong_weight is None else f"; {outcome.wrong_weight:.1%} of edge weight wrong"
    value = f"{outcome.parameter:.3g}" if isinstance(outcome.parameter, float) else outcome.parameter
    st.caption(f"{variant}  \n{symbol} = {value}{wrong}")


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
