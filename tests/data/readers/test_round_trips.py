"""Random tables come back as they were written, whatever the format and whichever way the text is parsed."""

import csv

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from tests.data.readers.files import upload, with_labels, without_labels
from tsc.core.types import InputError
from tsc.data.readers import read_quietly
from tsc.data.readers.formats import delimited
from tsc.data.readers.inference import text_tables


@pytest.mark.parametrize("seed", range(4))
def test_a_random_table_in_every_format(seed):
    rng = np.random.default_rng(seed)
    n_rows, n_columns = rng.integers(8, 300), rng.integers(4, 30)
    values = rng.standard_normal((n_rows, n_columns)) * 10.0 ** rng.integers(-3, 6, n_columns)
    values[1:][rng.random((n_rows - 1, n_columns)) < 0.3] = 0
    words = rng.permutation(np.resize(["NA", "blå", "c"], n_rows))
    names = [f"cell-{number}" for number in rng.permutation(n_rows)]
    labelled = with_labels(values, words.tolist(), names)
    for name, content in (labelled | without_labels(values, names)).items():
        data = read_quietly(upload(content, name))
        assert_allclose(sparse.csr_array(data.X).toarray(), values, rtol=1e-12, atol=1e-15, err_msg=name)
        assert not data.warnings, name
        assert_array_equal(data.labels, np.unique(words, return_inverse=True)[1] if name in labelled else None, name)
        if name not in labelled and not name.endswith(".mtx"):
            assert data.table.iloc[:, 0].tolist() == names


CELLS = ["", " ", "NA", "n/a", "?", "-", "oops", "007", "-007", "0.5", "1e3", "1,5", "1,234", "12%", "inf", "True"]
CELLS += [" 3 ", "+4", "3.", "0x1F", "1_000", "9" * 19, "9" * 25, "# a", "Total", "a\nb", 'a"b', "é", "\ufeffa", "5 mm"]
LINES = ["", "  ", "# a note", "Source: the lab", "1", "{0}", "{0}{0}{0}{0}", "1{0}2{0}3{0}4{0}5{0}6{0}7{0}8", '"']


def irregular_text(rng):
    """A table that is regular for longer than the reader looks before it hands the file to Arrow."""
    n_rows = delimited.HEAD_LINES + 30
    columns = {
        "name": [f"p{row}" for row in range(n_rows)],
        "id": rng.permutation(n_rows),
        "count": rng.poisson(3, n_rows),
        "label": rng.choice(["a", "b c", "NA"], n_rows),
        "flag": rng.random(n_rows) < 0.5,
        "rare": np.where(np.arange(n_rows) < 210, None, 1.5),
    }
    chosen = {name: columns[name] for name in rng.choice(list(columns), rng.integers(4), replace=False)}
    frame = pd.DataFrame(rng.standard_normal((n_rows, 3)), columns=list("uvw")).assign(**chosen).astype(object)
    frame = frame[rng.permutation(frame.columns)]
    sep = rng.choice(list(",;\t"))
    if sep == ";":
        frame = frame.map(lambda cell: cell if cell is None else str(cell).replace(".", ","))
    for _ in range(rng.integers(3)):
        frame.iloc[rng.choice([-1, -rng.integers(1, 25)]), rng.integers(frame.shape[1])] = str(rng.choice(CELLS))
    quoting = csv.QUOTE_ALL if rng.random() < 0.2 else csv.QUOTE_MINIMAL
    lines = frame.to_csv(index=False, sep=sep, header=rng.random() < 0.8, quoting=quoting).splitlines()
    if rng.random() < 0.3:
        lines.insert(len(lines) - rng.choice([0, 9]), rng.choice(LINES).format(sep))
    title = ["Results", ""] if rng.random() < 0.2 else []
    end = "\n" if rng.random() < 0.5 else "\r\n"
    return end.join(title + lines) + end * rng.integers(3)


def outcome(text):
    try:
        data = read_quietly(upload(text))
    except InputError as error:
        return str(error)
    labels = None if data.labels is None else data.labels.tolist()
    return data.X.tolist(), labels, data.class_names, data.roles, data.decisions, data.table.to_csv()


@pytest.mark.parametrize("seed", range(60))
def test_the_quick_way_through_text_gives_what_the_general_way_does(seed, monkeypatch):
    text = irregular_text(np.random.default_rng(seed))
    if seed % 2:  # Many blocks, each of which finds its own types.
        monkeypatch.setattr(delimited, "LEAST_BLOCK", 500)
        monkeypatch.setattr(delimited, "BYTES_PER_COLUMN", 1)
    quick = outcome(text)
    monkeypatch.setattr(text_tables, "_clean_table", lambda *_: None)
    assert quick == outcome(text)


def test_a_long_clean_table_takes_the_quick_way_and_keeps_every_bit(monkeypatch):
    values = np.random.default_rng(0).standard_normal((500, 4))
    monkeypatch.setattr(delimited, "_all_rows", None)
    assert_array_equal(read_quietly(upload(pd.DataFrame(values).assign(label="a").to_csv())).X, values)
