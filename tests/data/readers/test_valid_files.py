"""What the formats allow beyond their simplest files. All values are simulated."""

import gzip
import io
import zipfile

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from pyarrow import parquet
from scipy import io as scipy_io
from scipy import sparse

from tests.data.readers import sas
from tests.data.readers.files import STATA, h5ad, hdf5, lines, npy, png, ten_x, upload, written, zipped
from tsc.core.numerics.rows import dense
from tsc.core.types import InputError
from tsc.data.readers import read_quietly
from tsc.data.readers.formats import parse
from tsc.data.readers.options import Options
from tsc.data.readers.reading import opened

RNG = np.random.default_rng(0)
X = RNG.standard_normal((30, 6)).round(5)
CODES = np.arange(30) % 3
WORDS = np.array(["cat", "dog", "eel"])[CODES].tolist()
NAMES = [f"s{number}" for number in range(30)]
NUMBERS = pd.DataFrame(X).add_prefix("x")
CSV = NUMBERS.to_csv(index=False)
PIXELS = RNG.integers(1, 256, (4, 5, 7), np.uint8)
FIGURES = {f"figures/{number}.png": png(each) for number, each in enumerate(PIXELS[:3])}


def read(content, name="data", **options):
    return read_quietly(upload(content, name), **options)


def parsed(content, **options):
    """The table as the format gives it, before any column has a role."""
    with opened(upload(content, "data"), Options(**options)) as reading:
        return parse(reading).frame


def said(data):
    return " ".join(each.text for each in data.decisions if each.level != "routine")


def edited(content, edit):
    with h5py.File(buffer := io.BytesIO(content), "r+") as file:
        edit(file)
    return buffer.getvalue()


def saved(pixels, kind, **options):
    return written(lambda file: Image.fromarray(pixels).save(file, kind, **options))


def market(folder, values, types=("Gene Expression",) * 6):
    return {
        f"{folder}/matrix.mtx": written(lambda file: scipy_io.mmwrite(file, sparse.coo_array(values.T))),
        f"{folder}/barcodes.tsv": lines(range(len(values))),
        f"{folder}/features.tsv": lines(f"id{at}\tg{at}\t{kind}" for at, kind in enumerate(types)),
    }


def in_parts(name, write):
    """The tenth part sorts before the ninth as text."""
    return {name.format(number): write(NUMBERS[rows]) for number, rows in ((10, slice(12, 30)), (9, slice(12)))}


RAW = np.vstack([X, X, X])
ZIPS = {
    "a small array beside a table": {"table.csv": CSV, "means.npy": npy(X[:3])},
    "a table named like a note": {"citations.csv": CSV, "LICENSE-2.0.txt": "Terms. " * 999},
    "nothing but a file named like a note": {"license_plates.txt": CSV},
    "a larger program": {"data.csv": CSV, "analysis.ipynb": "{}" * 9999},
    "figures": {"data.csv": CSV, **FIGURES},
    "Cell Ranger": market("outs/raw_feature_bc_matrix", RAW) | market("outs/filtered_feature_bc_matrix", X),
    "STARsolo": market("Gene/raw", RAW) | market("Gene/filtered", X),
    "Space Ranger": {"filtered_feature_bc_matrix.h5": ten_x(X, NAMES), "molecule_info.h5": bytes(10**5), **FIGURES}
    | market("raw_feature_bc_matrix", RAW),
    "Spark": in_parts("out/part-{:05}-a1-c000.snappy.parquet", lambda part: part.to_parquet(index=False))
    | {"out/_SUCCESS": "", "out/part-00011-a1-c000.snappy.parquet": NUMBERS[:0].to_parquet(index=False)},
    "Dask": in_parts("out/part.{}.parquet", pd.DataFrame.to_parquet),
    "Hugging Face": in_parts("train-{:05}-of-00011.parquet", pd.DataFrame.to_parquet)
    | {"test-00000-of-00001.parquet": NUMBERS[:3].to_parquet()},
    "parts with headers": in_parts("part-{:05}.csv.gz", lambda part: gzip.compress(part.to_csv(index=False).encode())),
    "parts without headers": in_parts("part-r-{:05}", lambda part: part.to_csv(index=False, header=False)),
    "parts in JSON": in_parts("part-{:05}.json", lambda part: part.to_json(orient="records", lines=True)),
}


@pytest.mark.parametrize("kind", ZIPS)
def test_the_data_in_a_zip_is_found_whole(kind):
    assert_allclose(dense(read(zipped(ZIPS[kind])).X), X)


def test_what_a_zip_also_holds_is_named_and_can_be_chosen():
    content = zipped({"table.csv": CSV, "means.npy": npy(X[:3]), **FIGURES})
    assert "'means.npy', 'figures/0.png'" in read(content).warnings[0]
    assert_array_equal(read(content, member="means.npy").X, X[:3])
    assert read(content, member="figures/0.png").X.shape == (3, 35)
    assert_array_equal(read(zipped(ZIPS["Dask"]), member="out/part.9.parquet").X, X[:12])


@pytest.mark.parametrize(
    "labels",
    [
        {"set/labels.csv": lines(["label", *(word * 30 for word in WORDS)])},
        {"set/y.npy": npy(CODES), "other/y.npy": npy(CODES[::-1]), "settings.json": "{}"},
    ],
    ids=["larger than the array", "in the same folder"],
)
def test_an_array_in_a_zip_keeps_its_labels(labels):
    data = read(zipped({"set/X.npy": npy(X), **labels}))
    assert_array_equal(data.X, X)
    assert list(data.labels) == list(CODES)


def test_the_folders_of_a_partitioned_table_are_a_column(tmp_path):
    NUMBERS.assign(label=[f"{word} a/b" for word in WORDS]).to_parquet(tmp_path, partition_cols=["label"], index=False)
    content = zipped({f"out/{path.relative_to(tmp_path)}": path.read_bytes() for path in tmp_path.glob("*/*")})
    data = read(content)
    assert_array_equal(data.X, X[np.argsort(CODES, kind="stable")])
    assert data.class_names == ("cat a/b", "dog a/b", "eel a/b")
    with pytest.raises(InputError, match="max_values"):
        read(content, max_values=100)


def test_names_in_a_zip_follow_the_encoding():
    content = zipped({"AAAAA/1.png": png(PIXELS[0]), "b/1.png": png(PIXELS[1])})
    content = content.replace(b"AAAAA/", "кошки/".encode("cp866"))
    assert read(content, encoding="cp866").class_names == ("b", "кошки")
    assert "set encoding" in said(read(content))


def test_parquet_is_flattened_to_any_depth():
    rows = [{"a": a, "s": {"p": {"q": {"x": b}, "y": c}, "z": d}} for a, b, c, d in X[:, :4]]
    assert_array_equal(read(pd.DataFrame(rows).to_parquet()).X, X[:, :4])


TYPES = ["Gene Expression"] * 2 + ["Antibody Capture"] * 3 + ["Multiplexing Capture"]


def with_types(path):
    def edit(file):
        file[path] = np.char.encode(TYPES)
        file[path].parent.attrs["column-order"] = ["feature_types"]

    return edit


@pytest.mark.parametrize(
    "content",
    [
        edited(ten_x(X, NAMES), with_types("matrix/features/feature_type")),
        edited(h5ad(X, NAMES, WORDS), with_types("var/feature_types")),
        zipped(market("run", X, TYPES)),
    ],
    ids=["h5", "h5ad", "mtx"],
)
def test_only_genes_are_features_unless_another_type_is_chosen(content):
    data = read(content)
    assert data.feature_names == ("g0", "g1") and "left out 4 of 'Antibody Capture'" in said(data)
    for variable, columns in ((None, slice(2)), ("Antibody Capture", slice(2, 5)), ("all features", slice(6))):
        assert_allclose(dense(read(content, variable=variable).X), X[:, columns])


def with_embeddings(file):
    file["obsm/cube"], file["obsm/df/_index"], file["obsm/df/site"] = np.ones((30, 2, 2)), NAMES, WORDS
    file["obsm/df/b"], file["obsm/df/a"] = X[:, 0], CODES
    file["obsm/df"].attrs.update({"encoding-type": "dataframe", "column-order": ["b", "site", "a"]})


def test_a_data_frame_in_anndata_gives_its_numbers():
    data = read(edited(h5ad(X, NAMES, WORDS), with_embeddings), variable="obsm/df")
    assert_array_equal(data.X, np.c_[X[:, 0], CODES])
    assert data.feature_names == ("b", "a") and "'site'" in data.warnings[0]


@pytest.mark.parametrize("size", [512, 1024, 2**16])
def test_hdf5_with_a_user_block_and_a_named_type_is_not_matlab(size):
    def write(buffer):
        with h5py.File(buffer, "w", userblock_size=size) as file:
            file["X"], file["kind"] = X, np.dtype("f8")

    assert_array_equal(read(b"About" + written(write)[5:]).X, X)


def test_plain_arrays_named_obs_and_var_are_not_anndata():
    assert_array_equal(read(hdf5({"obs": X, "var": X.var(axis=0)})).X, X)


def test_matrix_market_from_fortran():
    content = "%%MatrixMarket matrix array real general\n2 2\n1.5D+01\n2.d0\n% next\n3\n4D-1\n"
    assert read(content).X.tolist() == [[15, 2], [3, 0.4]]


def test_records_with_very_many_fields():
    wide = RNG.standard_normal((3, 700))
    assert_array_equal(read(npy(pd.DataFrame(wide).add_prefix("value").to_records(index=False))).X, wide)


ARFF = """% About
@relation 'a b' % named
@attribute 'it\\'s 5%' numeric % cm
@attribute\tb\tinteger
@attribute when date "yyyy-MM-dd HH:mm"
@attribute c { 'p, q' "r\\t%" , 10%} % class
@data % rows
"""
ROWS = {
    "commas": "0,+1.5,'2024-01-09 10:00','p, q' % it's one\n-2e1 , ? , ?,\"r\\t%\"%two\n% none\n3,4,?,10%\n",
    "tabs": "0\t1.5\t'2024-01-09 10:00'\t'p, q'\n\n-20 ?\t?  'r\\t%'\n3,4 ?,'10%', {2}",
    "sparse": "{ 1\t1.5 ,}\n{0\t-20,3 'r\\t%'}\n{0 3,1 4,3 10%}\n",
    "sparse and dense": "{1 1.5, 2 '2024-01-09 10:00'} % one\n{0\t-20,1 ?,3 'r\\t%'}, {0.5}\n3,4,?,10%\n",
}


@pytest.mark.parametrize("kind", ROWS)
def test_arff_is_split_as_weka_splits_it(kind):
    data = read(ARFF + ROWS[kind], missing="zero")
    assert_array_equal(dense(data.X), [[0, 1.5], [-20, 0], [3, 4]])
    assert data.feature_names == ("it's 5%", "b")
    assert [data.class_name(label) for label in data.labels] == ["p, q", "r\t%", "10%"]


def sparse_arff(n_words):
    words = [f"@attribute w{at} {{f,t}}" for at in range(n_words)]
    header = ["@relation a", "@attribute size {S,M,L}", "@attribute n real", *words, "@attribute c {p,q}", "@data"]
    return lines([*header, "{0 L,1 2.5}", "{}", f"{{0 M,2 t,{n_words + 2} q}}", "{0 S,3 t}"])


def test_sparse_arff_keeps_its_nominal_attributes():
    assert parsed(sparse_arff(2)).astype(object).to_dict("list") == {
        "size": ["L", "S", "M", "S"],
        "n": [2.5, 0, 0, 0],
        "w0": ["f", "f", "t", "f"],
        "w1": ["f", "f", "f", "t"],
        "c": ["p", "p", "q", "p"],
    }
    wide = read(sparse_arff(1000))
    assert wide.feature_names[:4] == ("size=M", "size=L", "n", "w0=t") and wide.X.shape == (4, 1003)
    assert wide.X[:, :5].toarray().tolist() == [[0, 1, 2.5, 0, 0], [0] * 5, [1, 0, 0, 1, 0], [0, 0, 0, 0, 1]]


def test_declared_values_are_categories_even_if_they_are_numbers():
    frame = pd.DataFrame({"x": X[:, 0], "region": CODES * 10, "label": CODES[::-1]})
    arff = "@relation a\n@attribute x real\n@attribute region {0,10,20}\n@attribute label {0,1,2}\n@data\n"
    labels = {"region": {0: "0", 10: "10", 20: "20"}, "label": {0: "a", 1: "b", 2: "c"}}
    stata = written(lambda file: frame.to_stata(file, value_labels=labels, **STATA))
    for content in (arff + frame.to_csv(header=False, index=False), stata):
        data = read(content)
        assert data.frame["region"].dtype == "category" and list(data.labels) == list(CODES[::-1])
        assert list(read(CSV, labels_file=upload(content)).labels) == list(CODES[::-1])


def test_labelled_answers_keep_their_order_and_flags_are_one_feature():
    frame = pd.DataFrame({"x": X[:, 0], "smokes": CODES % 2, "walks": CODES, "y": X[:, 1]})
    labels = {"smokes": {0: "No", 1: "Yes"}, "walks": {0: "Never", 1: "Sometimes", 2: "Always"}}
    data = read(written(lambda file: frame.to_stata(file, value_labels=labels, **STATA)), labels=False)
    assert data.feature_names == tuple(frame)
    assert_allclose(data.X - data.X.min(axis=0), frame - frame.min())


def test_arff_with_spaces_is_refused_before_its_end_is_parsed():
    header = lines(["@relation a", *(f"@attribute x{at} real" for at in range(100)), "@data"])
    with pytest.raises(InputError, match="limit is 100,000 values"):
        read(header + (b"1 " * 100 + b"\n") * 10_000 + b"{", max_values=100_000)


def workbook(hidden=(), **sheets):
    def write(file):
        with pd.ExcelWriter(file, engine="openpyxl") as book:
            for name, frame in sheets.items():
                frame.to_excel(book, sheet_name=name, index=False)
                book.sheets[name].sheet_state = "hidden" if name in hidden else "visible"

    return written(write)


def test_the_sheet_with_the_data_is_chosen():
    summary, answers = NUMBERS.describe()[:3], pd.DataFrame({f"q{at}": WORDS * 4 for at in range(6)})
    codebook = pd.DataFrame({"variable": NAMES * 3, "meaning": WORDS * 3, "unit": "mm"})
    content = workbook(["Lookup"], Summary=summary, Codebook=codebook, Data=NUMBERS, Lookup=pd.DataFrame(RAW))
    assert_array_equal(read(content).X, X)
    assert "Read the sheet 'Answers'" in said(read(workbook(Summary=summary, Answers=answers)))


def rewritten(content, old, new):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return zipped({name: archive.read(name).replace(old, new) for name in archive.namelist()})


def with_zstd(file):
    file.create_dataset("Z", (9, 9), "f4", compression=32015, allow_unknown_filter=True)
    del file["X"]
    file.move("Z", "X")


def with_deflate64():
    content = bytearray(zipped({"data.csv": CSV}))
    content[8] = content[content.index(b"PK\1\2") + 10] = 9
    return bytes(content)


SPARK_VECTORS = pa.table({"v": [{"type": 0, "size": 9, "indices": [at, 8], "values": [1.0, 2.0]} for at in range(4)]})
UNREAD = {
    "Zstandard": lambda: edited(h5ad(X, NAMES, WORDS), with_zstd),
    "Strict": lambda: rewritten(
        workbook(Data=NUMBERS), b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"
    ),
    "ordinary workbook": lambda: rewritten(workbook(Data=NUMBERS), b'<family val="2"', b'<family val="34"'),
    "same length": lambda: "[[1, 2, 3], [4, 5], [6, 7, 8]]",
    "holds a vector": lambda: "%%MatrixMarket vector coordinate real general\n3 1\n1 1.5\n",
    "Deflate64": with_deflate64,
    "sparse vectors": lambda: written(lambda file: parquet.write_table(SPARK_VECTORS, file)),
    "different columns": lambda: zipped({"1.parquet": NUMBERS.to_parquet(), "2.parquet": NUMBERS.T.to_parquet()}),
    "holds records": lambda: npy(np.zeros(3, [("a", "f8"), ("b", [("c", "f8")])])),
    "CPORT": lambda: b"**COMPRESSED** " * 5 + bytes(85),
    "alias": lambda: written(lambda file: NUMBERS.to_stata(file, **STATA)).replace(b">118<", b">120<"),
    "could not be decoded": lambda: b"II*\0" + bytes(99),
}


@pytest.mark.parametrize("cause", UNREAD)
def test_a_sound_file_that_is_not_read_is_not_called_damaged(cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(UNREAD[cause]())
    assert "damaged" not in str(caught.value)


def test_an_array_in_anndata_that_is_no_matrix_offers_the_others():
    with pytest.raises(InputError, match="not a matrix of numbers") as caught:
        read(edited(h5ad(X, NAMES, WORDS), with_embeddings), variable="obsm/cube")
    assert "obsm/X_pca" in caught.value.choices


def test_pictures_of_any_depth_are_on_one_scale():
    deep = PIXELS[0].astype(np.uint16) * 257
    members = {"0.png": png(PIXELS[0]), "1.png": png(deep), "2.png": saved(deep, "PNG", transparency=0)}
    members |= {"3.tif": saved(deep.astype(">u2"), "TIFF"), "4.tif": saved(PIXELS[0] / np.float32(255), "TIFF")}
    assert_allclose(read(zipped(members)).X, [PIXELS[0].ravel()] * 5, atol=0.01)
    assert_array_equal(read(zipped({"0.png": png(deep), "1.png": png(deep)})).X[0], deep.ravel())


def test_pictures_are_known_by_their_content_and_bad_ones_are_left_out():
    members = {"a/0.jfif": saved(PIXELS[0], "JPEG"), "a/1.png": png(PIXELS[1])[:-40], "a/2.png": ""}
    data = read(zipped(members | {"b/3.happy": saved(PIXELS[2], "GIF"), "b/4": png(PIXELS[3])}))
    assert list(data.table["file"]) == ["a/0.jfif", "b/3.happy", "b/4"] and len(data.thumbnails) == 3
    assert_allclose(data.X[1:], PIXELS[2:].reshape(2, -1), atol=0.01)
    assert "'a/2.png' (the file is empty) and 1 other" in data.warnings[0]


def test_a_bigtiff():
    content = saved(PIXELS[0], "TIFF", save_all=True, append_images=[Image.fromarray(PIXELS[1])], big_tiff=True)
    assert_array_equal(read(content).X, PIXELS[:2].reshape(2, -1))


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        ("labels.txt", ["ferry", "small boat", "tanker, laden"]),
        ("labels.csv", ["a; b", "c; d; e", "f"]),
        ("labels.tsv", ["boat, small", "tanker, empty", "tanker, laden"]),
        ("labels.tsv", ["group 1", "type 1", "type 2"]),
    ],
)
def test_a_list_of_labels_is_not_split_within_its_phrases(name, phrases):
    data = read(CSV, labels_file=upload(lines(np.array(phrases)[CODES]), name))
    assert data.class_names == tuple(phrases) and list(data.labels) == list(CODES)


def test_a_remark_that_hardly_varies_is_not_the_labels():
    rows = [f"{word}\t{'checked' if at else 'new'}" for at, word in enumerate(WORDS)]
    assert list(read(CSV, labels_file=upload("kind\tremark\n" + "\n".join(rows))).labels) == list(CODES)


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata_labels_become_categories_unless_they_only_mark_a_few_numbers(version):
    frame = pd.DataFrame({"kind": CODES, "age": [99.0, np.nan, *range(20, 48)], "town": ["Åre", "", "Bø"] * 10})
    labels = {"kind": {0: "süßlich", 1: "herb"}, "age": {99: "refused"}}
    options = STATA | {"version": version, "value_labels": labels, "convert_strl": ["town"] if version > 114 else None}
    found = parsed(written(lambda file: frame.to_stata(file, **options)))
    assert list(found["kind"]) == ["süßlich", "herb", "2"] * 10
    assert_array_equal(found["age"], frame["age"])
    assert list(found["town"].fillna("none")) == ["Åre", "none", "Bø"] * 10


def test_a_text_that_stata_stores_once_counts_for_each_row():
    frame = pd.DataFrame({"x": X[:, 0], "text": "word " * 100_000})
    with pytest.raises(InputError, match="unpacks to"):
        read(written(lambda file: frame.to_stata(file, convert_strl=["text"], **STATA)), max_values=1000)


def test_a_sas_transport_file_keeps_its_zeros_dates_and_last_rows():
    frame = pd.DataFrame({"x": [0, np.nan, -1.5, 7], "seen": 23_384.0, "note": [b"a" * 24, b"", b"b", b"c"]})
    found = parsed(sas.xpt(frame, NUMBERS, dates=["seen"]))
    assert_array_equal(found["x"], frame["x"])
    assert (found["seen"] == pd.Timestamp("2024-01-09")).all()
    assert "only the first" in read(sas.xpt(NUMBERS, NUMBERS)).warnings[0]


def test_a_sas_transport_file_of_version_8_has_long_names():
    frame = NUMBERS.add_prefix("measurement_")
    pd.testing.assert_frame_equal(parsed(sas.xpt8(frame)), frame)


def test_sas_text_is_read_in_the_encoding_that_is_stated_or_given():
    frame = NUMBERS.assign(town="Тверь".encode("cp1251"))
    assert set(parsed(sas.sas7bdat(frame, encoding_code=61))["town"]) == {"Тверь"}
    assert set(parsed(sas.xpt(frame), encoding="cp1251")["town"]) == {"Тверь"}
