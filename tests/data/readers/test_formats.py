"""Each binary format, and pictures."""

import datetime
import inspect
import pickle
import subprocess
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import io as scipy_io
from scipy import sparse
from sklearn.datasets import load_digits

from tests.data.readers import files
from tests.data.readers.files import CODES, FRAME, X, mat, mat73, npy, npz, png, upload, written, zipped
from tsc.core.types import InputError
from tsc.data.readers import FORMATS, LIMITS, OPTIONS, OptionError, read_dataset

SAMPLES = files.samples()
PICTURES = np.random.default_rng(0).integers(0, 256, (4, 5, 7), np.uint8)


@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_from_a_path_and_from_an_upload(name, tmp_path):
    (tmp_path / name).write_bytes(SAMPLES[name])
    file = upload(SAMPLES[name], name)
    for source in (tmp_path / name, file, file):
        data = read_dataset(source)
        assert sparse.issparse(data.X) == ("sparse" in name or "struct" in name)
        assert_array_equal(data.X.toarray() if sparse.issparse(data.X) else data.X, X)
        assert data.labels is None if "unlabelled" in name else list(data.labels) == CODES
        assert {decision.option for decision in data.decisions} <= {option.name for option in OPTIONS}
    assert data.name == name and any(name.endswith(each.extensions) for each in FORMATS)


def test_the_table_of_options_matches_the_signature():
    keywords = set(inspect.signature(read_dataset).parameters) - {"source", "labels_file"}
    assert keywords == {option.name for option in OPTIONS + LIMITS}


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("missing", "guess"),
        ("header", "yes"),
        ("skip_rows", -1),
        ("roles", {"a": "hero"}),
        ("roles", {"z": "name"}),
        ("encoding", "rot13"),
        ("delimiter", "::"),
        ("image_shape", "big"),
        ("image_shape", [2, 2]),
        ("outlier_label", "noise"),
    ],
)
def test_a_bad_value_names_its_option(option, value):
    with pytest.raises(OptionError, match=option) as caught:
        read_dataset(upload(SAMPLES["table.csv"]), **{option: value})
    assert caught.value.option == option


def test_decoders_are_imported_only_when_needed():
    code = "import sys, tsc; print({'h5py', 'openpyxl', 'xlrd', 'PIL'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_path_that_is_not_a_file(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(InputError, match="Cannot read"):
            read_dataset(path)


def test_a_workbook_opens_on_its_first_table_and_offers_the_other_sheets():
    def write(file):
        with pd.ExcelWriter(file, engine="openpyxl") as book:
            pd.DataFrame({"About": ["Made in the lab"]}).to_excel(book, sheet_name="Notes")
            dated = FRAME.assign(seen=datetime.datetime(2024, 1, 9))
            dated.to_excel(book, sheet_name="Data", index=False, startrow=3, startcol=5)
            book.sheets["Data"]["A1"] = "A title"
            FRAME[:3].to_excel(book, sheet_name="Part")

    file = upload(written(write), "book.xlsx")
    data = read_dataset(file)
    assert_array_equal(data.X, X)
    assert set(data.table["seen"]) == {"2024-01-09"}
    assert_array_equal(read_dataset(file, sheet="Part").X, X[:3])
    with pytest.raises(OptionError) as caught:
        read_dataset(file, sheet="Other")
    assert caught.value.choices == ("Notes", "Data", "Part")


def test_parquet_keeps_its_index_and_dates_out_and_spreads_its_vectors():
    frame = pd.DataFrame({"vector": list(X.astype(np.float32)), "seen": datetime.date(2024, 1, 9)})
    data = read_dataset(upload(frame.set_axis(pd.Index([5, 9, 2, 7, 1, 3], name="well")).to_parquet()))
    assert_array_equal(data.X, X.astype(np.float32), strict=True)
    assert (data.roles["well"], data.roles["seen"]) == ("name", "ignored")


@pytest.mark.parametrize(("stored", "read"), [("f4", "f4"), ("u1", "f4"), ("?", "f4"), ("i4", "f8"), (">f8", "f8")])
def test_precision_follows_the_file(stored, read):
    values = PICTURES[0].astype(stored)
    assert_array_equal(read_dataset(upload(npy(values))).X, values.astype(read), strict=True)


def test_variables_and_orientation_can_be_chosen():
    file = upload(npz(X=X, other=X[:3] * 2, y=CODES, side=[5, 5, 6]))
    data = read_dataset(file, "side", variable="other", points_in="columns")
    assert_array_equal(data.X, X[:3].T * 2)
    assert data.class_names == ("5", "6")
    with pytest.raises(OptionError, match="3 points but 6 labels"):
        read_dataset(file, "y", points_in="columns")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (npy(np.ones(5)), "no numeric matrix"),
        (npy(np.ones((1, 5))), "two rows or more"),
        (npy(np.ones((0, 5, 5))), "no numeric matrix"),
        (npy(X * 1j), "complex"),
        (npy(np.ones((2, 2, 2, 2))), "4 axes"),
        (mat({"note": "text"}), "no numeric matrix"),
        (zipped({"README.md": "1,2"}), "no data file and no picture"),
        (zipped({"a.png": png(PICTURES[0]), "b.png": "text"}), "b.png"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_content_names_the_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read_dataset(upload(content, "data"))


def test_nothing_is_unpickled(tmp_path):
    class Marker:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    objects = np.full((6, 2), Marker())
    contents = {"a.npy": npy(objects), "a.npz": npz(X=X, y=objects[:, 0]), "a.pkl": pickle.dumps(Marker())}
    for name, content in contents.items():
        with pytest.raises(InputError, match="pickle"):
            read_dataset(upload(content, name))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("way", ["link", "virtual", "external"])
def test_hdf5_never_reads_another_file(way, tmp_path):
    other = tmp_path / "other.h5"
    with h5py.File(other, "w") as file:
        file["X"] = X

    def point_outside(file):
        if way == "link":
            file["X"] = h5py.ExternalLink(str(other), "X")
        elif way == "virtual":
            layout = h5py.VirtualLayout(X.shape, X.dtype)
            layout[:] = h5py.VirtualSource(str(other), "X", X.shape)
            file.create_virtual_dataset("X", layout)
        else:
            file.create_dataset("X", (4, 4), "u1", external=[(str(other), 0, 16)])

    with pytest.raises(InputError, match=r"never (followed|read)"):
        read_dataset(upload(mat73({}, point_outside), "data.mat"))


def test_tracks_become_points():
    x = np.random.default_rng(0).random((3, 6, 4))
    x[2] = 1
    data = read_dataset(upload(mat({"y": 2 * x, "x": x, "s": np.array(CODES) + 1, "K": np.eye(3)})))
    assert_array_equal(data.X, [x[:2, point, :].ravel() for point in range(6)])
    assert list(data.labels) == CODES


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (npy(PICTURES), {}),
        (mat({"faces": PICTURES.transpose(1, 2, 0)}), {}),
        (npy(PICTURES.reshape(4, -1)), {"image_shape": [5, 7]}),
        (mat({"X": [picture.ravel("F") for picture in PICTURES]}), {"image_shape": "5x7"}),
        (mat({"X": PICTURES.reshape(4, -1)}), {"image_shape": "5x7", "image_order": "rows"}),
    ],
    ids=range(5),
)
def test_pictures_come_back_upright(content, options):
    data = read_dataset(upload(content), **options)
    assert_array_equal([data.image(point) for point in data.X], PICTURES)


def test_a_zip_of_pictures_is_labelled_by_its_folders():
    names = ["set/cat/2.png", "set/cat/10.png", "set/dog/1.png", "set/dog/2.png"]
    members = {name: png(picture) for name, picture in zip(names, PICTURES, strict=True)}
    members[names[3]] = png(np.dstack([PICTURES[3].repeat(2, 0).repeat(2, 1)] * 3))
    data = read_dataset(upload(zipped({"__MACOSX/._1.png": "", "notes.txt": "", **members})))
    np.testing.assert_allclose([data.image(point) for point in data.X], PICTURES, atol=1e-3)
    assert (list(data.table["file"]), list(data.labels)) == (names, [0, 0, 1, 1])
    assert data.class_names == ("cat", "dog")


def test_square_pictures_are_told_from_other_data_by_their_content():
    digits = load_digits().data
    rng = np.random.default_rng(0)
    assert read_dataset(upload(npy(digits))).image_shape == (8, 8)
    assert read_dataset(upload(npy(digits)), image_shape="none").image_shape is None
    noise = rng.standard_normal((200, 64))
    for other in (noise, noise.cumsum(axis=1), rng.permutation(digits, axis=1), np.ones((9, 64))):
        assert read_dataset(upload(npy(other))).image_shape is None


@pytest.mark.parametrize(("name", "key", "n_classes"), [("COIL20.mat", "fea", 20), ("YaleB944.mat", "X", 15)])
def test_real_pictures(real_data, name, key, n_classes):
    data, truth = read_dataset(real_data / name), scipy_io.loadmat(real_data / name)
    points = truth[key] if len(truth[key]) == len(truth["gnd"]) else truth[key].T
    assert_array_equal(data.X, points)
    assert_array_equal(data.labels + 1, truth["gnd"].ravel())
    assert_array_equal(data.image(data.X[0]), points[0].reshape(32, 32).T)
    assert len(data.class_names) == n_classes


def test_real_tracks(real_data):
    paths = sorted((real_data / "hopkins").glob("*.mat"))
    assert paths
    for path in paths:
        data, truth = read_dataset(path), scipy_io.loadmat(path)
        assert_array_equal(data.X[-1], truth["x"][:2, -1, :].ravel())
        assert_array_equal(data.labels + 1, truth["s"].ravel())
        assert data.image_shape is None
