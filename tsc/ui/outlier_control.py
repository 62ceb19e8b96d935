"""The outlier constant c, and the threshold that it sets in the representation used."""

import numpy as np
import streamlit as st

from tsc.core.result import Clustering
from tsc.core.settings import PARAMETERS
from tsc.core.steps.outliers import calibrated_c, outlier_threshold
from tsc.ui import state
from tsc.ui.compute import CachedDataset
from tsc.ui.widgets import bound
from tsc.wording import correlation_text, decimals

#: The end of the usual slider, just beyond the c of Theorem 2.
LARGEST_C = 6.0
#: The thresholds offered for measurements, whose correlations crowd below 1.
NEAR_ONE = (0.0, *(1 - np.geomspace(0.5, 1e-6, 58)).tolist())


def outlier_control(loaded: CachedDataset, result: Clustering | None) -> None:
    """`result` may be for another c, where the user's leaves nothing to cluster."""
    given, parameter = state.settings().c, PARAMETERS["c"]
    n_points, n_features = loaded.data.X.shape
    shape = (max(n_points, 2), n_features) if result is None else result.prepared.scored.shape
    unit = outlier_threshold(1, *shape)
    c = 0.0 if given is None else float(calibrated_c(*shape) if given == "auto" else given)
    if given == "auto" and result is not None and result.nodes.c is not None:
        c = result.nodes.c
    if result is not None and result.representation.scores_near_one:
        # "Value" starts where the rule is, or else where it is about to flag the first point.
        lowest = float(result.outlier_scores.min())
        start = _rounded(c or max(each for each in NEAR_ONE if each <= lowest) / unit, unit)
        shown = _rounded(c, unit)
        bound(
            st.select_slider,
            parameter.label,
            "c_near_one",
            shown,
            lambda new: state.change_settings(c=new),
            options=sorted({shown, *(_rounded(each / unit, unit) for each in NEAR_ONE)}),
            help=f"{parameter.help} Auto flags the points that are far from all others.",
        )
    else:
        start = round(c or calibrated_c(*shape), 2)
        bound(
            st.slider,
            parameter.label,
            "c",
            round(c, 2),
            lambda new: state.change_settings(c=round(new, 2)),
            min_value=0.0,
            max_value=max(LARGEST_C, round(c, 2)),
            step=0.05,
            help=f"{parameter.help} Auto sets c just above what chance gives.",
        )
    modes = {"Off": None, "Auto": "auto", "Value": start}
    with st.container(gap="xsmall"):
        bound(
            st.segmented_control,
            "Outlier rule",
            "c_mode",
            "Off" if given is None else "Auto" if given == "auto" else "Value",
            lambda mode: state.change_settings(c=modes[mode]),
            options=list(modes),
            required=True,
            width="stretch",
            label_visibility="collapsed",
        )
        if given is None:
            st.caption("Only rows of zeros are outliers." if result and result.n_outliers else "Every point is kept.")
        else:
            st.caption(f"Threshold: correlation {correlation_text(c * unit)}")


def _rounded(c: float, unit: float) -> float:
    """c with enough decimals to tell neighbouring thresholds apart."""
    return round(c, decimals(c * unit) + 1)
