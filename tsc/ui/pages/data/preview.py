"""A look at the data before it is clustered. Each part is bounded, whatever the size of the data."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from PIL import Image
from sklearn.preprocessing import normalize

from tsc.analysis.projection import principal_components
from tsc.core.numerics.rows import dense, stratified_sample
from tsc.core.types import OUTLIER, Floats
from tsc.data.dataset import Dataset
from tsc.data.pretrained import models
from tsc.data.schema.names import unique_names
from tsc.export.table import dataset_table, to_csv, vectors_parquet
from tsc.plots.points import (
    columns_figure,
    component_titles,
    marker_size,
    row_numbers,
    scatter,
    space,
    unclustered_traces,
)
from tsc.plots.style import GREY, MAX_POINTS, coloured
from tsc.ui import state
from tsc.ui.components.chart import chart
from tsc.ui.components.headline import caveats
from tsc.ui.components.transfers import download_button
from tsc.ui.components.views import cached_figure
from tsc.ui.components.widgets import plain, view_choice
from tsc.ui.pages.data.columns import columns_table, own_columns
from tsc.ui.state import actions, compute, files
from tsc.wording import counted, shorten

MOST_ROWS, MOST_COLUMNS, MOST_LETTERS = 50, 30, 80
N_PICTURES, PICTURE_SIDE = 10, 64
PLAIN = {"texts": "word counts", "photos": "grey pixels"}
GAIN = {"texts": "by what they mean", "photos": "by what they show"}


def preview() -> None:
    loaded, source = compute.load(), state.scene().source
    data, is_hidden = loaded.data, state.scene().is_hidden
    # An exercise has its download in its bar, and the file's own columns would show its labels.
    _summary(data, downloadable=source != "file" and not is_hidden)
    file = None if is_hidden else files.shown_file()
    # Above the caveats, which come and go with its ticks and would move it.
    if file and not file.project and (columns := own_columns(file.data)):
        columns_table(file, loaded, columns)
    caveats(data)
    _model_panel(data)
    if data.has_pictures:
        _pictures(data)
    if source == "file" or data.table is not None:
        _table(data)
    else:
        truth = data.labels
        where = "in their own coordinates" if data.X.shape[1] == 2 else "in their first three principal components"
        figure = cached_figure(loaded, ("preview",), lambda: _points_figure(data))
        chart(
            figure, "preview", f"The points {where}", 310 if data.X.shape[1] == 2 else 340 if data.image_shape else 440
        )
        crosses = " Grey crosses are outliers." if truth is not None and OUTLIER in truth else ""
        st.caption(f"The points {where}{'' if truth is None else ', coloured by true class'}.{crosses}")


def _summary(data: Dataset, downloadable: bool) -> None:
    facts = [counted(data.X.shape[0], "point"), counted(data.X.shape[1], "feature")]
    if data.labels is None:
        facts.append("no labels")
    else:
        n_classes, n_outliers = int(data.labels.max()) + 1, int(np.sum(data.labels == OUTLIER))
        facts.append("1 class" if n_classes == 1 else f"{n_classes:,} classes")
        if n_outliers:
            facts.append(counted(n_outliers, "outlier"))
        if data.n_unlabelled:
            facts.append(f"{data.n_unlabelled:,} without a label")
    if data.n_left_out:
        facts.append(f"{counted(data.n_left_out, 'row')} left out")
    if added_noise := state.scene().essential().added_noise:
        facts.append(f"added noise σ = {added_noise:g}")
    with st.container(gap=None, key="summary"):
        st.subheader(plain(shorten(data.name, 120)), anchor=False)
        st.markdown(" · ".join(facts))
    with st.container(horizontal=True, gap="xsmall"):
        if st.button("Cluster it", type="primary", icon=":material/explore:", help="Go to the Explore page."):
            st.switch_page("pages/explore.py")
        if st.button("Inspect the clusters", icon=":material/category:", help="Go to the Clusters page."):
            st.switch_page("pages/clusters.py")
        if downloadable:
            download_button(
                "Download the data",
                lambda: to_csv(dataset_table(data)),
                f"{state.scene().source}.csv",
                help="These points and their true labels, as CSV.",
            )


def _points_figure(data: Dataset) -> go.Figure:
    if data.X.shape[1] == 2:
        return columns_figure(data, (0, 1), _traces(dense(data.X), data))
    projection = principal_components(normalize(data.X))
    return space(_traces(projection.coordinates, data), component_titles(projection))


def _traces(coordinates: Floats, data: Dataset) -> list[dict[str, Any]]:
    if (truth := data.labels) is None:
        return unclustered_traces(coordinates, np.zeros(len(coordinates), bool))
    shown = stratified_sample(truth, MAX_POINTS)
    inliers, outliers, size = shown[truth[shown] != OUTLIER], shown[truth[shown] == OUTLIER], marker_size(len(shown))
    markers = {"size": size, **coloured(truth[inliers])}, {"size": size * 1.5, "color": GREY, "symbol": "cross"}
    return [
        scatter(coordinates, points, [f"truth: {data.class_name(k)}" for k in truth[points]], marker)
        for points, marker in zip((inliers, outliers), markers, strict=True)
    ]


def _pictures(data: Dataset) -> None:
    n_points = data.X.shape[0]
    points = np.linspace(0, n_points - 1, min(N_PICTURES, n_points)).astype(int)
    if data.labels is not None and data.labels.max() >= 3:
        points = np.unique(data.labels, return_index=True)[1][:N_PICTURES]
    with st.container(horizontal=True, gap="xsmall", key="pictures"):
        for point, row in zip(points, row_numbers(data)[points], strict=True):
            name = f"row {row}" if data.labels is None else data.class_name(data.labels[point])
            st.image(_thumbnail(data, point), plain(shorten(name, 16)), width=PICTURE_SIDE, output_format="PNG")


def _thumbnail(data: Dataset, point: int) -> Image.Image:
    if data.thumbnails is not None:
        return Image.fromarray(data.thumbnails[point])
    pixels = data.image(data.X[[point]]).astype(np.float64)
    grey = np.interp(pixels, (pixels.min(), pixels.max()), (0, 255)).astype(np.uint8)
    height, width = (max(1, round(PICTURE_SIDE * side / max(grey.shape))) for side in grey.shape)
    return Image.fromarray(grey).resize((width, height), Image.Resampling.BOX)


def _table(data: Dataset) -> None:
    table, (n_rows, n_columns) = _corner(data) if data.table is None else _table_corner(data, data.table)
    height = min(35 * len(table) + 38, 283 if data.has_pictures else 423)
    st.dataframe(table, height=height, key="preview_table", placeholder="")
    shown = f"{len(table):,} of {counted(n_rows, 'row')} and {table.shape[1]:,} of {counted(n_columns, 'column')}"
    all_features = {*data.roles.values()} <= {"feature"}
    order = "" if all_features else " Columns that are not clustered come first, with their role."
    st.caption(f"Showing {shown}.{order}")


def _matrix_corner(data: Dataset) -> pd.DataFrame:
    table = pd.DataFrame(dense(data.X[:MOST_ROWS, :MOST_COLUMNS]), row_numbers(data)[:MOST_ROWS])
    table.columns = [shorten(name, MOST_LETTERS) for name in data.column_names(range(table.shape[1]))]
    table.columns = unique_names(table.columns)
    return table


def _corner(data: Dataset) -> tuple[pd.DataFrame, tuple[int, int]]:
    table = _matrix_corner(data)
    if data.labels is not None:
        table.insert(0, "(label)", [data.class_name(label)[:MOST_LETTERS] for label in data.labels[:MOST_ROWS]])
    return table.rename_axis("row"), (data.X.shape[0], data.X.shape[1] + (data.labels is not None))


def _table_corner(data: Dataset, whole: pd.DataFrame) -> tuple[pd.DataFrame, tuple[int, int]]:
    roles = [data.roles.get(name, "feature") for name in whole.columns]
    chosen = sorted(range(len(roles)), key=lambda position: roles[position] == "feature")[:MOST_COLUMNS]
    columns = {}
    for position in chosen:
        cells, role = whole.iloc[:MOST_ROWS, position], roles[position]
        title = str(cells.name)[:MOST_LETTERS] + ("" if role == "feature" else f" ({role})")
        # As text, any cell can be sent to the browser, be it a vector, a date or a whole document.
        columns[title] = cells.array if cells.dtype.kind in "biuf" else cells.map(_short, na_action="ignore").array
    table = pd.DataFrame(columns, pd.RangeIndex(1, min(MOST_ROWS, len(whole)) + 1, name="row"))
    if "feature" in roles or data.embeddable:
        return table, whole.shape
    # The table only annotates a matrix, as in H5AD.
    table = table.merge(_matrix_corner(data), "left", left_index=True, right_index=True, suffixes=("", " (feature)"))
    return table.rename_axis("row"), (len(whole), whole.shape[1] + data.X.shape[1])


def _short(cell: object) -> str:
    return str(cell)[:MOST_LETTERS]


def _model_panel(data: Dataset) -> None:
    """The offer to cluster texts or photos by a pretrained model's vectors."""
    if (kind := data.embeddable) is None or files.is_project():
        return
    with st.container(border=True, key="pretrained"):
        if data.model is None:
            st.markdown(
                f"These {kind} are clustered by their **{PLAIN[kind]}**. A pretrained model compares them "
                f"{GAIN[kind]}, which usually works much better. It runs on this server."
            )
            _offer(kind)
        else:
            st.markdown(f"These {kind} are clustered by the vectors of **{plain(data.model)}**.")
            with st.container(horizontal=True):
                about = "Your rows with their vectors, as Parquet. That file opens here without the model."
                download_button("Download the vectors", lambda: vectors_parquet(data), "vectors.parquet", help=about)
                st.button(f"Back to {PLAIN[kind]}", on_click=actions.set_model, args=(None,))


def _offer(kind: str) -> None:
    if not models.is_installed():
        st.markdown("To use one, run these lines in the project's folder, with its environment active. Then restart:")
        st.code("\n".join(models.INSTALL), language="sh", wrap_lines=True)
        return
    offered = {model.about: model for model in models.built_in(kind)}
    with st.container(horizontal=True, vertical_alignment="center"):
        about = next(iter(offered))
        if len(offered) > 1:
            about = view_choice("Model", "model", list(offered), label_visibility="collapsed")
        model = offered[about]
        st.button(f"Embed the {kind}", type="primary", on_click=actions.set_model, args=(model.name,))
        cost = "is already here" if models.local_folder(model.name) else f"will be downloaded: {model.megabytes} MB"
        st.caption(f"{plain(model.name)} {cost}.", width="stretch")
