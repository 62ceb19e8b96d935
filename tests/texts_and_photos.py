"""A few dozen texts and photos of known kinds, and the guard for tests that run a pretrained model."""

import io
import os
import zipfile
from itertools import product

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageDraw

from tsc.data.pretrained import models

TOPICS = {
    "bank": ("credit card", "bank account", "cash payment", "money transfer"),
    "food": ("tomato soup", "pasta sauce", "apple cake", "roast chicken"),
    "sport": ("football match", "tennis final", "hockey team", "marathon race"),
}
FORMS = ("What do you have on the {} and the {}?", "We would do more about a {}, or a {} perhaps.")
PAIRS = ((0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3))
#: All other words are stop words, so that a cluster's markers are those of its topic.
TEXTS = pd.DataFrame(
    [
        (form.format(things[first], things[second]), topic)
        for (topic, things), form, (first, second) in product(TOPICS.items(), FORMS, PAIRS)
    ],
    columns=["question", "label"],
)
SENTENCES = TEXTS["question"].tolist()


def need_models():
    if not models.is_installed():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the extra 'embed' is not installed")


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def drawing(kind, seed):
    """A red disc or blue bars, each somewhere else, which defeats a comparison of pixels."""
    picture, (x, y) = Image.new("RGB", (120, 90), "white"), np.random.default_rng(seed).integers(0, 40, 2).tolist()
    pen = ImageDraw.Draw(picture)
    if kind == "disc":
        pen.ellipse((x, y, x + 48, y + 48), "red")
    else:
        for left in range(x, x + 70, 14):
            pen.rectangle((left, y, left + 5, y + 48), "blue")
    return picture


def png(picture, **options):
    buffer = io.BytesIO()
    picture.save(buffer, "PNG", **options)
    return buffer.getvalue()
