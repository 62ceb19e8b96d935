"""The results as files. Each is built when its button is clicked, outside the run that drew the page."""

import re
from collections.abc import Callable
from pathlib import PurePath

import pandas as pd
import streamlit as st

from tsc.core.result import Clustering
from tsc.core.types import Ints
from tsc.export.arrays import to_npz
from tsc.export.code import python_code
from tsc.export.report import report_html
from tsc.export.settings_file import to_json
from tsc.export.table import omits_features, results_table, to_csv, to_parquet
from tsc.ui import state
from tsc.ui.clusters_page.parts import titled
from tsc.ui.compute import CachedDataset
from tsc.ui.files import current_options


def show(loaded: CachedDataset, result: Clustering, colours: Ints) -> None:
    data, scene = loaded.data, state.scene()
    is_file = scene.source == "file"
    options = current_options() if is_file else None
    stem = re.sub(r"[^\w-]+", "_", PurePath(data.name).stem)[:60].strip("_") if is_file else scene.source
    code = python_code(scene, result.settings, data.name if is_file else None, options)

    def button(label: str, ending: str, build: Callable[[], bytes | str], about: str) -> None:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            name = f"{stem or 'data'}-{ending}"
            st.download_button(label, build, name, on_click="ignore", icon=":material/download:", width=175)
            st.caption(about, width="stretch")

    def rows() -> pd.DataFrame:
        return results_table(data, result.labels, result.outlier_scores, result.residuals)

    with titled("Results"):
        about = "Your rows in their order, each with its cluster (−1 for an outlier), outlier flag, score and residual."
        left_out = " Rows that were left out have empty results." if data.n_left_out > 0 else ""
        bare = " This array is too large to repeat, so its features are left out." if omits_features(data) else ""
        button("Table as CSV", "clusters.csv", lambda: to_csv(rows()), about + left_out + bare)
        about = "The same table with exact types. For large data it is smaller and much faster."
        button("Table as Parquet", "clusters.parquet", lambda: to_parquet(rows()), about)
        about = "Adjacency matrix, eigenvalues, bases, labels and row numbers, for NumPy and SciPy."
        button("Arrays as NPZ", "arrays.npz", lambda: to_npz(data, result), about)
        about = "Measures, clusters and plots on one page that opens without a network."
        button("Report as HTML", "report.html", lambda: report_html(data, result, colours), about)
    with titled("To get the same result again"):
        about = "Load it on the Data page, or give it to the command line."
        button("Settings as JSON", "settings.json", lambda: to_json(scene, result.settings, options), about)
        beside = " Run them in the folder that holds your file." if is_file else ""
        button("Code as Python", "clusters.py", lambda: code, f"The lines below.{beside}")
        st.code(code, language="python", wrap_lines=True)
