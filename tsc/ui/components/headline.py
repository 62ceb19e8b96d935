"""What stands above the plots: the figures, the sentence, the notes and the errors."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from tsc.analysis.metrics import clustering_error, outlier_mistakes
from tsc.analysis.notes import batch_notes, explanation, notes
from tsc.analysis.quality import MEASURES, edges_inside
from tsc.core.result import Clustering
from tsc.core.settings import PARAMETERS
from tsc.core.types import OUTLIER, Bools, InputError, Ints, SettingError
from tsc.data.dataset import Dataset
from tsc.ui import state
from tsc.ui.components.widgets import plain
from tsc.ui.state import actions, files
from tsc.ui.state.compute import CachedDataset, advice_on, known_clustering
from tsc.ui.state.links import spell
from tsc.wording import against, agreement_with, percentage, shorten

#: The button that takes a reader's suggestion, by its option.
OFFERS = {"points_in": "Turn the table", "pivot": "One point per {}"}
UPLOAD = "Cluster your own table, counts, texts or pictures."
#: A label, a value, a detail beside it, and help.
Figure = tuple[str, str, str, str | None]


def headline(
    loaded: CachedDataset, result: Clustering, is_front: bool = False, knobs: Collection[str] | None = None
) -> None:
    """The figures of a result, then the reasons. A page without the sidebar names the `knobs` that it has."""
    truth, flagged, fit = _truth(loaded.data), result.labels == OUTLIER, result.fit
    clusters = "Clusters found", f"{result.n_clusters:,}", "" if truth is None else f"truth: {truth.max() + 1}", None
    outliers = _outliers(flagged, truth)
    if result.settings.c is None and (truth is None or OUTLIER not in truth):
        why = "the rule is off" if not result.n_outliers else "" if result.corrections else "rows of zeros"
        outliers = outliers[0], outliers[1], why, None
    _figures(loaded, [_verdict(loaded, result), clusters, outliers], is_front)
    with st.container(gap="xxsmall", key="notes"):
        with st.container(horizontal=True, vertical_alignment="center", key="explanation"):
            sentence = loaded.cache.get(("explanation", fit.settings, fit.key), lambda: plain(explanation(fit)))
            st.markdown(f"{'Before your corrections: ' * bool(result.corrections)}{sentence}", width="stretch")
            if is_front:
                alternatives(loaded, fit)
        _notes(loaded, fit, is_front, knobs)
        caveats(loaded.data)
        if loaded.data.embeddable and not loaded.data.model and not files.is_project():
            label = (
                f"A pretrained model usually clusters {loaded.data.embeddable} much better. Use one on the Data page."
            )
            st.page_link("pages/data.py", label=label, icon=":material/lightbulb:")


def headline_without_clusters(loaded: CachedDataset, flagged: Bools | None, error: InputError) -> None:
    """For settings that give no clustering. `flagged` are the outliers, if the rule got that far."""
    outliers = [] if flagged is None else [_outliers(flagged, _truth(loaded.data))]
    _figures(loaded, [("Clusters found", "none", "", None), *outliers], is_front=True)
    with st.container(key="notes"):
        show_error(error)


def show_error(error: InputError) -> None:
    """The message, with a button for its remedy."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.error(plain(error), icon=":material/error:")
        if isinstance(error, SettingError) and error.remedy and state.page() != "Learn":
            _change_button(error.remedy, "remedy")
        elif state.page() == "Explore":
            st.page_link("pages/data.py", label="Go to Data", icon=":material/database:")


def _truth(data: Dataset) -> Ints | None:
    return None if data.labels_guessed else data.labels


def _verdict(loaded: CachedDataset, result: Clustering) -> Figure:
    """The clustering error, or without labels a measure that needs none."""
    truth = loaded.data.labels
    if truth is None:
        share = loaded.cache.get(("edges inside", result.key), lambda: edges_inside(result))
        return "Edges inside clusters", percentage(share), "no true labels", MEASURES["edges_inside"][1]
    share = loaded.cache.get(("error", result.labels_key), lambda: clustering_error(truth, result.labels))
    if loaded.data.labels_guessed:
        about = (
            "The share of points whose cluster matches this column. It was only guessed to hold classes, so good "
            "clusters need not follow it. Choose the labels on the Data page."
        )
        return plain(agreement_with(loaded.data.labels_from)), percentage(1 - share), "guessed labels", about
    about = "The share of points in the wrong cluster (CE), under the best matching."
    title = f"Clustering error{plain(against(loaded.data.labels_from))}"
    n_scored = len(truth) - loaded.data.n_unlabelled
    part = f" of {n_scored:,} labelled" if loaded.data.n_unlabelled else ""
    return title, f"{share:.3f}", f"{round(share * n_scored):,} wrong{part}", about


def _outliers(flagged: Bools, truth: Ints | None) -> Figure:
    detail = "" if truth is None else "{:,} missed, {:,} false".format(*outlier_mistakes(truth, flagged))
    return "Outliers found", f"{flagged.sum():,}", detail, None


def _figures(loaded: CachedDataset, figures: list[Figure], is_front: bool) -> None:
    n_points, n_features = loaded.data.X.shape
    points = "Points", f"{n_points:,}", f"in {n_features:,} dimensions", None
    with st.container(horizontal=True, gap="small", vertical_alignment="center", key="headline"):
        for label, value, detail, help_text in (*figures, points):
            st.metric(label, f"{value} :small[:gray[{detail}]]" if detail else value, help=help_text)
        if is_front and st.button("Upload a file", type="primary", icon=":material/upload:", help=UPLOAD):
            st.switch_page("pages/data.py")


def _notes(loaded: CachedDataset, result: Clustering, is_front: bool, knobs: Collection[str] | None) -> None:
    key = "notes", result.settings, result.key, is_front
    found = loaded.cache.get(key, lambda: notes(result, loaded.data.feature_names, runners_up=not is_front))
    found = found + loaded.cache.get(
        ("batch notes", result.labels_key), lambda: batch_notes(loaded.data, result.labels)
    )
    # In an exercise, advice would give the answer away.
    is_wanted = not state.scene().is_hidden if knobs is None else any(name in PARAMETERS for name in knobs)
    advice = [each for each in advice_on(loaded, result) if not knobs or each.setting in knobs] if is_wanted else []
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        if found or advice:
            st.info(plain(" ".join([*found, *(each.text for each in advice)])), icon=":material/info:")
        for each in advice if knobs is None else ():
            _change_button({each.setting: each.value}, f"advice_{each.setting}")


def _change_button(changes: Mapping[str, Any], key: str) -> None:
    def words(name: str, value: Any) -> str:
        symbol = PARAMETERS[name].label.split()[-1]
        return f"{symbol} = {spell(value)}" if len(symbol) == 1 else f"{PARAMETERS[name].label.lower()}: {spell(value)}"

    label = ", ".join(words(*change) for change in changes.items())
    st.button(f"Use {label}", key=key, type="primary", on_click=state.change_settings, kwargs=dict(changes))


def alternatives(loaded: CachedDataset, result: Clustering) -> None:
    """A button for each number, from coarse to fine. A click only sets L, so nothing is fitted before it."""
    counts = offered_counts(loaded, result)
    if len(counts) < 2:
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xxsmall", width="content", key="alternatives"):
        about = "Numbers of clusters that suit this data, from coarse to fine. Auto returns to the estimate."
        st.markdown("Alternatives", help=about, width="content")
        for count in counts:
            st.button(
                str(count),
                key=f"alternative_{count}",
                type="primary" if count == result.n_clusters else "secondary",
                on_click=state.change_settings,
                kwargs={"n_clusters": count},
            )
        st.button(
            "Auto",
            key="alternative_auto",
            disabled=result.settings.n_clusters == "auto",
            on_click=state.change_settings,
            kwargs={"n_clusters": "auto"},
        )


def offered_counts(loaded: CachedDataset, result: Clustering) -> tuple[int, ...]:
    """Each fit proposes its own numbers, so those of one are kept while the user clicks through them."""
    settings = replace(result.settings, n_clusters="auto")
    problem = loaded.cache.digest, settings
    last_problem, counts = st.session_state.get("offered_counts", (None, ()))
    if (automatic := known_clustering(loaded, settings)) is not None:
        counts = automatic.partition.counts
    elif problem != last_problem:
        counts = result.partition.counts
    st.session_state["offered_counts"] = problem, counts
    return counts


def caveats(data: Dataset) -> None:
    with st.container(gap="xsmall", key="caveats"):
        if data.warnings:
            st.warning("  \n".join(map(plain, data.warnings)), icon=":material/warning:")
        for decision in data.decisions:
            if decision.suggestion:
                with st.container(horizontal=True, vertical_alignment="center"):
                    st.info(plain(decision.text), icon=":material/lightbulb:")
                    label = OFFERS[decision.option].format(plain(shorten(decision.suggestion)))
                    if st.button(label, icon=":material/pivot_table_chart:"):
                        actions.set_option(decision.option, decision.suggestion)
                        actions.finish_reading()
                        st.rerun()
