"""Photos as vectors, by a vision model. Pillow prepares them, which spares us torchvision."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tsc.core.types import Floats
from tsc.data.pretrained.models import settings_in

BATCH = 4
SIDE = 224


def encoder(model: Any, folder: Path) -> Callable[[Sequence[Any]], Floats]:
    """It takes upright RGB pictures, and sees the whole of each."""
    import torch
    from PIL import Image

    settings = settings_in(folder, "preprocessor_config.json")
    if "image_mean" not in settings:
        raise ValueError("it has no settings for pictures")
    mean, deviation = (np.array(settings[name], np.float32) for name in ("image_mean", "image_std"))
    model = getattr(model, "vision_model", model)

    def encode(pictures: Sequence[Any]) -> Floats:
        pixels = np.array([each.resize((SIDE, SIDE), Image.Resampling.BICUBIC) for each in pictures], np.float32)
        output = model(pixel_values=torch.from_numpy((pixels / 255 - mean) / deviation).permute(0, 3, 1, 2))
        # A classifier's file has no weights for the layer that pools a transformer's tokens, so its first is taken.
        states = output.last_hidden_state
        return (states[:, 0] if states.ndim == 3 else output.pooler_output.flatten(1)).numpy()

    return encode
