"""The last step of a read with `embed`: a pretrained model's vectors take the place of counts or pixels."""

from dataclasses import replace

import numpy as np

from tsc.core.types import Floats, Progress
from tsc.data import pretrained
from tsc.data.dataset import STRINGS, Dataset, Decision, bare
from tsc.data.pretrained import models, photos, texts
from tsc.data.readers.content import Photos
from tsc.data.readers.options import from_environment
from tsc.data.readers.reading import Reading
from tsc.wording import counted

#: The environment variable that bounds the number of items of each kind, and its default.
LIMITS = {"texts": ("TSC_MAX_TEXTS", 50_000), "photos": ("TSC_MAX_PHOTOS", 5_000)}


def embedded(
    reading: Reading, data: Dataset, files: Photos | None, memo: pretrained.Memo, progress: Progress
) -> Dataset:
    kind, wanted, n_items = data.embeddable, reading.options.embed, data.X.shape[0]
    if kind is None:
        raise reading.refuse(
            "it has no column of free text and no picture files or RGB arrays to embed. Leave embed out, or set text."
        )
    if n_items > (limit := from_environment(*LIMITS[kind])):
        raise reading.refuse(
            f"it has {n_items:,} {kind}, and at most {limit:,} are embedded. Use a part, or raise {LIMITS[kind][0]}."
        )
    name = wanted if isinstance(wanted, str) else models.built_in(kind)[0].name
    if files is None:
        X, remark = _of_texts(data, name, memo, progress)
    else:
        X = pretrained.embed(kind, name, files.in_colour(photos.SIDE), n_items, memo, progress)
        remark = f" Each was seen in colour at {photos.SIDE}×{photos.SIDE} pixels."
    decision = Decision(
        "embed", f"Clustered the {X.shape[1]:,} values that {name} gives for each of the {kind}.{remark}"
    )
    original = data.original or bare(data)
    decisions = *data.decisions, decision
    return replace(data, X=X, image_shape=None, feature_names=None, original=original, model=name, decisions=decisions)


def _of_texts(data: Dataset, name: str, memo: pretrained.Memo, progress: Progress) -> tuple[Floats, str]:
    assert data.table is not None
    column = next(column for column, role in data.roles.items() if role == "text")
    cells = data.table[column].astype(STRINGS).fillna("")
    # Texts of like length share a batch, so that little work goes into padding.
    order = np.argsort(cells.str.len().to_numpy(int), kind="stable")
    X = pretrained.embed("texts", name, cells.iloc[order], len(cells), memo, progress)[np.argsort(order)]
    n_long = int((cells.str.count(r"\s+") > 0.75 * texts.MOST_TOKENS).sum())
    return X, f" It reads about 200 words of each, and {counted(n_long, 'text')} had more." if n_long else ""


def with_offer(data: Dataset) -> Dataset:
    if data.embeddable is None:
        return data
    text = f"A pretrained model usually clusters {data.embeddable} much better. Set embed to use one."
    return replace(data, decisions=(*data.decisions, Decision("embed", text)))
