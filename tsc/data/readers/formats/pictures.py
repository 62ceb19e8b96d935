"""Pictures in a ZIP, whose folders are their labels, or the pages of a TIFF file."""

import io
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from tsc.core.types import Floats, InputError
from tsc.data.readers.content import Annotated, Photos
from tsc.data.readers.formats.decoding import FileSniffer
from tsc.data.readers.formats.folders import file_table, in_natural_order
from tsc.data.readers.reading import Opener, Reading, listing
from tsc.wording import counted, shorten

SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp", ".pgm", ".ppm", ".pbm", ".pnm")
#: The first bytes of pictures under any other name. Those of PGM are too like a table's.
START = re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF.{4}WEBP|BM.{4}\0{4}|II[*+]\0|MM\0[*+]", re.DOTALL)
#: Named so that Pillow tries no other decoder: some of them start programs.
DECODERS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM")
#: Larger pictures are scaled down unless a size is given.
LONGEST_SIDE = 128
#: EXIF's tag for how the camera was held. From 5 on, height and width are swapped.
ORIENTATION = 0x0112
#: TIFF's tag whose lowest bit marks a page as a smaller copy of another.
SUBFILE_TYPE = 254


def is_tiff(file: FileSniffer) -> bool:
    return file.start.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


def read_tiff(reading: Reading) -> Annotated:
    content = reading.file.read()
    return read_pictures(reading, {reading.name: lambda: io.BytesIO(content)})


def read_pictures(reading: Reading, files: Mapping[str, Opener]) -> Annotated:
    from PIL import ImageOps

    files, failures = in_natural_order(files), dict[str, str]()
    sizes, animated, n_pixels = dict[str, tuple[int, int]](), [], 0
    for name, picture in _pages(files, failures):
        with _attempt(name, failures):
            sizes[name] = _upright_size(picture)
            animated += [name] if picture.format in ("GIF", "PNG", "WEBP") and picture.is_animated else []
            # One picture is in memory at a time, with four bytes to a pixel. Their sum bounds the time.
            picture.draft(None, (4 * LONGEST_SIDE,) * 2)
            n_pixels += picture.width * picture.height
            reading.check_unpacked(max(4 * picture.width * picture.height, n_pixels))
    _check_count(reading, len(sizes), failures)
    usual = Counter(sizes.values()).most_common(1)[0][0]
    height, width = reading.options.picture_size or _capped(*usual)
    reading.check_values(len(sizes) * height * width)
    X = np.empty((len(sizes), height * width), np.float32)
    side = min(Photos.THUMBNAIL_SIDE, max(height, width, 32))
    reading.check_unpacked(3 * len(sizes) * side**2)
    thumbnails = np.empty((len(sizes), side, side, 3), np.uint8)
    modes = dict[str, str]()
    for name, picture in _pages(files, failures):
        with _attempt(name, failures):
            picture = upright(picture, 4 * max(height, width, Photos.THUMBNAIL_SIDE))
            X[len(modes)] = _grey_pixels(picture, usual, height, width)
            thumbnails[len(modes)] = np.asarray(ImageOps.fit(_rgb(picture), (side, side)))
            modes[name] = picture.mode[:4] if picture.mode[0] in "IF" else "L"
    names = list(modes)
    _check_count(reading, len(names), failures)
    X, thumbnails = X[: len(names)], thumbnails[: len(names)]

    def in_colour(least_side: int) -> Iterator[Any]:
        return (_rgb(upright(picture, least_side)) for _, picture in _pages(files, failures))

    n_scaled = sum(sizes[name] != (height, width) for name in names)
    scaled = f" Scaled {n_scaled:,} to that size." if n_scaled else ""
    if len(set(modes.values())) > 1:
        _to_one_scale(X, np.array(list(modes.values())))
        scaled += " They differ in bits per pixel, so all were put on the scale from 0 to 255."
    reading.decide("image_shape", f"Read {counted(len(names), 'picture')} in grey at {height}×{width} pixels.{scaled}")
    if animated:
        reading.warn("image_shape", f"Read only the first frame of {listing(animated, 3)}.")
    if failures:
        reading.warn("image_shape", f"Left out what could not be decoded: {_causes(failures)}.")
    return Annotated(X, file_table(names), photos=Photos((height, width), thumbnails, in_colour))


@contextmanager
def _attempt(name: str, failures: dict[str, str]) -> Iterator[None]:
    """One bad file does not cost the others. Decoders raise every type of exception."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        is_unknown = "cannot identify" in str(error)
        failures[name] = "not a kind of picture that is read" if is_unknown else shorten(error, 100)


def _causes(failures: dict[str, str]) -> str:
    (name, cause), *others = failures.items()
    return f"{listing([name])} ({cause})" + (f" and {counted(len(others), 'other')}" if others else "")


def _check_count(reading: Reading, n_pictures: int, failures: dict[str, str]) -> None:
    if n_pictures < reading.fewest_points and failures:
        raise reading.refuse(f"{_causes(failures)} could not be decoded. Put two or more in a ZIP, as PNG or JPEG.")
    if n_pictures < reading.fewest_points:
        raise reading.refuse("it holds only one picture. Put two pictures or more in a ZIP.")


def _pages(files: Mapping[str, Opener], failures: dict[str, str]) -> Iterator[tuple[str, Any]]:
    """Each picture that has not failed, with its name, open but not yet decoded."""
    from PIL import Image

    for name, open_file in files.items():
        with _attempt(name, failures):
            with open_file() as file:
                content = file.read()
            if not content:
                raise EOFError("the file is empty")
            picture: Any = Image.open(io.BytesIO(content), formats=DECODERS)
            n_pages = picture.n_frames if picture.format == "TIFF" else 1
            for page in range(n_pages):
                picture.seek(page)
                own = f"{name}, page {page + 1}" if n_pages > 1 else name
                if own not in failures and not (page and picture.tag_v2.get(SUBFILE_TYPE, 0) & 1):
                    yield own, picture


def _to_one_scale(X: Floats, modes: np.ndarray) -> None:
    """Pictures of 32 bits do not state their white, so it is the first usual one that none of them exceeds."""
    for mode in set(modes) - {"L"}:
        top = float(np.nanmax(X[modes == mode]))
        whites = (65535,) if mode == "I;16" else (1, 255, 65535)
        X[modes == mode] *= 255 / next((white for white in whites if top <= white * 1.001), top)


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
        return picture.convert("RGB") if picture.mode == "LAB" else picture
    if picture.mode[0] == "I":  # Converting it would clip its 16 bits to white.
        values = np.asarray(picture)
        layers = (values / 257).round(), 255 * (values != picture.info["transparency"])
        picture = Image.fromarray(np.dstack(layers).astype(np.uint8))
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
    margins = [(spare // 2, spare - spare // 2) for spare in (height - size[1], width - size[0])]
    return np.pad(pixels, margins, constant_values=pixels.mean()).ravel()
