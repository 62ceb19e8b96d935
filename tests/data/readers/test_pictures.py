"""Pictures as cameras and drawing programs save them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from tests.data.readers.files import png, upload, written, zipped
from tsc.data.readers import read_dataset

PIXELS = np.random.default_rng(0).integers(0, 256, (3, 5, 7), np.uint8)


def saved(picture, kind, **options):
    return written(lambda file: picture.save(file, kind, **options))


def test_the_limit_counts_the_pixels_that_are_kept():
    photo = saved(Image.new("L", (4000, 3000), 99), "JPEG")
    data = read_dataset(upload(zipped({f"{n}.jpg": photo for n in range(9)})), max_values=2_000_000)
    assert data.X.shape == (9, 96 * 128)


@pytest.mark.parametrize("ink", [0, 255])
def test_a_drawing_on_a_transparent_background_keeps_its_strokes(ink):
    strokes = PIXELS > 128
    drawings = [np.dstack([np.full((5, 7, 3), ink), each * 255]).astype(np.uint8) for each in strokes]
    data = read_dataset(upload(zipped({f"{n}.png": png(each) for n, each in enumerate(drawings)})))
    assert_allclose(data.X, np.where(strokes, ink, 255 - ink).reshape(3, -1), atol=1e-3)


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "WEBP"])
def test_a_picture_is_turned_as_its_exif_says(kind):
    exif = Image.Exif()
    exif[0x0112] = 6
    turned = saved(Image.fromarray(np.rot90(PIXELS[0])), kind, exif=exif, lossless=True)
    data = read_dataset(upload(zipped({f"{n}.{kind}": turned for n in range(2)})))
    assert_allclose(data.image(data.X[0]), PIXELS[0], atol=1e-3)


def test_every_page_of_a_tiff_is_a_point():
    first, *others = map(Image.fromarray, PIXELS)
    pages = saved(first, "TIFF", save_all=True, append_images=others)
    for content in (pages, zipped({"pages.tif": pages})):
        assert_allclose(read_dataset(upload(content)).X, PIXELS.reshape(3, -1))


def test_names_in_utf8_without_the_flag():
    content = zipped({"AAAA/1.png": png(PIXELS[0]), "b/1.png": png(PIXELS[1])})
    assert read_dataset(upload(content.replace(b"AAAA/", "éü/".encode()))).class_names == ("b", "éü")
