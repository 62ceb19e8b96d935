"""Files that are too large, cut short or corrupt."""

import gzip
import io
import tracemalloc

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from tests.data.readers import files
from tests.data.readers.files import mat, mat73, npz, png, upload, written, zipped
from tsc.core.types import InputError
from tsc.data.readers import read_dataset

SAMPLES = files.samples()
SAMPLES["pictures.zip"] = zipped({f"{n % 2}/{n}.png": png(np.eye(4, dtype=np.uint8) * n) for n in range(4)})


def damaged(content, rng):
    """The content cut short, or with a few bytes replaced or removed."""
    content = bytearray(content)
    way = rng.integers(4)
    if way == 0:
        return bytes(content[: rng.integers(len(content))])
    for _ in range(rng.integers(1, 5)):
        at = rng.integers(len(content))
        if way == 1:
            del content[at]
        else:
            content[at] = rng.integers(256) if way == 2 else rng.choice(list(b'\0\1\xff\n",;.-#e '))
    return bytes(content)


def outcome(file, **options):
    """A usable dataset or an InputError; anything else fails the test."""
    try:
        data = read_dataset(file, max_values=100_000, **options)
    except InputError as error:
        return error
    assert np.isfinite(data.X.data if sparse.issparse(data.X) else data.X).all()
    assert data.X.ndim == 2 and data.X.shape[0] >= 2
    assert data.labels is None or len(data.labels) == data.X.shape[0]
    return data


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_dataset_or_a_message(name):
    rng = np.random.default_rng(0)
    outcomes = [
        outcome(upload(damaged(SAMPLES[name], rng), name), missing=rng.choice([None, "mean", "drop"]))
        for _ in range(20)
    ]
    errors = [str(each) for each in outcomes if isinstance(each, InputError)]
    assert errors and all(error.startswith(f"{name}: ") for error in errors)


# Text that is cut at the end of a line is a shorter table, unless it states its size.
@pytest.mark.parametrize("name", [name for name in SAMPLES if not name.endswith((".csv", ".txt", ".vec", ".libsvm"))])
def test_a_file_cut_short_is_refused(name):
    with pytest.raises(InputError, match="truncated"):
        read_dataset(upload(SAMPLES[name][:-30], name))


def test_an_unknown_type_in_a_mat_file_does_not_reach_scipy():
    content = mat({"X": np.ones((2, 2))})
    doubles = b"\x09\0\0\0\x20\0\0\0"
    with pytest.raises(InputError, match="do not match its header"):
        read_dataset(upload(content.replace(doubles, b"\xee" + doubles[1:])))


def test_a_damaged_heap_of_strings_does_not_reach_hdf5():
    content = bytearray(SAMPLES["dense.h5ad"])
    first_entry = content.index(b"GCOL") + 16
    content[first_entry : first_entry + 16] = bytes(16)
    with pytest.raises(InputError, match="impossible size"):
        read_dataset(upload(content))


@pytest.mark.parametrize("name", SAMPLES)
def test_both_limits_hold_for_every_format(name):
    with pytest.raises(InputError, match="max_values"):
        read_dataset(upload(SAMPLES[name], name), max_values=10)
    with pytest.raises(InputError, match="max_bytes"):
        read_dataset(upload(SAMPLES[name], name), max_bytes=len(SAMPLES[name]) - 1)


def test_limits_come_from_the_environment(monkeypatch, tmp_path):
    path = tmp_path / "table.csv"
    path.write_bytes(SAMPLES["table.csv"])
    monkeypatch.setenv("TSC_MAX_UPLOAD_MB", "0")
    with pytest.raises(InputError, match="TSC_MAX_UPLOAD_MB"):
        read_dataset(io.BytesIO(path.read_bytes()))
    assert read_dataset(path).X.shape == (6, 3)
    for value in ("10", "many"):
        monkeypatch.setenv("TSC_MAX_VALUES", value)
        with pytest.raises(InputError, match="TSC_MAX_VALUES"):
            read_dataset(path)


ZEROS = np.broadcast_to(0.0, (2000, 2000))
HUGE = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
LARGE = {
    "csv": lambda: gzip.compress((b"0," * 3999 + b"0\n") * 4000, 1),
    "npy": lambda: written(lambda file: np.lib.format.write_array_header_1_0(file, HUGE)),
    "npz": lambda: npz(X=ZEROS),
    "mat": lambda: mat({"X": ZEROS}, do_compression=True),
    "mat 7.3": lambda: mat73({}, lambda file: file.create_dataset("X", HUGE["shape"], "f8", chunks=(9, 9))),
    "h5": lambda: written(lambda file: h5py.File(file, "w").create_dataset("X", HUGE["shape"], "f8").file.close()),
    "json": lambda: gzip.compress(b"[%b[0]]" % ((b"[" + b"0," * 3999 + b"0],") * 4000), 1),
    "libsvm": lambda: b"1 1:1 2000000000:1\n2 1:1 2:1\n",
    "mtx": lambda: b"%%MatrixMarket matrix array real general\n1000000 1000000\n1\n",
    "parquet": lambda: pd.DataFrame({"vector": list(ZEROS)}).to_parquet(),
    "zip": lambda: zipped(dict.fromkeys(["a.png", "b.png"], png(np.zeros((5000, 5000), bool)))),
}


@pytest.mark.parametrize("kind", LARGE)
def test_a_small_file_that_unpacks_to_a_large_one_is_refused_before_it_does(kind):
    file = upload(LARGE[kind](), "large")
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit is 1,000,000 values"):
            read_dataset(file, max_values=1_000_000)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < ZEROS.nbytes / 4


def test_text_that_is_not_unicode_is_refused():
    labels = np.full(6, 0x7FFFFFFF, "<u4").view("<U1")
    with pytest.raises(InputError, match="not Unicode"):
        read_dataset(upload(npz(X=files.X, y=labels)))
