"""One cluster: its subspace, and its most and least typical members."""

import streamlit as st

from tsc.analysis.inspection import mean_residual, member_typicality, supported_dimension
from tsc.core.types import Floats, Ints
from tsc.data.dataset import Dataset
from tsc.plots.clusters import singular_values_figure
from tsc.plots.pictures import captioned, vector_pictures
from tsc.ui.components.chart import chart
from tsc.ui.pages.clusters.listing import with_scores
from tsc.ui.pages.clusters.view import (
    DIMENSION,
    RESIDUAL,
    View,
    cluster_choice,
    picture_row,
    subspace_caution,
    table,
    titled,
)

N_MEMBERS = 7
MOST_BASIS_PICTURES = 14


def show(view: View) -> None:
    data, result, colours = view.data, view.result, view.colours
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        about = "The cluster to look at, by its number in the downloaded table."
        cluster = cluster_choice(view, "Cluster", "cluster", help=about, width=200)
        members, subspace = view.members[cluster], result.subspaces[cluster]
        st.metric("Points", f"{len(members):,}", width="content")
        dimension = supported_dimension(result, cluster)
        st.metric("Dimension d", dimension or "unclear", help=DIMENSION, width="content")
        st.metric("Mean residual", f"{mean_residual(result, members):.3f}", help=RESIDUAL, width="content")

    subspace_caution(result)

    left, right = (st.container(), None) if data.image_shape is None else st.columns(2, gap="medium")
    with left, titled("Singular values"):
        chart(
            singular_values_figure(subspace, colours[cluster], bool(dimension)),
            "singular",
            "The cluster's singular values",
            220,
        )
        st.caption("Those before a clear drop count as dimensions. A square is a share of the energy.")
    if right is not None:
        with right, titled("Basis of the subspace"):
            _basis(data, subspace.basis, colours[cluster])

    # A small cluster is shared out, so that no member is both.
    count = min(N_MEMBERS, -(-len(members) // 2))
    ends = {"Most typical": members[:count], "Least typical": members[count:][::-1][:N_MEMBERS]}
    for column, (title, points) in zip(st.columns(2, gap="medium"), ends.items(), strict=True):
        if len(points):
            with column, titled(f"{title} members"):
                _members(view, points, member_typicality(result, cluster, points))
    st.caption("Typicality is a member's correlation with all of its cluster (root mean square), from 0 to 1.")


def _members(view: View, points: Ints, values: Floats) -> None:
    if view.data.has_pictures:
        picture_row(view.data, points, view.colours[view.result.labels[points]], values.tolist())
    frame = with_scores(view, points).drop(columns=["Cluster", "Outlier score"])
    frame.insert(1, "Typicality", values)
    table(frame, row_height=28)


def _basis(data: Dataset, basis: Floats, colour_number: int) -> None:
    vectors = basis.T[:MOST_BASIS_PICTURES].copy()
    # A vector's sign is arbitrary, and the first would otherwise often be a negative of the members.
    vectors[vectors.sum(axis=1) < 0] *= -1
    captions = [f"vector {number}" for number in range(1, len(vectors) + 1)]
    st.html(captioned(vector_pictures(data, vectors), captions, [colour_number] * len(vectors)))
    part = f" The first {len(vectors)} of {basis.shape[1]} are shown." if len(vectors) < basis.shape[1] else ""
    st.caption(f"Each member is close to a weighted sum of these.{part}")
