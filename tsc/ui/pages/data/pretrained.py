"""The offer to cluster texts or photos by a pretrained model's vectors."""

import streamlit as st

from tsc.data.dataset import Dataset
from tsc.data.pretrained import models
from tsc.export.table import vectors_parquet
from tsc.ui.components.transfers import download_button
from tsc.ui.components.widgets import plain, view_choice
from tsc.ui.state import actions

PLAIN = {"texts": "word counts", "photos": "grey pixels"}
GAIN = {"texts": "by what they mean", "photos": "by what they show"}


def model_panel(data: Dataset) -> None:
    if (kind := data.embeddable) is None:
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
