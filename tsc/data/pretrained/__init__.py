"""Texts and photos as vectors, by pretrained models.

PyTorch loads any model's safetensors weights, for both. It and Transformers are imported only when a model runs.
"""

import hashlib
from collections.abc import Iterable, Iterator, MutableMapping
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from tsc.core.numerics.rows import unit_rows
from tsc.core.types import Floats, InputError, Progress
from tsc.data.pretrained import models, photos, texts
from tsc.wording import shorten

#: Vectors by model and item. With one, an item is embedded once, however often its file is read or the work cancelled.
Memo: TypeAlias = MutableMapping[tuple[str, bytes], Floats]
#: How a model of another kind fails. A cancellation that `progress` raises must pass.
_MODEL_ERRORS = AttributeError, ImportError, LookupError, OSError, RuntimeError, TypeError, ValueError


def embed(kind: str, name: str, items: Iterable[Any], n_items: int, memo: Memo, progress: Progress) -> Floats:
    """A vector of unit length for each text or RGB picture, by the model of this name or in this folder."""
    module, encode, keys = texts if kind == "texts" else photos, None, list[tuple[str, bytes]]()
    for batch in _batches(items, module.BATCH):
        progress(f"Embedding the {kind}", len(keys) / n_items)
        keys += (own := [(name, _digest(item)) for item in batch])
        if new := {key: item for key, item in zip(own, batch, strict=True) if key not in memo}:
            try:
                if encode is None:
                    folder = models.fetch(name, progress)
                    encode = module.encoder(models.load(folder, name, progress), folder)
                memo.update(zip(new, unit_rows(encode(list(new.values()))), strict=True))
            except InputError:
                raise
            except _MODEL_ERRORS as error:
                raise InputError(
                    f"The model {name} cannot embed {kind} ({shorten(error, 120)}). "
                    f"Choose one that can, such as {models.built_in(kind)[0].name}."
                ) from error
    return np.array([memo[key] for key in keys], np.float32)


def _batches(items: Iterable[Any], size: int) -> Iterator[list[Any]]:
    items = iter(items)
    while batch := list(islice(items, size)):
        yield batch


def _digest(item: Any) -> bytes:
    content = item.encode(errors="replace") if isinstance(item, str) else repr(item.size).encode() + item.tobytes()
    return hashlib.sha256(content).digest()
