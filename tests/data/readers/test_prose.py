"""Texts without a model: which files and columns are read as texts, and their word counts."""

import io
import unicodedata

import numpy as np
import pandas as pd
import pytest

from tests.data.readers.files import upload
from tests.texts_and_photos import SENTENCES, TEXTS, TOPICS, zipped
from tsc import TSC, clustering_error
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.core.types import InputError
from tsc.data.readers import OptionError, read_quietly
from tsc.export.cards import describe
from tsc.export.table import clustering_table, to_csv

N = len(SENTENCES)
RNG = np.random.default_rng(0)
NUMBERS = pd.DataFrame(RNG.normal(size=(N, 2)), columns=["a", "b"])
REVIEWS = TEXTS.assign(id=range(100, 100 + N), rating=RNG.integers(1, 6, N), shop=RNG.choice(["north", "south"], N))


def read(table, **options):
    return read_quietly(upload(table.to_csv(index=False)), **options)


def read_lines(lines, name="lines.txt", **options):
    return read_quietly(upload("\n".join(lines) + "\n", name), **options)


def texts(data):
    (name,) = (name for name, role in data.roles.items() if role == "text")
    return data.table[name].tolist()


def excel(table):
    table.to_excel(buffer := io.BytesIO(), index=False)
    return buffer.getvalue()


WRITERS = {
    "csv": lambda table: table.to_csv(index=False),
    "tsv": lambda table: table.to_csv(index=False, sep="\t"),
    "xlsx": excel,
    "jsonl": lambda table: table.to_json(orient="records", lines=True),
    "parquet": lambda table: table.to_parquet(),
}


@pytest.mark.parametrize("table", [TEXTS[["question"]], REVIEWS], ids=["alone", "among others"])
@pytest.mark.parametrize("ending", WRITERS)
def test_a_column_of_text_becomes_word_counts(ending, table):
    data = read_quietly(upload(WRITERS[ending](table), f"table.{ending}"))
    assert texts(data) == SENTENCES
    assert set(data.feature_names) == {word for things in TOPICS.values() for word in " ".join(things).split()}
    assert data.X.sum(axis=1).tolist() == [4] * N


def test_the_counts_find_the_topics():
    data = read(TEXTS)
    assert clustering_error(data.labels, TSC(3).fit(data.X).labels_) == 0


def test_the_longest_text_is_taken_unless_another_is_asked_for():
    table = TEXTS.assign(subject=[f"Query about order x{row}" for row in range(N)])
    assert texts(read(table)) == SENTENCES
    assert texts(read(table, text="subject")) == table["subject"].tolist()
    assert texts(read(table.drop(columns="question"))) == table["subject"].tolist()
    with pytest.raises(OptionError, match="no column 'body'"):
        read(table, text="body")


def test_numbers_that_a_guess_passes_over_are_reported():
    assert "'rating'" in " ".join(read(REVIEWS).warnings)
    assert "'rating'" not in " ".join(read(REVIEWS, text="question").warnings)


@pytest.mark.parametrize("numbers", [NUMBERS, (NUMBERS * 100).round()], ids=["fractions", "whole"])
def test_measurements_with_a_comment_stay_measurements(numbers):
    data = read(numbers.assign(comment=SENTENCES))
    assert data.feature_names == ("a", "b")
    assert [each.choices for each in data.decisions if each.option == "text"] == [("comment",)]
    assert texts(read(numbers.assign(comment=SENTENCES), text="comment")) == SENTENCES


def test_phrases_that_repeat_are_classes_and_sentences_that_repeat_are_texts():
    phrases = [f"kind of tree x{row // 2}" for row in range(120)]
    assert read(pd.DataFrame(RNG.normal(size=(120, 3)), columns=[*"abc"]).assign(tree=phrases)).labels_from == "tree"
    assert texts(read(pd.concat([TEXTS] * 3))) == SENTENCES * 3


def test_vectors_are_clustered_and_described_by_the_text_beside_them():
    table = TEXTS.assign(vector=list(RNG.normal(size=(N, 8))))
    data = read_quietly(upload(table.to_parquet(), "table.parquet"))
    assert data.X.shape == (N, 8) and "soup" in data.described.feature_names


LINES = {
    "plain": SENTENCES,
    "open quotes": ['"' * (row % 7 == 0) + line for row, line in enumerate(SENTENCES)],
    "hashtags": [f"#help {line}" for line in SENTENCES],
    "brackets": [f"[urgent] {line}" for line in SENTENCES],
    "single words": [line if row % 3 else "thanks" for row, line in enumerate(SENTENCES)],
    "a first line like a header": ["Thanks,bye", *SENTENCES[:6], *SENTENCES[12:18]],
    "Chinese": ["我的银行卡还没有到", "今天天气很好，我们去公园", "银行卡丢了怎么办", "明天天气怎么样"],
    "Thai": ["บัตรของฉันยังไม่มา", "วันนี้อากาศดีมาก", "บัตรของฉันหายไป", "พรุ่งนี้อากาศเป็นอย่างไร"],
    "Hindi": ["मेरा कार्ड नहीं आया", "आज मौसम अच्छा है", "मेरा कार्ड कहाँ है"],
}


@pytest.mark.parametrize("kind", LINES)
def test_each_line_is_a_text(kind):
    assert texts(read_lines(LINES[kind])) == LINES[kind]


def test_lines_can_be_skipped_and_single_words_asked_for():
    assert texts(read_lines(["Exported on Monday", *SENTENCES], skip_rows=1)) == SENTENCES
    assert texts(read_lines(["soup", "cake", "tennis"], text="text")) == ["soup", "cake", "tennis"]


@pytest.mark.parametrize("heading", ["text", "Customer feedback", None])
def test_a_single_column_keeps_its_quoted_cells_whole(heading):
    cells = [f'{line}\n"Thanks", Ann' for line in SENTENCES]
    content = pd.DataFrame({heading: cells}).to_csv(index=False, header=heading is not None)
    assert texts(read_quietly(upload(content))) == cells


def test_an_accent_counts_the_same_however_it_is_stored():
    lines = ["un café très chaud", unicodedata.normalize("NFD", "deux café très froids"), "rien du tout"]
    assert read_lines(lines).feature_names == ("café", "très")


def test_words_and_numbers_between_spaces_are_a_table():
    rows = [f"Springfield{chr(97 + row)} northeastern {row % 3} {row * 7 % 5}" for row in range(20)]
    assert read_lines(rows).embeddable is None


def test_a_labels_file_is_never_read_as_texts():
    labels = upload("\n".join(["kind", *["Iris setosa", "Iris virginica"] * (N // 2)]), "labels.txt")
    assert read(NUMBERS, labels_file=labels, labels="kind").class_names == ("Iris setosa", "Iris virginica")


def test_a_zip_has_a_text_per_file_and_a_class_per_folder():
    files = {
        f"{topic}/{row}.txt": text.encode("utf-16" if row % 2 else "utf-8") for row, (text, topic) in TEXTS.iterrows()
    }
    data = read_quietly(upload(zipped(files | {"README.md": "About these files."}), "texts.zip"))
    assert texts(data) == SENTENCES and data.class_names == tuple(TOPICS)


def test_texts_without_a_shared_word_are_reported_and_words_count_against_the_limit():
    assert read_lines([*SENTENCES, "Something unheard of"]).warnings[0].startswith("1 text had no word in common")
    with pytest.raises(InputError, match="limit is 100 values"):
        read(TEXTS, max_values=100)


@pytest.mark.parametrize("given", [(), ("A name of several words", "")], ids=["unnamed", "named"])
@pytest.mark.parametrize(
    "table",
    [TEXTS, NUMBERS, NUMBERS.assign(cluster_name=TEXTS["label"], confidence=RNG.random(N))],
    ids=["texts", "numbers", "own columns of those names"],
)
def test_exported_results_read_back_as_the_same_points(table, given):
    data = first = read(table)
    result = cluster(first.X, Settings(n_clusters=2))
    for _ in range(2):
        data = read_quietly(upload(to_csv(clustering_table(data, result, given))))
        assert (data.feature_names, data.labels_from) == (first.feature_names, first.labels_from)


def test_even_a_few_words_describe_a_cluster_as_markers():
    data = read(TEXTS)
    assert set(describe(data, data.labels)["kind"]) == {"marker"}


def test_contractions_leave_no_pieces_of_words():
    lines = ["My card hasn't arrived, and I've waited", "The card hasn’t come; I’ve waited", "A haven for my card"] * 4
    assert set(read_lines(lines).feature_names) == {"card", "arrived", "come", "waited", "haven"}


def test_a_word_among_the_labels_of_the_first_text_does_not_cost_its_row():
    table = pd.DataFrame({"text": SENTENCES, "label": ["about 1", *np.arange(1, N) % 3]})
    assert texts(read(table)) == list(SENTENCES)


def test_titles_above_the_header_of_a_table_of_texts_are_skipped():
    table = pd.DataFrame({"text": SENTENCES, "label": np.arange(N) % 3})
    data = read_quietly(upload("Details,Values\n" + table.to_csv(index=False)))
    assert texts(data) == list(SENTENCES) and data.labels.tolist() == table["label"].tolist() and not data.warnings
