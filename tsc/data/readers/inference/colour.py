"""A stack of colour pictures in one array."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tsc.core.types import Floats
from tsc.data.readers.content import Photos
from tsc.data.readers.inference.points import Points
from tsc.data.readers.reading import Reading

#: The axes of the pictures, their height, their width and their channels, as Keras, PyTorch and MATLAB order them.
LAYOUTS = ((0, 1, 2, 3), (0, 2, 3, 1), (3, 0, 1, 2))
#: The weights of red, green and blue in ITU-R BT.601, which picture files get too.
LUMA = np.array([0.299, 0.587, 0.114], np.float32)


def colour_points(reading: Reading, name: str, array: Floats, matlab: bool) -> Points:
    """The grey pixels of each picture, as for picture files."""
    last_first = (reading.options.points_in or ("columns" if matlab else "rows")) == "columns"
    layouts = [each for each in (LAYOUTS[::-1] if last_first else LAYOUTS) if array.shape[each[3]] == 3]
    if array.ndim != 4 or not layouts:
        raise reading.refuse(f"{name!r} has {array.ndim} axes. Save a matrix, or a stack of grey or RGB pictures.")
    stack = array.transpose(layouts[0])
    reading.decide("image_shape", "Read {:,} colour pictures in grey at {}×{} pixels.".format(*stack.shape))
    return Points((stack @ LUMA).reshape(len(stack), -1), image_shape=stack.shape[1:3], photos=_photos(stack))


def _photos(stack: Floats) -> Photos | None:
    """The pictures for showing and embedding, whatever the scale of their values. None if they have gaps."""
    from PIL import Image, ImageOps

    low, high = min(float(stack.min()), 0), float(stack.max())
    if not np.isfinite(high - low):
        return None

    def in_colour(least_side: int = 0) -> Iterator[Any]:
        return (Image.fromarray(((each - low) / (high - low or 1) * 255).round().astype(np.uint8)) for each in stack)

    side = min(Photos.THUMBNAIL_SIDE, *stack.shape[1:3])
    thumbnails = np.array([ImageOps.fit(each, (side, side)) for each in in_colour()])
    return Photos(stack.shape[1:3], thumbnails, in_colour)
