"""Pictures in a ZIP, whose folders are their labels, or the pages of a TIFF file."""

import io
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tsc.data.readers.content import Annotated, Photos
from tsc.data.readers.formats.clues import Clues
from tsc.data.readers.formats.folders import Opener, file_table, in_natural_order
from tsc.data.readers.reading import Reading, listing
from tsc.wording import counted

SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp", ".pgm", ".ppm", ".pbm")
#: Named so that Pillow tries no other decoder: some of them start programs.
DECODERS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM")
#: Larger pictures are scaled down unless a size is given.
LONGEST_SIDE = 128
#: EXIF's tag for how the camera was held. From 5 on, height and width are swapped.
ORIENTATION = 0x0112


def is_tiff(file: Clues) -> bool:
    return file.start.startswith((b"II*\0", b"MM\0*"))


def read_tiff(reading: Reading) -> Annotated:
    content = reading.file.read()
    return read_pictures(reading, {reading.name: lambda: io.BytesIO(content)})


def read_pictures(reading: Reading, files: Mapping[str, Opener]) -> Annotated:
    from PIL import ImageOps

    files = in_natural_order(files)
    names, sizes, animated, n_pixels = [], Counter[tuple[int, int]](), [], 0
    for name, picture in _pages(reading, files):
        names.append(name)
        sizes[_upright_size(picture)] += 1
        animated += [name] if picture.format in ("GIF", "PNG", "WEBP") and picture.is_animated else []
        # One picture is in memory at a time, with four bytes to a pixel. Their sum bounds the time.
        picture.draft(None, (4 * LONGEST_SIDE,) * 2)
        n_pixels += picture.width * picture.height
        reading.check_unpacked(max(4 * picture.width * picture.height, n_pixels))
    if len(names) < 2:
        raise reading.refuse("it holds only one picture. Put two pictures or more in a ZIP.")
    usual = sizes.most_common(1)[0][0]
    height, width = reading.options.picture_size or _capped(*usual)
    reading.check_values(len(names) * height * width)
    X = np.empty((len(names), height * width), np.float32)
    side = min(Photos.THUMBNAIL_SIDE, max(height, width, 32))
    reading.check_unpacked(3 * len(names) * side**2)
    thumbnails = np.empty((len(names), side, side, 3), np.uint8)
    for at, (name, picture) in enumerate(_pages(reading, files)):
        with reading.decoding(f"a picture, at {name!r}"):
            picture = upright(picture, 4 * max(height, width, Photos.THUMBNAIL_SIDE))
            X[at], thumbnails[at] = (
                _grey_pixels(picture, usual, height, width),
                np.asarray(ImageOps.fit(_rgb(picture), (side, side))),
            )

    def in_colour(least_side: int) -> Iterator[Any]:
        return (_rgb(upright(picture, least_side)) for _, picture in _pages(reading, files))

    scaled = f" Scaled {n_scaled:,} to that size." if (n_scaled := len(names) - sizes[height, width]) else ""
    reading.decide("image_shape", f"Read {counted(len(names), 'picture')} in grey at {height}×{width} pixels.{scaled}")
    if animated:
        reading.warn("image_shape", f"Read only the first frame of {listing(animated, 3)}.")
    return Annotated(X, file_table(names), photos=Photos((height, width), thumbnails, in_colour))


def _pages(reading: Reading, files: Mapping[str, Opener]) -> Iterator[tuple[str, Any]]:
    """Each picture with its name, open but not yet decoded."""
    from PIL import Image

    for name, open_file in files.items():
        with reading.decoding(f"a picture, at {name!r}"), open_file() as file:
            picture = Image.open(io.BytesIO(file.read()), formats=DECODERS)
            n_pages = picture.n_frames if picture.format == "TIFF" else 1  # type: ignore[attr-defined]
        for page in range(n_pages):
            with reading.decoding(f"a picture, at {name!r}"):
                picture.seek(page)
            yield f"{name}, page {page + 1}" if n_pages > 1 else name, picture


def _upright_size(picture: Any) -> tuple[int, int]:
    """Height and width. Pillow turns a TIFF itself, and would decode a whole PNG to look for a late tag."""
    is_turned = "exif" in picture.info and picture.getexif().get(ORIENTATION) in (5, 6, 7, 8)
    return picture.size if is_turned else picture.size[::-1]


def _capped(height: int, width: int) -> tuple[int, int]:
    scale = min(1, LONGEST_SIDE / max(height, width))
    return max(1, round(height * scale)), max(1, round(width * scale))


def upright(picture: Any, least_side: int) -> Any:
    """The picture as a viewer shows it. A JPEG is decoded at a reduced size, down to `least_side`."""
    from PIL import Image, ImageOps, ImageStat

    picture.draft(None, (least_side, least_side))
    picture = ImageOps.exif_transpose(picture)
    if not picture.has_transparency_data:
        return picture
    picture = picture.convert("RGBA")
    ink = ImageStat.Stat(picture.convert("L"), picture.getchannel("A"))
    paper = "black" if ink.count[0] and ink.mean[0] > 230 else "white"
    return Image.alpha_composite(Image.new("RGBA", picture.size, paper), picture).convert("RGB")


def _rgb(picture: Any) -> Any:
    """Pillow would clip a picture of 16 or 32 bits to white."""
    from PIL import Image

    if picture.mode[0] in "IF":
        values = np.nan_to_num(np.asarray(picture, np.float32))
        picture = Image.fromarray(((values - values.min()) * (255 / (np.ptp(values) or 1))).astype(np.uint8))
    return picture.convert("RGB")


def _grey_pixels(picture: Any, usual: tuple[int, int], height: int, width: int) -> np.ndarray:
    """A picture of other proportions than the usual ones is padded with its mean, and so not squashed."""
    from PIL import Image

    ratio = (picture.height / picture.width) / (usual[0] / usual[1])
    size = max(1, round(width * min(1, 1 / ratio))), max(1, round(height * min(1, ratio)))
    pixels = np.asarray(picture.convert("F").resize(size, Image.Resampling.BOX))
    margins = [(room // 2, room - room // 2) for room in (height - size[1], width - size[0])]
    return np.pad(pixels, margins, constant_values=pixels.mean()).ravel()
