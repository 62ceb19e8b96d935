"""Files as programs and public collections have them open with no options, and nothing is lost in silence."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.data.readers.files import cell_array, lines, mat, npy, upload, written, zipped
from tsc.core.types import InputError
from tsc.data.readers import read_dataset, read_quietly

RNG = np.random.default_rng(0)
X = RNG.standard_normal((30, 12)).round(5)
CODES = np.arange(30) % 3
WORDS = np.array(["cat", "dog", "eel"])[CODES].tolist()
NAMES = [f"s{number}" for number in range(30)]
NUMBERS = pd.DataFrame(X).add_prefix("x")
FRAME = NUMBERS.assign(label=WORDS)

pytestmark = pytest.mark.filterwarnings("error")


def csv(frame, **options):
    return frame.to_csv(**{"index": False} | options)


def bare(*columns, **options):
    return csv(pd.concat(map(pd.DataFrame, columns), axis=1), header=False, **options)


def read(content, **options):
    return read_dataset(upload(content), **options)


VECTORS = {
    "list": lambda row: str(row.tolist()),
    "nested list": lambda row: str([row.tolist()]),
    "list of NumPy's floats": lambda row: str(list(row)),
    "list of strings": lambda row: str(list(map(str, row))),
    "NumPy's str": str,
    "NumPy's repr": lambda row: repr(row.astype("f4")),
    "PyTorch": lambda row: f"tensor({row.tolist()}, device='cuda:0')",
    "PostgreSQL": lambda row: "{" + ",".join(map(str, row)) + "}",
    "semicolons": lambda row: ";".join(map(str, row)),
    "spaces": lambda row: " ".join(map(str, row)),
}


@pytest.mark.parametrize("spelling", VECTORS)
def test_a_vector_written_as_text_is_the_features(spelling):
    frame = pd.DataFrame({"text": [f"Well, {name}" for name in NAMES], "vector": map(VECTORS[spelling], X)})
    texts = [csv(frame.assign(topic=WORDS), sep=sep) for sep in ",;\t"]
    for text in (*texts, csv(frame[["vector"]]), csv(frame, sep="\t", header=False)):
        assert_allclose(read(text).X, X, atol=1e-6)


RECORDS = FRAME.to_dict("records")
BY_NAME = dict(zip(NAMES, X.tolist(), strict=True))
DOCUMENTS = {
    "rows": X.tolist(),
    "rows under a header": [list(FRAME), *FRAME.to_numpy().tolist()],
    "a sheet of strings": {"range": "A1", "values": [list(FRAME), *FRAME.astype(str).to_numpy().tolist()]},
    "columns": FRAME.to_dict(),
    "vectors by name": BY_NAME,
    "a name to a record": [{name: row} for name, row in BY_NAME.items()],
    "records in a wrapper": {"meta": {"count": 30}, "result": {"records": RECORDS}},
    "an object alone in a list": [{"body": {"data": [{"embedding": row}]}} for row in X.tolist()],
    "parallel lists": {"ids": NAMES, "vectors": X.tolist(), "meta": [{"a": each} for each in WORDS], "has": ["a"]},
}
HEADER = lines(["@RELATION 'a b'", *(f"@ATTRIBUTE\t'x {at}'\tREAL" for at in range(12)), "@attribute k{cat,dog,eel}"])
TOKENS = ["#", "%", '"', "1990", "nan", ",", "//", "id", '"', "at home", "total", *NAMES[11:]]
GLOVE = lines(" ".join(map(str, [word, *row, ""])) for word, row in zip(TOKENS, X, strict=True))
UNLABELLED = {name: json.dumps(each) for name, each in DOCUMENTS.items()} | {
    "JSON in a fence": "```json\n" + json.dumps(RECORDS) + "\n```\n",
    "GloVe": GLOVE,
    "word2vec": b"30 12\n" + GLOVE,
    "hashtags": bare([f"#{name}" for name in NAMES], X),
    "pandas' numbered columns": pd.DataFrame(X).to_csv(),
    "a unit in every cell": csv(NUMBERS.assign(x3=[f"{x} mm" for x in X[:, 3]], x4=[f"{x} m s-1" for x in X[:, 4]])),
    "a very long cell": csv(NUMBERS.assign(text=["word, " * 30_000, *NAMES[1:]])),
}
LABELLED = {
    "a plain table": csv(FRAME),
    "tabs that line up": bare(X, WORDS, sep="\t").replace("\t-", "\t\t-"),
    "NA as a class": csv(NUMBERS.assign(region=np.array(["EU", "NA", "SA"])[CODES])),
    "no header, and text among the columns": bare(X[:, :5], ["u", "v"] * 15, X[:, 5:], WORDS),
    "ARFF with tabs": HEADER + b"@DATA\n" + bare(X, WORDS, sep="\t").encode(),
    "ARFF with last commas": b"% About\n" * 500 + HEADER + b"@data\n" + bare(X, WORDS).replace("\n", ",\n").encode(),
    "UCI's ZIP": zipped({"set.data": bare(X, WORDS), "set.names": "About the set. " * 999, "Index": "set.data"}),
    "equal views in columns": mat({"X": cell_array(X.T[:6], X.T[6:]), "gt": CODES}),
}


@pytest.mark.parametrize("kind", UNLABELLED | LABELLED)
def test_it_reads_as_the_clean_table_and_gives_no_warning(kind):
    data = read((UNLABELLED | LABELLED)[kind])
    assert_array_equal(data.X, X)
    assert kind in UNLABELLED or list(data.labels) == list(CODES)


SERIALS = RNG.permutation(30) * 977 + 10**6
LOSSES = {
    "Filled 1 missing value": (csv(FRAME).replace(str(X[3, 3]), ""), 12),
    "more gaps than values: 'rare'": (csv(FRAME.assign(rare=[1.5] * 5 + [None] * 25)), 12),
    "'oops', not a number": (csv(FRAME).replace(str(X[3, 3]), "oops"), 12),
    "'n_tokens' .beside the vector": (csv(pd.DataFrame({"n_tokens": CODES + 9, "v": X.tolist()})), 12),
    "'column 1' .identifiers": (bare(SERIALS, X), 12),
    "'ticket' .identifiers": (csv(FRAME.assign(ticket=[f"PC {n}" if n % 4 == 0 else n for n in SERIALS])), 12),
    "labels from column 1": (bare(CODES + 1, X), 12),
    "labels from column 7": (bare((X[:, :6] > 0) * 1, CODES), 6),
    "'x0' .text": (csv(FRAME.assign(x0=[f"{x} ± 0.1" for x in X[:, 0]])), 11),
    "'x1' .text": (csv(FRAME.assign(x1=np.where(CODES, "below the limit", X[:, 1]))), 11),
    "as units": (csv(FRAME).replace("\n", "\n" + "mm," * 12 + "\n", 1), 12),
    "descriptions: -, -": (csv(FRAME).replace("\n", "\n" + "-," * 12 + "\n", 1), 12),
    "'joined' .dates": (csv(FRAME.assign(joined=SERIALS % 400 + 45_000)), 12),
    "'lastLogin' .dates": (csv(FRAME.assign(lastLogin=SERIALS * 9 + 1_700_000_000)), 12),
    "first row, 400, 410": (csv(pd.DataFrame(X, columns=range(400, 520, 10))), 12),
    "'Total', as a summary": (csv(FRAME) + "Total" + ",1" * 12, 12),
    "and not 'b.csv'": (zipped({"a.csv": csv(FRAME), "b.csv": csv(FRAME[:9])}), 12),
    "the lists 'weights'": (json.dumps({"points": X.tolist(), "weights": [0.5, 1.5]}), 12),
    "weights of the rows": (HEADER + b"@data\n" + bare(X, WORDS).replace("\n", ",{2}\n").encode(), 12),
}


@pytest.mark.parametrize("warning", LOSSES)
def test_a_guess_that_removes_or_makes_up_numbers_warns(warning):
    content, n_features = LOSSES[warning]
    with pytest.warns(UserWarning) as caught:
        data = read(content)
    assert data.X.shape == (30, n_features)
    assert [str(each.message) for each in caught] == [f"data.csv: {text}" for text in data.warnings]
    assert pd.Series(data.warnings).str.contains(warning).any()


def test_dashes_under_the_header_are_no_row_and_do_not_cost_the_guess_of_labels():
    text = csv(FRAME.iloc[:, :12].assign(kind=WORDS))
    assert list(read_quietly(upload(text.replace("\n", "\n" + "-," * 12 + "\n", 1))).labels) == list(CODES)


def test_what_only_resembles_a_header_or_dates_is_kept():
    like_dates = SERIALS % 400 + 45_000
    assert read(csv(FRAME.assign(salary=like_dates, speed=like_dates, earned=SERIALS // 20))).X.shape == (30, 15)
    assert read("1,2,5\n" + bare(X[:, :3] * 3)).X[0].tolist() == [1, 2, 5]
    assert read(csv(FRAME.assign(salary=np.linspace(37_000, 51_000, 30).round()))).roles["salary"] == "feature"


def test_a_gap_is_filled_from_the_rows_of_its_own_cluster():
    values = X + 50 * CODES[:, None]
    values[0, 0] = np.nan
    with pytest.warns(UserWarning, match="most similar rows"):
        assert abs(read(npy(values)).X[0, 0]) < 3


def test_booleans_are_features():
    answers = NUMBERS > 0
    for content in (
        csv(answers),
        bare(answers),
        csv(answers.map({True: "Yes", False: "No"}.get)),
        answers.to_parquet(),
    ):
        assert_array_equal(read(content).X, answers)


def test_categories_are_features_on_request_and_where_there_is_little_else():
    frame = pd.DataFrame({"size": ["S", "L"] * 15, "doors": ["2", "4", "more"] * 10, "label": WORDS})
    data = read(csv(frame))
    assert data.feature_names == ("size=L", "size=S", "doors=2", "doors=4", "doors=more")
    assert data.X[0].tolist() == [0, 1, 1, 0, 0]
    mixed = csv(FRAME.assign(size=frame["size"]))
    assert (read(mixed).X.shape[1], read(mixed, roles={"size": "feature"}).X.shape[1]) == (12, 14)


GENES = pd.DataFrame(X, [f"{number}_at" for number in range(30)], NAMES[:12])
ABOUT = pd.DataFrame({"Chr": "chr1", "Start": "11;22", "Strand": "+", "Length": SERIALS}, GENES.index)
EXPRESSION = {
    "R": GENES.to_csv(sep="\t", index_label=False),
    "GCT": "#1.2\n30\t12\n" + GENES.assign(Description="na")[["Description", *GENES]].to_csv(sep="\t"),
    "GEO": lines(['!Series_title\t"A"', "!Sample_title" + '\t"a"' * 12, "!Sample_taxid" + "\t9606" * 12]).decode()
    + "!series_matrix_table_begin\n"
    + GENES.to_csv(sep="\t", index_label="ID_REF")
    + "!series_matrix_table_end\n",
    "featureCounts": "# Program:featureCounts\n" + ABOUT.join(GENES).to_csv(sep="\t", index_label="Geneid"),
    "Parquet": GENES.rename_axis("gene").to_parquet(),
}


@pytest.mark.parametrize("kind", EXPRESSION)
def test_an_expression_table_is_turned_on_request_or_by_the_names_of_its_labels(kind):
    file = upload(EXPRESSION[kind])
    assert [each.suggestion for each in read_quietly(file).decisions if each.suggestion] == ["columns"]
    assert_array_equal(read_quietly(file, points_in="columns").X, X.T)
    data = read_quietly(file, upload(csv(pd.DataFrame({"sample": NAMES, "condition": WORDS})[11::-1])))
    assert_array_equal(data.X, X.T)
    assert (list(data.labels), data.labels_from) == (list(CODES[:12]), "condition")


def test_a_row_of_annotations_tells_that_the_samples_are_columns():
    data = read_quietly(upload(GENES.to_csv().replace("\n", f"\ncondition,{','.join(WORDS[:12])}\n", 1)))
    assert_array_equal(data.X, X.T)
    assert list(data.labels) == list(CODES[:12])


def test_a_second_file_of_labels_by_name_or_of_names_alone():
    by_name = dict(zip(NAMES[::-1], WORDS[::-1], strict=True))
    for labels in (json.dumps(by_name), lines(map("\t".join, by_name.items())), json.dumps(WORDS)):
        assert list(read(NUMBERS.set_axis(NAMES).to_csv(), labels_file=upload(labels)).labels) == list(CODES)
    data = read(bare(X), labels_file=upload(lines(NAMES)))
    assert data.labels is None and list(data.table["name"]) == NAMES


def test_vectors_in_a_second_file_are_passed_over():
    labels = json.dumps([{"vector": row, "topic": word} for row, word in zip(X.tolist(), WORDS, strict=True)])
    assert list(read(bare(X), labels_file=upload(labels)).labels) == list(CODES)


def test_a_cube_with_a_map_of_labels_gives_its_pixels():
    cube, plane = X.reshape(5, 6, 12), CODES.reshape(5, 6) + 1
    cases = [(mat({"scene": cube, "gt": plane}), None), (npy(cube), mat({"gt": plane})), (npy(cube), bare(plane))]
    for content, labels in cases:
        data = read(content, labels_file=labels and upload(labels))
        assert_array_equal(data.X, X)
        assert list(data.labels) == list(CODES)


def test_one_view_can_be_chosen():
    assert_array_equal(read(mat({"X": cell_array(X[:, :5], X[:, 5:])}), variable="X{2}").X, X[:, 5:])


FOREIGN = {
    "Feather": written(NUMBERS.to_feather),
    "SPSS": b"$FL2@(#) SPSS DATA FILE" + bytes(99),
    "HTML": NUMBERS.to_html(),
    "SQLite": b"SQLite format 3\0" + bytes(99),
    "Zarr": zipped({"cells.zarr/.zgroup": "{}", "cells.zarr/X/0.0": bytes(99)}),
    "FASTA": ">one\n" + "ACGT" * 15,
    "Git LFS": "version https://git-lfs.github.com/spec/v1\nsize 12\n",
}


@pytest.mark.parametrize("name", FOREIGN)
def test_a_format_that_is_not_read_is_refused_by_its_name(name):
    with pytest.raises(InputError, match=name) as caught:
        read(FOREIGN[name])
    assert "encoding" not in str(caught.value)


@pytest.mark.parametrize(
    ("name", "shape", "n_classes"),
    [
        ("wine.data", (178, 13), 3),
        ("USArrests.csv", (50, 4), 0),
        ("glass.arff", (214, 9), 6),
        ("10x.h5", (1107, 507), 0),
        ("categorical_labels_v73.mat", (300, 6), 0),
        ("emoji_text_v7.mat", (300, 20), 0),
    ],
)
def test_real_files(real_data, name, shape, n_classes):
    data = read_quietly(real_data / "files" / name)
    assert (data.X.shape, len(data.class_names or ())) == (shape, n_classes)
