"""A ZIP of pictures, whose folders are their labels."""

import io
import re
import zipfile
from collections import Counter
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from tsc.data.dataset import Role
from tsc.data.readers.reading import Points, Reading, listing
from tsc.wording import counted

SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp", ".pgm", ".ppm", ".pbm")
#: Named so that Pillow tries no other decoder: some of them start programs.
DECODERS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM")
#: Larger pictures are scaled down unless a size is given.
LONGEST_SIDE = 128


def read_image_zip(reading: Reading) -> Points:
    with reading.decoding("a ZIP file"):
        archive = reading.open_zip()
    files = [name for name in archive.namelist() if not re.search(r"(^|/)(\.[^./]|__MACOSX/)|/$", name)]
    names = sorted((name for name in files if name.lower().endswith(SUFFIXES)), key=_natural_order)
    if len(names) < 2:
        raise reading.refuse(
            f"it holds {counted(len(names), 'picture')} among {listing(files) or 'no files'}. "
            "A ZIP must hold two pictures or more; unpack any other data first."
        )

    sizes: Counter[tuple[int, int]] = Counter()
    n_pixels = 0
    for name in names:
        with reading.decoding(f"a ZIP of pictures, at {name!r}"), archive.open(name) as file:
            width, height = _open(file).size
        sizes[height, width] += 1
        n_pixels += height * width
        reading.check_values(n_pixels)
    height, width = reading.options.picture_size or _capped(*sizes.most_common(1)[0][0])
    reading.check_values(len(names) * height * width)
    X = np.empty((len(names), height * width), np.float32)
    for row, name in zip(X, names, strict=True):
        row[:] = _pixels(reading, archive, name, height, width)

    text = f"Read {counted(len(names), 'picture')} in grey at {height}×{width} pixels."
    if n_scaled := len(names) - sizes[height, width]:
        text += f" Scaled {n_scaled:,} to that size."
    if n_others := len(files) - len(names):
        text += f" Passed over {counted(n_others, 'other file')}."
    reading.decide("image_shape", text)
    table = pd.DataFrame({"file": names, "folder": _folders(names)})
    if reading.options.labels not in (None, False, "folder"):
        raise reading.ask("labels", "its only labels are the folders. Set labels to 'folder'.", ["folder"])
    labelled = reading.options.labels is not False and table["folder"].nunique() > 1
    if reading.n_labels is None:
        reading.decide("labels", f"Took {'the folders as' if labelled else 'no'} labels.", ["folder"])
    roles: dict[str, Role] = {"file": "name", "folder": "label" if labelled else "ignored"}
    return Points(X, table["folder"] if labelled else None, table, roles, image_shape=(height, width))


def _natural_order(name: str) -> list[str]:
    """2.png comes before 10.png."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _folders(names: list[str]) -> list[str]:
    """The folder that holds each file directly, so that train/cat and test/cat are one class."""
    return [PurePosixPath(name.replace("\\", "/")).parent.name for name in names]


def _capped(height: int, width: int) -> tuple[int, int]:
    scale = min(1, LONGEST_SIDE / max(height, width))
    return max(1, round(height * scale)), max(1, round(width * scale))


def _open(file: Any) -> Any:
    from PIL import Image

    return Image.open(file, formats=DECODERS)


def _pixels(reading: Reading, archive: zipfile.ZipFile, name: str, height: int, width: int) -> np.ndarray:
    from PIL import Image, ImageOps

    with reading.decoding(f"a ZIP of pictures, at {name!r}"):
        picture = ImageOps.exif_transpose(_open(io.BytesIO(archive.read(name)))).convert("F")
        return np.asarray(picture.resize((width, height), Image.Resampling.BOX)).ravel()
