"""Texts as vectors, by a sentence model."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from tsc.core.types import Floats
from tsc.data.pretrained.models import settings_in

BATCH = 32
#: A text is read this far. The letters bound the tokeniser's work.
MOST_TOKENS, MOST_LETTERS = 256, 4_000


def encoder(model: Any, folder: Path) -> Callable[[Sequence[str]], Floats]:
    from transformers import AutoTokenizer

    tokeniser = AutoTokenizer.from_pretrained(folder, trust_remote_code=False, local_files_only=True)
    uses_first = settings_in(folder, "1_Pooling/config.json").get("pooling_mode_cls_token", False)
    length = min(MOST_TOKENS, tokeniser.model_max_length)

    def encode(texts: Sequence[str]) -> Floats:
        cut = [text[:MOST_LETTERS] for text in texts]
        tokens = tokeniser(cut, padding=True, truncation=True, max_length=length, return_tensors="pt")
        states, mask = model(**tokens).last_hidden_state, tokens["attention_mask"][..., None]
        return (states[:, 0] if uses_first else (states * mask).sum(1) / mask.sum(1)).numpy()

    return encode
