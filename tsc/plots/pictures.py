"""Points and basis vectors as grey pictures, for data whose rows are images."""

import base64
import html
import io
import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from tsc.analysis.inspection import evenly
from tsc.core.numerics.rows import dense
from tsc.core.types import Floats, Ints, Matrix
from tsc.data.dataset import Dataset
from tsc.plots.style import colour
from tsc.wording import counted

#: Larger pictures are shrunk to this many pixels a side, which bounds the size of a page.
LONGEST_SIDE = 64
#: Smaller ones are enlarged towards this, or the line between two would pass for a part of them.
LEAST_SIDE = 32
STRIP_LENGTH = 8

#: For the HTML of `strips` and `captioned`.
STYLE = """
.tsc-strips, .tsc-tiles { display: grid; gap: 0.7rem 1.2rem; }
.tsc-strips { grid-template-columns: repeat(auto-fill, minmax(min(100%, 19rem), 1fr)); }
.tsc-tiles { grid-template-columns: repeat(auto-fill, minmax(4.2rem, 1fr)); gap: 0.4rem; font-size: 0.8rem; }
.tsc-strips figure, .tsc-tiles figure { margin: 0; min-width: 0; }
.tsc-strips img, .tsc-tiles img { display: block; width: 100%; box-sizing: border-box; image-rendering: pixelated; }
.tsc-strips img { border-left: 0.5rem solid var(--cluster); }
.tsc-tiles img { border-bottom: 0.35rem solid var(--cluster); }
.tsc-strips figcaption { font-size: 0.9rem; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.tsc-tiles figcaption { line-height: 1.25; text-align: center; white-space: pre-line; }
"""


def tile(data: Dataset, vectors: Matrix, columns: int | None = None) -> NDArray[np.uint8]:
    """The rows of `vectors` in one grey picture, `columns` abreast (by default all), a grey line between them.

    Each is stretched to the full range of grey. The extra coordinate of an affine basis is left off.
    """
    tiles = [_grey(data.image(vector[: data.X.shape[1]])) for vector in dense(vectors)]
    columns = columns or len(tiles)
    height, width = np.add(tiles[0].shape, 1)
    sheet = np.full((math.ceil(len(tiles) / columns) * height, columns * width), 128, np.uint8)
    for place, picture in enumerate(tiles):
        top, left = place // columns * height, place % columns * width
        sheet[top : top + height - 1, left : left + width - 1] = picture
    return sheet[:-1, :-1]


def _grey(values: Floats) -> NDArray[np.uint8]:
    values = values.astype(np.float64)
    picture = Image.fromarray(np.round((values - values.min()) / (np.ptp(values) or 1) * 255).astype(np.uint8))
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    times = max(1, LEAST_SIDE // max(picture.size))
    return np.asarray(picture).repeat(times, axis=0).repeat(times, axis=1)


def data_url(picture: NDArray[np.uint8]) -> str:
    """A picture as the `src` of an image that needs no file."""
    buffer = io.BytesIO()
    Image.fromarray(picture).save(buffer, "PNG")
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def strips(data: Dataset, members: Sequence[Ints], clusters: Iterable[int], colours: Ints) -> str:
    """HTML with a strip for each of these clusters, spanning its `members` from the first to the last."""
    figures = []
    for cluster in clusters:
        own = members[cluster]
        caption = f"Cluster {cluster} · {counted(len(own), 'point')}"
        image = _image(tile(data, data.X[evenly(own, STRIP_LENGTH)], STRIP_LENGTH), caption, colour(colours[cluster]))
        figures.append(f"<figure><figcaption>{caption}</figcaption>{image}</figure>")
    return f'<div class="tsc-strips">{"".join(figures)}</div>'


def captioned(data: Dataset, vectors: Matrix, captions: Sequence[str], colour_numbers: Iterable[int]) -> str:
    """HTML with a picture of each row of `vectors`, underlined in its colour, over its caption."""
    figures = [
        f"<figure>{_image(tile(data, vector[None]), caption, colour(number))}"
        f"<figcaption>{html.escape(caption)}</figcaption></figure>"
        for vector, caption, number in zip(dense(vectors), captions, colour_numbers, strict=True)
    ]
    return f'<div class="tsc-tiles">{"".join(figures)}</div>'


def _image(picture: NDArray[np.uint8], alt: str, shade: str) -> str:
    return f'<img src="{data_url(picture)}" alt="{html.escape(alt)}" style="--cluster: {shade}">'
