"""Texts through a pretrained model, on the Data page."""

import io
import json

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.texts_and_photos import TEXTS, TOPICS, need_models

pytestmark = pytest.mark.plotless


def test_texts_are_embedded_on_request_and_described_in_their_own_words(app):
    need_models()
    app.open("data?source=file&c=off&clusters=3").upload("questions.csv", TEXTS.to_csv(index=False).encode())
    panel = app.widget("pretrained")
    expect(panel).to_contain_text("word counts")
    panel.get_by_role("button", name="Embed the texts").click()
    expect(panel).to_contain_text("clustered by the vectors of")
    vectors = pd.read_parquet(io.BytesIO(app.settle().download("Download the vectors")))
    assert vectors["question"].equals(TEXTS["question"]) and len(vectors["embedding"][0]) == 384

    app.go_to("Clusters")
    assert "384 dimensions" in app.metric("Points")
    for topic, things in TOPICS.items():
        card = app.page.locator(".tsc-card").filter(has_text=f"100% {topic}")
        markers = set(card.locator(".marker").all_text_contents())
        assert markers and markers <= set(" ".join(things).split())
        assert card.locator(".example").first.inner_text() in set(TEXTS["question"])
    settings = json.loads(app.click("Download", "clusters_section").download("Settings as JSON"))
    assert settings["reading"] == {"embed": "sentence-transformers/all-MiniLM-L12-v2"}
