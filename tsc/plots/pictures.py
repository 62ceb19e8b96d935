"""Points and basis vectors as pictures, for data whose rows are images."""

import base64
import html
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from tsc.analysis.inspection import evenly
from tsc.core.numerics.rows import dense
from tsc.core.types import Floats, Ints, Matrix
from tsc.data.dataset import Dataset
from tsc.plots.style import colour
from tsc.wording import counted

Picture: TypeAlias = NDArray[np.uint8]

#: Larger pictures are shrunk to this many pixels a side, which bounds the size of a page.
LONGEST_SIDE = 64
#: Smaller ones are enlarged towards this, or the line between two would pass for a part of them.
LEAST_SIDE = 32
STRIP_LENGTH = 8
SPRITE_PIXELS = 5_000_000

#: For the HTML of `strips` and `captioned`.
STYLE = """
.tsc-strips, .tsc-tiles { display: grid; gap: 0.7rem 1.2rem; }
.tsc-strips { grid-template-columns: repeat(auto-fill, minmax(min(100%, 19rem), 1fr)); }
.tsc-tiles { grid-template-columns: repeat(auto-fill, minmax(4.2rem, 1fr)); gap: 0.4rem; font-size: 0.8rem; }
.tsc-strips figure, .tsc-tiles figure { margin: 0; min-width: 0; }
.tsc-strips img, .tsc-tiles img { display: block; width: 100%; box-sizing: border-box; image-rendering: pixelated; }
.tsc-strips img { border-left: 0.5rem solid var(--cluster); }
.tsc-strips figcaption { font-size: 0.9rem; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.tsc-tiles img { border-bottom: 0.35rem solid var(--cluster); }
.tsc-tiles figcaption { line-height: 1.25; text-align: center; white-space: pre-line; }
"""


def point_pictures(data: Dataset, points: Ints) -> list[Picture]:
    """In colour where the source has it."""
    return vector_pictures(data, data.X[points]) if data.thumbnails is None else list(data.thumbnails[points])


def vector_pictures(data: Dataset, vectors: Matrix) -> list[Picture]:
    """Each row stretched to the full range of grey. The extra coordinate of an affine basis is left off."""
    return [_grey(data.image(vector[: data.X.shape[1]])) for vector in dense(vectors)]


def tile(pictures: Sequence[Picture], columns: int | None = None) -> Picture:
    """The pictures in one, `columns` abreast (by default all), with a grey line between them."""
    columns = columns or len(pictures)
    height, width = np.add(pictures[0].shape[:2], 1)
    shape = math.ceil(len(pictures) / columns) * height, columns * width, *pictures[0].shape[2:]
    sheet = np.full(shape, 128, np.uint8)
    for place, picture in enumerate(pictures):
        top, left = place // columns * height, place % columns * width
        sheet[top : top + height - 1, left : left + width - 1] = picture
    return sheet[:-1, :-1]


def sprite(data: Dataset, points: Ints) -> dict[str, Any]:
    """These points' pictures in one sheet, from which a chart shows the one under the pointer."""
    pictures, columns = point_pictures(data, points), math.ceil(math.sqrt(len(points)))
    step = math.ceil(math.sqrt(len(points) * math.prod(pictures[0].shape[:2]) / SPRITE_PIXELS))
    pictures = [picture[::step, ::step] for picture in pictures]
    height, width = pictures[0].shape[:2]
    url = data_url(tile(pictures, columns), "JPEG")
    return {"url": url, "points": points.tolist(), "columns": columns, "width": width, "height": height}


def _grey(values: Floats) -> Picture:
    """Unknown pixels are black."""
    values = values.astype(np.float64)
    values[np.isnan(values)] = np.nan_to_num(np.fmin.reduce(values, axis=None))
    picture = Image.fromarray(np.round((values - values.min()) / (np.ptp(values) or 1) * 255).astype(np.uint8))
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    times = max(1, LEAST_SIDE // max(picture.size))
    return np.asarray(picture).repeat(times, axis=0).repeat(times, axis=1)


def data_url(picture: Picture, kind: str = "PNG") -> str:
    """A picture as the `src` of an image that needs no file."""
    buffer = io.BytesIO()
    Image.fromarray(picture).save(buffer, kind)
    return f"data:image/{kind.lower()};base64,{base64.b64encode(buffer.getvalue()).decode()}"


def strip(data: Dataset, members: Ints, length: int = STRIP_LENGTH) -> Picture:
    """Pictures at even steps from a cluster's first member to its last."""
    pictures = point_pictures(data, evenly(members, length))
    filled = np.asarray(Image.fromarray(tile(pictures)).convert("RGBA"))
    # A short strip is as wide as the others, so that its pictures are shown at the same size.
    return np.pad(filled, [(0, 0), (0, (length - len(pictures)) * (pictures[0].shape[1] + 1)), (0, 0)])


def strips(data: Dataset, members: Sequence[Ints], clusters: Iterable[int], colours: Ints) -> str:
    """HTML with a strip for each of these clusters."""
    figures = []
    for cluster in clusters:
        caption = f"Cluster {cluster} · {counted(len(members[cluster]), 'point')}"
        image = _image(strip(data, members[cluster]), caption, colour(colours[cluster]))
        figures.append(f"<figure><figcaption>{caption}</figcaption>{image}</figure>")
    return f'<div class="tsc-strips">{"".join(figures)}</div>'


def captioned(pictures: Sequence[Picture], captions: Sequence[str], colour_numbers: Iterable[int]) -> str:
    """HTML with each picture underlined in its colour, over its caption."""
    figures = [
        f"<figure>{_image(picture, caption, colour(number))}<figcaption>{html.escape(caption)}</figcaption></figure>"
        for picture, caption, number in zip(pictures, captions, colour_numbers, strict=True)
    ]
    return f'<div class="tsc-tiles">{"".join(figures)}</div>'


def _image(picture: Picture, alt: str, shade: str) -> str:
    return f'<img src="{data_url(picture)}" alt="{html.escape(alt)}" style="--cluster: {shade}">'
