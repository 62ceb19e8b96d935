"""Small files of every format, written by other libraries than the code under test."""

import gzip
import io
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from PIL import Image
from scipy import io as scipy_io
from scipy import sparse

X = np.array(
    [
        [0.125, -1234.5, 7.0],
        [-0.75, 20000.25, -3.0],
        [1.5, 0.5, 1200.0],
        [-2.0625, 1e-3, 0.0],
        [3.25, -7.75, 11.0],
        [0.0, 1234567.5, -4.0],
    ]
)
CODES = [1, 0, 1, 0, 2, 2]
CLASSES = ("blå", "grün", "rouge")
WORDS = [CLASSES[code] for code in CODES]
FRAME = pd.DataFrame(X, columns=["a", "größe", "c"]).assign(label=WORDS)


def upload(content, name="data.csv"):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return file


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def npy(array):
    return written(lambda file: np.save(file, array))


def npz(**arrays):
    return written(lambda file: np.savez_compressed(file, **arrays))


def mat(variables, **options):
    return written(lambda file: scipy_io.savemat(file, variables, **options))


def mat73(variables, edit=lambda file: None):
    """HDF5 as MATLAB lays it out: a 512-byte header, axes reversed, structs as groups."""

    def store(group, name, value):
        if isinstance(value, dict):
            inner = group.create_group(name)
            for field, each in value.items():
                store(inner, field, each)
        elif sparse.issparse(value):
            value = value.tocsc()
            store(group, name, {"data": value.data, "ir": value.indices, "jc": value.indptr})
            group[name].attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
        elif isinstance(value, list):
            cells = group.file.require_group("#refs#")
            for index, text in enumerate(value):
                cells[str(index)] = np.array([[ord(letter)] for letter in text], np.uint16)
                cells[str(index)].attrs["MATLAB_int_decode"] = 2
            references = [[cells[str(index)].ref for index in range(len(value))]]
            group.create_dataset(name, data=references, dtype=h5py.ref_dtype)
        else:
            group[name] = value.T

    def write(buffer):
        with h5py.File(buffer, "w", userblock_size=512) as file:
            for name, value in variables.items():
                store(file, name, value)
            edit(file)

    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + written(write)[128:]


def png(pixels):
    return written(lambda file: Image.fromarray(pixels).save(file, "PNG"))


def zipped(members):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(zipfile.ZipInfo(name), content)

    return written(write)


def samples():
    """X and its labels in each format, by file name."""
    text = FRAME.to_csv(index=False).encode()
    numbered = np.array(CODES)[:, None] + 1.0
    cells = np.array(WORDS, object)
    parts = {"format": "csr", "shape": X.shape, "data": sparse.csr_array(X).data}
    parts |= {"indices": sparse.csr_array(X).indices, "indptr": sparse.csr_array(X).indptr}
    return {
        "table.csv": text,
        "table.tsv.gz": gzip.compress(FRAME.to_csv(index=False, sep="\t").encode(), mtime=0),
        "european.csv": FRAME.to_csv(sep=";", decimal=",").encode("utf-16"),
        "table.xlsx": written(lambda file: FRAME.to_excel(file, index=False)),
        # FRAME and a column of dates, saved by xlwt: no current library writes this format.
        "table.xls": Path(__file__).with_name("table.xls").read_bytes(),
        "table.parquet": FRAME.to_parquet(),
        "unlabelled.npy": npy(X),
        "arrays.npz": npz(X=X, y=WORDS),
        "unlabelled_sparse.npz": npz(**parts),
        "v4.mat": mat({"fea": X, "gnd": numbered}, format="4"),
        "v5.mat": mat({"X": X.T, "gnd": numbered, "note": "text"}),
        "v7.mat": mat({"fea": X, "gnd": numbered}, do_compression=True),
        "v5_struct.mat": mat({"set": {"data": sparse.csc_array(X), "labels": cells}}),
        "v73.mat": mat73({"X": X.T, "gnd": numbered}),
        "v73_struct.mat": mat73({"set": {"data": sparse.csc_array(X), "labels": WORDS}}),
    }
