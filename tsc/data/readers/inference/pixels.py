"""Whether points are pictures and how to lay out their pixels, and colour pictures in an array."""

import math
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from tsc.core.numerics.rows import dense
from tsc.core.types import Floats, Matrix
from tsc.data.readers.content import Photos
from tsc.data.readers.inference.raw_points import Points
from tsc.data.readers.reading import Reading

SMALLEST_SIDE = 8
SAMPLE_VALUES = 500_000
#: The axes of the pictures, their height, their width and their channels, as Keras, PyTorch and MATLAB order them.
LAYOUTS = ((0, 1, 2, 3), (0, 2, 3, 1), (3, 0, 1, 2))
#: The weights of red, green and blue in ITU-R BT.601, which picture files get too.
LUMA = np.array([0.299, 0.587, 0.114], np.float32)


def picture_layout(reading: Reading, points: Points) -> tuple[tuple[int, int] | None, Literal["C", "F"]]:
    """The shape and the order with which a point reshapes to an upright picture."""
    options, n_features = reading.options, points.X.shape[1]
    if options.image_shape == "none":
        shape, text = None, "Did not take the points as pictures, as given."
    elif options.picture_size:
        shape, text = options.picture_size, "Took the points as {}×{} pictures, as given."
        if math.prod(shape) != n_features:
            raise reading.ask(
                "image_shape",
                f"a picture of {shape[0]}×{shape[1]} has {math.prod(shape):,} pixels, but a point has "
                f"{n_features:,} values. Set image_shape to a size with that many.",
            )
    elif points.image_shape:
        shape, text = points.image_shape, "Took the points as {}×{} pictures, as the file has them."
    elif "text" not in points.roles.values() and (side := _square_side(points.X)):
        shape, text = (side, side), "Took the points as {}×{} pictures, since adjacent pixels are alike."
    else:
        return None, "C"
    if not any(decision.option == "image_shape" for decision in reading.decisions):
        reading.decide("image_shape", text.format(*shape or ()))
    order = options.image_order or ("columns" if points.column_major else "rows")
    if shape:
        reading.note("image_order", f"Laid out the pixels {order[:-1]} by {order[:-1]}.")
    return shape, "F" if order == "columns" else "C"


def _square_side(X: Matrix) -> int | None:
    """The side of the square pictures that the rows look like, if they do.

    In a picture a value is like the next one, and like the one a whole line on, which lies below it.
    In a smooth signal the value half a line on would be more alike still.
    """
    side = math.isqrt(X.shape[1])
    if side < SMALLEST_SIDE or side**2 != X.shape[1] or X.shape[1] > SAMPLE_VALUES:
        return None
    sample = dense(X[:: max(1, math.prod(X.shape) // SAMPLE_VALUES)]).astype(np.float64)
    sample /= np.abs(sample).max() or 1
    beside, below, far = (_roughness(sample, lag) for lag in (1, side, side // 2))
    return side if max(beside, below) < 0.7 * far else None


def _roughness(rows: Floats, lag: int) -> float:
    return float(np.mean((rows[:, lag:] - rows[:, :-lag]) ** 2))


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
    """The pictures for showing and embedding, whatever the scale of their values. None if values are missing."""
    from PIL import Image, ImageOps

    low, high = min(float(stack.min()), 0), float(stack.max())
    if not np.isfinite(high - low):
        return None

    def in_colour(least_side: int = 0) -> Iterator[Any]:
        return (Image.fromarray(((each - low) / (high - low or 1) * 255).round().astype(np.uint8)) for each in stack)

    side = min(Photos.THUMBNAIL_SIDE, *stack.shape[1:3])
    thumbnails = np.array([ImageOps.fit(each, (side, side)) for each in in_colour()])
    return Photos(stack.shape[1:3], thumbnails, in_colour)
