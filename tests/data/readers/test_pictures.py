"""Pictures as cameras and drawing programs save them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from tests.data.readers.files import mat, npy, npz, png, upload, written, zipped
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


COLOUR = np.random.default_rng(1).integers(0, 256, (6, 8, 8, 3), np.uint8)
COLOUR[0, 0, 0, 0] = 255


@pytest.mark.parametrize(
    ("content", "scale"),
    [
        (npz(images=COLOUR, labels=[0, 1] * 3), 1),
        (npz(x=COLOUR.transpose(0, 3, 1, 2) / 255, y=[0, 1] * 3), 255),
        (mat({"X": COLOUR.transpose(1, 2, 3, 0), "y": [0, 1] * 3}), 1),
    ],
    ids=["Keras", "PyTorch", "MATLAB"],
)
def test_colour_pictures_in_an_array_read_as_picture_files_do(content, scale):
    data = read_dataset(upload(content))
    files = read_dataset(upload(zipped({f"{n}.png": png(each) for n, each in enumerate(COLOUR)})))
    assert_allclose(data.X * scale, files.X, atol=1e-3)
    assert (data.image_shape, data.embeddable, list(data.labels)) == ((8, 8), "photos", [0, 1] * 3)
    assert_allclose(data.thumbnails, COLOUR)


def test_a_colour_picture_with_a_gap_can_be_left_out():
    pictures = COLOUR.astype(float)
    pictures[2, 3, 4, 1] = np.nan
    data = read_dataset(upload(npy(pictures)), missing="drop")
    assert list(data.positions) == [0, 1, 3, 4, 5] and data.thumbnails is None
